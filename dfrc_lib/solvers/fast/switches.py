"""The top of a quadratic in which some variables are switches: 0 or 1."""

import numpy as np
from scipy.linalg import lapack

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


class Parabola:
    """gain . x - x . cost x for each design, where the ``stepped`` entries of x are 0 or 1."""

    def __init__(self, cost: Real, stepped: np.ndarray) -> None:
        self.cost, self.stepped = cost, stepped
        block = cost[:, ~stepped][:, :, ~stepped] if stepped.any() else cost
        self._factors = [lapack.dgetrf(own.T)[:2] for own in block if own.size]

    def sliding(self, gain: Real) -> Real:
        """The best entries that slide, with the switches at 0, for a (designs, entries, ...) gain.

        It comes from LU factors, which NumPy cannot keep for a second solve.
        """
        pairs = zip(self._factors, gain / 2, strict=True)
        return np.array([lapack.dgetrs(*factors, half)[0] for factors, half in pairs])

    def top(self, gain: Real, rng: np.random.Generator, forced: np.ndarray) -> Real:
        """The best x that is found; see :func:`best_switches`."""
        stepped, steps = self.stepped, min(16 + self.stepped.sum(), 80)
        if not stepped.any():
            return self.sliding(gain)
        if stepped.all():
            return best_switches(gain, self.cost, steps, rng, forced)
        x, across = np.empty(gain.shape), self.cost[:, ~stepped][:, :, stepped]
        follow = self.sliding(np.dstack([gain[:, ~stepped, None], -2 * across]))
        gain = gain[:, stepped] + times(follow[:, :, 1:].swapaxes(1, 2), gain[:, ~stepped])
        cost = self.cost[:, stepped][:, :, stepped] + across.swapaxes(1, 2) @ follow[:, :, 1:]
        x[:, stepped] = best_switches(gain, cost, steps, rng, forced)
        x[:, ~stepped] = follow[:, :, 0] + times(follow[:, :, 1:], x[:, stepped])
        return x
