"""What a sweep varies, and its points."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import product
from math import prod
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ..errors import InputError, InputWarning, one_line
from ..files.channels import read_channels
from ..files.containers import Container
from ..files.rays import read_rays
from ..files.scenes import anchored, load_scene, located
from ..files.text import read_toml
from ..scene import Scene
from ..scene.fields import Count, KeyProblem, OneOrMany, validated, word
from ..scene.overrides import flattened
from ..solvers.api import Options, check_covered
from .axes import MAX_POINTS as MAX_POINTS
from .axes import label, overridden, seed_list, varied_lists
from .point import Point

OPTION_KEYS = tuple(Options.model_fields)

Values = Annotated[tuple[Any, ...], OneOrMany, Field(min_length=1)]


def _dotted(table: Any) -> Any:
    return flattened(table) if isinstance(table, Mapping) else table


class Sweep(Options):
    """Every combination of ``vary`` and ``seeds``. The arguments are the keys of a sweep file.

    ``scene`` is a Scene, a path or ``"paper"``. ``set`` changes keys at every point. ``vary``
    may also name the options of :func:`solve`. Without ``seeds``, the scene's is used. A range
    such as ``"0..9"`` or ``"-5..5 step 2.5"`` includes both of its ends.
    """

    scene: Any
    seeds: Annotated[tuple[Annotated[Count, Field(ge=0)], ...], BeforeValidator(seed_list)] = ()
    set: Annotated[dict[str, Any], BeforeValidator(_dotted)] = Field(default_factory=dict)
    vary: Annotated[dict[str, Values], BeforeValidator(varied_lists)] = Field(default_factory=dict)


def load_points(
    source: Sweep | str | os.PathLike[str], notebook: str | None, time_limit: float | None = None
) -> Callable[[], Iterator[Point]]:
    """A function that makes the points afresh on each call, so that none need stay in memory."""
    sweep, folder = (source, Path()) if isinstance(source, Sweep) else _read(source)
    base = _base_scene(sweep.scene, folder)
    open_file, open_rays = lru_cache(maxsize=1)(Container), lru_cache(maxsize=1)(read_rays)
    axes = sweep.vary | ({"seed": sweep.seeds} if sweep.seeds else {})
    try:
        order = _order(sweep, axes, base)
    except KeyProblem as problem:
        raise _located(problem, {}, source) from None
    limit = {} if time_limit is None else {"time_limit": time_limit}
    if limit and any(Options.field_for(key) in limit for key in axes):
        raise InputError("time_limit: the sweep varies it; give it in one place")

    def point(values: dict[str, Any]) -> Point:
        changes = {key: values[key] if key in values else sweep.set[key] for key in order}
        chosen = sweep.model_dump(include=set(OPTION_KEYS))
        for key in order:
            if name := Options.field_for(key):
                chosen[name] = Options.tidied({key: changes.pop(key)}).get(name)
        options = validated(Options, chosen | limit)
        scene = anchored(base.replace(changes), folder)
        if scene.channels is not None:
            scene = scene.carrying(scene.channels)
        elif scene.users.count and scene.users.channels is not None:
            scene = scene.carrying(read_channels(scene, open_file))
        if scene.model.rays is not None:
            scene = scene.with_rays(scene.rays or open_rays(scene.model.rays))
        check_covered(scene, options)
        labels = {
            key: options.solver_name if key == "solver" else label(key, value)
            for key, value in values.items()
        }
        return Point(labels | {"seed": scene.seed}, scene, options, notebook)

    def points() -> Iterator[Point]:
        for combination in product(*axes.values()):
            values = dict(zip(axes, combination, strict=True))
            try:
                yield point(values)
            except InputError as error:
                raise _located(error, values, source) from None

    return points


def _read(source: str | os.PathLike[str]) -> tuple[Sweep, Path]:
    if not isinstance(source, str | os.PathLike):
        raise InputError("source: needs a Sweep, or the name of a sweep file")
    document = read_toml(Path(source))
    with document.blamed():
        if "scene" not in document.data:
            fix = 'add scene = "paper", or the name of a scene file, above the first table'
            if document.data.keys() & {"base", "ofdm", "station"}:
                fix = "this looks like a scene file, so give it to dfrc solve, or name it here"
            raise KeyProblem("scene", f"is required in a sweep file; {fix}")
        return validated(Sweep, document.data), document.path.parent


def _order(sweep: Sweep, axes: dict[str, tuple[Any, ...]], base: Scene) -> list[str]:
    """The keys in the order in which they apply, once each is known to have an effect.

    A varied count comes last, so that other keys may name the entries which it drops.
    """
    if prod(map(len, axes.values())) > MAX_POINTS:
        sizes = " x ".join(str(len(values)) for values in axes.values())
        raise KeyProblem("vary", f"{sizes} points are past the limit of {MAX_POINTS:,}; split it")
    for key in ("seed", "seeds"):
        if key in sweep.vary:
            raise KeyProblem(key, "list the seeds above the first table, as seeds = [0, 1, 2]")
    varied = sorted(axes, key=lambda key: key.endswith(".count"))
    order = [key for key in sweep.set if key not in axes] + varied
    values = {key: list(axes[key]) if key in axes else [sweep.set[key]] for key in order}
    hidden = overridden(values, base.model_dump(exclude_none=True))
    for key in (key for key in varied if key in hidden):
        raise KeyProblem(key, f"has no effect, since {hidden[key]} replaces it; keep one")
    for key, later in (hidden | {key: key for key in sweep.set if key in axes}).items():
        table = "the varied" if later in axes else "the later"
        message = f"set.{key} has no effect, since {table} {later} replaces it"
        warnings.warn(one_line(message), InputWarning, stacklevel=1)
    return [key for key in order if key not in hidden]


def _base_scene(scene: Any, folder: Path) -> Scene:
    if isinstance(scene, Scene):
        return scene
    if not (isinstance(scene, str | os.PathLike) and os.fspath(scene).strip()):
        raise InputError('scene: needs the name of a scene file in quotes, or "paper"')
    name = os.fspath(scene)
    return load_scene("paper" if word(name) == "paper" else located(name, folder))


def _located(error: InputError, values: dict[str, Any], source: Any) -> InputError:
    """An error at one point, with that point and, in a file, the line that varies the key."""
    at = ", ".join(f"{key} = {value!r:.40}" for key, value in values.items())
    place = "" if isinstance(source, Sweep) else f"{source}: "
    if place and isinstance(error, KeyProblem):
        words = [word for word in error.key.split(".") if not word.isdecimal()]
        document = read_toml(Path(source))
        for table, key in product(("vary", "set"), (error.key.split("."), words)):
            if line := document.line_of([table, *key], least=1 + len(words)):
                place = f"{source}, line {line}: "
                break
    return InputError(one_line(f"{place}{error}" + f" (at the point {at})" * bool(at)))
