"""The first climb of a population: an easy problem that turns, step by step, into the real one.

The easy one has few peaks. Its clutter is faint, its users are cheap, and its elements turn freely.
"""

from collections.abc import Iterator

import numpy as np

from ...arrays import Real
from .moves import Nudges, Tracks, propose
from .refits import refilter_broken, refit
from .sketch import Drafts, Sketch

STEPS, SQUASHING = 40, (4, 32)
"""How long it takes, and the steps between which the circles become polygons."""
FADE_LOSS = 0.64
"""In log SINR: what one rise of the clutter would take from a climber that stood still."""
EASIEST, EASE_STEP = 2e-3, 1.3
"""The first factor on the price of a leak, and how it grows at each step."""
DAMPING = 0.05


def next_fade(drafts: Drafts, fade: Real, most: float = np.inf) -> tuple[Real, Real]:
    """Clutter rises faster where it is well nulled. Also returns what standing still loses."""
    share = 1 - 1 / drafts.disturbance.max(axis=1)  # clutter over clutter plus noise
    pace = np.sqrt(1 + np.expm1(FADE_LOSS) / (share + 1e-9)).clip(max=min(most, 8))
    risen = (fade * pace).clip(max=1)
    return risen, np.log1p(share * ((risen / fade) ** 2 - 1))


def anneal(
    sketch: Sketch, drafts: Drafts, fade: Real, levels: np.ndarray, rng: np.random.Generator
) -> Iterator[tuple[Drafts, Real]]:
    """Yields the drafts and their fade after each step. ``levels`` is 0 for a free element."""
    corners = np.maximum(levels, 1)
    flat = np.select([levels == 2, levels > 2], [0.98, 1.5 / (corners - 1).clip(1) ** 2])
    angles = np.angle(drafts.phases) + 0.1 * rng.standard_normal(drafts.phases.shape)
    turns: Real = np.zeros(angles.shape)
    damping = np.full(len(fade), DAMPING)
    if sketch.splits is not None:  # only half: deep nulls are better found with the users in place
        drafts.ease[::2] = EASIEST
    for step in range(STEPS):
        tracks = Tracks(0 * levels, corners, flat * np.interp(step, SQUASHING, (0, 1)))
        fade, drafts.ease = next_fade(drafts, fade)[0], (EASE_STEP * drafts.ease).clip(max=1)
        turns, filters = propose(sketch, drafts, angles, tracks, damping, Nudges.calm(turns), rng)
        angles += turns
        moved = sketch.adapt(drafts, tracks.at(angles), filters, fade)
        refilter_broken(sketch, drafts, moved, fade)
        if step % 2 or (moved.disturbance > 1.2 * drafts.disturbance).any():
            moved = refit(sketch, moved, fade, damping)
        drafts = moved
        yield drafts, fade
