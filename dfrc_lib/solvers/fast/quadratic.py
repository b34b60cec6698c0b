"""A Gauss-Newton model of the sketch: what a change of phases and taps gains, as beams follow."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real, abs2, adjoint
from .drafts import Drafts
from .leaks import SMALL, times
from .sketch import Sketch

GUARD = 0.5
"""The least weight, in a move's cost, of a slice that is level with the worst."""


@dataclass
class Quadratic:
    """A change d of phases and taps gains 2 Re(slope . d) - |roots d|^2, less what holds filters.

    The first axis is the design, and the last is the phases, if they turn, and then the taps.
    """

    slope: Complex
    by_slice: Complex
    """(slices, any): the slope of each slice's log signal."""
    roots: list[Complex]
    """(nulls in use, any)"""
    of_taps: Complex
    """(taps, any): the taps' rows of the curvature, with what holds the filters."""


class InPhases:
    """A :class:`Quadratic` in the phases alone: the taps follow each change to their best."""

    def __init__(self, model: Quadratic, size: int) -> None:
        """``size`` is the number of elements."""
        self._across, on_taps = model.of_taps[:, :, :size], model.slope[:, size:, None]
        self._roots = [root[:, :size] for root in model.roots]
        wanted = np.dstack([on_taps.conj(), -self._across])
        solved = np.linalg.solve(model.of_taps[:, :, size:], wanted)
        self._refit, self._follow = solved[:, :, 0], solved[:, :, 1:]
        self.slope = model.slope[:, :size] + (on_taps.swapaxes(1, 2) @ self._follow)[:, 0]
        self.by_slice = model.by_slice[:, :, :size]

    def taps(self, change: Complex) -> Complex:
        """The change of the taps that goes with this one of the phases."""
        return self._refit + times(self._follow, change)

    def cost(self, moves: Complex, more: Real) -> Real:
        """H, where the change ``moves`` times a real x costs x . H x, with |``more`` x|^2 added."""
        left, right = (
            np.concatenate([part.real, part.imag, more], axis=1)
            for part in (self._across * moves[:, None], self._follow * moves[:, None])
        )
        cost = left.swapaxes(1, 2) @ right
        for own, root, move in zip(cost, self._roots, moves, strict=True):
            real = np.multiply(root.T, move[:, None], order="C").view(float)
            own += real @ real.T
        return cost

    def pull(self, change: Complex) -> Complex:
        """How far the slope has fallen after this change."""
        pulls = [(root @ d).conj() @ root for root, d in zip(self._roots, change, strict=True)]
        return pulls + (times(self._follow, change).conj()[:, None] @ self._across)[:, 0]


def guards(drafts: Drafts) -> Real:
    """(designs, slices): the prices, raised so that a move cannot wreck a slice that is cheap."""
    lead = drafts.levels - drafts.levels.min(axis=1, keepdims=True)
    return np.maximum(drafts.slice_prices, GUARD * np.exp(-lead))


def quadratic_model(sketch: Sketch, drafts: Drafts, turn: bool, damping: Real) -> Quadratic:
    slices, taps, beams = sketch.slices, drafts.filters[0].size, drafts.sent
    values = times(drafts.rows, beams)
    stakes = (np.abs(drafts.weights) * abs2(values)).sum(axis=2)
    used = ~(stakes < 1e-3 * stakes.max(axis=1, keepdims=True))  # never empty, even with a NaN
    strength = abs2(values[:, :, :slices]).sum(axis=1) + SMALL
    prices = drafts.weights[:, 0, :slices] * strength
    boost = np.maximum(guards(drafts) / prices, 1)

    # Each row is a sum of outputs: one for each signal, one for all nulls, and then the roots.
    heard, weights, own = values[used].conj(), drafts.weights[used], np.arange(slices)
    sums = np.zeros((len(heard), heard.shape[1] + 1, heard.shape[1]), complex)
    sums[:, own, own] = heard[:, :slices]
    sums[:, slices, slices:] = -(weights * heard)[:, slices:]
    sums[:, slices + 1 :, slices:] = _null_roots(sketch, drafts, used, boost)
    rows = sketch.slopes(drafts, beams, used, sums, turn)
    ends = used.sum(axis=1).cumsum().tolist()
    totals = np.add.reduceat(rows[:, : slices + 1], [0, *ends[:-1]])
    signals = totals[:, :slices]
    slope = totals[:, slices] + np.einsum("bp,bpi->bi", drafts.weights[:, 0, :slices], signals)
    rows[:, : slices + 1] = 0
    roots = [rows[a:b].reshape(-1, rows.shape[2]) for a, b in zip([0, *ends], ends, strict=False)]
    of_taps = np.array([root[:, -taps:].conj().T @ root for root in roots])

    on_noise = prices / drafts.disturbance
    slope[:, -taps:] -= (on_noise[..., None] * drafts.filters.conj()).reshape(len(slope), -1)
    # A null that is broken unforeseen pulls hard, and the filter is held back as much.
    surprise = (drafts.disturbance * drafts.clutter_prices - prices).clip(0)
    stiffness = boost * (on_noise + 2 * damping[:, None] * prices + surprise)
    _hold_filters(of_taps[:, :, -taps:], drafts.filters, stiffness)
    return Quadratic(slope, signals / strength[..., None], roots, of_taps)


def _null_roots(sketch: Sketch, drafts: Drafts, used: np.ndarray, boost: Real) -> Complex:
    """(beams in use, nulls, nulls): R, where to disturb the nulls by z costs |R z|^2.

    That is what is left once the beam has mended them, and the power that this takes. The beam may
    only turn: if it could shrink, any broken null would seem cheap, and the steps would run wild.
    ``boost`` is (designs, slices), and multiplies the cost of the clutter that is left.
    """
    inverse, beam = drafts.inverse[used], drafts.beams[used]
    along = times(inverse, beam)
    along /= np.sqrt(np.abs((beam.conj() * along).sum(axis=1, keepdims=True)) + SMALL)
    root = np.sqrt(drafts.weights[used, sketch.slices :].clip(0))  # a reward is no null
    rows = root[..., None] * drafts.rows[used, sketch.slices :]
    mend = (inverse - along[:, :, None] * along.conj()[:, None]) @ adjoint(rows)
    left = np.eye(rows.shape[1]) - rows @ mend
    on_clutter = np.sqrt(boost @ sketch.own_clutter.T)[used.nonzero()[0], :, None]
    left[:, : len(sketch.own_clutter)] *= on_clutter
    left = np.concatenate([left, np.sqrt(drafts.power_prices[used])[:, None, None] * mend], axis=1)
    costs = adjoint(left) @ left
    diagonal = np.einsum("bii->bi", costs)
    diagonal += 1e-13 * diagonal.real + SMALL
    return adjoint(np.linalg.cholesky(costs)) * root[:, None]


def _hold_filters(curvature: Complex, filters: Complex, stiffness: Real) -> None:
    """Add each slice's ``stiffness`` to its taps, and let a filter too turn but not shrink."""
    taps = filters.shape[2]
    for index, own in enumerate(filters.swapaxes(0, 1)):
        span = slice(index * taps, (index + 1) * taps)
        block = curvature[:, span, span]
        diagonal = np.einsum("bii->bi", block)
        diagonal += stiffness[:, index, None] + 1e-11 * diagonal.real
        block += (
            10 * diagonal.real.sum(axis=1)[:, None, None] * own[..., None] * own.conj()[:, None]
        )
