"""Three ways to raise a population of climbers. Each ends on the elements' own states.

Where nulls are scarce, the best design may light a single subcarrier. A climber with the whole band
gives up the others too late, when its phases have been bent to suit them all. So some populations
are *narrow* at first: each climber has one subcarrier.
"""

import numpy as np

from ...arrays import Real, unit
from ...propagation.phases import round_phases
from .annealing import anneal
from .drafts import Drafts
from .scouts import Scouts

CLIMBERS = 16
LONG, SHORT = 40, 20
"""The steps of an anneal."""
NARROW_STEPS = 14
"""After their anneal, before narrow climbers get the whole band."""


def afresh(scouts: Scouts) -> Real:
    """From fresh phases. Returns the scores at the end of the anneal, best first."""
    return _annealed(scouts, scouts.sketch.begin(scouts.aim(CLIMBERS), scouts.rng), LONG)


def narrow(scouts: Scouts) -> None:
    """From three times as many fresh phases, which share out the subcarriers."""
    sketch, count = scouts.sketch, 3 * CLIMBERS
    band = (scouts.born + scouts.rng.permutation(count)[:, None]) % sketch.subcarriers
    _annealed(scouts, sketch.begin(scouts.aim(count), scouts.rng, band), LONG)


def around(scouts: Scouts, base: Drafts, surface: slice | None) -> None:
    """Anneal one ``surface`` again, or else half of all elements. The rest stay as in ``base``.

    Each surface has a part to play, so a good design may have one right and another wrong.
    """
    rng, elements = scouts.rng, scouts.levels.size
    drafts = (base.narrowed() if base.lit[0] < 1.2 else base)[np.zeros(CLIMBERS, int)]
    if surface is None:
        held = rng.random(elements) < 0.5
        drafts.phases *= np.exp(0.5j * ~held * rng.standard_normal(drafts.phases.shape))
        drafts.shares[::2] = 1
    else:
        held = np.ones(elements, bool)
        held[surface] = False
        drafts.phases[2:, surface] = scouts.aim(CLIMBERS - 2)[:, surface]
        blind = scouts.sketch.begin(drafts.phases[1::2], rng, drafts.band[1::2])
        for name in ("filters", "beams", "shares", "power_prices", "user_prices"):
            getattr(drafts, name)[1::2] = getattr(blind, name)
    _annealed(scouts, drafts, SHORT, held)


def _annealed(scouts: Scouts, drafts: Drafts, steps: int, held: np.ndarray | bool = False) -> Real:
    """Each that is left goes on twice: where there is a grid, rounded with some chance."""
    sketch, levels, rng, count = scouts.sketch, scouts.levels, scouts.rng, len(drafts.score)
    held = np.broadcast_to(held, levels.shape)
    scouts.launch(drafts)
    for stage in anneal(sketch, scouts.drafts, scouts.fade, levels, held, steps, rng):
        scouts.drafts, scouts.fade = stage
        scouts.count_step()
    scores = np.sort(scouts.drafts.score)[::-1]
    best = np.resize(np.argsort(-scouts.drafts.score), count)
    old = scouts.drafts = scouts.drafts[best]
    scouts.fade = scouts.fade[best]
    if levels.any():
        jitter = 0.1 * ~held * rng.standard_normal(old.phases.shape)
        near = np.where(levels == 2, old.phases + jitter, old.phases * np.exp(1j * jitter))
        phases = np.array([round_phases(scouts.scene, unit(row)) for row in near])
        scouts.fade = scouts.faintest ** rng.uniform(0.3, 0.8, count)
        scouts.drafts = sketch.adapt(old, phases, old.filters, scouts.fade)
    else:
        scouts.family = scouts.family[best]  # twins that agree are no evidence
    if scouts.narrow:
        _widen(scouts)
    return scores


def _widen(scouts: Scouts) -> None:
    for _ in range(NARROW_STEPS):
        scouts.step(renew=False)
    scouts.records = {}
    best = np.resize(np.argsort(-scouts.drafts.score)[: CLIMBERS // 2], CLIMBERS)
    drafts, fade = scouts.sketch.widened(scouts.drafts[best], scouts.rng), scouts.fade[best]
    for _ in range(3):
        drafts = scouts.sketch.adapt(drafts, drafts.phases, drafts.filters, fade)
    scouts.found(drafts, fade)
