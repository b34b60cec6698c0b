"""The fast solver: try starts one after another, and finish those that set the pace.

What is done for a start depends only on the starts before it, and the incumbent keeps the best of
all. So more starts never give a worse design.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import chain

import numpy as np

from ...arrays import Complex, db
from ...model.problem import Problem
from ...propagation.phases import phase_levels, round_phases
from ..incumbent import Incumbent
from ..starts import random_phases, random_precoders, serving_precoders, zero_forcing
from .discrete import freeze_in_stages, improve_states
from .doubt import ALIKE
from .feasibility import raise_margins
from .lagrangian import Lagrangian
from .scouting import can_scout, scout
from .scouts import SCREENING
from .search import Search

STARTS_WITH_PHASES, STARTS_WITHOUT = 9, 3
LEAD_BURSTS, HEAT_BURSTS, FINAL_BURSTS = 10, 2, 60
SETBACK = 0.1
"""In log SINR: about 0.4 dB."""
LAPS = ((0, 0.03), (2, 0.01), (5, -0.005))
"""Bursts after the first ones, and how far behind in log SINR a start may then be and go on."""
WIDE_DB = 1.0
"""A lone best start that leads the others' median by more than this may have been lucky."""


def race(
    rivals: Iterable[Search],
    first_bursts: int,
    keep: int,
    finish: Callable[[Search], Search] = lambda search: search,
    seeded: int = 1,
) -> list[Search]:
    """Drop each start once it lags an earlier one at the same lap, and ``finish`` the others.

    The first ``seeded`` are never dropped. Returns the best ``keep``, the finished ones first.
    """
    pace = [-np.inf] * len(LAPS)
    field: list[tuple[bool, Search]] = []
    for index, rival in enumerate(rivals):
        for lap, (more, slack) in enumerate(LAPS):
            rival.advance(first_bursts + more - len(rival.merits), "racing the starts")
            merit = rival.merits[: first_bursts + more][-1]
            behind = index >= seeded and merit < pace[lap] - slack
            pace[lap] = max(pace[lap], merit)
            if behind:
                break
        field.append((behind, rival if behind else finish(rival)))
        field = sorted(field, key=lambda entry: (entry[0], -entry[1].merit))[:keep]
    return [search for _, search in field]


def solve_fast(
    model: Problem, incumbent: Incumbent, fixed_phases: Complex | None, starts: int | None
) -> str:
    """Offer designs to ``incumbent``, and return why the search stopped."""
    function = Lagrangian(model)
    fixed = np.zeros(0, complex) if fixed_phases is None and not model.scene.irs else fixed_phases
    turn = fixed is None
    starts = starts or (STARTS_WITH_PHASES if turn else STARTS_WITHOUT)
    rng = np.random.default_rng([model.scene.seed, 3])

    def draw(index: int) -> tuple[Complex, Complex]:
        phases = fixed
        if phases is None:
            phases = function.radar.start_phases(rng, SCREENING[index % len(SCREENING)])
        if index % 2:
            return random_precoders(model, rng), phases
        return serving_precoders(model, phases, rng), phases

    first = draw(0)
    opening = _feasible_start(function, incumbent, chain([first], map(draw, (2, 4, 6))), turn)
    if opening is None:
        return "infeasible"
    lead = Search(function, incumbent, *opening, turn)
    winner = None
    if can_scout(function, opening[1]):
        with suppress(np.linalg.LinAlgError):  # if rounding swallows a price, race instead
            winner, merits = scout(lead, fixed, starts, rng)
    if winner is None:
        rivals = (Search(function, incumbent, *draw(index), turn) for index in range(1, starts))
        # Serving the users first may have turned the surfaces away from the targets for good.
        reserve = None if opening[0] is first[0] else lead
        winner, merits = _race_from(Search(function, incumbent, *first, turn), rivals, reserve)
    lead_db = db(np.exp(merits[0] - np.median(merits[1:]))) if len(merits) > 1 else 0
    if lead_db > WIDE_DB and merits[0] > merits[1] + ALIKE:
        incumbent.notes.append(
            f"the starts disagree: the best ended {lead_db:.1f} dB above the others' median, "
            "so more starts may find a better design"
        )
    return "converged" if winner.settled else "iteration_limit"


def _race_from(
    lead: Search, rivals: Iterable[Search], reserve: Search | None
) -> tuple[Search, list[float]]:
    """Race on the real problem. Returns the winner, and the merits of all that settled.

    ``reserve`` is a feasible start, which takes the lead's place if that does not serve the users.
    """
    function, incumbent = lead.function, lead.incumbent
    stepped = lead.free.any() and phase_levels(function.model.scene).any()
    merits: list[float] = []
    frozen = [-np.inf]

    def finish(search: Search) -> Search:
        if stepped:
            freeze_in_stages(search)
            frozen.append(search.merit)
            if search.merit > max(frozen[:-1]):
                search = improve_states(search)
        search.advance(FINAL_BURSTS, "refining the best start")
        if not search.settled and function.users is not None:
            raise_margins(function, incumbent, *function.unpack(search.x), False)
        if search.settled:
            merits.append(search.merit)
        return search

    lead.advance(LEAD_BURSTS, "first start")
    users = function.users
    if reserve and users and users(*function.unpack(lead.x), False)[0].min() < -SETBACK:
        reserve.advance(LEAD_BURSTS, "first start")
        lead = max(lead, reserve, key=lambda search: search.merit)
    # If the full clutter and the users take much back, an early rank means little.
    steady = lead.merit > lead.merits[:HEAT_BURSTS][-1] - SETBACK
    first_bursts = HEAT_BURSTS if steady else LEAD_BURSTS
    winners = race(chain([lead], rivals), first_bursts, 1, finish, 3 if stepped else 1)
    return winners[0], sorted(merits, reverse=True)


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
