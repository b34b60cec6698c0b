"""One more search, from a design that was made for a model much like this one."""

from ...arrays import Complex
from ...model.problem import Problem
from ...propagation.phases import phase_levels
from ..incumbent import Incumbent
from .discrete import freeze_in_stages
from .feasibility import raise_margins
from .lagrangian import Lagrangian
from .search import Search


def resume(
    model: Problem,
    incumbent: Incumbent,
    precoders: Complex,
    phases: Complex,
    turn: bool,
    bursts: int,
    doing: str,
) -> bool:
    """Offer what some bursts from there find. Returns whether the search settled."""
    search = Search(Lagrangian(model), incumbent, precoders, phases, turn)
    if turn and phase_levels(model.scene).any():
        search.advance(2, doing)
        freeze_in_stages(search)
    search.advance(bursts, doing)
    if not search.settled and search.function.users is not None:
        raise_margins(search.function, incumbent, *search.function.unpack(search.x), False)
    return search.settled
