"""Three ways to throw a climber off its peak, so that it may find a higher one nearby."""

from collections.abc import Callable

import numpy as np

from ...arrays import Complex, Real
from .moves import Nudges

TWIST_SHARE, SHAKE_SHARE = 0.5, 0.85
"""Of all kicks, the twists; of the others, the shakes, if some element is held to a grid."""


def kick(
    kicked: np.ndarray,
    phases: Complex,
    last_turn: Real,
    levels: np.ndarray,
    spans: list[slice],
    aim: Callable[[], Complex],
    rng: np.random.Generator,
) -> tuple[Nudges, dict[int, Complex]]:
    """The nudges of every climber's next move, and new phases for those that jump instead.

    A *twist* draws one surface toward another focus, and a *shake* adds much chance to the move.
    Both go through the quadratic model, and so keep the nulls. A *jump* turns one surface as a
    whole, or gives it phases from ``aim``. ``kicked`` is a (climbers,) mask.
    """
    stepped, jumps = levels.any(), {}
    nudges = Nudges.calm(last_turn * ~kicked[:, None])
    nudges.heat, nudges.forced = 0.04 * stepped * rng.random(kicked.size), kicked.copy()
    for index in np.flatnonzero(kicked).tolist():
        span = spans[rng.integers(len(spans))]
        if rng.random() < TWIST_SHARE:
            ramp = np.linspace(rng.uniform(-2, 2), rng.uniform(-2, 2), span.stop - span.start)
            nudges.twist[index, span], nudges.heat[index] = np.exp(1j * ramp), 0.3
        elif rng.random() < (SHAKE_SHARE if stepped else SHAKE_SHARE / 3):
            nudges.heat[index] = 10 ** rng.uniform(-0.5, 0.8)
        else:
            jumps[index] = jump = phases[index].copy()
            if rng.random() < 0.35:
                states = levels[span.start] or 64
                jump[span] *= np.exp(2j * np.pi * rng.integers(1, states) / states)
            else:
                jump[span] = aim()[span]
    return nudges, jumps
