"""The best feasible design so far. Every solver answers through this, and so never infeasibly."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ..arrays import Complex, Real, abs2, db
from ..model.either import best_sinr
from ..model.metrics import guaranteed_sinr
from ..model.problem import Problem
from ..propagation.phases import round_phases

Progress = Callable[[str, float | None], None]
"""Told what the solver is doing, and the best feasible worst-slice SINR so far in dB."""

T = TypeVar("T")
CHECKPOINT_S = 1.0


class OutOfTime(BaseException):
    """The time limit has passed. Like Ctrl-C, it unwinds the solver and is no error."""


@dataclass(frozen=True)
class Iterate:
    """A design with its best filters, judged on the exact model."""

    precoders: Complex
    phases: Complex
    filters: Any
    """(slices, looks * rx antennas), or None in a physical scene."""
    worst_db: float


class Incumbent:
    """Judges what a solver offers, and keeps the best feasible offer and its history."""

    def __init__(
        self, model: Problem, progress: Progress | None = None, limit_s: float | None = None
    ) -> None:
        self.model, self.progress, self.limit_s = model, progress, limit_s
        self.tolerance_db = 0.0
        """How far a user may fall short."""
        self.best: Iterate | None = None
        self.shortfall_db: Real = np.full(model.min_sinr.size, np.inf)
        """(users,): at the infeasible offer that came closest."""
        self.history: list[tuple[float, float, int]] = []
        """Each improvement's worst slice in dB, its time in seconds, and its iteration."""
        self.notes: list[str] = []
        """What the solver wants the reader of its result to know."""
        self.iterations, self._reported_s = 0, 0.0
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
        if not np.all(shortfall_db <= self.tolerance_db):
            if shortfall_db.max() <= self.shortfall_db.max():
                self.shortfall_db = np.maximum(shortfall_db, 0)
            return None
        sinr, filters = best_sinr(model, precoders, phases)
        worst_db = float(db(sinr.min()))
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
        """A checkpoint: it shows progress, and raises :class:`OutOfTime` once that is so."""
        self._reported_s = self.seconds
        if self.progress is not None:
            self.progress(doing, self.best.worst_db if self.best else None)
        if self.limit_s is not None and self.seconds > self.limit_s:
            raise OutOfTime

    def watched(self, function: Callable[[Real], T], doing: str) -> Callable[[Real], T]:
        """``function``, with a checkpoint before any call once they are far apart."""

        def call(x: Real) -> T:
            if self.seconds > self._reported_s + CHECKPOINT_S:
                self.report(doing)
            return function(x)

        return call

    @contextmanager
    def delegate(
        self,
        model: Problem,
        convert: Callable[[Complex, Complex], tuple[Complex, Complex]] | None = None,
    ) -> Iterator["Incumbent"]:
        """An incumbent for a stand-in model, whose steps and checkpoints count as this one's.

        If the search in it is stopped, its best design is converted and offered here.
        """
        inner = Incumbent(model, lambda doing, _: self.report(doing))
        try:
            yield inner
        except (KeyboardInterrupt, OutOfTime, MemoryError):
            if inner.best is not None:
                found = inner.best.precoders, inner.best.phases
                self.offer(*(convert(*found) if convert else found))
            raise
        finally:
            self.iterations += inner.iterations
            if inner.shortfall_db.max(initial=0) <= self.shortfall_db.max(initial=0):
                self.shortfall_db = inner.shortfall_db
