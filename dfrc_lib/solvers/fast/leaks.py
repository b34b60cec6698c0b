"""The users in the sketch: what it costs to mend a beam's leaks with their own weak streams."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real, abs2, adjoint
from ...model.problem import Problem

SMALL = 1e-60
"""Keeps a ratio finite where a signal or a channel vanishes."""


def times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("...ij,...j->...i", matrices, vectors)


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


@dataclass
class Leaks:
    """Each field is (designs, subcarriers, users), unless it says otherwise."""

    model: Problem
    inverse: Complex
    """(designs, subcarriers, tx antennas, tx antennas): of the beams' system, leaks included."""
    spared: np.ndarray
    """False for the one user whose stream the beam is."""
    prices: Real
    """Of a unit of leaked power. Under an average guarantee, one stands for all subcarriers."""
    mending: Real
    """The cost of outweighing a unit of leaked power with a zero-forcing stream."""
    capacities: Real
    """The leaked power that such a stream can outweigh on its share of the budget."""

    @classmethod
    def priced(
        cls, model: Problem, inverse: Complex, channels: Complex, wanted: Complex, old_prices: Real
    ) -> "Leaks":
        """Charge the beam ``inverse @ wanted`` for leaks to all but the user dearest to spare."""
        toward = inverse @ adjoint(channels)
        gram, users = channels @ toward, channels.shape[2]
        diagonal = np.einsum("bkii->bki", gram)
        diagonal += 1e-9 * diagonal.real + SMALL
        forcing = np.linalg.inv(gram)
        prices = capacities = mending = model.min_sinr * np.abs(forcing.diagonal(0, 2, 3))
        if not model.every_subcarrier:
            capacities = 1 / (users * model.min_sinr * abs2(toward @ forcing).sum(2) + SMALL)
            first = mending.min(axis=1, keepdims=True) / 30  # the radar takes shape first
            most = 3 * np.sort(mending, axis=1)[:, mending.shape[1] // 2, None]
            prices = np.minimum(np.where(old_prices > 0, old_prices, first), most)
        diagonal += 1 / prices
        coupling = np.linalg.inv(gram)
        pivots = np.abs(coupling.diagonal(0, 2, 3))
        relief = abs2(times(coupling, times(adjoint(toward), wanted))) / pivots
        served = relief.argmax(axis=2)[..., None] == np.arange(users)
        column = times(coupling, served / np.sqrt(pivots))
        coupling -= column[..., None] * column.conj()[..., None, :]
        inverse = inverse - toward @ coupling @ adjoint(toward)
        return cls(model, inverse, ~served, prices, mending, capacities)

    def settle(self, received: Real) -> tuple[Real, Real]:
        """From what the users hear of the beams: the next prices, and (designs,) the whole cost."""
        leaked = received * self.spared + 1
        if self.model.every_subcarrier:
            return self.prices[:, :1], (self.prices * leaked * self.spared).sum(axis=(1, 2))
        leaked = leaked.sum(axis=1, keepdims=True)
        allowed = (received * ~self.spared).sum(axis=1, keepdims=True) / self.model.min_sinr
        taken = cheapest_first(self.mending, self.capacities, (leaked - allowed).clip(SMALL))
        dearest = (self.mending * (taken > 0)).max(axis=1, keepdims=True)
        # An excess is mended, or else nulled at a price that grows as its square root.
        excess = (leaked / (allowed + SMALL)).clip(max=1e8)
        nulled = self.prices * np.sqrt(excess) * (leaked - allowed)
        cost = np.minimum(nulled, (self.mending * taken).sum(axis=1, keepdims=True))
        prices = self.prices * (excess**0.3).clip(0.75, 2.5) + 1e-3 / (leaked + allowed)
        return np.minimum(prices, np.sqrt(self.prices * dearest)), cost.sum(axis=(1, 2)).clip(-0.03)
