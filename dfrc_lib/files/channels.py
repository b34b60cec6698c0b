"""The users' channels from a file, in any named order of axes."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Complex
from ..errors import InputError, suggest
from ..scene import Scene, Variable
from ..scene.channel_set import ChannelSet, finite_complex
from .containers import Container

ORDERS = {
    "direct": ("user", "subcarrier", "antenna"),
    "irs": ("user", "subcarrier", "element"),
    "feed": ("subcarrier", "element", "antenna"),
}
"""The axes of each array as the model holds it, which are also a file's default."""

Axes = tuple[Any, ...]
"""Names, or a number for an axis at which one index is taken. A repeated name is one axis."""


def tool_layouts(tool: str, key: str) -> list[Axes]:
    """What a tool's axes can mean for one array.

    ``one`` must have length 1: users have one antenna, and there is one station. The surfaces
    are several transmitters (or receivers, for the feed) whose elements follow one another.
    """
    rx, rx_antenna = ("element", "element") if key == "feed" else ("user", "one")
    tx, tx_antenna = ("element", "element") if key == "irs" else ("one", "antenna")
    link = (rx, rx_antenna, tx, tx_antenna)
    layouts: dict[str, list[Axes]] = {
        "sionna": [
            (*link, "draw", "subcarrier"),
            ("draw", *link, "one", "subcarrier"),
            ("one", *link, "draw", "subcarrier"),
        ],
        "deepmimo": [(rx, rx_antenna, tx_antenna, "subcarrier")],
        "quadriga": [(rx, tx_antenna, "subcarrier", "draw")],
    }
    return layouts[tool]


TOOLS = ("sionna", "deepmimo", "quadriga")


def read_channels(scene: Scene, open_file: Callable[[Path], Container] = Container) -> ChannelSet:
    """The channels that ``scene.users`` describes. A sweep passes a caching ``open_file``."""
    users = scene.users
    try:
        file = open_file(Path(users.channels or ""))
    except InputError as error:
        raise InputError(f"users.channels: {error}") from None
    sizes = dict(zip(("user", "subcarrier", "antenna", "element"), scene.link_sizes, strict=True))
    keys = ["direct"] + ["irs"] * bool(scene.irs) + ["feed"] * bool(scene.irs and users.feed)
    described = {k: getattr(users, k) or Variable(variable=k, axes=ORDERS[k]) for k in keys}
    layouts = {key: _layout(file, key, described[key], sizes) for key in keys}
    draw = _draw(users.draw, [_lengths(*layout).get("draw", 1) for layout in layouts.values()])
    arrays = {}
    for key, (axes, shape) in layouts.items():
        values = file.read(described[key].variable).reshape(shape)
        arrays[key] = _arranged(values, axes, key, draw, sizes)
    return ChannelSet.of(arrays["direct"], arrays.get("irs"), arrays.get("feed"))


def _candidates(key: str, axes: Axes) -> list[Axes]:
    if len(axes) == 1 and axes[0] in TOOLS:
        return tool_layouts(axes[0], key)
    allowed = (*ORDERS[key], "draw")
    for axis in axes:
        if axis not in allowed and not (type(axis) is int and axis >= 0):
            advice = suggest(str(axis), allowed + (TOOLS if len(axes) == 1 else ()))
            raise InputError(f"users.{key}.axes: {axis!r} is not an axis of {key}; {advice}")
    for name in allowed:
        optional = name in ("subcarrier", "draw")
        if axes.count(name) > 1 or not (optional or name in axes):
            raise InputError(f"users.{key}.axes: name {name!r} once")
    return [axes]


def _lengths(axes: Axes, shape: tuple[int, ...]) -> dict[Any, int]:
    lengths: dict[Any, int] = {}
    for axis, length in zip(axes, shape, strict=True):
        lengths[axis] = lengths.get(axis, 1) * length
    return lengths


def _layout(
    file: Container, key: str, described: Variable, sizes: dict[str, int]
) -> tuple[Axes, tuple[int, ...]]:
    """The axes that fit the variable, and its shape with MATLAB's dropped axes restored."""
    candidates = _candidates(key, described.axes)
    stored = file.shapes.get(described.variable, (0,))
    wanted = sizes | {"one": 1}
    for axes in sorted(candidates, key=lambda axes: len(axes) != len(stored)):
        shape = (stored + (1,) * len(axes))[: len(axes)]
        lengths = _lengths(axes, shape)
        if (
            all(length == 1 for length in stored[len(axes) :])
            and 0 not in shape
            and all(length == wanted.get(axis, length) for axis, length in lengths.items())
            and all(axis < n for axis, n in zip(axes, shape, strict=True) if type(axis) is int)
        ):
            return axes, shape
    expected = " or ".join(_expected(axes, sizes) for axes in candidates)
    raise InputError(
        f"users.{key}: expected {described.variable} {expected}, but {file.path.name} holds "
        f"{file.listing()}; describe it as users.{key} = {{ variable = ..., axes = [...] }}, "
        "or change the scene's sizes"
    )


def _expected(axes: Axes, sizes: dict[str, int]) -> str:
    def text(axis: Any) -> str:
        if axes.count(axis) > 1 and axis in sizes:
            return f"{axis} (together {sizes[axis]})"
        if axis in sizes:
            return f"{axis} = {sizes[axis]}"
        return {"one": "1", "draw": "draw"}.get(axis, f"more than {axis}")

    return f"({', '.join(map(text, axes))})"


def _draw(chosen: int | None, lengths: list[int]) -> int:
    """The draw to take. An array with a single draw serves them all."""
    draws = max(lengths)
    if set(lengths) - {1, draws}:
        raise InputError(f"users.draw: the arrays hold {lengths} draws; save as many of each")
    if chosen is None and draws > 1:
        raise InputError(f"users.draw: the file holds {draws} draws; choose from 0 to {draws - 1}")
    if (chosen or 0) >= draws:
        raise InputError(f"users.draw: there is no draw {chosen}; choose from 0 to {draws - 1}")
    return chosen or 0


def _arranged(
    values: np.ndarray, axes: Axes, key: str, draw: int, sizes: dict[str, int]
) -> Complex:
    """One draw in the model's order. A flat link is repeated over the band; a flat feed is not."""
    order = ORDERS[key]
    taken = tuple(
        slice(None) if axis in order else {"one": 0, "draw": min(draw, length - 1)}.get(axis, axis)
        for axis, length in zip(axes, values.shape, strict=True)
    )
    kept = [axis for axis in axes if axis in order]
    ordered = values[taken].transpose(sorted(range(len(kept)), key=lambda i: order.index(kept[i])))
    shape = [sizes[axis] if axis in kept else 1 for axis in order]
    array = finite_complex(f"users.{key}", ordered.reshape(shape))
    return array if key == "feed" else np.broadcast_to(array, [sizes[axis] for axis in order])
