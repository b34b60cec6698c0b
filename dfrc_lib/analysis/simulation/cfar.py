"""The cell-averaging CFAR threshold.

Its reference cells come from a record made with the transmitter silent. A cell's neighbours in
the map would not do: they are correlated in a way that depends on the design's spectrum, they
hold the sidelobes of echoes, and a small map has too few.
"""

import numpy as np

from ...arrays import Real, abs2, complex_normal

REFERENCE_CELLS = 256


def noise_levels(rng: np.random.Generator, *shape: int) -> Real:
    """Independent measurements of the noise's power, each a mean over the reference cells."""
    return abs2(complex_normal(rng, *shape, REFERENCE_CELLS)).mean(axis=-1)


def threshold(false_alarm: float) -> float:
    """The multiple of a measured noise level that a cell of noise exceeds with this chance."""
    return REFERENCE_CELLS * float(np.expm1(-np.log(false_alarm) / REFERENCE_CELLS))
