"""The best feasible design so far. Every solver answers through this, and so never infeasibly."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real, abs2, db
from ..model.metrics import best_filters, guaranteed_sinr, radar_sinr
from ..model.paper import Model
from ..propagation.phases import round_phases

Progress = Callable[[str, float | None], None]
"""Told what the solver is doing, and the best feasible worst-slice SINR so far in dB."""


@dataclass(frozen=True)
class Iterate:
    """A design with its best filters, judged on the exact model."""

    precoders: Complex
    phases: Complex
    filters: Complex
    worst_db: float


class Incumbent:
    """Judges what a solver offers, and keeps the best feasible offer and its history."""

    def __init__(self, model: Model, progress: Progress | None = None) -> None:
        self.model, self.progress = model, progress
        self.best: Iterate | None = None
        self.shortfall_db: Real = np.full(model.min_sinr.size, np.inf)
        """(users,): at the infeasible offer that came closest."""
        self.history: list[tuple[float, float, int]] = []
        """Each improvement's worst slice in dB, its time in seconds, and its iteration."""
        self.notes: list[str] = []
        """What the solver wants the reader of its result to know."""
        self.iterations = 0
        self.began = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began

    def judge(self, precoders: Complex, phases: Complex) -> Iterate | None:
        """The design within its power and on its phase grid, or None if a user then falls short."""
        model = self.model
        excess = abs2(precoders).sum(axis=(1, 2)) / model.power_w
        precoders = precoders / np.sqrt(np.maximum(excess, 1))[:, None, None]
        phases = round_phases(model.scene, phases)
        shortfall_db = -db(guaranteed_sinr(model, precoders, phases) / model.min_sinr)
        if not np.all(shortfall_db <= 0):
            if shortfall_db.max() <= self.shortfall_db.max():
                self.shortfall_db = np.maximum(shortfall_db, 0)
            return None
        filters = best_filters(model, precoders, phases)
        worst_db = float(db(radar_sinr(model, precoders, phases, filters).min()))
        return Iterate(precoders, phases, filters, worst_db) if np.isfinite(worst_db) else None

    def offer(self, precoders: Complex, phases: Complex) -> Iterate | None:
        """Judge a design, and keep it if it is the best yet."""
        iterate = self.judge(precoders, phases)
        if iterate is not None and (self.best is None or iterate.worst_db > self.best.worst_db):
            self.keep(iterate)
        return iterate

    def keep(self, iterate: Iterate) -> None:
        self.history.append((iterate.worst_db, self.seconds, self.iterations))
        self.best = iterate

    def report(self, doing: str) -> None:
        if self.progress is not None:
            self.progress(doing, self.best.worst_db if self.best else None)
