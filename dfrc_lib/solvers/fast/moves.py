"""Gauss-Newton steps on the sketch: a quadratic model of a move, with all else following it."""

import numpy as np

from ...arrays import Complex, Real, abs2, adjoint
from .leaks import SMALL, times
from .sketch import Drafts, Sketch, normalized

BALANCE = 1.5
"""The penalty on a move that leaves the slices' log SINRs apart."""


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
    on_noise = (drafts.weights[:, 0, :slices] * strength / drafts.disturbance)[..., None]
    slope[:, -taps:] -= (on_noise * drafts.filters.conj()).reshape(count, -1)
    diagonal = np.einsum("bii->bi", curvature)[:, -taps:]
    stiffness = on_noise[..., 0] * (1 + damping[:, None] * drafts.disturbance)
    diagonal += stiffness.repeat(sketch.outputs.taps, axis=1) + 1e-11 * diagonal.real
    return slope, curvature, by_slice / strength[..., None]


def refit(sketch: Sketch, drafts: Drafts, fade: Real, damping: Real) -> Drafts:
    """One step of the filters and beams, at the same phases."""
    slope, curvature, _ = quadratic_model(sketch, drafts, False, damping)
    change = np.linalg.solve(curvature, slope.conj()[..., None])
    filters = normalized(drafts.filters + change.reshape(drafts.filters.shape))
    return sketch.adapt(drafts, drafts.phases, filters, fade)


def best_switches(gain: Real, cost: Real, steps: int, rng: np.random.Generator) -> Real:
    """For each row, an x of zeros and ones with a large gain . x - x . cost x, by tabu search.

    Each step toggles the best entry that has not been toggled lately, even at a loss. That
    changes every other entry's worth by one row of ``cost``, so a step scores all of them.
    """
    count, size = gain.shape
    each, own = np.arange(count), np.einsum("bii->bi", cost)
    field, signs, barred = gain.copy(), np.ones(gain.shape), np.zeros(gain.shape, int)
    tenures = rng.integers(2, 3 + min(size // 2, 10), (steps, count))
    total, record, best = np.zeros(count), np.zeros(count), signs.copy()
    for step, tenure in enumerate(tenures):
        worth = signs * field - own
        pick = np.where(barred > step, -np.inf, worth).argmax(axis=1)
        total += worth[each, pick]
        field -= 2 * signs[each, pick, None] * cost[each, pick]
        signs[each, pick] *= -1
        barred[each, pick] = step + tenure
        np.copyto(best, signs, where=(total > record)[:, None])
        np.maximum(record, total, out=record)
    return (1 - best) / 2


def _best_move(gain: Real, cost: Real, stepped: np.ndarray, rng: np.random.Generator) -> Real:
    """The x of greatest gain . x - x . cost x, whose ``stepped`` entries are 0 or 1."""
    if stepped.all():
        return best_switches(gain, cost, min(8 + stepped.size // 2, 50), rng)
    if not stepped.any():
        return np.linalg.solve(cost, gain[..., None] / 2)[..., 0]
    of_free, x = cost[:, ~stepped], np.empty(gain.shape)
    across = of_free[:, :, stepped]
    turns = np.linalg.solve(
        of_free[:, :, ~stepped], np.concatenate([gain[:, ~stepped, None] / 2, -across], axis=2)
    )
    gain = gain[:, stepped] + times(turns[:, :, 1:].swapaxes(1, 2), gain[:, ~stepped])
    cost = cost[:, stepped][:, :, stepped] + across.swapaxes(1, 2) @ turns[:, :, 1:]
    x[:, stepped] = _best_move(gain, cost, stepped[stepped], rng)
    x[:, ~stepped] = turns[:, :, 0] + times(turns[:, :, 1:], x[:, stepped])
    return x


def propose(
    sketch: Sketch,
    drafts: Drafts,
    levels: np.ndarray,
    damping: Real,
    heat: Real,
    rng: np.random.Generator,
) -> tuple[Complex, Complex]:
    """The phases and filters at the top of the quadratic model.

    An element with ``levels`` states stays or takes a neighbouring one; with 0, it turns freely.
    ``damping`` shortens the move and ``heat`` adds chance to it; both are (designs,).
    """
    slope, curvature, by_slice = quadratic_model(sketch, drafts, True, damping)
    phases, size = drafts.phases, levels.size
    follow = np.linalg.solve(
        curvature[:, size:, size:],
        np.concatenate([slope[:, size:, None].conj(), -curvature[:, size:, :size]], axis=2),
    )
    slope = slope[:, :size] + (slope[:, None, size:] @ follow[:, :, 1:])[:, 0]
    reduced = curvature[:, :size, size:] @ follow[:, :, 1:]
    reduced += curvature[:, :size, :size]

    noise = heat[:, None] / size * rng.standard_normal(phases.shape)
    side = np.copysign(2 * np.pi, noise * rng.choice([-1, 1], phases.shape) - (slope * phases).imag)
    moves = phases * np.where(levels > 0, np.exp(1j * side / np.maximum(levels, 1)) - 1, 1j)
    gain = 2 * (slope * moves).real + noise * abs2(moves)
    reduced *= moves.conj()[:, :, None]
    reduced *= moves[:, None]
    cost = reduced.real.copy()
    diagonal = np.einsum("bii->bi", cost)
    diagonal += damping[:, None] / size * abs2(moves) + (levels == 0) * np.abs(slope)
    diagonal *= 1 + 1e-10
    if sketch.slices > 1:
        prices = drafts.slice_prices[:, None]
        apart = 2 * (by_slice[:, :, :size] * moves[:, None]).real
        apart -= prices @ apart
        cost += BALANCE / 2 * (apart.swapaxes(1, 2) * prices) @ apart
        lead = (drafts.levels[:, None] - prices @ drafts.levels[..., None]).clip(-1, 1)
        gain -= BALANCE * ((prices * lead) @ apart)[:, 0]

    x = _best_move(gain, cost, levels > 0, rng)
    change = follow[:, :, 0] + times(follow[:, :, 1:], x * moves)
    filters = normalized(drafts.filters + change.reshape(drafts.filters.shape))
    return np.exp(1j * np.angle(phases + x * moves)), filters
