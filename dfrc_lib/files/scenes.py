"""Scene files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ..propagation.paper.users import user_channels
from ..scene import Scene
from ..scene.fields import KeyProblem, validated
from .atomic import atomic_write, write_bytes
from .channels import ORDERS
from .text import read_toml

PAPER_FILE = Path(__file__).parent.parent / "scene" / "examples" / "paper.toml"


def paper_scene(overrides: Mapping[str, Any] | None = None) -> Scene:
    """The paper's scene, with dotted keys changed as by :meth:`Scene.replace`."""
    return load_scene(PAPER_FILE, overrides)


def load_scene(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Scene:
    """Read a scene file, or the paper's scene for the word ``"paper"``.

    A channel file's path is relative to the scene file; one given in ``overrides`` is relative
    to the working folder.
    """
    document = read_toml(PAPER_FILE if path == "paper" else Path(path))
    with document.blamed():
        scene = validated(Scene, _on_base(document.data))
    scene = anchored(scene, document.path.parent)
    return anchored(scene.replace(overrides), Path()) if overrides else scene


def write_scene(scene: Scene, path: Path) -> None:
    """Write a scene file, and beside it the users' channels unless they follow from the seed."""
    tables, channels = scene.model_dump(exclude_none=True), user_channels(scene)
    if not channels.drawn:
        arrays, beside = channels.arrays(), path.with_suffix(".channels.npz")
        with atomic_write(beside) as stream:
            np.savez(stream, **arrays)  # type: ignore[arg-type]
        users = scene.users.model_dump(exclude_none=True, exclude={"draw", *ORDERS})
        if channels.feed is not None:
            first = "subcarrier" if len(channels.feed) > 1 else 0
            users["feed"] = {"variable": "feed", "axes": [first, *ORDERS["feed"][1:]]}
        tables["users"] = users | {"channels": beside.name}
    write_bytes(path, tomli_w.dumps(tables).encode())


def anchored(scene: Scene, folder: Path) -> Scene:
    """``scene`` with its channel file's path made absolute, counting from ``folder``."""
    if scene.users.channels is None or scene.channels is not None:
        return scene
    return scene.replace({"users.channels": str(located(scene.users.channels, folder))})


def located(name: str, folder: Path) -> Path:
    """A path as typed in a file, on Windows too, counted from that file's folder."""
    return (folder / os.path.expanduser(name.strip().replace("\\", "/"))).absolute()


def _on_base(data: dict[str, Any]) -> dict[str, Any]:
    if "base" not in data:
        return data
    if str(data["base"]).strip().lower() != "paper":
        raise KeyProblem("base", f'{data["base"]!r} is not a choice; use "paper" or leave it out')
    merged = read_toml(PAPER_FILE).data
    for key, value in data.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merged[key] | value if both_tables else value
    del merged["base"]
    return merged
