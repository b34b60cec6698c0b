"""A population of climbers on the sketch. One that stalls begins again, afresh or near a record."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real
from ...propagation.phases import element_spans, phase_levels, round_phases
from ..starts import random_precoders
from .moves import propose, refit
from .search import Search, first_fade
from .sketch import Drafts, Sketch

FINEST = 16
"""An element with more states than this is scouted as if it were continuous."""
SCREENING = (16, 4, 16, 1)
"""How many focused phases each start chooses among, in turn: mostly greedy, sometimes blind."""
FAMILIES = 8
FRESH_SHARE, SHAKE_SHARE, FADE_SHARE = 0.3, 0.6, 0.6
"""Of new climbers, the fresh; of the others, the shaken, and those whose clutter fades again."""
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
        self.levels = levels * (levels <= FINEST)
        self.smooth = fixed is None and not self.levels.any() and len(self.scene.targets) == 1
        """Whether the phases are free and a few climbs suffice, as far as is known."""
        self.records: dict[int, Record] = {}
        """By family, best first."""
        self.promised = -np.inf
        """The best score seen, even under faded clutter."""
        self.born, self.steps, self.usual_damping, self.refit_gain = 0, 0, 0.1, 0.05
        self.waiting = [np.exp(1j * opening.angles)]
        self.faintest = first_fade(self.radar, random_precoders(sketch.model, rng), self.waiting[0])

    @property
    def scores(self) -> list[float]:
        """Each family's record, best first."""
        return [record.score for record in self.records.values()]

    @property
    def stalled(self) -> np.ndarray:
        """(climbers,). They get longer where steps often fail, and on a grid near the top."""
        near_top = self.peak > max(self.scores, default=-np.inf) - 0.1
        return self.stalls >= 2 + 2 * (self.usual_damping > 0.3) + near_top * self.levels.any()

    def launch(self, count: int) -> None:
        """Replace the climbers by so many fresh ones."""
        self.fade, self.damping = np.full(count, self.faintest), np.full(count, 0.1)
        choices = np.take(SCREENING, self.born + np.arange(count), mode="wrap")
        self.drafts, self.family = self._fresh(choices, self.fade)
        self.peak, self.drop = np.full(count, -np.inf), np.ones(count)
        self.stalls = np.zeros(count, int)

    def climb(self) -> None:
        """Step until the highest climber has stalled."""
        for _ in range(60):
            self.step(renew=False)
            if self.stalled[self.peak.argmax()]:
                return

    def step(self, renew: bool) -> None:
        """Move every climber once. With ``renew``, those that have stalled first begin again."""
        renewed = self.stalled & renew
        heat, jumps = self._renew(renewed)
        unjudged = renewed | (self.fade < 1)  # their last score was of another problem or place
        pace = np.where(self.drop < 0.05, 8, 2.2)
        if self.smooth:  # a smooth climb needs these steps anyway, and ends higher
            pace = pace.clip(max=self.faintest ** (-1 / 5.5) + 0.01)
        self.fade = (self.fade * pace).clip(max=1)
        self.damping[unjudged] = (self.usual_damping * self.fade[unjudged]).clip(0.02)
        old = new = self.drafts
        if self.fixed is None:
            phases, filters = propose(self.sketch, old, self.levels, self.damping, heat, self.rng)
            for index, jump in jumps.items():
                phases[index], filters[index] = jump, old.filters[index]
            new = self.sketch.adapt(old, phases, filters, self.fade)
        self.steps += 1
        if self.fixed is not None or self.refit_gain > 0.03 or self.steps % 3 == 0:
            before, new = new.score, refit(self.sketch, new, self.fade, self.damping)
            self.refit_gain = (self.refit_gain + abs(new.score - before).clip(max=0.3).mean()) / 2

        self.drop = np.where(renewed, 1, old.score - new.score)
        taken = unjudged | (self.drop < 0.01) | (self.fixed is not None)
        old[taken] = new[taken]
        for damping in self.damping[~unjudged & (self.drop < -PROGRESS)]:
            self.usual_damping *= (damping / self.usual_damping) ** 0.1
        self.damping = np.where(self.drop < 0.01, self.damping / 2, 5 * self.damping + 0.1)
        self.damping = self.damping.clip(0.02, 100)
        self._keep_records()
        self.incumbent.iterations += len(self.fade)
        self.incumbent.report("racing the starts")

    def _aim(self, choices: int) -> Complex:
        if self.fixed is not None:
            return self.fixed
        phases = self.waiting.pop() if self.waiting else self.radar.start_phases(self.rng, choices)
        return round_phases(self.scene, phases)

    def _fresh(self, choices: np.ndarray, fade: Real) -> tuple[Drafts, np.ndarray]:
        """New drafts, and the numbers of their families."""
        drafts = self.sketch.begin(np.array([self._aim(n) for n in choices]), self.rng)
        drafts = self.sketch.adapt(drafts, drafts.phases, drafts.filters, fade)
        for _ in range(2):  # or the first move would give up the focus to suit a random filter
            drafts = refit(self.sketch, drafts, fade, 0 * fade)
        self.born += len(fade)
        return drafts, self.born - 1 - np.arange(len(fade))

    def _renew(self, renewed: np.ndarray) -> tuple[Real, dict[int, Complex]]:
        """Restart these climbers. Returns the heat of everyone's next move, and some jumps."""
        rng, jumps = self.rng, {}
        heat = 0.1 * rng.random(renewed.size) * self.levels.any()
        fresh = renewed & (rng.random(renewed.size) < FRESH_SHARE)
        if count := int(fresh.sum()):
            self.fade[fresh] = self.faintest ** rng.uniform(0.4, 1, count)
            choices = rng.choice([1, 2, 4], count)
            self.drafts[fresh], self.family[fresh] = self._fresh(choices, self.fade[fresh])
        ranked = list(self.records.items())
        for index in np.flatnonzero(renewed & ~fresh).tolist():
            self.family[index], record = ranked[(rng.geometric(0.35) - 1) % len(ranked)]
            self.drafts[np.array([index])] = record.draft
            if rng.random() < (SHAKE_SHARE if self.levels.any() else SHAKE_SHARE / 3):
                heat[index] = 10 ** rng.uniform(-0.3, 0.9)
            else:
                jumps[index] = self._jump(record.draft.phases[0])
            if rng.random() < FADE_SHARE:
                self.fade[index] = self.faintest ** rng.uniform(0, 0.7)
        self.peak[renewed], self.stalls[renewed], self.drop[renewed] = -np.inf, 0, 1
        return heat, jumps

    def _jump(self, phases: Complex) -> Complex:
        """These phases with one surface turned as a whole, or aimed anew."""
        spans, phases = element_spans(self.scene), phases.copy()
        span = spans[self.rng.integers(len(spans))]
        if self.rng.random() < 0.35:
            states = self.levels[span.start] or 64
            phases[span] *= np.exp(2j * np.pi * self.rng.integers(1, states) / states)
        else:
            phases[span] = self._aim(1)[span]
        return phases

    def _keep_records(self) -> None:
        """Count the stalls, and keep the records of the best few families."""
        self.promised = max(self.promised, self.drafts.score.max())
        top = max(self.scores, default=-np.inf)
        for index in np.flatnonzero(self.fade == 1).tolist():
            score, record = float(self.drafts.score[index]), self.records.get(self.family[index])
            rising = score > self.peak[index] + max(PROGRESS, (top - score) / 20)
            self.stalls[index] = 0 if rising else self.stalls[index] + 1
            self.peak[index] = max(self.peak[index], score)
            if record is None or score > record.score:
                known = record is not None and record.finished and score < record.score + PROGRESS
                draft = self.drafts[np.array([index])]
                self.records[self.family[index]] = Record(draft, score, known)
        self.records = dict(sorted(self.records.items(), key=lambda r: -r[1].score)[:FAMILIES])
