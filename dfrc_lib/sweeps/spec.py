"""What a sweep varies, and its points."""

import os
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import product
from math import prod
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ..errors import InputError
from ..files.channels import read_channels
from ..files.containers import Container
from ..files.scenes import anchored, load_scene, located
from ..files.text import parse_value, read_toml
from ..scene import Scene
from ..scene.fields import Count, KeyProblem, OneOrMany, validated
from ..solvers.api import Options, check_covered
from .point import Point

MAX_POINTS = 100_000
OPTION_KEYS = ("solver", "phases", "starts")


def _dotted(table: Any) -> Any:
    """Nested tables as dotted keys, since TOML nests a dotted key that is not in quotes."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = _dotted(value) if isinstance(value, Mapping) else {"": value}
        flat |= {f"{key}.{rest}".rstrip(".").lower(): entry for rest, entry in inner.items()}
    return flat


class Sweep(Options):
    """Every combination of ``vary`` and ``seeds``. The arguments are the keys of a sweep file.

    ``scene`` is a Scene, a path or ``"paper"``. ``set`` changes keys at every point. ``vary``
    may also name ``solver``, ``phases`` and ``starts``. Without ``seeds``, the scene's is used.
    """

    scene: Any
    seeds: Annotated[tuple[Annotated[Count, Field(ge=0)], ...], OneOrMany] = ()
    set: Annotated[dict[str, Any], BeforeValidator(_dotted)] = Field(default_factory=dict)
    vary: Annotated[
        dict[str, Annotated[tuple[Any, ...], OneOrMany, Field(min_length=1)]],
        BeforeValidator(_dotted),
    ] = Field(default_factory=dict)


def _label(key: str, value: Any) -> Any:
    """One spelling for each value, however it was typed."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [_label(key, entry) for entry in value]
    if isinstance(value, str) and not key.endswith(("channels", "variable")):
        value = parse_value(key, value.lower())
    return int(value) if isinstance(value, float) and value.is_integer() else value


def load_points(
    source: Sweep | str | os.PathLike[str], notebook: str | None
) -> Callable[[], Iterator[Point]]:
    """A function that makes the points afresh on each call, so that none need stay in memory."""
    if isinstance(source, Sweep):
        sweep, folder = source, Path()
    else:
        document = read_toml(Path(source))
        with document.blamed():
            sweep, folder = validated(Sweep, document.data), document.path.parent
    if "seed" in sweep.vary:
        raise InputError("vary.seed: list the seeds at the top, as seeds = [0, 1, 2]")
    count = max(len(sweep.seeds), 1) * prod(map(len, sweep.vary.values()))
    if count > MAX_POINTS:
        raise InputError(f"vary: {count:,} points are past the limit of {MAX_POINTS:,}; split it")
    base, open_file = _base_scene(sweep.scene, folder), lru_cache(maxsize=1)(Container)

    def point(values: dict[str, Any]) -> Point:
        changes = sweep.set | values
        chosen = {key: changes.pop(key) for key in OPTION_KEYS if key in changes}
        options = validated(Options, sweep.model_dump(include=set(Options.model_fields)) | chosen)
        scene = anchored(base.replace(changes), folder)
        if scene.channels is not None:
            scene = scene.carrying(scene.channels)
        elif scene.users.count and scene.users.channels is not None:
            scene = scene.carrying(read_channels(scene, open_file))
        check_covered(scene, options)
        labels = {key: _label(key, value) for key, value in values.items()}
        return Point(labels | {"seed": scene.seed}, scene, options, notebook)

    def points() -> Iterator[Point]:
        axes = sweep.vary | ({"seed": sweep.seeds} if sweep.seeds else {})
        for combination in product(*axes.values()):
            values = dict(zip(axes, combination, strict=True))
            try:
                yield point(values)
            except InputError as error:
                raise _located(error, values, source) from None

    return points


def _base_scene(scene: Any, folder: Path) -> Scene:
    if isinstance(scene, Scene):
        return scene
    if not isinstance(scene, str | os.PathLike):
        raise InputError('scene: needs the name of a scene file in quotes, or "paper"')
    name = os.fspath(scene)
    return load_scene("paper" if name.strip().lower() == "paper" else located(name, folder))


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
    return InputError(f"{place}{error}" + f" (at the point {at})" * bool(at))
