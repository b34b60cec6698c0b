"""A variant of Algorithm 4 that never falls. It is an experiment, and ``solve`` does not run it.

It adds three things to the printed loop: a second filter step, before the phases; a safeguard,
which accepts only feasible designs that are no worse than the last; and an overshoot.
"""

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Complex, Real
from ...model.metrics import best_filters
from ...model.paper import Model
from ..incumbent import Incumbent, Iterate
from .admm import consensus_admm
from .dinkelbach import PrecoderProblem, dinkelbach
from .feasibility import feasibility_phase as feasibility_phase  # released under this module
from .feasibility import feasible_starts

MAX_ROUNDS = 30
TOLERANCE_DB = 1e-3
STEP_SHARES = (1.8, 1.0, 0.3, 0.05, 0.01)
"""How much of a proposed turn of the phases the safeguard tries, in order.

The first overshoots, because the filters and precoders then follow the phases.
"""


@dataclass
class Trace:
    """One run of the alternation."""

    status: str = "iteration_limit"
    worst_db: list[float] = field(default_factory=list)
    """At the feasible start, then after each round."""
    step_shares: list[float] = field(default_factory=list)
    """The share of each round's phase step that was accepted; 0 where it was rejected."""


def safeguarded_step(
    problem: PrecoderProblem, incumbent: Incumbent, current: Iterate, phases: Complex
) -> tuple[Iterate, Real] | None:
    """Filters, then precoders, for these phases; None unless feasible and no worse."""
    filters = best_filters(problem.model, current.precoders, phases)
    step = dinkelbach(problem, current.precoders, phases, filters)
    iterate = None if step is None else incumbent.offer(step.precoders, phases)
    if step is None or iterate is None or iterate.worst_db < current.worst_db:
        return None
    return iterate, step.user_prices


def alternate(
    problem: PrecoderProblem, incumbent: Incumbent, current: Iterate, turn: bool
) -> Trace:
    """Algorithm 4 from a feasible design. With ``turn`` false the phases stay as they are."""
    trace, prices = Trace(worst_db=[current.worst_db]), None
    if turn and (opening := safeguarded_step(problem, incumbent, current, current.phases)):
        current, prices = opening
    for number in range(1, MAX_ROUNDS + 1):
        incumbent.iterations += 1
        angles = np.zeros(current.phases.size)
        if turn:
            step = consensus_admm(
                problem.model, current.precoders, current.phases, current.filters, prices
            )
            angles = np.angle(step.phases / current.phases)
        for share in (*STEP_SHARES, 0.0) if turn else (0.0,):
            phases = current.phases * np.exp(1j * share * angles)
            if accepted := safeguarded_step(problem, incumbent, current, phases):
                current, prices = accepted
                break
        trace.step_shares.append(share)
        trace.worst_db.append(current.worst_db)
        incumbent.report(f"round {number} of at most {MAX_ROUNDS}")
        if trace.worst_db[-1] - trace.worst_db[-2] <= TOLERANCE_DB:
            trace.status = "converged"
            break
    if (turn and not any(trace.step_shares)) or trace.worst_db[-1] == trace.worst_db[0]:
        trace.status = "stalled"
    return trace


def solve_paper(
    model: Model, incumbent: Incumbent, fixed_phases: Complex | None, starts: int | None
) -> str:
    """Offer designs to ``incumbent``, and return why the best start stopped."""
    turn, problem = fixed_phases is None and bool(model.scene.irs), PrecoderProblem(model)
    traces = [
        alternate(problem, incumbent, first, turn)
        for first in feasible_starts(problem, incumbent, turn, starts or 1)
    ]
    return max(traces, key=lambda trace: trace.worst_db[-1]).status if traces else "infeasible"
