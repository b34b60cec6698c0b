"""The users' channels as plain arrays, whatever their source."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complex
from ..errors import InputError


def finite_complex(name: str, values: ArrayLike) -> Complex:
    """``values`` in double precision, or an error if they are not finite numbers."""
    array = np.asarray(values)
    if array.dtype.kind not in "iufc":
        raise InputError(f"{name}: needs numbers, not {array.dtype}; save a numeric array")
    array = np.array(array, dtype=complex, order="C")
    if not np.all(np.abs(array) < 1e30):
        raise InputError(f"{name}: holds NaN, infinity or a value past 1e30; give finite numbers")
    return array


@dataclass(frozen=True, eq=False)
class ChannelSet:
    """Amplitude gains, without units. A user receives ``h^T f``, with no conjugate."""

    direct: Complex
    """(users, subcarriers, tx antennas): station to user."""
    irs: Complex
    """(users, subcarriers, elements): each element to user."""
    feed: Complex | None = None
    """(subcarriers or 1, elements, tx antennas): station to element, if not the geometry's."""
    drawn: bool = False
    """Whether they follow from the scene's seed."""

    @classmethod
    def of(cls, direct: ArrayLike, irs: ArrayLike | None, feed: ArrayLike | None) -> "ChannelSet":
        first = finite_complex("direct", direct)
        second = np.zeros((*first.shape[:2], 0), complex) if irs is None else irs
        third = None if feed is None else finite_complex("feed", feed)
        return cls(first, finite_complex("irs", second), third)

    def checked(self, users: int, subcarriers: int, antennas: int, elements: int) -> "ChannelSet":
        """These channels, if they fit those sizes. Links to nothing are dropped."""
        if not users:
            empty = np.zeros((0, subcarriers, antennas + elements), complex)
            return ChannelSet(empty[..., :antennas], empty[..., antennas:], drawn=self.drawn)
        fitted = self if elements else replace(self, irs=self.irs[..., :0], feed=None)
        flat = fitted.feed is not None and fitted.feed.shape[:1] == (1,)
        for name, axes, shape in (
            ("direct", "users, subcarriers, tx antennas", (users, subcarriers, antennas)),
            ("irs", "users, subcarriers, elements", (users, subcarriers, elements)),
            (
                "feed",
                "subcarriers or 1, elements, tx antennas",
                (1 if flat else subcarriers, elements, antennas),
            ),
        ):
            array = getattr(fitted, name)
            if array is not None and array.shape != shape:
                raise InputError(
                    f"users.channels: {name} is {array.shape}, but the scene needs ({axes}) = "
                    f"{shape}; give channels of that shape"
                )
        return fitted

    def arrays(self) -> dict[str, Complex]:
        named = {"direct": self.direct, "irs": self.irs, "feed": self.feed}
        return {name: array for name, array in named.items() if array is not None}

    def __eq__(self, other: Any) -> bool:
        if not isinstance(other, ChannelSet):
            return NotImplemented
        mine, theirs = self.arrays(), other.arrays()
        return mine.keys() == theirs.keys() and all(
            np.array_equal(mine[name], theirs[name]) for name in mine
        )
