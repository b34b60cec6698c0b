"""A ratio of two measured powers, with its interval."""

import numpy as np
from scipy.special import stdtrit

from ...arrays import Real, db


def measured_ratio_db(signal: Real, rest: Real) -> tuple[float, float]:
    """The ratio of the means over independent batches, and half its 95% interval, in dB."""
    if not signal.any():
        return -np.inf, 0.0
    error = (signal / signal.mean() - rest / rest.mean()).std(ddof=1) / np.sqrt(len(signal))
    half_db = stdtrit(len(signal) - 1, 0.975) * error * 10 / np.log(10)
    return float(db(signal.mean() / rest.mean())), float(half_db)
