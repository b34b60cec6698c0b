"""Wideband radar and communications with reflecting surfaces.

The names in ``__all__`` are the public interface. They load on first use, so that the command
line starts without paying for the numerical stack.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import moved, readers

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .analysis.budget import link_budget
    from .analysis.simulation import simulate
    from .errors import InfeasibleError, InputError, InputWarning
    from .files.designs import load_design, save_design
    from .files.examples import example_scene
    from .files.scenes import load_scene, paper_scene
    from .files.tracing import trace
    from .model.design import Design, evaluate
    from .scene import Scene
    from .solvers.api import solve
    from .sweeps.runner import sweep
    from .sweeps.spec import Sweep

_HOMES = {
    "Design": "model.design",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "InputWarning": "errors",
    "Scene": "scene",
    "Sweep": "sweeps.spec",
    "evaluate": "model.design",
    "example_scene": "files.examples",
    "link_budget": "analysis.budget",
    "simulate": "analysis.simulation",
    "trace": "files.tracing",
    "load_design": "files.designs",
    "load_scene": "files.scenes",
    "paper_scene": "files.scenes",
    "save_design": "files.designs",
    "solve": "solvers.api",
    "sweep": "sweeps.runner",
}

__all__ = [
    "Design",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "Scene",
    "Sweep",
    "evaluate",
    "example_scene",
    "link_budget",
    "load_design",
    "load_scene",
    "paper_scene",
    "save_design",
    "simulate",
    "solve",
    "sweep",
    "trace",
]


def _reader(module: str, name: str) -> Callable[[Any], Any]:
    return lambda source: getattr(import_module(f".files.{module}", __name__), name)(source)


readers.READERS.update(
    {
        "users.channels": _reader("channels", "read_channels"),
        "model.rays": _reader("rays", "read_rays"),
        "design": _reader("designs", "load_design"),
    }
)
sys.meta_path.append(moved.Finder())


def __getattr__(name: str) -> Any:
    if name in moved.HOMES:
        return import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
