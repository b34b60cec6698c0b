"""Expeditions on a rugged scene: a population roams until it stops rising, and then a new one.

The effort follows the doubt. It is large where the best families lie far apart, and it ends when
expeditions, which share nothing, come to the same height.
"""

import numpy as np

from .scouts import Record, Scouts

CLIMBERS, LEAST_STEPS = 16, 100
PATIENCE, LEADERS_PATIENCE = 50, 90
"""How many steps without progress end an expedition, and one that has beaten all before it."""
ALIKE, APART = 0.025, 0.18
"""In log SINR: 0.1 dB between peaks that agree, and 0.8 dB between families on a hard scene."""


class Expeditions:
    """All the expeditions of one search, which take turns with the same scouts."""

    def __init__(self, scouts: Scouts) -> None:
        self.scouts = scouts
        self.peaks: list[float] = []
        """The best score of each that has ended."""
        self._kept: list[Record] = []
        self._spreads: list[float] = []
        self._mark, self._idle, self._under_way = -np.inf, 0, False

    @property
    def records(self) -> list[Record]:
        """Those of all expeditions, best first, and only one for each setting of the phases."""
        distinct: list[Record] = []
        for record in sorted([*self._kept, *self.scouts.records.values()], key=lambda r: -r.score):
            if all(np.linalg.norm(record.draft.phases - r.draft.phases) > 0.3 for r in distinct):
                distinct.append(record)
        return distinct[:CLIMBERS]

    @property
    def agreement(self) -> float:
        """About how many have ended at the best score."""
        top = max(self.peaks + self.scouts.scores, default=0.0)
        return float(np.exp((np.array(self.peaks) - top) / ALIKE).sum())

    @property
    def doubt(self) -> float:
        """From 0 to 1: how far the fourth family has lain below the first, on average."""
        spreads = self._spreads[10:]  # the first ones show only who was quick
        return 1.0 if len(spreads) < 10 else min(1.0, sum(spreads) / len(spreads) / APART) ** 0.7

    def set_out(self) -> None:
        """Replace the population by a fresh one."""
        scouts = self.scouts
        self._shelve()
        self._mark, self._idle, self._under_way = -np.inf, 0, True
        scouts.launch(CLIMBERS)
        scouts.anneal()

    def roam(self, steps: float, enough: float) -> None:
        """Go on to ``steps`` times the :attr:`doubt`, or until the agreement is ``enough``."""
        scouts = self.scouts
        least = min(steps, LEAST_STEPS)  # families that were rounded from one design agree at first
        while scouts.steps < max(least, steps * self.doubt) and self.agreement < enough:
            if not self._under_way:
                self.set_out()
            scouts.step(renew=True)
            self._idle += 1
            if scouts.records:
                self._review(scouts.scores)

    def _review(self, scores: list[float]) -> None:
        if len(scores) > 3:
            self._spreads.append(min(scores[0] - scores[3], 2.5 * APART))
        lag = max(self.peaks, default=-np.inf) - scores[0]
        if scores[0] > self._mark + max(0.01, lag / 10):
            self._mark, self._idle = scores[0], 0
        if self._idle > (LEADERS_PATIENCE if lag < -0.005 else PATIENCE):
            self.peaks.append(scores[0])
            self._shelve()
            self._under_way = False

    def _shelve(self) -> None:
        """Keep the scouts' records here, out of the next population's reach."""
        self._kept, self.scouts.records = self.records, {}
