"""Import paths of earlier releases, and where their names are now."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

HOMES: dict[str, tuple[str, ...]] = {
    "channel_set": ("scene.channel_set",),
    "cli": ("cli.shared",),
    "design": ("model.design",),
    "detection": ("analysis.detection",),
    "echoes": ("propagation.paper.echoes",),
    "experiments": ("book.experiments",),
    "geometry": ("propagation.paper.geometry", "propagation.phases"),
    "metrics": ("model.metrics",),
    "model": ("model.paper",),
    "narrowband": ("analysis.narrowband",),
    "notebook": ("book.notebook",),
    "overrides": ("scene.overrides",),
    "patterns": ("analysis.patterns",),
    "plots": ("views.plots",),
    "progress": ("views.progress",),
    "report": ("views.report",),
    "scene": ("scene.tables",),
    "schema": ("scene.fields",),
    "solvers.admm": ("solvers.paper.admm",),
    "solvers.alternation": ("solvers.paper.safeguarded",),
    "solvers.api": ("solvers.options",),
    "solvers.conic": ("solvers.paper.conic",),
    "solvers.dinkelbach": ("solvers.paper.dinkelbach",),
    "solvers.discrete": ("solvers.fast.discrete",),
    "solvers.fast": ("solvers.fast.racing",),
    "solvers.feasibility": ("solvers.fast.feasibility",),
    "solvers.filter_bank": ("solvers.paper.filter_bank",),
    "solvers.gradients": ("solvers.fast.gradients", "solvers.fast.user_terms"),
    "solvers.lagrangian": ("solvers.fast.lagrangian",),
    "solvers.phase_forms": ("solvers.paper.phase_forms",),
    "solvers.quasi_newton": ("solvers.fast.quasi_newton",),
    "solvers.riemannian": ("solvers.paper.riemannian",),
    "solvers.search": ("solvers.fast.search",),
    "sweeps.point": ("sweeps.execute",),
    "users": ("propagation.paper.users",),
}
"""A path with one home is that very module, unless a module still stands at the path."""

PREFIX = "dfrc_lib."


def names_of(module: str) -> Callable[[str], Any]:
    """A ``__getattr__`` for a module, which finds the names that have left it."""

    def find(name: str) -> Any:
        for home in () if name.startswith("__") else HOMES[module.removeprefix(PREFIX)]:
            if name in vars(found := import_module(PREFIX + home)):
                return vars(found)[name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class Finder(MetaPathFinder, Loader):
    """Last on ``sys.meta_path``, so it is asked only for paths that no file answers."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        moved = name.startswith(PREFIX) and name.removeprefix(PREFIX) in HOMES
        return ModuleSpec(name, self) if moved else None

    def exec_module(self, module: ModuleType) -> None:
        first, *others = HOMES[module.__name__.removeprefix(PREFIX)]
        if others:
            vars(module)["__getattr__"] = names_of(module.__name__)
        else:
            sys.modules[module.__name__] = import_module(PREFIX + first)
