"""Expeditions on a rugged scene: a population roams until it stops rising, and then a new one.

A *fresh* expedition shares nothing with the others. The rest begin from a good design, and anneal
a part of it again. The effort follows the :class:`.Doubt`.
"""

import numpy as np

from ...propagation.phases import element_spans
from .doubt import ALIKE, Doubt
from .populations import CLIMBERS, afresh, around, narrow
from .scouts import Record, Scouts

LEAST_WORK = 65 * CLIMBERS
PATIENCE, LEADERS_PATIENCE, LEAST_PATIENCE = 25, 40, 15
"""The steps without progress that end a fresh expedition, one that leads, and any other."""
NEAR = 0.035
"""In log SINR: a fresh peak within 0.15 dB of the best is worth building on too."""
FEW_SUBCARRIERS = 2.6


class Expeditions:
    """All the expeditions of one search, which take turns with the same scouts."""

    def __init__(self, scouts: Scouts) -> None:
        self.scouts, self.doubt = scouts, Doubt(len(scouts.scene.irs))
        self.kind: str | None = None
        """Of the one under way: "wide" or "narrow" if it is fresh, and otherwise "around"."""
        self._kept: list[Record] = []
        self._base: Record | None = None
        self._parts: list[slice | None] = []
        """What is yet to be annealed again in ``_base``; see :func:`.around`."""
        self._part: slice | None = None
        self._mark, self._idle, self._age = -np.inf, 0, 0

    @property
    def records(self) -> list[Record]:
        """Those of all expeditions, best first, and only one for each setting of the phases."""
        distinct: list[Record] = []
        for record in sorted([*self._kept, *self.scouts.records.values()], key=lambda r: -r.score):
            if all(np.linalg.norm(record.draft.phases - r.draft.phases) > 0.3 for r in distinct):
                distinct.append(record)
        return distinct[:CLIMBERS]

    @property
    def finalists(self) -> list[float]:
        """Scores that were reached apart, best first: by fresh expeditions, or else by families."""
        peaks = self.doubt.peaks + self.scouts.scores[: self.kind != "around"]
        best = [record.score for record in self.records[:2]]
        return best[:1] + sorted(peaks, reverse=True)[1:] if len(peaks) > 1 else best

    def set_out(self) -> None:
        """Replace the population: around a good design if one waits, and otherwise afresh."""
        self._shelve()
        self._mark, self._idle, self._age, self._part = -np.inf, 0, 0, None
        if self._base and self._parts and len(self.doubt.peaks) > 1:
            self.kind, self._part = "around", self._parts.pop(0)
            around(self.scouts, self._base.draft, self._part)
        elif self._narrow_may_pay():
            self.kind = "narrow"
            narrow(self.scouts)
        else:
            self.kind = "wide"
            self.doubt.add_anneal(afresh(self.scouts))

    def roam(self, work: float, enough: float) -> None:
        """Go on to ``work`` times the doubt, or until ``enough`` fresh expeditions agree.

        One that is still rising may go on to a little over ``work``. Where there is some doubt,
        agreement does not end the search before the best design has been built on.
        """
        scouts = self.scouts
        least = min(work, LEAST_WORK)  # families that were rounded from one design agree at first
        while True:
            top = max([self._top, *scouts.scores[:1]])
            doubt, rising = self.doubt.level(top), self.kind and self._idle < LEAST_PATIENCE
            if self.doubt.agreement(top) >= enough and not (doubt > 0.2 and self._building):
                return
            if scouts.work > (1.1 * work if rising else max(least, work * doubt)):
                return
            if not self.kind:
                self.set_out()
            scouts.step(renew=True)
            self._idle, self._age = self._idle + 1, self._age + 1
            if scouts.records:
                self._review(next(iter(scouts.records.values())))

    @property
    def _top(self) -> float:
        return self._kept[0].score if self._kept else -np.inf

    @property
    def _building(self) -> bool:
        return bool(self._parts) or self.kind == "around"

    def _narrow_may_pay(self) -> bool:
        """If the best design lights few subcarriers, the better kind gets three turns in four."""
        wide, tried = self.doubt.by_kind["wide"], self.doubt.by_kind["narrow"]
        if not wide or self.scouts.sketch.subcarriers < FEW_SUBCARRIERS:
            return False
        turns = 3 if tried and np.mean(tried) > np.mean(wide) else 1 / 3
        return self._kept[0].draft.lit[0] < FEW_SUBCARRIERS and len(tried) < turns * len(wide)

    def _review(self, best: Record) -> None:
        """End the expedition if it has run out of patience."""
        fresh, lag = self.kind != "around", self._top - best.score
        if self.kind == "wide" and self._age > 10:
            self.doubt.add_families(self.scouts.scores)
        if best.score > self._mark + max(0.01, lag / 10):
            self._mark, self._idle = best.score, 0
        patience = PATIENCE if fresh else LEAST_PATIENCE
        if self._idle <= (LEADERS_PATIENCE if lag < -0.005 else patience):
            return
        novel = all(abs(peak - best.score) > 0.003 for peak in [self._top, *self.doubt.peaks])
        if lag < -ALIKE or (fresh and novel and lag < NEAR and not self._parts):
            self._build_on(best)
        elif lag < 0:
            self._base = best
        if self.kind in self.doubt.by_kind:
            self.doubt.by_kind[self.kind].append(best.score)
        self._shelve()
        self.kind = None

    def _build_on(self, record: Record) -> None:
        """Plan the surfaces, the largest first, but for one that has just been annealed."""
        spans = sorted(element_spans(self.scouts.scene), key=lambda span: span.start - span.stop)
        parts: list[slice | None] = [s for s in spans if len(spans) > 1 and s != self._part]
        if self.scouts.levels.any():
            parts.insert(2, None)
        self._base, self._parts = record, parts

    def _shelve(self) -> None:
        """Keep the scouts' records here, out of the next population's reach."""
        self._kept, self.scouts.records = self.records, {}
