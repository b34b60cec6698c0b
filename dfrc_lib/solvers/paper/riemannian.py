"""The paper's Algorithm 3: Riemannian steepest descent on the complex circle."""

from dataclasses import dataclass

import numpy as np
import pymanopt
from pymanopt.manifolds import ComplexCircle
from pymanopt.optimizers import SteepestDescent

from ...arrays import Complex, Real
from .phase_forms import Forms

SHARPNESS = 50.0
"""Of the soft maximum over slices. A hard one has kinks, at which steepest descent stalls."""


@dataclass(frozen=True)
class BlockCost:
    """The augmented Lagrangian in one copy x of the phases, with the signal linearized.

    It is the soft maximum over slices of (ratio * disturbance(x) - signal's tangent) / size,
    plus Re(pull^H x). On the circle the consensus penalty is linear, so ``pull`` holds it too.
    """

    clutter: Forms
    slopes: Complex
    """(slices, elements): the gradient of each signal power at the anchor."""
    intercepts: Real
    ratio: float
    size: float
    pull: Complex

    @classmethod
    def at(
        cls, anchor: Complex, signal: Forms, clutter: Forms, ratio: float, pull: Complex
    ) -> "BlockCost":
        slopes, powers = signal.gradients(anchor), signal.values(anchor)
        intercepts = powers - (slopes.conj() @ anchor).real
        return cls(clutter, slopes, intercepts, ratio, float(powers.min()), pull)

    def _soft_maximum(self, x: Complex) -> tuple[float, Real]:
        signal = self.intercepts + (self.slopes.conj() @ x).real
        losses = (self.ratio * (self.clutter.values(x) + 1) - signal) / self.size
        weights = np.exp(SHARPNESS * (losses - losses.max()))
        return losses.max() + np.log(weights.sum()) / SHARPNESS, weights / weights.sum()

    def value(self, x: Complex) -> float:
        return float(self._soft_maximum(x)[0] + np.vdot(self.pull, x).real)

    def gradient(self, x: Complex) -> Complex:
        """The Euclidean gradient g: the value changes by Re(g^H dx)."""
        by_slice = self.ratio * self.clutter.gradients(x) - self.slopes
        return self._soft_maximum(x)[1] @ by_slice / self.size + self.pull


def riemannian_descent(cost: BlockCost, start: Complex, max_iterations: int = 10) -> Complex:
    """Algorithm 3 from ``start``, with a backtracking line search for the printed fixed step."""
    circle = ComplexCircle(start.size)
    wrap = pymanopt.function.numpy(circle)
    problem = pymanopt.Problem(
        circle,
        wrap(lambda x: cost.value(x)),
        euclidean_gradient=wrap(lambda x: cost.gradient(x)),
    )
    if np.linalg.norm(problem.riemannian_gradient(start)) < 1e-9:
        return start
    optimizer = SteepestDescent(
        max_iterations=max_iterations, min_gradient_norm=1e-5, max_time=np.inf, verbosity=0
    )
    return optimizer.run(problem, initial_point=start).point
