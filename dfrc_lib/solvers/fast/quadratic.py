"""A Gauss-Newton model of the sketch: what a change of phases and taps gains, as beams follow."""

import numpy as np

from ...arrays import Complex, Real, abs2, adjoint
from .leaks import SMALL, times
from .sketch import Drafts, Sketch

GUARD = 0.5
"""The least weight, in a move's cost, of a slice that is level with the worst."""


def guards(drafts: Drafts) -> Real:
    """(designs, slices): the prices, raised so that a move cannot wreck a slice that is cheap."""
    lead = drafts.levels - drafts.levels.min(axis=1, keepdims=True)
    return np.maximum(drafts.slice_prices, GUARD * np.exp(-lead))


def quadratic_model(
    sketch: Sketch, drafts: Drafts, turn: bool, damping: Real
) -> tuple[Complex, Complex, Complex]:
    """A change d of phases and taps gains 2 Re(slope . d) - d^H curvature d.

    Returns the slope, the curvature, and the slope of each slice's log signal.
    """
    slices, (count, elements) = sketch.slices, drafts.phases.shape
    beams = drafts.beams * np.sqrt(drafts.shares)[..., None]
    values = times(drafts.rows, beams)
    stakes = (np.abs(drafts.weights) * abs2(values)).sum(axis=2)
    used = stakes >= 1e-3 * stakes.max(axis=1, keepdims=True)
    pulls = -drafts.weights * values.conj()
    strength = abs2(values[:, :, :slices]).sum(axis=1) + SMALL
    prices = drafts.weights[:, 0, :slices] * strength
    boost = np.maximum(guards(drafts) / prices, 1)
    costs = _null_costs(sketch, drafts, used, boost)

    size = turn * elements + drafts.filters[0].size
    slope, curvature = np.empty((count, size), complex), np.empty((count, size, size), complex)
    by_slice = np.empty((count, slices, size), complex)
    leaks = None
    if turn and sketch.users > 1:
        leaks = beams.swapaxes(0, 1)[:, None] @ sketch.cascade
    for i, radar in enumerate(
        sketch.outputs.slopes(drafts.phases, drafts.filters, beams, used, turn)
    ):
        band, outputs = used[i], radar.shape[1]
        signals = values[i, band, :slices].T[:, None].conj()
        by_slice[i] = (signals @ radar[:, :slices].swapaxes(0, 1))[:, 0]
        nulls = np.zeros((*costs[i].shape[:2], size), complex)
        nulls[:, : outputs - slices] = radar[:, slices:]
        if leaks is not None:
            nulls[:, outputs - slices :, :elements] = leaks[band, :, i]
        flat = nulls.reshape(-1, size)
        slope[i] = (
            drafts.weights[i, 0, :slices] @ by_slice[i] + pulls[i, band, slices:].ravel() @ flat
        )
        np.matmul(adjoint(flat), (costs[i] @ nulls).reshape(flat.shape), out=curvature[i])

    taps, on_noise = drafts.filters[0].size, prices / drafts.disturbance
    slope[:, -taps:] -= (on_noise[..., None] * drafts.filters.conj()).reshape(count, -1)
    # A null that is broken unforeseen pulls hard, and the filter is held back as much.
    surprise = (drafts.disturbance * drafts.clutter_prices - prices).clip(0)
    stiffness = boost * (on_noise + 2 * damping[:, None] * prices + surprise)
    _hold_filters(curvature[:, -taps:, -taps:], drafts.filters, stiffness)
    return slope, curvature, by_slice / strength[..., None]


def _null_costs(sketch: Sketch, drafts: Drafts, used: np.ndarray, boost: Real) -> list[Complex]:
    """For each design, (its used subcarriers, nulls, nulls): the cost of disturbing the nulls.

    It is what is left once the beam has mended them, and the power that this takes. The beam may
    only turn: if it could shrink, any broken null would seem cheap, and the steps would run wild.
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
    left *= root[:, None]
    return np.split(adjoint(left) @ left, used.sum(axis=1).cumsum()[:-1])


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
