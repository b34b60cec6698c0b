"""The first climb of a population: an easy problem that turns, step by step, into the real one.

The easy one has few peaks. Its clutter is faint, its users are cheap, and its elements turn freely.
"""

from collections.abc import Iterator

import numpy as np

from ...arrays import Real
from .drafts import Drafts
from .moves import Nudges, Tracks, propose
from .refits import refilter_broken, refit
from .sketch import Sketch

SQUASHING = (0.1, 0.8)
"""The shares of the steps between which the circles become polygons."""
FADE_LOSS = 0.64
"""In log SINR: what one rise of the clutter would take from a climber that stood still."""
EASIEST, EASED = 2e-3, 0.6
"""The first factor on the price of a leak, and the share of the steps in which it grows to 1."""
DAMPING = 0.05


def next_fade(drafts: Drafts, fade: Real, most: float = np.inf) -> tuple[Real, Real]:
    """Clutter rises faster where it is well nulled. Also returns what standing still loses."""
    share = 1 - 1 / drafts.disturbance.max(axis=1)  # clutter over clutter plus noise
    pace = np.sqrt(1 + np.expm1(FADE_LOSS) / (share + 1e-9)).clip(max=min(most, 8))
    risen = (fade * pace).clip(max=1)
    return risen, np.log1p(share * ((risen / fade) ** 2 - 1))


def anneal(
    sketch: Sketch,
    drafts: Drafts,
    fade: Real,
    levels: np.ndarray,
    held: np.ndarray,
    steps: int,
    rng: np.random.Generator,
) -> Iterator[tuple[Drafts, Real]]:
    """Yields the drafts and their fade after each step. The worse half is dropped on the way.

    Of the (elements,) arrays, ``levels`` is 0 for a continuous one, and ``held`` ones do not move.
    """
    corners = np.maximum(levels, 1)
    flat = np.select([levels == 2, levels > 2], [0.98, 1.5 / (corners - 1).clip(1) ** 2])
    angles = np.angle(drafts.phases) + 0.1 * ~held * rng.standard_normal(drafts.phases.shape)
    turns: Real = np.zeros(angles.shape)
    if sketch.splits is not None and not held.any():
        drafts.ease[::2] = EASIEST  # only half: deep nulls are better found with the users in place
    growth = EASIEST ** (-1 / (EASED * steps))
    for step in range(steps):
        if step == round(EASED * steps):  # by now the ranks change little
            kept = np.argsort(-drafts.score)[: len(fade) // 2]
            drafts, fade, angles, turns = drafts[kept], fade[kept], angles[kept], turns[kept]
        damping = np.full(len(fade), DAMPING)
        squash = flat * np.interp(step / steps, SQUASHING, (0, 1))
        tracks = Tracks(0 * levels, corners, squash, held)
        fade, drafts.ease = next_fade(drafts, fade)[0], (growth * drafts.ease).clip(max=1)
        turns, filters = propose(sketch, drafts, angles, tracks, damping, Nudges.calm(turns), rng)
        angles += turns
        moved = sketch.adapt(drafts, tracks.at(angles), filters, fade)
        refilter_broken(sketch, drafts, moved, fade)
        if step % 2 or (moved.disturbance > 1.2 * drafts.disturbance).any():
            moved = refit(sketch, moved, fade, damping)
        drafts = moved
        yield drafts, fade
