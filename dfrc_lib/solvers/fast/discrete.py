"""Phases with a few bits: freeze them in stages, then try small changes of state."""

from itertools import combinations

import numpy as np

from ...arrays import Real
from ...propagation.phases import element_spans, phase_levels
from .search import Search

FROZEN_SHARES = (0.2, 0.4, 0.55, 0.7, 0.8, 0.88, 0.94, 0.98, 1.0)
TRIALS = 60
"""Changes of state that are tried with the precoders solved again."""


def freeze_in_stages(search: Search) -> None:
    """Hold the elements nearest their grid, let the rest make up for it, and repeat.

    The last stages can take from a user what no precoder gives back. Then all is done again, with
    that much more for the users meanwhile.
    """
    function, before = search.function, search.fork()
    for attempts_left in (2, 1, 0):
        _freeze(search)
        search.headroom = 0.0
        search.advance(6, "freezing phases")
        if function.users is None or not attempts_left:
            return
        lack = -function.users(*function.unpack(search.x), False, search.prices.cushion)[0].min()
        if lack < 0.03:
            return
        before.headroom += min(1.5 * lack + 0.1, 2)
        vars(search).update(vars(before.fork()), settled=False)


def _freeze(search: Search) -> None:
    levels = phase_levels(search.function.model.scene)
    discrete = np.flatnonzero(levels * search.free)
    step = 2 * np.pi / levels[discrete]
    for count in np.unique(np.ceil(np.array(FROZEN_SHARES) * discrete.size).astype(int)):
        states = search.angles[discrete] / step
        nearest = np.argsort(np.abs(states - np.rint(states)) + search.free[discrete])[:count]
        search.freeze(discrete[nearest], (np.rint(states) * step)[nearest])
        search.advance(1, "freezing phases")


def _moves(search: Search) -> list[tuple[np.ndarray, Real]]:
    """Elements with their new angles: one state up or down, most promising first.

    A move is one element, or a whole surface, which keeps its focus and changes its common phase.
    Pairs of elements come last, so the trials reach them only on small surfaces.
    """
    function = search.function
    levels = phase_levels(function.model.scene)
    slope = function(search.x, search.prices, True)[1][function.split :]
    groups = [
        np.arange(s.start, s.stop) for s in element_spans(function.model.scene) if levels[s.start]
    ]
    ranked = np.argsort(-np.abs(slope))
    singles = [np.array([n]) for n in ranked[levels[ranked] > 0][:TRIALS]]
    pairs = [np.concatenate(pair) for pair in combinations(singles[:8], 2)]
    downhill = -np.copysign(2 * np.pi, slope) / np.maximum(levels, 1)
    turns = [(group, downhill[group[0]]) for group in groups + singles]
    turns += [(group, -turn) for group, turn in turns if levels[group[0]] > 2]
    turns += [(pair, downhill[pair]) for pair in pairs]
    return [(group, search.angles[group] + turn) for group, turn in turns]


def improve_states(search: Search) -> Search:
    """A local search over the states of a frozen design."""
    moves = _moves(search)
    patience = 0.25 if len(moves) <= TRIALS else 0  # few moves are large ones, slow to recover from
    # One element of hundreds changes little, so a large surface gets only the first few moves.
    for _ in range(TRIALS if search.free.size <= 256 else TRIALS // 6):
        if not moves:
            break
        trial = search.fork()
        trial.freeze(*moves.pop(0))
        trial.advance(1, "trying other states")
        if trial.merit > search.merit + 1e-3 - patience:
            trial.advance(1, "trying other states")
        if trial.merit > search.merit + 1e-3:
            search, moves = trial, _moves(trial)
    return search
