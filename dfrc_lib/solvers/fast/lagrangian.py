"""The joint problem as one smooth function of free real variables.

Each precoder is a point on a sphere with one spare coordinate, which makes the power budget an
identity and still lets power go unused. Each phase is an angle. The worst slice and the users'
minima enter through an augmented Lagrangian, in natural logarithms of SINR.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real, abs2
from ...model.problem import Problem
from .interface import TINY
from .terms import radar_terms
from .user_terms import UserTerms


@dataclass
class Prices:
    """The multipliers and penalties of one search."""

    slices: Real
    """(distinct slices,), on the simplex."""
    users: Real
    """(1 or subcarriers, users), not negative."""
    slice_penalty: float
    user_penalty: Real
    """Shaped like ``users``."""
    margin: float
    """How far above each minimum, in log SINR, the search aims."""
    fade: float = 1.0
    """On the clutter's amplitude; see :class:`RadarTerms`."""
    cushion: Real | float = TINY
    """On the users' constraints; see :class:`UserTerms`."""


def simplex_projection(point: Real) -> Real:
    """The nearest vector with no negative entry and a sum of 1."""
    ranked = np.sort(point)[::-1]
    level = ((ranked.cumsum() - 1) / np.arange(1, point.size + 1)).max()
    return np.maximum(point - level, 0)


def worst_of(levels: Real, multipliers: Real, penalty: float) -> tuple[float, Real]:
    """A smooth stand-in for ``min(levels)``, and its gradient.

    It is the augmented Lagrangian of "maximize t subject to t <= levels", with t solved for.
    """
    if levels.size == 1:
        return levels.item(), multipliers
    weights = simplex_projection(multipliers - penalty * (levels - levels.min()))
    moved = weights - multipliers
    return float(weights @ levels + moved @ moved / (2 * penalty)), weights


class Lagrangian:
    """The function that the fast solver descends, for one model."""

    def __init__(self, model: Problem) -> None:
        self.model = model
        self.radar = radar_terms(model)
        self.users = UserTerms(model) if model.scene.users.count else None
        self.shape = model.precoder_shape
        self.amplitude = np.sqrt(model.power_w)[:, None]
        self.split = self.shape[0] * (2 * self.shape[1] * self.shape[2] + 2)
        """Where the angles begin in the vector of variables."""

    def pack(self, precoders: Complex, phases: Complex) -> Real:
        """Variables for a design. The spare coordinate is kept off zero, where it would stick."""
        rows = precoders.reshape(len(precoders), -1) / self.amplitude
        spare = np.sqrt(np.maximum(1 - abs2(rows).sum(axis=1), 1e-4))
        return np.concatenate(
            [np.column_stack([rows, spare]).view(float).ravel(), np.angle(phases)]
        )

    def unpack(self, x: Real) -> tuple[Complex, Complex]:
        """The precoders and phases that variables stand for."""
        return self._design(self._sphere(x)[0], x)

    def _sphere(self, x: Real) -> tuple[Real, Real]:
        rows = x[: self.split].reshape(self.shape[0], -1)
        norms = np.sqrt(np.einsum("ki,ki->k", rows, rows))[:, None]
        return rows / norms, norms

    def _design(self, sphere: Real, x: Real) -> tuple[Complex, Complex]:
        precoders = (sphere[:, :-2] * self.amplitude).view(complex).reshape(self.shape)
        return precoders, np.exp(1j * x[self.split :])

    def _gradient(
        self, x: Real, sphere: Real, norms: Real, d_precoders: Complex, d_angles: Complex
    ) -> Real:
        """The gradient of minus a function, from its derivatives in precoders and angles."""
        gradient = np.zeros_like(x)
        rows = gradient[: self.split].reshape(sphere.shape)
        rows[:, :-2] = d_precoders.conj().reshape(len(rows), -1).view(float)
        rows -= sphere * np.einsum("ki,ki->k", rows, sphere)[:, None]
        rows *= -2 * self.amplitude / norms
        gradient[self.split : self.split + d_angles.size] = 2 * d_angles.imag
        return gradient

    def __call__(self, x: Real, prices: Prices, turn: bool) -> tuple[float, Real]:
        """The value to minimize and its gradient; in the angles only if the phases ``turn``."""
        sphere, norms = self._sphere(x)
        precoders, phases = self._design(sphere, x)
        levels, radar_back = self.radar(precoders, phases, turn, prices.fade)
        value, weights = worst_of(levels, prices.slices, prices.slice_penalty)
        d_precoders, d_phases = radar_back(weights)
        if self.users is not None:
            margins, users_back = self.users(precoders, phases, turn, prices.cushion)
            pull = np.maximum(prices.users - prices.user_penalty * (margins - prices.margin), 0)
            cost = np.vdot(pull - prices.users, (pull + prices.users) / prices.user_penalty)
            value -= float(cost) / 2
            if pull.any():
                more_precoders, more_phases = users_back(pull)
                d_precoders, d_phases = d_precoders + more_precoders, d_phases + more_phases
        d_angles = d_phases * phases if turn else d_phases
        return -value, self._gradient(x, sphere, norms, d_precoders, d_angles)

    def shortfall(self, x: Real, weights: Real, penalty: float, turn: bool) -> tuple[float, Real]:
        """Minus the worst user's margin, smoothed by :func:`worst_of`, and its gradient."""
        assert self.users is not None
        sphere, norms = self._sphere(x)
        precoders, phases = self._design(sphere, x)
        margins, users_back = self.users(precoders, phases, turn)
        value, weights = worst_of(margins.ravel(), weights, penalty)
        d_precoders, d_phases = users_back(weights.reshape(margins.shape))
        d_angles = d_phases * phases if turn else d_phases
        return -value, self._gradient(x, sphere, norms, d_precoders, d_angles)
