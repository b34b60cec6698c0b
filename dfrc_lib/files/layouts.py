"""What the axes of a channel array mean: by name, or as a tool orders them."""

from typing import Any

from ..errors import InputError, suggest
from .containers import Container

ORDERS = {
    "direct": ("user", "subcarrier", "antenna"),
    "irs": ("user", "subcarrier", "element"),
    "feed": ("subcarrier", "element", "antenna"),
}
"""The axes of each array as the model holds it, which are also a file's default."""

PARTS = "real_imag"
"""An axis of length 2 that holds the real part and then the imaginary part."""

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
            (PARTS, *link, "draw", "subcarrier"),
            ("draw", *link, "one", "subcarrier"),
            ("one", *link, "draw", "subcarrier"),
        ],
        "deepmimo": [(rx, rx_antenna, tx_antenna, "subcarrier")],
        "quadriga": [(rx, tx_antenna, "subcarrier", "draw")],
    }
    return layouts[tool]


TOOLS = ("sionna", "deepmimo", "quadriga")


def _candidates(key: str, axes: Axes | None) -> list[Axes]:
    if axes is None:
        flat = [("one", *ORDERS[key][1:]), ORDERS[key][1:]] if key == "feed" else []
        return [ORDERS[key], *flat]
    if len(axes) == 1 and axes[0] in TOOLS:
        return tool_layouts(axes[0], key)
    allowed = (*ORDERS[key], "draw", PARTS)
    for axis in axes:
        if axis not in allowed and not (type(axis) is int and axis >= 0):
            advice = suggest(str(axis), allowed + (TOOLS if len(axes) == 1 else ()))
            raise InputError(f"users.{key}.axes: {axis!r} is not an axis of {key}; {advice}")
    for name in allowed:
        optional = name in ("subcarrier", "draw", PARTS)
        if axes.count(name) > 1 or not (optional or name in axes):
            raise InputError(f"users.{key}.axes: name {name!r} once")
    return [axes]


def axis_lengths(axes: Axes, shape: tuple[int, ...]) -> dict[Any, int]:
    lengths: dict[Any, int] = {}
    for axis, length in zip(axes, shape, strict=True):
        lengths[axis] = lengths.get(axis, 1) * length
    return lengths


def fitting_layout(
    file: Container, key: str, name: str, given: Axes | None, sizes: dict[str, int]
) -> tuple[Axes, tuple[int, ...]]:
    """The axes that fit a variable, and its shape with MATLAB's dropped axes restored."""
    candidates, stored = _candidates(key, given), file.shapes.get(name, (0,))
    wanted = sizes | {"one": 1, PARTS: 2}
    for axes in sorted(candidates, key=lambda axes: len(axes) != len(stored)):
        shape = (stored + (1,) * len(axes))[: len(axes)]
        lengths = axis_lengths(axes, shape)
        if (
            all(length == 1 for length in stored[len(axes) :])
            and 0 not in shape
            and all(length == wanted.get(axis, length) for axis, length in lengths.items())
            and all(axis < n for axis, n in zip(axes, shape, strict=True) if type(axis) is int)
            and not (PARTS in axes and file.read(name).imag.any())  # else a batch of two
        ):
            return axes, shape
    expected = " or ".join(_expected(axes, wanted) for axes in candidates)
    pair = len(stored) > max(map(len, candidates)) and 2 in (stored[0], stored[-1])
    raise InputError(
        f"users.{key}: expected {name} {expected}, but {file.path.name} holds {file.listing()}; "
        f"describe it as users.{key} = {{ variable = ..., axes = [...] }}, "
        + (f'naming an axis of real and imaginary parts "{PARTS}", ' if pair else "")
        + "or change the scene's sizes"
    )


def _expected(axes: Axes, sizes: dict[str, int]) -> str:
    def text(axis: Any) -> str:
        if axis in ("one", "draw"):
            return axis.replace("one", "1")
        if axis not in sizes:
            return f"more than {axis}"
        return (
            f"{axis} (together {sizes[axis]})"
            if axes.count(axis) > 1
            else f"{axis} = {sizes[axis]}"
        )

    return f"({', '.join(map(text, axes))})"
