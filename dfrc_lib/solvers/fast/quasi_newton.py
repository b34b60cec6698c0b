"""Limited-memory BFGS that can be paused and resumed.

The fast solver runs hundreds of short bursts between multiplier updates. SciPy's L-BFGS-B would
forget its curvature at each one, and its own step costs about as much as the objective does.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ...arrays import Real

Function = Callable[[Real], tuple[float, Real]]


class Metric(Protocol):
    """A guess at the inverse Hessian, up to a factor. An array serves as its diagonal."""

    def __mul__(self, vector: Real, /) -> Real: ...


class QuasiNewton:
    """The compact form of Byrd, Nocedal and Schnabel (1994), with a backtracking line search."""

    def __init__(self, size: int, memory: int = 20) -> None:
        self.steps = np.zeros((memory, size))
        self.changes = np.zeros((memory, size))
        self.inverse = np.zeros((memory, memory))  # of the triangle of steps @ changes.T
        self.curvatures = np.zeros(memory)
        self.scale = 1.0
        self.count = 0

    def direction(self, gradient: Real, metric: Metric) -> Real:
        """Minus the inverse Hessian's estimate times the gradient."""
        first = self.inverse @ (self.steps @ gradient)
        middle = self.scale * (metric * (gradient - first @ self.changes))
        second = (self.curvatures * first - self.changes @ middle) @ self.inverse
        return -(middle + second @ self.steps)

    def learn(self, step: Real, change: Real, metric: Metric) -> None:
        """Replace the oldest pair by a step and its change of gradient."""
        curvature, size = step @ change, change @ (metric * change)
        if not curvature > 1e-10 * size or size < 1e-100:
            self.scale = min(2 * self.scale, 1e3)
            return
        slot = self.count % len(self.steps)
        self.steps[slot], self.changes[slot], self.curvatures[slot] = step, change, curvature
        self.inverse[slot] = self.inverse[:, slot] = 0
        self.inverse[:, slot] = self.inverse @ (self.steps @ change) / -curvature
        self.inverse[slot, slot] = 1 / curvature
        self.scale = float(curvature / size)
        self.count += 1

    def forget(self) -> None:
        self.inverse[:] = 0

    def descend(self, function: Function, x: Real, metric: Metric, limit: int) -> tuple[Real, int]:
        """Up to ``limit`` steps from ``x``; returns the point reached and the steps taken.

        Zeros in ``metric`` freeze variables; call :meth:`forget` when they change.
        """
        value, gradient = function(x)
        for taken in range(limit):
            direction = self.direction(gradient, metric)
            slope = gradient @ direction
            if not slope < -1e-11:
                self.forget()
                return x, taken
            length = min(1.0, 1 / np.abs(direction).max())
            for _ in range(25):
                trial = x + length * direction
                trial_value, trial_gradient = function(trial)
                if trial_value <= value + 1e-4 * length * slope:
                    break
                bend = (trial_value - value) / (length * -slope) + 1
                length *= min(0.5, max(0.1, 0.5 / bend)) if np.isfinite(bend) else 0.1
            else:
                self.forget()
                return x, taken
            self.learn(trial - x, trial_gradient - gradient, metric)
            x, value, gradient = trial, trial_value, trial_gradient
        return x, limit
