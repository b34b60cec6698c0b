"""The scene files that come with the library."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..scene import Scene
from .scenes import PAPER_FILE, load_scene

EXAMPLES = ("paper", "corner", "hall", "drone")


def example_file(name: str) -> Path:
    """The commented file of an example."""
    if (known := str(name).strip().lower().removesuffix(".toml")) not in EXAMPLES:
        raise InputError(f"example: there is no {name!r}; choose from {', '.join(EXAMPLES)}")
    return PAPER_FILE.with_stem(known)


def example_scene(name: str, overrides: Mapping[str, Any] | None = None) -> Scene:
    """The scene that ``dfrc init --example name`` prints, with dotted keys changed.

    The names are ``"corner"``, ``"hall"``, ``"drone"`` and ``"paper"``.
    """
    return load_scene(example_file(name), overrides)
