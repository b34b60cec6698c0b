"""A user's own solver: a function from a scene to precoders and phases."""

import ast
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial, reduce
from importlib import import_module, invalidate_caches
from importlib.util import cache_from_source, find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Complex, abs2, db, unit
from ..errors import InputError
from ..model.design import RELATIVE_TOLERANCE, SINR_TOLERANCE_DB, Design, checked_beams
from ..model.problem import Problem
from ..propagation.phases import round_phases
from ..scene import Scene
from .incumbent import Incumbent

Rival = str | Callable[[Scene], Any]
"""A function, or ``module:function`` from the working folder or the environment."""

_imported: dict[str, str] = {}
"""The hash of each user's module as it was last imported."""


def name_of(rival: Rival) -> str:
    if isinstance(rival, partial):
        return name_of(rival.func)
    return rival if isinstance(rival, str) else getattr(rival, "__name__", type(rival).__name__)


@contextmanager
def _working_folder_on_path() -> Iterator[None]:
    sys.path.insert(0, folder := str(Path.cwd()))
    invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(folder)


def _files(name: str) -> dict[str, Path]:
    """By module name, the source of a module and of all that it imports from its own folder."""
    with _working_folder_on_path():
        try:
            spec = find_spec(name)
        except (ImportError, ValueError):
            spec = None
    if spec is None or not (spec.origin or "").endswith(".py"):
        raise InputError(
            f"solver: there is no Python file for {name}; put {name}.py in this folder"
        )
    path = Path(spec.origin or "")
    root = path.parents[name.count(".") + (path.stem == "__init__")]
    found, waiting = {name: path}, [name]
    while waiting:
        module = waiting.pop()
        for other in _imports(found[module], root):
            stem = root.joinpath(*other.split("."))
            for file in (stem.parent / f"{stem.name}.py", stem / "__init__.py"):
                ours = other.split(".")[0] == name.split(".")[0] or root.name != "site-packages"
                if file.is_file() and ours and other not in found and "dfrc_lib" not in other:
                    found[other] = file
                    waiting.append(other)
    return found


def _imports(path: Path, root: Path) -> Iterator[str]:
    try:
        tree = ast.parse(path.read_bytes())
    except SyntaxError as error:
        raise InputError(f"solver: {path.name}, line {error.lineno}: {error.msg}") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = path.relative_to(root).parts[: -node.level] if node.level else ()
            package = ".".join([*base, *([node.module] if node.module else [])])
            yield from filter(
                None, [package, *(f"{package}.{a.name}".lstrip(".") for a in node.names)]
            )


def source_hash(rival: Rival) -> str:
    """It changes with the function's code and bound values, and with its module's local imports."""
    import cloudpickle

    parts, module = [], rival.partition(":")[0] if isinstance(rival, str) else ""
    if not isinstance(rival, str):
        parts.append(cloudpickle.dumps(rival))
        function = rival.func if isinstance(rival, partial) else rival
        module = getattr(inspect.getmodule(function), "__name__", "")
        parts.append(cloudpickle.dumps(getattr(function, "__code__", None)))
    with suppress(*(() if isinstance(rival, str) else (InputError,))):  # a notebook has no file
        parts += [path.read_bytes() for _, path in sorted(_files(module).items())]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _function(rival: Rival) -> Callable[[Scene], Any]:
    if not isinstance(rival, str):
        return rival
    module, _, name = rival.partition(":")
    if _imported.get(module) != (now := source_hash(rival)):
        for stale, path in _files(module).items():
            sys.modules.pop(stale, None)
            with suppress(OSError):  # Python trusts its bytecode after an edit within the second
                Path(cache_from_source(str(path))).unlink()
        _imported[module] = now
    found: Any = import_module(module)
    found = reduce(lambda owner, part: getattr(owner, part, None), name.split("."), found)
    if not callable(found):
        raise InputError(f"solver: {module} has no function {name}; check the name")
    return found


def solve_rival(
    rival: Rival, model: Problem, incumbent: Incumbent, fixed: Complex | None, starts: int | None
) -> str:
    """Offer what the function returns, within the budget and on the allowed phases."""
    with _working_folder_on_path():
        answer = _function(rival)(model.scene)
    if isinstance(answer, tuple | list) and len(answer) == 2:
        answer = Design(*answer)
    if not isinstance(answer, Design):
        raise InputError(f"solver: {name_of(rival)} must return (precoders, phases), or a Design")
    precoders, phases = checked_beams(model, answer, f"mend what {name_of(rival)} returns")
    excess = (abs2(precoders).sum(axis=(1, 2)) / model.power_w).max()
    if excess > 1 + RELATIVE_TOLERANCE:
        incumbent.notes.append(
            f"its precoders were up to {db(excess):.3g} dB over the budget, and were scaled down"
        )
    if off := np.count_nonzero(
        abs(round_phases(model.scene, unit(phases)) - phases) > RELATIVE_TOLERANCE
    ):
        incumbent.notes.append(f"{off} of its phases were moved to the nearest allowed value")
    incumbent.iterations, incumbent.tolerance_db = 1, SINR_TOLERANCE_DB / 2
    incumbent.offer(precoders, unit(phases))
    return "supplied"
