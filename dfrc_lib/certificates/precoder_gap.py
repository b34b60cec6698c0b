"""How much better other precoders could do with the same phases and filters.

Any multipliers give a valid bound through :class:`Dual`. This searches for ones that make it tight.
"""

import numpy as np
from scipy.optimize import minimize

from ..arrays import Complex, Real, db
from ..model.paper import Model
from .blocks import Tick
from .dual import Dual


def _tightened(dual: Dual, multipliers: Real, gamma: float, softness: float) -> Real:
    """Descend the smoothed dual function, with the slices' multipliers summing to 1."""
    slices = dual.noise.size
    scale = (
        multipliers + 0.1 * multipliers[slices:].sum() / max(multipliers.size - slices, 1) + 1e-4
    )
    scale[:slices] = 1

    def unscaled(x: Real) -> Real:
        return np.concatenate(
            [(x[:slices] + 1e-12) / (x[:slices] + 1e-12).sum(), (x * scale)[slices:]]
        )

    def function(x: Real) -> tuple[float, Real]:
        point = unscaled(x)
        value, gradient = dual.smoothed(point, gamma, softness)
        gradient[:slices] -= gradient[:slices] @ point[:slices]
        gradient[:slices] /= (x[:slices] + 1e-12).sum()
        return value / softness, gradient * scale / softness

    bounds = [(0, 1e9)] * multipliers.size
    options = {"maxfun": 25 if dual.bands == 1 else 100, "ftol": 1e-6}
    found = minimize(function, multipliers / scale, jac=True, bounds=bounds, options=options)
    return unscaled(found.x)


def precoder_gap_db(
    model: Model,
    precoders: Complex,
    phases: Complex,
    filters: Complex,
    *,
    progress: Tick | None = None,
) -> float:
    """At most this many dB separate feasible ``precoders`` from the best ones.

    ``progress`` is called often, and may raise to abandon the work.
    """
    dual = Dual(model, precoders, phases, filters, progress)
    multipliers = dual.first_multipliers()
    unconstrained = np.zeros_like(multipliers)
    unconstrained[np.argmin(dual.slack)] = 1
    best = min(dual.bound(unconstrained), dual.bound(multipliers))
    for _ in range(4):
        gap = np.log(best / dual.achieved)
        if gap < 2e-3:
            break
        gamma = dual.achieved * np.exp(gap / 4 if gap < 0.1 else gap / 2)
        multipliers = _tightened(dual, multipliers, gamma, min(gap, 1) / 30 / len(precoders))
        best = min(best, dual.bound(multipliers))
    return float(db(best / dual.achieved))
