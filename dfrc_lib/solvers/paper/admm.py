"""The paper's Algorithm 2: the phases by consensus ADMM."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real, abs2
from ...model.paper import Model
from .phase_forms import UserForms, radar_forms
from .riemannian import BlockCost, riemannian_descent

PENALTY = 2.0
"""rho times the number of elements, for an objective divided by the signal power."""
PRICE_STEP = 0.05


@dataclass(frozen=True)
class PhaseStep:
    phases: Complex
    ratios: list[float]
    """Dinkelbach's parameter, the worst SINR at (phi, psi), before each iteration."""
    disagreements: list[float]
    """The root mean square of phi - psi after each iteration."""


def consensus_admm(
    model: Model,
    precoders: Complex,
    phases: Complex,
    filters: Complex,
    user_prices: Real | None = None,
    tolerance: float = 1e-4,
    max_iterations: int = 20,
) -> PhaseStep:
    """Algorithm 2 for fixed precoders and filters, starting at ``phases``.

    ``user_prices``, (users,), start the multipliers of the users' constraints. Nothing here
    promises a feasible or a better result; the next precoder step serves the users again.
    """
    signal, clutter = radar_forms(model, precoders, filters)
    users = UserForms(model, precoders)
    sizes = users.signal.values(phases)
    prices = np.zeros(sizes.size) if user_prices is None else user_prices
    rho = PENALTY / phases.size
    phi, psi, dual = phases, phases, np.zeros_like(phases)
    ratios, disagreements = [], []
    for _ in range(max_iterations):
        previous, forms = phi, (signal.in_phi(psi), clutter.in_phi(psi))
        ratio = float((forms[0].values(phi) / (forms[1].values(phi) + 1)).min())
        rows, _ = users.linear_bound(phi)
        pull = rho * (dual - psi) + 2 * (prices / sizes) @ rows
        phi = riemannian_descent(BlockCost.at(phi, *forms, ratio, pull), phi)
        forms = signal.in_psi(phi), clutter.in_psi(phi)
        psi = riemannian_descent(BlockCost.at(psi, *forms, ratio, -rho * (phi + dual)), psi)
        dual = dual + phi - psi
        prices = (prices + PRICE_STEP * (users.deficit(phi) / sizes).clip(-1, 1)).clip(0)
        ratios.append(ratio)
        disagreements.append(float(np.sqrt(abs2(phi - psi).mean())))
        if abs2(phi - previous).sum() <= tolerance:
            break
    return PhaseStep(phi, ratios, disagreements)
