"""The users' channels from a file, in any named order of axes."""

import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..arrays import Complex
from ..errors import InputError, InputWarning
from ..scene import Scene, Variable
from ..scene.channel_set import ChannelSet, finite_complex
from .containers import Container
from .layouts import ORDERS, PARTS, TOOLS, Axes, axis_lengths, fitting_layout, tool_layouts

__all__ = ["ORDERS", "TOOLS", "Axes", "read_channels", "tool_layouts"]


def read_channels(scene: Scene, open_file: Callable[[Path], Container] = Container) -> ChannelSet:
    """The channels that ``scene.users`` describes. A sweep passes a caching ``open_file``."""
    users = scene.users
    try:
        file = open_file(Path(users.channels or ""))
    except InputError as error:
        raise InputError(f"users.channels: {error}") from None
    sizes = dict(zip(("user", "subcarrier", "antenna", "element"), scene.link_sizes, strict=True))
    described = {key: getattr(users, key) or Variable() for key in ORDERS}
    names = _names(file, described)
    if not scene.irs:
        names = {"direct": names["direct"]}
    elif users.feed is None and names["feed"] not in file.shapes.keys() - {names["irs"]}:
        del names["feed"]
    layouts = {k: fitting_layout(file, k, names[k], described[k].axes, sizes) for k in names}
    draws = [axis_lengths(*layout).get("draw", 1) for layout in layouts.values()]
    draw = _draw(users.draw, draws)
    arrays = {}
    for key, (axes, shape) in layouts.items():
        values = file.read(names[key]).reshape(shape)
        arrays[key] = _as_declared(_arranged(values, axes, key, draw, sizes), key, described[key])
        if axis_lengths(axes, shape).get("draw") == 2 and np.isrealobj(values):
            message = (
                f"users.{key}: {names[key]} is read as two real draws; if they are a real and an "
                f'imaginary part, name that axis "{PARTS}"'
            )
            warnings.warn(message, InputWarning, stacklevel=1)
    if scene.irs and "feed" not in names:
        _warn_of_unread_feed(file, set(names.values()), sizes, max(draws))
    return ChannelSet.of(arrays["direct"], arrays.get("irs"), arrays.get("feed"))


def _names(file: Container, described: dict[str, Variable]) -> dict[str, str]:
    """Each array's variable. One not named is sought by its key, first in the others' struct."""
    structs = [v.variable[: v.variable.rfind(".") + 1] for v in described.values() if v.variable]

    def found(key: str) -> str:
        for name in (struct + key for struct in (*structs, "")):
            alike = [held for held in file.shapes if held.lower() == name.lower()]
            if alike:
                return name if name in alike else alike[0]
        return key

    return {key: variable.variable or found(key) for key, variable in described.items()}


def _warn_of_unread_feed(
    file: Container, read: set[str], sizes: dict[str, int], draws: int
) -> None:
    link = Counter(n for n in (sizes["element"], sizes["antenna"]) if n > 1)
    most = link + Counter([sizes["subcarrier"], draws])
    for name in (name for name in file.shapes if name not in read):
        lengths = Counter(n for n in file.shapes[name] if n != 1)
        if link and link <= lengths <= most:
            message = (
                f"users.feed: {file.path.name} holds {name} {file.shapes[name]}, which is not "
                "read; if it is the link from the station to the surfaces, name it in users.feed"
            )
            return warnings.warn(message, InputWarning, stacklevel=1)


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
    order = (PARTS, *ORDERS[key])
    taken = tuple(
        slice(None) if axis in order else {"one": 0, "draw": min(draw, length - 1)}.get(axis, axis)
        for axis, length in zip(axes, values.shape, strict=True)
    )
    kept = [axis for axis in axes if axis in order]
    ordered = values[taken].transpose(sorted(range(len(kept)), key=lambda i: order.index(kept[i])))
    shape = [sizes[axis] if axis in kept else 1 for axis in ORDERS[key]]
    parts = finite_complex(f"users.{key}", ordered.reshape(-1, *shape))
    array = parts[0] + 1j * parts[1] if PARTS in axes else parts[0]
    return array if key == "feed" else np.broadcast_to(array, [sizes[axis] for axis in order[1:]])


def _as_declared(array: Complex, key: str, described: Variable) -> Complex:
    """With the conjugate and the power gain that the file leaves out."""
    if len(described.gain_db) not in (1, 1 if key == "feed" else len(array)):
        each = "" if key == "feed" else f", or one for each of {len(array)} users"
        raise InputError(f"users.{key}.gain_db: give one number{each}")
    amplitudes = 10 ** (np.array(described.gain_db)[:, None, None] / 20)
    return amplitudes * (array.conj() if described.conjugate else array)
