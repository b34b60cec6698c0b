"""The users in the sketch: what it costs to mend a beam's leaks with their own weak streams."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real, abs2, adjoint
from .splits import Splits

SMALL = 1e-60
"""Keeps a ratio finite where a signal or a channel vanishes."""
DISCOUNT = 0.6
"""On what a leak costs on every subcarrier: weak streams light the targets too, and the real
problem finds better splits."""


def times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., None])[..., 0]


def cheapest_first(costs: Real, capacities: Real, need: Real) -> Real:
    """How much of ``need`` to take from each subcarrier, which is the second axis from the end.

    The dearest takes whatever is left over.
    """
    order = costs.argsort(axis=-2)
    room = np.take_along_axis(capacities, order, -2)
    before = np.zeros(room.shape)
    before[..., 1:, :] = room[..., :-1, :].cumsum(axis=-2)
    room[..., -1, :] = np.inf
    return np.take_along_axis((need - before).clip(0, room), order.argsort(axis=-2), -2)


class Leaks:
    """The leaks of beams under the system ``inverse``, before any is charged for.

    Arrays are (designs, subcarriers, users), unless they say otherwise.
    """

    prices: Real
    """Of a unit of leaked power. Under an average guarantee, one stands for all subcarriers."""
    spared: np.ndarray
    """False for the one user whose stream the beam mostly is."""

    def __init__(self, min_sinr: Real, inverse: Complex, channels: Complex) -> None:
        self.min_sinr, self.inverse = min_sinr, inverse
        self.toward = inverse @ adjoint(channels)
        self.gram = channels @ self.toward
        diagonal = np.einsum("bkii->bki", self.gram)
        diagonal += 1e-9 * diagonal.real + SMALL
        self.forcing = np.linalg.inv(self.gram)
        """(..., users, users): a stream that brings them the amplitudes z costs z^H forcing z."""
        self.mending = min_sinr * np.abs(self.forcing.diagonal(0, 2, 3))
        """The cost of outweighing a unit of power with a zero-forcing stream."""

    def charge(self, wanted: Complex, prices: Real, rewards: Real | float) -> tuple[Complex, Real]:
        """Give the beam ``inverse @ wanted`` to the user who suits it best, and charge for leaks.

        ``rewards`` is the worth of a unit of a user's own power. Returns the inverse of the beams'
        system with these charges, and the weight of what each user hears.
        """
        own, self.prices = np.eye(self.min_sinr.size), prices
        coupling = np.linalg.inv(self.gram + own / prices[..., None])
        pivots = np.abs(coupling.diagonal(0, 2, 3))
        pivots = np.maximum(pivots - prices * (rewards / (prices + rewards)), 0.3 * pivots)
        relief = abs2(times(coupling, times(adjoint(self.toward), wanted))) / pivots
        self.spared = own[relief.argmax(axis=2)] == 0
        column = times(coupling, ~self.spared / np.sqrt(pivots))
        coupling -= column[..., None] * column.conj()[..., None, :]
        inverse = self.inverse - self.toward @ coupling @ adjoint(self.toward)
        return inverse, np.where(self.spared, prices, -rewards)


@dataclass
class OnEach:
    """A guarantee on every subcarrier: each beam is split so that its leaks are cheap to mend."""

    splits: Splits

    def quote(self, leaks: Leaks, old_prices: Real, ease: Real) -> tuple[Real, Real | float]:
        """The prices of leaks, and the rewards for own power."""
        tangents = self.splits.tangents[: leaks.min_sinr.size].max(axis=0)
        mending = leaks.mending / leaks.min_sinr * tangents**2
        return DISCOUNT * ease[:, None, None] * mending + SMALL, 0.0

    def settle(self, leaks: Leaks, heard: Complex) -> tuple[Real, Real]:
        """From what the users hear of the beams: prices to keep, and (designs,) the whole cost.

        The prices of this guarantee are quoted afresh each time, so it keeps zeros.
        """
        against_leaks = self.splits.costs(leaks.forcing, heard).min(axis=2)
        against_noise = (leaks.mending * leaks.spared).sum(axis=2)
        return 0 * leaks.prices[:, :1], (DISCOUNT * against_leaks + against_noise).sum(axis=1)


class OnAverage:
    """A guarantee on the band's sums: a user's own beams pay for the leaks of the others."""

    def quote(self, leaks: Leaks, old_prices: Real, ease: Real) -> tuple[Real, Real | float]:
        first = leaks.mending.min(axis=1, keepdims=True) / 30  # the radar takes shape first
        most = 3 * np.sort(leaks.mending, axis=1)[:, leaks.mending.shape[1] // 2, None]
        prices = np.minimum(np.where(old_prices > 0, old_prices, first), most)
        return prices, prices / leaks.min_sinr

    def settle(self, leaks: Leaks, heard: Complex) -> tuple[Real, Real]:
        received, mending, prices = abs2(heard), leaks.mending, leaks.prices
        leaked = (received * leaks.spared + 1).sum(axis=1, keepdims=True)
        allowed = (received * ~leaks.spared).sum(axis=1, keepdims=True) / leaks.min_sinr
        power = leaks.min_sinr * abs2(leaks.toward @ leaks.forcing).sum(axis=2)
        capacities = 1 / (leaks.min_sinr.size * power + SMALL)
        taken = cheapest_first(mending, capacities, (leaked - allowed).clip(SMALL))
        dearest = (mending * (taken > 0)).max(axis=1, keepdims=True)
        # An excess is mended, or else nulled at a price that grows as its square root.
        excess = (leaked / (allowed + SMALL)).clip(max=1e8)
        nulled = prices * np.sqrt(excess) * (leaked - allowed)
        cost = np.minimum(nulled, (mending * taken).sum(axis=1, keepdims=True))
        raised = prices * (excess**0.3).clip(0.75, 2.5) + 1e-3 / (leaked + allowed)
        return np.minimum(raised, np.sqrt(prices * dearest)), cost.sum(axis=(1, 2)).clip(-0.03)
