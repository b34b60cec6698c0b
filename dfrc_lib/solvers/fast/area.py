"""An area: design for a few points of each box, add the worst places between them, and repeat."""

from dataclasses import replace

import numpy as np

from ...arrays import Complex, db
from ...model.area import boxes, dips, fine_grid, spread_points
from ...model.site import SiteModel
from ..incumbent import Incumbent
from .racing import solve_fast
from .resume import resume

APART_BEAMS = 0.4
MAX_ROUNDS, BURSTS = 10, 12
CLOSE_DB = 0.05
"""The rounds end when no place is this far below the worst of the chosen points."""


def first_points(model: SiteModel) -> SiteModel:
    """``model`` with each box replaced by points, spaced by the arrays' beamwidths."""
    points_m = [point[None] for point in model.watch.points_m]
    for target, box in boxes(model).items():
        points_m[target] = spread_points(
            model.site, fine_grid(model.site, target, box), APART_BEAMS
        )
    target_of = np.repeat(np.arange(len(points_m)), [len(part) for part in points_m])
    return model.watching(np.vstack(points_m), target_of)


def cover(
    model: SiteModel, incumbent: Incumbent, fixed_phases: Complex | None, starts: int | None
) -> tuple[str, SiteModel]:
    """Offer designs for whole boxes. Returns why it stopped, and the model at the last points."""
    sampled = first_points(model)
    turn = fixed_phases is None and bool(model.scene.irs)
    with incumbent.delegate(sampled) as inner:
        status = solve_fast(sampled, inner, fixed_phases, starts)
    incumbent.notes += inner.notes
    for number in range(1, MAX_ROUNDS + 1):
        if (best := inner.best) is None:
            break
        points_m, target_of, worst_db = (
            [sampled.watch.points_m],
            [sampled.watch.target_of],
            best.worst_db,
        )
        for target in boxes(model):
            places_m, sinr, _ = dips(model, best.precoders, best.phases, target)
            levels_db = db(sinr.min(axis=1))
            points_m.append(np.unique(places_m[levels_db < best.worst_db], axis=0))
            target_of.append(np.full(len(points_m[-1]), target))
            worst_db = min(worst_db, levels_db.min())
        if incumbent.best is None or worst_db > incumbent.best.worst_db:
            incumbent.keep(replace(best, worst_db=float(worst_db)))
        if worst_db > best.worst_db - CLOSE_DB:
            return status, sampled
        if number < MAX_ROUNDS:
            sampled = model.watching(np.vstack(points_m), np.concatenate(target_of))
            with incumbent.delegate(sampled) as inner:
                inner.offer(best.precoders, best.phases)
                doing = (
                    f"covering the area, round {number + 1}, {len(sampled.watch.target_of)} points"
                )
                resume(sampled, inner, best.precoders, best.phases, turn, BURSTS, doing)
    return "iteration_limit", sampled
