"""What a claim of the paper is made of: solves, a number from each draw, and a rule."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

from ..model.design import Design
from ..scene import Scene
from .experiments import FEW_DRAWS, RANDOM_DRAWS
from .schemes import SCHEMES

HOLDS, TREND, FAILS = "holds", "holds in trend", "does not hold"
UNSETTLED, UNTESTABLE = "not settled", "not testable"

LITTLE_DB = 1.0
"""What the paper's "marginal" and "ineffective" are taken to mean; "much more" is above it."""

STEADY = (FEW_DRAWS, 2 * FEW_DRAWS, 4 * FEW_DRAWS)
SCATTERED = (RANDOM_DRAWS, 3 * RANDOM_DRAWS, 6 * RANDOM_DRAWS)
"""The numbers of draws after which a claim is examined, until it is settled."""


@dataclass(frozen=True)
class Rule:
    """The range of values in which a claim holds, and the wider one in which it holds in trend."""

    holds: tuple[float, float]
    trend: tuple[float, float]

    @classmethod
    def above(cls, bound: float = 0.0) -> "Rule":
        """At least this much; in trend, at least half. A bare order has no trend."""
        return cls((bound, inf), (bound / 2 if bound > 0 else 2 * bound, inf))

    @classmethod
    def below(cls, bound: float, trend: float | None = None) -> "Rule":
        """At most this much; in trend, at most twice."""
        return cls((-inf, bound), (-inf, 2 * bound if trend is None else trend))

    @classmethod
    def near(cls, value: float, effect: bool) -> "Rule":
        """Within 1 dB. An ``effect``, unlike a level, holds in trend from half to twice."""
        holds = value - LITTLE_DB, value + LITTLE_DB
        return cls(holds, (value / 2, 2 * value) if effect else holds)

    def crossed(self, low: float, high: float) -> list[float]:
        """The borders between verdicts that lie in an interval."""
        return [end for end in (*self.holds, *self.trend) if abs(end) < inf and low <= end <= high]

    def verdict(self, low: float, high: float) -> str:
        if self.crossed(low, high):
            return UNSETTLED
        if self.holds[0] < low < self.holds[1]:
            return HOLDS
        return TREND if self.trend[0] < low < self.trend[1] else FAILS

    def words(self, unit: str) -> str:
        def span(low: float, high: float) -> str:
            if high == inf:
                return f"above {low:.4g}{unit}"
            return (
                f"below {high:.4g}{unit}" if low == -inf else f"from {low:.4g} to {high:.4g}{unit}"
            )

        trend = f", in trend {span(*self.trend)}" * (self.trend != self.holds)
        return f"holds {span(*self.holds)}{trend}"


@dataclass(frozen=True)
class Solve:
    """One solve that is repeated on every draw."""

    scheme: str
    changes: Callable[[Scene], Mapping[str, Any]] = lambda scene: {}
    """The keys to change. It raises ``InputError`` for a scene that it does not suit."""
    prepare: Callable[[Scene], Scene] = lambda scene: scene
    """A last step, after the scheme is applied."""
    solver: str | None = None
    starts: int = 1
    """The least number, for a claim that turns on tenths of a decibel."""


@dataclass(frozen=True)
class Solved:
    """A :class:`Solve` on one draw."""

    db: float
    """The worst radar SINR."""
    scene: Scene
    """As it was before ``prepare``."""
    design: Callable[[], Design]
    """Reads the design from disk."""


@dataclass(frozen=True)
class Case:
    """One number for each draw, from solves that all share that draw."""

    label: str
    solves: Sequence[Solve]
    measure: Callable[..., float]
    """Takes one :class:`Solved` for each solve."""


def gap(first: Solve | str, second: Solve | str, label: str = "", per: float = 1) -> Case:
    """The first SINR less the second, in dB, divided by ``per``. A name stands for its scheme."""
    a, b = (Solve(one) if isinstance(one, str) else one for one in (first, second))
    names = dict.fromkeys(SCHEMES[one.scheme].label for one in (a, b))
    label = "; ".join(filter(None, (" against ".join(names), label)))
    return Case(label, (a, b), lambda one, other: (one.db - other.db) / per)


@dataclass(frozen=True)
class Claim:
    """A statement of the paper. It must hold in every case, so the worst case is its value."""

    text: str
    source: str
    """Where the paper makes it."""
    quantity: str
    """What is measured, in words."""
    rule: Rule
    cases: Sequence[Case]
    batches: tuple[int, ...] = STEADY
    unit: str = " dB"
    share: bool = False
    """Whether each draw gives a yes or a no, and the value is the percentage of yes."""
    moot: tuple[Case, str] | None = None
    """A yes or no, and what it means: with a yes on every draw, the claim cannot be tested."""
