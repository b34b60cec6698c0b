"""The horizontal axis of an experiment: one scene key, and the values that it takes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..errors import InputError
from ..scene import Scene
from ..scene.grid import Grid
from .claims import Case, Solve, gap


@dataclass(frozen=True)
class Axis:
    key: str
    label: str
    own: Callable[[Scene], float]
    """The scene's own value. It raises ``InputError`` if the scene has nothing to vary."""
    grid: Callable[[Scene], Sequence[float]]
    """The default values."""
    keys: Callable[[Scene, float], Mapping[str, Any]] | None = None
    """The keys that set a value, if ``key`` alone does not."""
    log: bool = False
    columns: bool = False
    """Whether it counts an array's elements, and so only the columns of a planar one."""

    def name(self, scene: Scene) -> str:
        return self.label + " (columns)" * (self.columns and scene.physical)

    def changes(self, scene: Scene, value: float) -> Mapping[str, Any]:
        self.own(scene)
        return self.keys(scene, value) if self.keys else {self.key: value}

    def at(self, scheme: str, value: float) -> Solve:
        return Solve(scheme, partial(self.changes, value=value))

    def rises(self, schemes: Iterable[str], start: float, end: float, per: float = 1) -> list[Case]:
        """What each scheme gains when the value goes from ``start`` to ``end``."""
        label = f"from {start:g} to {end:g}"
        return [gap(self.at(one, end), self.at(one, start), label, per) for one in schemes]

    def leads(self, best: str, others: Iterable[str], values: Iterable[float]) -> list[Case]:
        """One scheme's lead over each of the others, at each value."""
        return [
            gap(self.at(best, value), self.at(other, value), f"at {value:g}")
            for other in others
            for value in values
        ]


def require(condition: object, lack: str) -> None:
    """Refuse a scene that an experiment makes no sense for."""
    if not condition:
        raise InputError(f"scene: {lack}; use another scene, or another page")


def require_paper_model(scene: Scene, subject: str) -> None:
    require(
        not scene.physical,
        f"{subject} belongs to the paper's model, and this scene is physical",
    )


def has_channel_file(scene: Scene) -> bool:
    """Such a scene's sizes can be cut, but not grown."""
    return scene.users.count > 0 and scene.users.channels is not None


def scaled(count: float, factors: Sequence[float]) -> list[int]:
    """Whole multiples of a count, rising, with as many values as factors if they reach past it."""
    values = sorted({max(round(count * factor), 1) for factor in factors})
    lacking = len(factors) - len(values) if max(factors) > 1 else 0
    return values + [values[-1] + step + 1 for step in range(lacking)]


def in_rows(size: int, columns: float) -> Any:
    """The size of an array with the rows of ``size``, and these columns."""
    return [size.shape[0], columns] if isinstance(size, Grid) else columns
