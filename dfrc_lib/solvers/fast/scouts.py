"""A population of climbers on the sketch. One that stalls is thrown off a good design."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real, abs2
from ...propagation.phases import element_spans, phase_levels, round_phases
from ..starts import random_precoders
from .annealing import next_fade
from .drafts import Drafts
from .kicks import kick
from .moves import Tracks, propose
from .refits import mend, refilter_broken, refit
from .search import Search, first_fade
from .sketch import Sketch

FINEST = 16
"""An element with more states than this is scouted as if it were continuous."""
SCREENING = (16, 4, 16, 1)
"""How many focused phases each start chooses among, in turn: mostly greedy, sometimes blind."""
FAMILIES = 8
"""How many families keep a record."""
WALK_SHARE, FADE_SHARE, RELIGHT_SHARE = 0.5, 0.85, 0.25
"""Of climbers that begin again: those that may stay, those whose clutter fades in again, and
those that light every subcarrier again."""
DEEP_FADE = 3e-3
"""Clutter that begins fainter than this is 55 dB above the noise. With users, that is rugged."""
GREED = 0.5
"""The chance that a climber goes back to the best record, and then to each next one."""
HOPELESS = 1.0
"""In log SINR: a climber gives up if it is 4 dB below the best, a few steps after a kick."""
TOLERATED = 0.04
"""In log SINR: what a move may lose under the full clutter, and still be taken."""
NARROW_COST = 0.6
"""The cost of a step with one subcarrier, against one with the whole band."""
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
        """(elements,): the number of states, or 0."""
        self.records: dict[int, Record] = {}
        """By family, best first."""
        self.promised = -np.inf
        """The best score seen, even under faded clutter."""
        self.born, self.steps, self.refit_gain = 0, 0, 0.05
        self.work = 0.0
        """The steps of all climbers so far, where a narrow one counts for less."""
        self.waiting = [np.exp(1j * opening.angles)]
        self.faintest = first_fade(self.radar, random_precoders(sketch.model, rng), self.waiting[0])
        self.smooth = fixed is None and not self.levels.any() and len(self.scene.targets) == 1
        """Whether the phases are free and a few climbs suffice, as far as is known."""
        self.smooth &= sketch.users < 2 or (self.faintest > DEEP_FADE and not sketch.splits)

    @property
    def scores(self) -> list[float]:
        """Each family's record, best first."""
        return [record.score for record in self.records.values()]

    @property
    def narrow(self) -> bool:
        return self.drafts.band.shape[1] < self.sketch.subcarriers

    @property
    def stalled(self) -> np.ndarray:
        """(climbers,)"""
        return self.stalls >= (4 if self.fixed is None else 2)

    def aim(self, count: int) -> Complex:
        """(count, elements): fresh phases for the next families."""
        choices = np.take(SCREENING, self.born + np.arange(count), mode="wrap")
        return np.array([self._aim(n) for n in choices])

    def launch(self, drafts: Drafts) -> None:
        """Replace the climbers by these, from :meth:`.Sketch.begin`, under the faintest clutter."""
        fade = np.full(len(drafts.score), self.faintest)
        drafts = self.sketch.adapt(drafts, drafts.phases, drafts.filters, fade)
        for _ in range(2):  # or the first move would give up the focus to suit a random filter
            drafts = refit(self.sketch, drafts, fade, 0 * fade)
        self.found(drafts, fade)

    def found(self, drafts: Drafts, fade: Real) -> None:
        """Replace the climbers by these, each the first of a new family."""
        self.drafts, self.fade, count = drafts, fade, len(fade)
        self.family, self.born = self.born + np.arange(count), self.born + count
        self.damping, self.peak = np.full(count, 0.1), np.full(count, -np.inf)
        self.last_turn, self.grace = np.zeros((count, self.levels.size)), np.full(count, 20)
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
        # A smooth climb needs some steps anyway, and ends higher if the clutter takes as many.
        old, most = self.drafts, self.faintest ** (-1 / 5.5) + 0.01 if self.smooth else np.inf
        fade, loss = next_fade(old, self.fade, most)
        new = self._move(renewed, fade) if self.fixed is None else old
        refilter_broken(self.sketch, old, new, fade)
        if self.fixed is not None or self.refit_gain > 0.03 or self.steps % 3 == 2:
            before, new = new.score, refit(self.sketch, new, fade, self.damping)
            self.refit_gain = (self.refit_gain + abs(new.score - before).clip(max=0.3).mean()) / 2
        mend(self.sketch, old, new, fade, self.damping, old.score - loss - TOLERATED)

        # A move is judged even while the clutter rises, or one bad move undoes all the nulls.
        drop, fading = old.score - new.score, self.fade < 1
        moved = abs2(new.phases - old.phases).sum(axis=1) > (0.3 if self.levels.any() else 0.05)
        failed = ~renewed & (drop > np.where(fading, 0.7 * loss + 0.15, TOLERATED))
        taken = ~failed | np.where(fading, self.damping > 30, ~moved) | (self.fixed is not None)
        self.last_turn = np.angle(new.phases / old.phases) * (~renewed & ~failed)[:, None]
        old[taken], self.fade[taken] = new[taken], fade[taken]
        self.stuck = ~renewed & ~fading & (drop > np.where(moved, -PROGRESS, -0.02))
        eased = self.damping / np.where(moved, 2, 4)
        self.damping = np.where(failed, 5 * self.damping + 0.1, eased).clip(0.02, 100)
        self._keep_records()
        self.count_step()

    def count_step(self) -> None:
        self.steps += 1
        self.work += len(self.fade) * (NARROW_COST if self.narrow else 1)
        self.incumbent.iterations += len(self.fade)
        self.incumbent.report("racing the starts")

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
                self.family[index], record = ranked[(rng.geometric(GREED) - 1) % len(ranked)]
                self.drafts[np.array([index])] = record.draft
            if rng.random() < FADE_SHARE:
                self.fade[index] = self.faintest ** rng.random()
            if rng.random() < RELIGHT_SHARE:
                self.drafts.shares[index] = 1
                self.drafts.power_prices[index] = self.drafts.power_prices[index].mean()
        self.peak[renewed], self.stalls[renewed], self.damping[renewed] = -np.inf, 0, 0.1
        self.grace[renewed] = 3

    def _move(self, kicked: np.ndarray, fade: Real) -> Drafts:
        """Every climber's next phases and filters, with the beams that suit them."""
        old, spans, rng = self.drafts, element_spans(self.scene), self.rng
        nudges, jumps = kick(
            kicked, old.phases, self.last_turn, self.levels, spans, lambda: self._aim(1), rng
        )
        nudges.forced |= self.stuck
        angles, tracks = np.angle(old.phases), Tracks(self.levels)
        turns, filters = propose(self.sketch, old, angles, tracks, self.damping, nudges, rng)
        phases = tracks.at(angles + turns)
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
        self.grace -= 1
        self.stalls[(self.grace < 0) & (self.drafts.score < top - HOPELESS)] += 4
        self.records = dict(sorted(self.records.items(), key=lambda r: -r[1].score)[:FAMILIES])
