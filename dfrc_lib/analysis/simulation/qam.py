"""Square QAM of unit mean power, with Gray labels on each axis."""

from math import isqrt

import numpy as np

from ...arrays import Complex, Real


def _half_step(order: int) -> float:
    return float(np.sqrt(1.5 / (order - 1)))


def axis_levels(order: int) -> Real:
    """The values that a symbol's real or imaginary part may have."""
    return _half_step(order) * np.arange(1 - isqrt(order), isqrt(order), 2)


def random_symbols(rng: np.random.Generator, order: int, *shape: int) -> Complex:
    """Independent symbols, all equally likely."""
    return rng.choice(axis_levels(order), (*shape, 2)).view(complex)[..., 0]


def labels(samples: Complex, order: int) -> np.ndarray:
    """(..., 2): the bits of the nearest symbol, as one whole number for each axis."""
    side, axes = isqrt(order), np.stack([samples.real, samples.imag], axis=-1)
    ranks = np.floor(axes / (2 * _half_step(order)) + side / 2).clip(0, side - 1).astype(np.uint8)
    return ranks ^ (ranks >> 1)
