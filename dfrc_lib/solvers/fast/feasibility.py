"""The fast solver's feasibility phase: raise the worst user's margin until none is negative."""

from functools import partial

import numpy as np

from ...arrays import Complex
from ..incumbent import Incumbent
from .lagrangian import Lagrangian, worst_of
from .quasi_newton import QuasiNewton
from .search import BURST

DOING = "looking for a feasible design"


def raise_margins(
    function: Lagrangian, incumbent: Incumbent, precoders: Complex, phases: Complex, turn: bool
) -> tuple[Complex, Complex]:
    """Ascend from a design until it is feasible or the worst margin stops rising."""
    assert function.users is not None
    x = function.pack(precoders, phases)
    optimizer, metric = QuasiNewton(x.size), np.ones(x.size)
    metric[function.split :] = phases.size / len(precoders)
    margins = function.users(precoders, phases, False)[0].ravel()
    weights, penalty = np.full(margins.size, 1 / margins.size), 1 / margins.size
    for _ in range(40):
        cost = partial(function.shortfall, weights=weights, penalty=penalty, turn=turn)
        x, steps = optimizer.descend(incumbent.watched(cost, DOING), x, metric, BURST)
        incumbent.iterations += steps
        precoders, phases = function.unpack(x)
        incumbent.offer(precoders, phases)
        incumbent.report(DOING)
        before, margins = margins.min(), function.users(precoders, phases, False)[0].ravel()
        if margins.min() > 0 or abs(margins.min() - before) < 1e-3 * -margins.min():
            break
        weights, penalty = worst_of(margins, weights, penalty)[1], penalty * 1.3
    return precoders, phases
