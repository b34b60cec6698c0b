"""How likely it is that a rugged scene has a higher peak than those found. Scores are log SINRs."""

import numpy as np

from ...arrays import Real

ALIKE, APART = 0.025, 0.35
"""0.1 dB between peaks that agree, and 1.5 dB between those of the hardest scenes."""


class Doubt:
    """The evidence of the fresh expeditions: how far apart their climbs end."""

    def __init__(self, surfaces: int) -> None:
        self._scale = (surfaces / 2) ** 0.4 / APART
        self.by_kind: dict[str, list[float]] = {"wide": [], "narrow": []}
        """The best score of each that has ended."""
        self._annealed: list[float] = []
        self._families: list[float] = []

    @property
    def peaks(self) -> list[float]:
        return self.by_kind["wide"] + self.by_kind["narrow"]

    def add_anneal(self, scores: Real) -> None:
        """From the scores at the end of an anneal, best first."""
        self._annealed.append(min(scores[0] - scores[3], APART))

    def add_families(self, scores: list[float]) -> None:
        """From the families' records after one step, best first."""
        if len(scores) > 3:
            self._families.append(min(scores[0] - scores[3], 1.3 * APART))

    def agreement(self, top: float) -> float:
        """About how many have ended at the score ``top``."""
        return float(np.exp((np.array(self.peaks) - top) / ALIKE).sum())

    def level(self, top: float) -> float:
        """From 0 to 1. It grows with the spread of anneals, of families, and of peaks.

        More surfaces can share out the work in more ways, so the same spread then counts for more.
        """
        if len(self._families) < 10:
            return 1.0
        spread = peaks = sum(self._families) / len(self._families)
        if len(self.peaks) > 1:
            lags = (min(top - peak, APART / 1.5) for peak in self.peaks)
            peaks = 2 * sum(lags) / (len(self.peaks) - 1)
        annealed = sum(self._annealed) / len(self._annealed)
        return min(1.0, (0.4 * spread + 0.3 * annealed + 0.3 * peaks) * self._scale) ** 0.8
