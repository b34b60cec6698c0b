"""The paths of an echo, each with its range and speed, and a beam that listens for each."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from ...arrays import Complex, Real, abs2, db
from .signals import Mover

MAX_BEAMS = 16
"""For each target."""


@dataclass(frozen=True)
class Echo:
    """A true path, or a detection. A coordinate that the signal cannot measure is NaN."""

    range_m: float
    """Half the length of the path."""
    speed_mps: float
    """How fast that range grows: positive for a target that recedes."""
    snr_db: float
    """Of a true path, over the noise; of a detection, over the noise and what clutter is left."""
    surfaces: tuple[int | None, int | None]
    """The surface on each of the two legs, in either order; None for a direct leg."""
    distance_m: float
    """The range less the way to the surfaces: the mean length of the two last hops."""

    @property
    def route(self) -> str:
        """Its legs in words."""
        names = ("direct" if index is None else f"surface {index}" for index in self.surfaces)
        return " + ".join(dict.fromkeys(names))


@dataclass(frozen=True)
class Beam:
    """Listens for a path and its reverse, which have the same range and speed."""

    path: Echo
    channel: Complex
    """(subcarriers, streams, ports): of an echo at rest at the path's range, with unit energy."""

    @property
    def spectrum(self) -> Real:
        """(subcarriers,): that echo's power, in the mean over the symbols."""
        return abs2(self.channel).sum(axis=(1, 2))


def beams_at(mover: Mover) -> list[Beam]:
    """Strongest first. A path below the noise and 20 dB below the strongest is left out."""

    def channel(i: int, j: int) -> Complex:
        ways = {(i, j), (j, i)}
        return np.sum([mover.lit_by[..., a, None] * mover.heard_as[:, None, b] for a, b in ways], 0)

    pairs = combinations_with_replacement(range(len(mover.arrays)), 2)
    snrs = {pair: len(mover.turns) * abs2(channel(*pair)).sum() for pair in pairs}
    floor, beams = max(1e-200, min(1, max(snrs.values(), default=0) / 100)), []
    for pair in sorted(snrs, key=lambda pair: -snrs[pair])[:MAX_BEAMS]:
        if snrs[pair] >= floor:
            legs = list(pair)
            first, second = (int(m) - 1 if m else None for m in mover.arrays[legs])
            path = Echo(
                range_m=float((mover.feeds_m + mover.onward_m)[legs].mean()),
                speed_mps=float(mover.receding_mps[legs].mean()),
                snr_db=float(db(snrs[pair])),
                surfaces=(first, second),
                distance_m=float(mover.onward_m[legs].mean()),
            )
            beams.append(Beam(path, channel(*pair) / np.sqrt(snrs[pair])))
    return beams
