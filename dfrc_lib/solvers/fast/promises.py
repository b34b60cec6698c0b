"""The fast solver's entry. More starts never give less, and optimized phases never lose to random.

A search of points on a whole band keeps the first promise by itself; see :mod:`.racing`.
"""

from collections.abc import Callable

import numpy as np

from ...arrays import Complex, db
from ...model.area import boxes
from ...model.paper import Model
from ...model.reduced import held
from ...model.site import SiteModel
from ..incumbent import Incumbent
from ..starts import random_phases
from .area import first_points
from .lagrangian import Lagrangian
from .racing import STARTS_WITH_PHASES, STARTS_WITHOUT
from .wide import is_thinned, solve_band


def solve_any(
    model: Model | SiteModel, incumbent: Incumbent, fixed_phases: Complex | None, starts: int | None
) -> str:
    """The fast solver, for any band and for points or areas. Returns why it stopped."""
    scene = model.scene
    turn = fixed_phases is None and bool(scene.irs)
    staged = is_thinned(scene) or (isinstance(model, SiteModel) and bool(boxes(model)))
    default = STARTS_WITH_PHASES if turn else STARTS_WITHOUT
    counts = doublings(default, starts or default) if staged else [starts or default]
    status, notes = "infeasible", incumbent.notes.copy()

    def attempt(solve: Callable[..., str], phases: Complex | None, count: int | None) -> None:
        """The status and the notes are those of the solve that found the best design."""
        nonlocal status
        best, kept, incumbent.notes = incumbent.best, incumbent.notes, notes.copy()
        ended = solve(model, incumbent, phases, count)
        if incumbent.best is best:
            incumbent.notes = kept
        else:
            status = ended

    for count in counts:
        attempt(solve_band, fixed_phases, count)
    if not turn:
        return status
    phases, best = random_phases(scene), incumbent.best
    if best is None or best.worst_db < bound_db(model, phases):
        attempt(solve_any, phases, starts if staged else counts[0])
    return status


def doublings(default: int, starts: int) -> list[int]:
    """The starts of each whole solve, for a scene that is solved in stages.

    A better design for a sample of the band or of an area need not be better for all of it. So
    more starts than the default repeat its solve, and then double until there are enough.
    """
    counts = [min(default, starts)]
    while counts[-1] < starts:
        counts.append(2 * counts[-1])
    return counts


def bound_db(model: Model | SiteModel, phases: Complex) -> float:
    """No precoders at these phases give more: the sum of each antenna's SINR with no clutter."""
    if isinstance(model, SiteModel) and boxes(model):
        model = first_points(model)
    if is_thinned(model.scene):
        model, phases = held(model, phases)[0], phases[:0]
    function = Lagrangian(model)
    total = np.zeros(function.radar.size)
    for antenna in range(function.shape[1]):
        precoders = np.zeros(function.shape, complex)
        precoders[:, antenna, :1] = function.amplitude
        total += np.exp(function.radar(precoders, phases, False, 0.0)[0])
    return float(db(total.min())) + 0.1  # for slices that are searched as one
