"""Gauss-Newton steps on the sketch: a quadratic model of a move, with all else following it."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real, abs2, adjoint
from .leaks import SMALL, times
from .sketch import Drafts, Sketch, normalized
from .switches import best_move

FREE, SLIDING = 0, 1
"""In place of a number of states: an element that turns, and one that takes any gain in [-1, 1]."""
BALANCE = 1.5
"""The penalty on a move that leaves the slices' log SINRs apart."""
GUARD = 0.5
"""The least weight, in a move's cost, of a slice that is level with the worst."""


@dataclass
class Nudges:
    """What turns a move aside from the top of the model. The first axis is the design."""

    heat: Real
    """How much chance is added to each element's gain."""
    twist: Complex
    """(elements,): turns the signals' slope, so that a surface is drawn to another focus."""
    forced: np.ndarray
    """Whether some element with a few states must change."""


def _guards(drafts: Drafts) -> Real:
    """(designs, slices): the prices, raised so that a move cannot wreck a slice that is cheap."""
    lead = drafts.levels - drafts.levels.min(axis=1, keepdims=True)
    return np.maximum(drafts.slice_prices, GUARD * np.exp(-lead))


def quadratic_model(
    sketch: Sketch, drafts: Drafts, turn: bool, damping: Real
) -> tuple[Complex, Complex, Complex]:
    """A change d of phases and taps gains 2 Re(slope . d) - d^H curvature d, as the beams follow.

    Returns the slope, the curvature, and the slope of each slice's log signal.
    """
    slices, (count, elements) = sketch.slices, drafts.phases.shape
    beams = drafts.beams * np.sqrt(drafts.shares)[..., None]
    values = times(drafts.rows, beams)
    stakes = (drafts.weights * abs2(values)).sum(axis=2)
    used = stakes >= 1e-3 * stakes.max(axis=1, keepdims=True)
    pulls = -drafts.weights * values.conj()
    strength = abs2(values[:, :, :slices]).sum(axis=1) + SMALL

    # What is left of a disturbed null once the beam has mended it, and the power that this takes.
    root = np.sqrt(drafts.weights[used, slices:])
    rows = root[..., None] * drafts.rows[used, slices:]
    mend = drafts.inverse[used] @ adjoint(rows)
    left = np.eye(rows.shape[1]) - rows @ mend
    prices = drafts.weights[:, 0, :slices] * strength
    boost = np.maximum(_guards(drafts) / prices, 1)
    on_clutter = np.sqrt(boost @ sketch.own_clutter.T)[used.nonzero()[0], :, None]
    left[:, : len(sketch.own_clutter)] *= on_clutter
    left = np.concatenate([left, np.sqrt(drafts.power_prices[used])[:, None, None] * mend], axis=1)
    left *= root[:, None]
    costs = np.split(adjoint(left) @ left, used.sum(axis=1).cumsum())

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
        nulls = np.zeros((len(radar), root.shape[1], size), complex)
        nulls[:, : outputs - slices] = radar[:, slices:]
        if leaks is not None:
            nulls[:, outputs - slices :, :elements] = leaks[band, :, i]
        flat = nulls.reshape(-1, size)
        slope[i] = (
            drafts.weights[i, 0, :slices] @ by_slice[i] + pulls[i, band, slices:].ravel() @ flat
        )
        np.matmul(adjoint(flat), (costs[i] @ nulls).reshape(flat.shape), out=curvature[i])

    taps = drafts.filters[0].size
    on_noise = (prices / drafts.disturbance)[..., None]
    slope[:, -taps:] -= (on_noise * drafts.filters.conj()).reshape(count, -1)
    diagonal = np.einsum("bii->bi", curvature)[:, -taps:]
    stiffness = on_noise[..., 0] * boost * (1 + 2 * damping[:, None] * drafts.disturbance)
    diagonal += stiffness.repeat(sketch.outputs.taps, axis=1) + 1e-11 * diagonal.real
    return slope, curvature, by_slice / strength[..., None]


def refit(sketch: Sketch, drafts: Drafts, fade: Real, damping: Real) -> Drafts:
    """One step of the filters and beams, at the same phases."""
    slope, curvature, _ = quadratic_model(sketch, drafts, False, damping)
    change = np.linalg.solve(curvature, slope.conj()[..., None])
    filters = normalized(drafts.filters + change.reshape(drafts.filters.shape))
    return sketch.adapt(drafts, drafts.phases, filters, fade)


def propose(
    sketch: Sketch,
    drafts: Drafts,
    levels: np.ndarray,
    damping: Real,
    nudges: Nudges,
    rng: np.random.Generator,
) -> tuple[Complex, Complex]:
    """The phases and filters at the top of the quadratic model.

    An element with ``levels`` states stays or takes a neighbouring one. The others move an angle.
    ``damping`` is (designs,), and shortens the move.
    """
    slope, curvature, by_slice = quadratic_model(sketch, drafts, True, damping)
    phases, size = drafts.phases, levels.size
    follow = np.linalg.solve(
        curvature[:, size:, size:],
        np.concatenate([slope[:, size:, None].conj(), -curvature[:, size:, :size]], axis=2),
    )
    slope = slope[:, :size] + (slope[:, None, size:] @ follow[:, :, 1:])[:, 0]
    prices, by_slice = drafts.slice_prices[:, None], by_slice[:, :, :size]
    slope += (nudges.twist - 1) * (prices @ by_slice)[:, 0]
    reduced = curvature[:, :size, size:] @ follow[:, :, 1:]
    reduced += curvature[:, :size, :size]

    noise = nudges.heat[:, None] / size * rng.standard_normal(phases.shape)
    side = np.copysign(2 * np.pi, noise * rng.choice([-1, 1], phases.shape) - (slope * phases).imag)
    stepped, slide = levels > SLIDING, np.arccos(phases.real.clip(-0.99, 0.99))
    moves = phases * np.where(stepped, np.exp(1j * side / np.maximum(levels, 1)) - 1, 1j)
    moves = np.where(levels == SLIDING, -np.sin(slide), moves)
    gain = 2 * (slope * moves).real + noise * abs2(moves)
    reduced *= moves.conj()[:, :, None]
    reduced *= moves[:, None]
    cost = reduced.real.copy()
    diagonal = np.einsum("bii->bi", cost)
    diagonal += damping[:, None] / size * abs2(moves) + ~stepped * np.abs(slope)
    diagonal *= 1 + 1e-10
    # A logarithm bends down, and the slices must stay level.
    rises = 2 * (by_slice * moves[:, None]).real
    apart, guards = rises - prices @ rises, _guards(drafts)[..., None]
    bends = np.concatenate([np.sqrt(guards) / 2 * rises, np.sqrt(guards * BALANCE / 2) * apart], 1)
    cost += bends.swapaxes(1, 2).copy() @ bends
    lead = (drafts.levels[:, None] - prices @ drafts.levels[..., None]).clip(-1, 1)
    gain -= BALANCE * ((prices * lead) @ apart)[:, 0]

    x = best_move(gain, cost, stepped, rng, nudges.forced)
    change = follow[:, :, 0] + times(follow[:, :, 1:], x * moves)
    filters = normalized(drafts.filters + change.reshape(drafts.filters.shape))
    turned = np.exp(1j * np.angle(phases + x * moves))
    return np.where(levels == SLIDING, np.cos(slide + np.arctan(x)), turned), filters
