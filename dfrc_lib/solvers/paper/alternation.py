"""The paper's Algorithm 4, in its printed order: filters, precoders, phases.

Every step is taken as it comes. The incumbent only watches, and keeps the best feasible iterate.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, db
from ...model.metrics import best_filters, radar_sinr
from ...model.paper import Model
from ..incumbent import Incumbent, Iterate
from .admm import consensus_admm
from .dinkelbach import PrecoderProblem, dinkelbach
from .feasibility import feasibility_phase, feasible_starts
from .stationarity import stall_note, uphill_slope_db

MAX_ROUNDS = 30
TOLERANCE_DB = float(db(1 + 1e-4))
"""The paper's tolerance on the change in the objective, read as a share of the objective."""


@dataclass(frozen=True)
class Rounds:
    """One run of Algorithm 4."""

    worst_db: list[float]
    """With the best filters: at the start, then after each round's precoders. It can fall."""
    status: str
    """``converged``, ``iteration_limit`` or ``stalled``."""
    note: str = ""
    """Why the run has stalled, if it has."""


def alternating_maximization(
    problem: PrecoderProblem, incumbent: Incumbent, start: Iterate, turn: bool
) -> Rounds:
    """Algorithm 4 from a feasible design. With ``turn`` false the phases stay as they are."""
    model, precoders, phases = problem.model, start.precoders, start.phases
    levels = [start.worst_db]
    for number in range(1, MAX_ROUNDS + 1):
        incumbent.iterations += 1
        filters = best_filters(model, precoders, phases)
        step = dinkelbach(problem, precoders, phases, filters)
        if step is None and (served := feasibility_phase(problem, incumbent, precoders, phases)):
            filters = served.filters  # the last phases had left the users out of reach
            step = dinkelbach(problem, served.precoders, phases, filters)
        if step is None:
            return Rounds(levels, "stalled", f"Algorithm 1 found no precoders in round {number}")
        precoders = step.precoders
        incumbent.offer(precoders, phases)
        judged = precoders, phases, best_filters(model, precoders, phases)
        levels.append(float(db(radar_sinr(model, *judged).min())))
        if turn:
            phases = consensus_admm(model, precoders, phases, filters, step.user_prices).phases
            incumbent.offer(precoders, phases)
        incumbent.report(f"round {number} of at most {MAX_ROUNDS}")
        whole_round = number > 1 or not turn  # the first two levels have no phase step between
        if settled := whole_round and abs(levels[-1] - levels[-2]) <= TOLERANCE_DB:
            break
    pace_db = TOLERANCE_DB if settled else abs(np.diff(levels[-4:])).max()
    if note := stall_note(uphill_slope_db(model, *judged, turn), pace_db):
        return Rounds(levels, "stalled", note)
    return Rounds(levels, "converged" if settled else "iteration_limit")


def solve_paper(
    model: Model, incumbent: Incumbent, fixed_phases: Complex | None, starts: int | None
) -> str:
    """Offer designs to ``incumbent``, and return why the best start stopped."""
    turn, problem = fixed_phases is None and bool(model.scene.irs), PrecoderProblem(model)
    runs = [
        alternating_maximization(problem, incumbent, start, turn)
        for start in feasible_starts(problem, incumbent, turn, starts or 1)
    ]
    if not runs:
        return "infeasible"
    best = max(runs, key=lambda run: max(run.worst_db))
    if best.note:
        incumbent.notes.append(f"{best.note}; use the fast solver")
    return best.status
