"""Estimates from a few draws, with confidence intervals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

RISK = 0.05
"""The chance that an interval misses the truth."""


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    draws: int


def mean_interval(values: ArrayLike, risk: float = RISK) -> Estimate:
    """The mean, with Student's interval. One value alone bounds nothing."""
    sample = np.asarray(values, float)
    if sample.size < 2:
        return Estimate(float(sample[0]) if sample.size else np.nan, -np.inf, np.inf, sample.size)
    error = sample.std(ddof=1) / np.sqrt(sample.size)
    mean, half = float(sample.mean()), float(special.stdtrit(sample.size - 1, 1 - risk / 2) * error)
    return Estimate(mean, mean - half, mean + half, sample.size)


def share_interval(events: ArrayLike, risk: float = RISK) -> Estimate:
    """The percentage of events that happened, with Clopper and Pearson's exact interval."""
    hits, draws = int(np.count_nonzero(events)), np.size(events)
    low = special.betaincinv(hits, draws - hits + 1, risk / 2) if hits else 0
    high = special.betaincinv(hits + 1, draws - hits, 1 - risk / 2) if hits < draws else 1
    return Estimate(100 * hits / draws, 100 * float(low), 100 * float(high), draws)


def least_interval(estimates: Sequence[Estimate], wider: Sequence[Estimate]) -> Estimate:
    """The least of several true values, from intervals at one risk and at that risk shared out.

    The lower end is wrong only if that of the truly least value is, so it needs no allowance.
    The upper end is wrong if any one is, so it comes from the ``wider`` intervals.
    """
    least = min(estimates, key=lambda estimate: estimate.value)
    return least._replace(low=min(e.low for e in estimates), high=min(e.high for e in wider))
