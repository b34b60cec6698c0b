"""The top of a quadratic in which some variables are switches: 0 or 1."""

import numpy as np

from ...arrays import Real
from .leaks import times


def best_switches(
    gain: Real, cost: Real, steps: int, rng: np.random.Generator, forced: np.ndarray | bool = False
) -> Real:
    """For each row, an x of zeros and ones with a large gain . x - x . cost x, by tabu search.

    Each step toggles the best entry that has not been toggled lately, even at a loss. That
    changes every other entry's worth by one row of ``cost``, so a step scores all of them.
    In the ``forced`` rows, x is not all zeros.
    """
    count, size = gain.shape
    first, rows, own = size * np.arange(count), 2 * cost.reshape(-1, size), cost.diagonal(0, 1, 2)
    field, signs, barred = gain.copy(), np.ones(gain.shape), np.zeros(gain.shape, int)
    tenures = rng.integers(2, 3 + min(size // 2, 5), (steps, count))
    picks, gains = np.empty((steps, count), int), np.zeros((steps + 1, count))
    for step, until in enumerate(tenures + np.arange(steps)[:, None]):
        worth = signs * field - own
        picks[step] = pick = first + np.where(barred > step, -np.inf, worth).argmax(axis=1)
        gains[step + 1], sign = worth.take(pick), signs.take(pick)
        field -= sign[:, None] * rows.take(pick, axis=0)
        signs.put(pick, -sign)
        barred.put(pick, until)
    totals = gains.cumsum(axis=0)
    totals[forced & (np.abs(totals) < 1e-9)] = -np.inf
    toggled = picks[np.arange(steps)[:, None] < totals.argmax(axis=0)]
    return np.bincount(toggled, minlength=gain.size).reshape(gain.shape) % 2.0


def best_move(
    gain: Real, cost: Real, stepped: np.ndarray, rng: np.random.Generator, forced: np.ndarray
) -> Real:
    """The x of greatest gain . x - x . cost x, whose ``stepped`` entries are 0 or 1."""
    if stepped.all():
        return best_switches(gain, cost, min(16 + stepped.size, 80), rng, forced)
    if not stepped.any():
        return np.linalg.solve(cost, gain[..., None] / 2)[..., 0]
    of_free, x = cost[:, ~stepped], np.empty(gain.shape)
    across = of_free[:, :, stepped]
    turns = np.linalg.solve(
        of_free[:, :, ~stepped], np.concatenate([gain[:, ~stepped, None] / 2, -across], axis=2)
    )
    gain = gain[:, stepped] + times(turns[:, :, 1:].swapaxes(1, 2), gain[:, ~stepped])
    cost = cost[:, stepped][:, :, stepped] + across.swapaxes(1, 2) @ turns[:, :, 1:]
    x[:, stepped] = best_move(gain, cost, stepped[stepped], rng, forced)
    x[:, ~stepped] = turns[:, :, 0] + times(turns[:, :, 1:], x[:, stepped])
    return x
