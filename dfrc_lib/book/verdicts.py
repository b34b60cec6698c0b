"""Judging claims on paired draws, with more draws only where a verdict is still open."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from math import inf, nan
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..scene import Scene
from ..sweeps.point import Point
from .claims import UNTESTABLE, Case, Claim, Solve, Solved
from .experiments import Experiment
from .intervals import RISK, Estimate, least_interval, mean_interval, share_interval

READINGS = ("normalized", "printed")


@dataclass
class Trial:
    """One claim under one reading, and what has been measured for it so far."""

    claim: Claim
    batches: tuple[int, ...]
    samples: list[list[float]] = field(init=False)
    """For each case, its number on each draw."""
    untestable: str = ""
    """Why, if it is."""

    def __post_init__(self) -> None:
        self.samples = [[] for _ in self.claim.cases]

    @property
    def sign(self) -> int:
        """A lower bound is decided by the least case, and an upper bound by the greatest."""
        return -1 if self.claim.rule.holds[0] == -inf else 1

    def estimates(self, shared_by: int = 1) -> list[Estimate]:
        """Each case's, times :attr:`sign`. The risk is shared among the batches."""
        interval = share_interval if self.claim.share else mean_interval
        risk = RISK / len(self.batches) / shared_by
        found = [interval(sample, risk) for sample in self.samples]
        return found if self.sign > 0 else [_negated(one) for one in found]

    def estimate(self) -> Estimate:
        """Of the worst case."""
        least = least_interval(self.estimates(), self.estimates(len(self.samples)))
        return least if self.sign > 0 else _negated(least)

    def wanted(self) -> list[tuple[int, int]]:
        """The next batch, as pairs of a case and a draw, for the cases that keep it unsettled."""
        if self.untestable:
            return []
        cases: Iterable[int] = range(len(self.samples))
        if self.samples[0]:
            _, low, high, _ = self.estimate()
            border = max((self.sign * b for b in self.claim.rule.crossed(low, high)), default=nan)
            cases = [case for case, one in enumerate(self.estimates()) if one.low <= border]
        done = {case: len(self.samples[case]) for case in cases}
        return [
            (case, draw)
            for case, count in done.items()
            for draw in range(count, min((n for n in self.batches if n > count), default=0))
        ]

    def row(self) -> dict[str, Any]:
        claim, measured = (
            self.claim,
            all(self.samples) and not np.isnan(sum(map(sum, self.samples))),
        )
        found = self.estimate() if measured else Estimate(nan, nan, nan, 0)
        worst = int(np.argmin([one.value for one in self.estimates()])) if measured else 0
        which = f" The worst of {len(claim.cases)} cases." * (len(claim.cases) > 1)
        return {
            **{name: value if abs(value) < inf else nan for name, value in found._asdict().items()},
            "verdict": UNTESTABLE if self.untestable else claim.rule.verdict(found.low, found.high),
            "unit": claim.unit.strip(),
            "rule": f"{claim.quantity}: {claim.rule.words(claim.unit)}.{which}",
            "worst_case": claim.cases[worst].label if measured and which else "",
            "note": self.untestable,
        }


def _negated(estimate: Estimate) -> Estimate:
    return Estimate(-estimate.value, -estimate.high, -estimate.low, estimate.draws)


def judge(experiment: Experiment, claims: Sequence[Claim]) -> pd.DataFrame:
    """A row for each claim under each reading of ``irs_gain``, the experiment's own first.

    If the experiment fixes ``draws``, every case gets just that many.
    """
    own = experiment.scene()
    readings = sorted(READINGS, key=lambda reading: reading != own.model.irs_gain)
    trials = [
        (reading, Trial(claim, (experiment.draws,) if experiment.draws else claim.batches))
        for claim in claims
        for reading in ([""] if own.physical else readings)
    ]
    while _advance(experiment, own, trials):
        pass
    return pd.DataFrame(
        {"claim": trial.claim.text, "source": trial.claim.source, "reading": reading} | trial.row()
        for reading, trial in trials
    )


def _advance(experiment: Experiment, own: Scene, trials: list[tuple[str, Trial]]) -> bool:
    """Solve and measure the next batch of every open trial; False if there is none."""
    points: list[Point] = []
    scenes: list[Scene] = []
    places: dict[tuple[Solve, str, int], int] = {}

    check_echo = cache(experiment.check_echo)

    def ask(case: Case, reading: str, draw: int) -> Callable[[], float]:
        """Queue a case's solves. The result measures it, once they are done."""
        for solve in case.solves:
            if (solve, reading, draw) not in places:
                if not draw:
                    check_echo(solve.scheme)
                changes = {**solve.changes(own), **({"model.irs_gain": reading} if reading else {})}
                scene = experiment.scene(solve.scheme, draw, changes)
                starts = experiment.starts and max(experiment.starts, solve.starts)
                careful = experiment.model_copy(update={"starts": starts})
                points.append(careful.point(solve.prepare(scene), solve.scheme, solve.solver))
                places[solve, reading, draw] = len(scenes)
                scenes.append(scene)
        return partial(measure, case, [places[solve, reading, draw] for solve in case.solves])

    def measure(case: Case, indices: list[int]) -> float:
        solved = [
            Solved(rows[i].radar_sinr_db, scenes[i], partial(experiment.design, rows[i]))
            for i in indices
        ]
        return float(case.measure(*solved)) if all(rows[i].design for i in indices) else nan

    asked = []
    for reading, trial in trials:
        claim, wanted = trial.claim, trial.wanted()
        try:
            cases = [(case, ask(claim.cases[case], reading, draw)) for case, draw in wanted]
            first = claim.moot is not None and not trial.samples[0]
            moot = [ask(claim.moot[0], reading, d) for _, d in wanted if claim.moot and first]
        except InputError as error:
            trial.untestable = str(error)
        else:
            asked += [(trial, cases, moot)] * bool(wanted)
    rows = list(experiment.run(points).itertuples()) if asked else []
    for trial, cases, moot in asked:
        try:
            for case, measured in cases:
                trial.samples[case].append(measured())
            if np.isnan(sum(map(sum, trial.samples))):
                trial.untestable = "A draw has no feasible design."
            elif moot and trial.claim.moot and all(measured() for measured in moot):
                trial.untestable = trial.claim.moot[1]
        except InputError as error:
            trial.untestable = str(error)
    return bool(asked)
