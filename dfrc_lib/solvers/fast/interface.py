"""All that the fast solver asks of a model's radar side. The rest is ``model.problem.Problem``."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ...arrays import Complex, Real

PullBack = Callable[[Real], tuple[Complex, Complex]]
"""From weights on some values to the derivatives of their sum in the precoders and the phases."""

TINY = 1e-200
"""Added to a signal power, so that its logarithm exists at a null."""


class Radar(Protocol):
    """The log SINRs whose least is maximized."""

    size: int
    """How many there are."""

    def __call__(
        self, precoders: Complex, phases: Complex, turn: bool, fade: float = 1.0
    ) -> tuple[Real, PullBack]:
        """The derivative in the phases is empty unless they ``turn``.

        ``fade`` multiplies the clutter's amplitude; the real problem has 1.
        """

    def clutter_to_noise(self, precoders: Complex, phases: Complex) -> float:
        """The power of the clutter over that of the noise, before any filter."""

    def start_phases(self, rng: np.random.Generator, draws: int) -> Complex:
        """(elements,): the most promising of so many random ways to aim at the targets."""
