"""The paper's Algorithm 1: precoders by Dinkelbach's method on the linearized problem.

Unlike the printed subproblem, this one keeps the constant terms. They differ between slices,
and without them Dinkelbach's residual does not go to zero.
"""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from ...arrays import Complex, Real, abs2
from ...model.metrics import filtered_rows
from ...model.paper import Model
from .conic import solved

HEADROOM = 1e-4
"""The users' minima are raised by this share, which covers the conic solver's tolerance."""


def tangent(rows: Complex, precoders: Complex) -> tuple[Complex, Real]:
    """The plane Re sum(slope * F) - power, below sum |rows F|^2 and touching it at ``precoders``.

    ``rows`` is (n, subcarriers, tx antennas). Returns the slopes, (n, *precoders.shape), and the
    powers at the touching point by stream, (n, streams).
    """
    heard = np.einsum("nkt,ktu->nku", rows, precoders)
    return 2 * rows[..., None] * heard.conj()[:, :, None], abs2(heard).sum(axis=1)


@dataclass(frozen=True)
class PrecoderStep:
    precoders: Complex
    ratios: list[float]
    """Dinkelbach's parameter after each iteration: a lower bound on the worst SINR."""
    residuals: list[float]
    """The subproblem's optimal value at each iteration, relative to the signal power."""
    user_prices: Real
    """(users,): the multipliers of the users' constraints, each scaled to its signal power."""


class _Power:
    """sum |rows f|^2 over some streams as a cvxpy expression, with the rows as parameters."""

    def __init__(self, streams: list[cp.Variable], shape: tuple[int, int, int]) -> None:
        subcarriers, sources, antennas = shape
        self.parts = [cp.Parameter((subcarriers, 2 * antennas)) for _ in range(2 * sources)]
        terms = [cp.sum(cp.multiply(part, f), axis=1) for part in self.parts for f in streams]
        self.expression = cp.sum_squares(cp.hstack(terms)) if terms else 0

    def set(self, rows: Complex) -> None:
        """``rows`` is (subcarriers, sources, tx antennas)."""
        for index, part in enumerate(self.parts):
            part.value = _real_rows(rows[:, index // 2] * (-1j) ** (index % 2))


def _real_rows(rows: Complex) -> Real:
    """Re(rows @ f) as a product with the real vector [Re f, Im f]."""
    return np.concatenate([rows.real, -rows.imag], axis=-1)


class PrecoderProblem:
    """The convex subproblem of one model. It is compiled once; each step sets its parameters.

    The variables are the precoders over their budgets, and each row is divided by its own size.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.amplitude = np.sqrt(model.power_w)[:, None]
        subcarriers, antennas, count = model.precoder_shape
        slices, users = len(model.target_of), model.scene.users.count
        scatterers = len(model.scene.clutter)
        self.sources = scatterers if model.independent_clutter else min(scatterers, 1)
        self.streams = [cp.Variable((subcarriers, 2 * antennas)) for _ in range(count)]
        everything = cp.hstack(self.streams)
        self.slopes = [cp.Parameter(everything.shape) for _ in range(slices)]
        self.slopes += [cp.Parameter(self.streams[0].shape) for _ in range(users)]
        self.constants = cp.Parameter(slices + users)
        self.losses = [
            _Power(self.streams, (subcarriers, self.sources, antennas)) for _ in range(slices)
        ] + [
            _Power(self.streams[:u] + self.streams[u + 1 :], (subcarriers, 1, antennas))
            for u in range(users)
        ]
        surplus = [
            cp.sum(cp.multiply(slope, f)) - self.constants[row] - self.losses[row].expression
            for row, (slope, f) in enumerate(
                zip(self.slopes, [everything] * slices + self.streams[:users], strict=True)
            )
        ]
        worst, budget = cp.Variable(), cp.norm(everything, axis=1) <= 1
        self.served = [row >= 0 for row in surplus[slices:]]
        self.radar = cp.Problem(
            cp.Maximize(worst), [budget, *self.served, *(row >= worst for row in surplus[:slices])]
        )
        self.margin = cp.Problem(
            cp.Maximize(worst), [budget, *(row >= worst for row in surplus[slices:])]
        )

    def set_row(
        self, row: int, slope: Complex, constant: float, loss: Complex, size: float
    ) -> None:
        """Make a row (Re sum(slope * F) - constant - sum |loss F|^2) / size."""
        scaled = slope.swapaxes(1, 2) * self.amplitude[..., None] / size
        self.slopes[row].value = _real_rows(scaled).reshape(len(slope), -1)
        self.losses[row].set(loss * self.amplitude[..., None] / np.sqrt(size))
        constants = self.constants.value
        constants = np.zeros(self.constants.shape) if constants is None else constants.copy()
        constants[row] = constant / size
        self.constants.value = constants

    def set_users(self, precoders: Complex, phases: Complex) -> None:
        """Linearize each user's signal power at ``precoders``."""
        channels = self.model.links.channels(phases).swapaxes(0, 1)
        slopes, powers = tangent(channels, precoders)
        noise, first = len(precoders), len(self.model.target_of)
        for u, minimum in enumerate(self.model.min_sinr * (1 + HEADROOM)):
            own, rest = powers[u, u], powers[u].sum() - powers[u, u] + noise
            leak = np.sqrt(minimum) * channels[u, :, None]
            size = max(own, minimum * rest)
            self.set_row(first + u, slopes[u, ..., u : u + 1], own + minimum * noise, leak, size)

    def solution(self) -> Complex:
        real, imag = np.split(np.stack([f.value for f in self.streams], axis=2), 2, axis=1)
        return (real + 1j * imag) * self.amplitude[..., None]


def dinkelbach(
    problem: PrecoderProblem,
    precoders: Complex,
    phases: Complex,
    filters: Complex,
    tolerance: float = 1e-4,
    max_iterations: int = 20,
) -> PrecoderStep | None:
    """Algorithm 1, linearized at ``precoders``. None if the linearized problem has no solution."""
    target, clutter = filtered_rows(problem.model, phases, filters)
    slopes, powers = tangent(target, precoders)
    powers = powers.sum(axis=1)

    def disturbance(candidate: Complex) -> Real:
        return 1 + abs2(clutter @ candidate).sum(axis=(1, 2, 3))

    def worst_ratio(candidate: Complex) -> float:
        signal = (slopes * candidate).real.sum(axis=(1, 2, 3)) - powers
        return float((signal / disturbance(candidate)).min())

    problem.set_users(precoders, phases)
    ratios, residuals = [worst_ratio(precoders)], []
    while ratios[-1] > 0:
        ratio = ratios[-1]
        for p, size in enumerate(ratio * disturbance(precoders)):
            problem.set_row(p, slopes[p], powers[p] + ratio, np.sqrt(ratio) * clutter[p], size)
        if not solved(problem.radar):
            break
        precoders = problem.solution()
        ratios.append(worst_ratio(precoders))
        residuals.append(float(problem.radar.value))
        if abs(residuals[-1]) <= tolerance or len(residuals) == max_iterations:
            prices = np.array([row.dual_value for row in problem.served], float).ravel()
            return PrecoderStep(precoders, ratios[1:], residuals, prices)
    return None


def margin_step(problem: PrecoderProblem, precoders: Complex, phases: Complex) -> Complex | None:
    """A step of the feasibility phase: maximize the worst user's linearized surplus."""
    problem.set_users(precoders, phases)
    return problem.solution() if solved(problem.margin) else None
