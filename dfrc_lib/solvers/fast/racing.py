"""The fast solver: race several starts of an augmented Lagrangian over precoders and phases."""

from collections.abc import Iterable

import numpy as np

from ...arrays import Complex, db
from ...model.problem import Problem
from ...propagation.phases import phase_levels, round_phases
from ..incumbent import Incumbent
from ..starts import (
    random_phases,
    random_precoders,
    serving_precoders,
    zero_forcing,
)
from .discrete import freeze_in_stages, improve_states
from .feasibility import raise_margins
from .lagrangian import Lagrangian
from .search import Search

STARTS_WITH_PHASES, STARTS_WITHOUT = 9, 3
SCREENING = (16, 4, 16, 1)
"""How many focused phases each start chooses among, in turn: mostly greedy, sometimes blind."""
LEAD_BURSTS, HEAT_BURSTS, FINAL_BURSTS = 10, 2, 60
SETBACK = 0.1
"""In log SINR: about 0.4 dB."""


def race(rivals: Iterable[Search], first_bursts: int, keep: int) -> list[Search]:
    """Successive halving: advance every start a little, drop the worse half, and repeat."""
    field: list[Search] = []
    for rival in rivals:
        rival.advance(first_bursts, "racing the starts")
        field = _ranked([*field, rival])[:32]  # which bounds the memory
    while len(field) > keep:
        field = _ranked(field)[: max(keep, len(field) // 2)]
        for rival in field:
            rival.advance(HEAT_BURSTS + (len(field) == keep), f"racing {len(field)} starts")
    return field


def solve_fast(
    model: Problem, incumbent: Incumbent, fixed_phases: Complex | None, starts: int | None
) -> str:
    """Offer designs to ``incumbent``, and return why the search stopped."""
    function, rng = Lagrangian(model), np.random.default_rng([model.scene.seed, 3])
    turn = fixed_phases is None and bool(model.scene.irs)
    starts = starts or (STARTS_WITH_PHASES if turn else STARTS_WITHOUT)

    def draw(index: int) -> tuple[Complex, Complex]:
        phases = fixed_phases
        if phases is None:
            phases = function.radar.start_phases(
                rng, SCREENING[index % len(SCREENING)] if turn else 1
            )
        if index % 2:
            return random_precoders(model, rng), phases
        return serving_precoders(model, phases, rng), phases

    opening = _feasible_start(function, incumbent, map(draw, range(0, 8, 2)), turn)
    if opening is None:
        return "infeasible"
    lead = Search(function, incumbent, *opening, turn)
    lead.advance(HEAT_BURSTS, "first start")
    promised = lead.merit
    lead.advance(LEAD_BURSTS - HEAT_BURSTS, "first start")  # so that a good design exists early
    # If the full clutter and the users take much back, an early rank means little.
    first_bursts = HEAT_BURSTS if lead.merit > promised - SETBACK else LEAD_BURSTS
    rivals = (Search(function, incumbent, *draw(index), turn) for index in range(1, starts))
    finalists = _ranked([lead, *race(rivals, first_bursts, keep=2)])
    if turn and phase_levels(model.scene).any():
        for search in finalists:
            search.advance(3, "refining before the phases freeze")
            freeze_in_stages(search)
        finalists = _ranked(finalists)
        finalists[0] = improve_states(finalists[0])
    return _finish(finalists, incumbent)


def _ranked(searches: list[Search]) -> list[Search]:
    return sorted(searches, key=lambda search: -search.merit)


def _feasible_start(
    function: Lagrangian, incumbent: Incumbent, draws: Iterable[tuple[Complex, Complex]], turn: bool
) -> tuple[Complex, Complex] | None:
    """A start at whose phases the users can be served, or None if none is found."""
    model = function.model
    for precoders, phases in draws:
        if function.users is None:
            incumbent.offer(precoders, phases)
            return precoders, phases
        on_grid = round_phases(model.scene, phases)
        if incumbent.offer(zero_forcing(model, on_grid), on_grid):
            return precoders, phases
        precoders, phases = raise_margins(function, incumbent, precoders, phases, turn)
        if function.users(precoders, phases, False)[0].min() >= 0:
            return precoders, phases
    if turn:
        for phases in (random_phases(model.scene), np.ones(model.scene.elements, complex)):
            raise_margins(function, incumbent, zero_forcing(model, phases), phases, False)
    return None if incumbent.best is None else (incumbent.best.precoders, incumbent.best.phases)


def _finish(finalists: list[Search], incumbent: Incumbent) -> str:
    """Refine the best finalist, and any other that still promises more than has been reached."""
    status = "iteration_limit"
    for rank, search in enumerate(finalists):
        best = incumbent.best
        if rank and best is not None and db(np.exp(search.merit)) < best.worst_db + 0.01:
            break
        search.advance(FINAL_BURSTS, "refining the best start")
        if search.settled:
            status = "converged"
        elif search.function.users is not None:
            raise_margins(search.function, incumbent, *search.function.unpack(search.x), False)
    return status
