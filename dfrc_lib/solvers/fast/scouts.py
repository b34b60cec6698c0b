"""A population of climbers on the sketch. One that stalls is thrown off a good design."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np

from ...arrays import Complex, Real, abs2, unit
from ...propagation.phases import element_spans, phase_levels, round_phases
from ..starts import random_precoders
from .kicks import kick
from .moves import FREE, SLIDING, propose, refit
from .search import Search, first_fade
from .sketch import Drafts, Sketch

FINEST = 16
"""An element with more states than this is scouted as if it were continuous."""
SCREENING = (16, 4, 16, 1)
"""How many focused phases each start chooses among, in turn: mostly greedy, sometimes blind."""
FAMILIES, RELAXED_STEPS = 8, 30
WALK_SHARE, FADE_SHARE = 0.5, 0.85
"""Of climbers that begin again: those that may stay, and those whose clutter fades in again."""
FADE_LOSS = 0.64
"""In log SINR: what one rise of the clutter would take from a climber that stood still."""
TOLERATED = 0.04
"""In log SINR: what a move may lose under the full clutter, and still be taken."""
PROGRESS = 3e-3
"""In log SINR: a step that gains less than this, 0.013 dB, counts as a stall."""


@dataclass
class Record:
    """The best draft of one family: a fresh start and all that descends from it."""

    draft: Drafts
    """A batch of one."""
    score: float
    finished: bool = False


class Scouts:
    """Climbers that step together. With ``fixed`` phases, they seek only filters and beams."""

    def __init__(
        self,
        sketch: Sketch,
        opening: Search,
        fixed: Complex | None,
        rng: np.random.Generator,
    ) -> None:
        """The first climber begins at the phases of ``opening``."""
        self.sketch, self.radar, self.incumbent = sketch, opening.function.radar, opening.incumbent
        self.fixed, self.rng, self.scene = fixed, rng, sketch.model.scene
        levels = phase_levels(self.scene)
        self.levels = self.grid = levels * (levels <= FINEST)
        """(elements,): the number of states for now, and on the surfaces' own grids."""
        self.smooth = fixed is None and not self.levels.any() and len(self.scene.targets) == 1
        """Whether the phases are free and a few climbs suffice, as far as is known."""
        self.records: dict[int, Record] = {}
        """By family, best first."""
        self.promised = -np.inf
        """The best score seen, even under faded clutter."""
        self.born, self.steps, self.refit_gain = 0, 0, 0.05
        self.waiting = [np.exp(1j * opening.angles)]
        self.faintest = first_fade(self.radar, random_precoders(sketch.model, rng), self.waiting[0])

    @property
    def scores(self) -> list[float]:
        """Each family's record, best first."""
        return [record.score for record in self.records.values()]

    @property
    def stepped(self) -> bool:
        """Whether some element is held to a grid."""
        return bool((self.levels > SLIDING).any())

    @property
    def stalled(self) -> np.ndarray:
        """(climbers,)"""
        return self.stalls >= (4 if self.fixed is None else 2)

    def launch(self, count: int) -> None:
        """Replace the climbers by so many fresh ones."""
        self._begin(np.full(count, self.faintest))
        choices = np.take(SCREENING, self.family, mode="wrap")
        drafts = self.sketch.begin(np.array([self._aim(n) for n in choices]), self.rng)
        self.drafts = self.sketch.adapt(drafts, drafts.phases, drafts.filters, self.fade)
        for _ in range(2):  # or the first move would give up the focus to suit a random filter
            self.drafts = refit(self.sketch, self.drafts, self.fade, 0 * self.fade)

    def relax(self) -> None:
        """Roam for a while off the grid, where peaks are fewer, and round the best records."""
        self.levels, count = np.where(self.grid == 2, SLIDING, FREE), len(self.fade)
        for step in range(4 * RELAXED_STEPS):
            if step >= RELAXED_STEPS and self.records:
                break
            self.step(renew=True)
        for index, record in zip(range(count), cycle([*self.records.values()][:6]), strict=False):
            self.drafts[np.array([index])] = record.draft
        old, jitter = self.drafts, 0.1 * self.rng.standard_normal(self.drafts.phases.shape)
        phases = np.where(self.grid == 2, old.phases + jitter, old.phases * np.exp(1j * jitter))
        phases = np.array([round_phases(self.scene, unit(row)) for row in phases])
        self.levels, self.records = self.grid, {}
        self._begin(self.faintest ** self.rng.uniform(0.3, 0.8, count))
        self.drafts = self.sketch.adapt(old, phases, old.filters, self.fade)

    def _begin(self, fade: Real) -> None:
        """Make each climber the first of a new family."""
        self.fade, count = fade, len(fade)
        self.family, self.born = self.born + np.arange(count), self.born + count
        self.damping, self.peak = np.full(count, 0.1), np.full(count, -np.inf)
        self.stalls, self.stuck = np.zeros(count, int), np.zeros(count, bool)

    def climb(self) -> None:
        """Step until the highest climber has stalled, or for long enough under the full clutter."""
        for step in range(1000):
            self.step(renew=False)
            if self.records and (step >= 60 or self.stalled[self.peak.argmax()]):
                return
        raise np.linalg.LinAlgError("the sketch has no finite score")

    def step(self, renew: bool) -> None:
        """Move every climber once. With ``renew``, those that have stalled first begin again."""
        renewed = self.stalled & renew
        self._renew(renewed)
        fade, loss = self._next_fade()
        old = self.drafts
        new = self._move(renewed, fade) if self.fixed is None else old
        self.steps += 1
        if self.fixed is not None or self.refit_gain > 0.03 or self.steps % 3 == 0:
            before, new = new.score, refit(self.sketch, new, fade, self.damping)
            self.refit_gain = (self.refit_gain + abs(new.score - before).clip(max=0.3).mean()) / 2

        # A move is judged even while the clutter rises, or one bad move undoes all the nulls.
        drop, fading = old.score - new.score, self.fade < 1
        moved = abs2(new.phases - old.phases).sum(axis=1) > (0.3 if self.stepped else 0.05)
        failed = ~renewed & (drop > np.where(fading, 0.7 * loss + 0.15, TOLERATED))
        taken = ~failed | np.where(fading, self.damping > 30, ~moved) | (self.fixed is not None)
        old[taken], self.fade[taken] = new[taken], fade[taken]
        self.stuck = ~renewed & ~fading & (drop > np.where(moved, -PROGRESS, -0.02))
        eased = self.damping / np.where(moved, 2, 4)
        self.damping = np.where(failed, 5 * self.damping + 0.1, eased).clip(0.02, 100)
        self._keep_records()
        self.incumbent.iterations += len(self.fade)
        self.incumbent.report("racing the starts")

    def _next_fade(self) -> tuple[Real, Real]:
        """Clutter rises faster where it is well nulled. Also returns what standing still loses."""
        share = 1 - 1 / self.drafts.disturbance.max(axis=1)  # clutter over clutter plus noise
        pace = np.sqrt(1 + np.expm1(FADE_LOSS) / (share + 1e-9)).clip(max=8)
        if self.smooth:  # a smooth climb needs these steps anyway, and ends higher
            pace = pace.clip(max=self.faintest ** (-1 / 5.5) + 0.01)
        fade = (self.fade * pace).clip(max=1)
        return fade, np.log1p(share * ((fade / self.fade) ** 2 - 1))

    def _aim(self, choices: int) -> Complex:
        if self.fixed is not None:
            return self.fixed
        phases = self.waiting.pop() if self.waiting else self.radar.start_phases(self.rng, choices)
        return round_phases(self.scene, phases)

    def _renew(self, renewed: np.ndarray) -> None:
        """Send these climbers back to a record, unless they are near the top and walk on."""
        rng, ranked = self.rng, list(self.records.items())
        for index in np.flatnonzero(renewed).tolist():
            if self.drafts.score[index] < self.scores[0] - 0.1 or rng.random() > WALK_SHARE:
                self.family[index], record = ranked[(rng.geometric(0.5) - 1) % len(ranked)]
                self.drafts[np.array([index])] = record.draft
            if rng.random() < FADE_SHARE:
                self.fade[index] = self.faintest ** rng.random()
        self.peak[renewed], self.stalls[renewed], self.damping[renewed] = -np.inf, 0, 0.1

    def _move(self, kicked: np.ndarray, fade: Real) -> Drafts:
        """Every climber's next phases and filters, with the beams that suit them."""
        old, spans, rng = self.drafts, element_spans(self.scene), self.rng
        nudges, jumps = kick(kicked, old.phases, self.levels, spans, lambda: self._aim(1), rng)
        nudges.forced |= self.stuck
        phases, filters = propose(self.sketch, old, self.levels, self.damping, nudges, rng)
        for index, jump in jumps.items():
            phases[index], filters[index] = jump, old.filters[index]
        return self.sketch.adapt(old, phases, filters, fade)

    def _keep_records(self) -> None:
        """Count the stalls, and keep the records of the best few families."""
        self.promised = max(self.promised, self.drafts.score.max())
        top, last = np.array(self.scores + [-np.inf] * FAMILIES)[[0, FAMILIES - 1]]
        for index in np.flatnonzero(self.fade == 1).tolist():
            score, record = float(self.drafts.score[index]), self.records.get(self.family[index])
            rising = score > self.peak[index] + max(PROGRESS, (top - score) / 20)
            self.stalls[index] = 0 if rising else self.stalls[index] + 1
            self.peak[index] = max(self.peak[index], score)
            if score > (record.score if record else last):
                known = record is not None and record.finished and score < record.score + PROGRESS
                draft = self.drafts[np.array([index])]
                self.records[self.family[index]] = Record(draft, score, known)
        self.records = dict(sorted(self.records.items(), key=lambda r: -r[1].score)[:FAMILIES])
