"""A results page: its parameters, its sweep, and what it says of the run."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from ..errors import InputError
from ..scene.fields import AnyCase, Count, Number, OneOrMany
from ..solvers.rival import Rival
from ..sweeps.point import Point
from .axis import Axis
from .card import show_verdicts
from .claims import Claim
from .experiments import Experiment, is_papers
from .notebook import say, show_table
from .schemes import CURVE_SCHEMES, RIVAL, distinct_name, style_of
from .verdicts import judge


class Page(Experiment):
    """The parameters of a results page. Where one is None, the page chooses for the scene."""

    draws: Annotated[Count, Field(ge=1, le=10_000)] | None = None
    irs_gain: Annotated[Literal["printed", "normalized"] | None, AnyCase] = None
    starts: Annotated[Count, Field(ge=1, le=10_000)] | None = 1
    grid: Annotated[tuple[Number, ...], OneOrMany, Field(min_length=1)] | None = None
    rival: Rival | None = None
    """A solver of your own, as a function or as ``module:function``."""
    paper_draws: Annotated[Count, Field(ge=0, le=10_000)] = 1
    """How many draws the paper's slow solver repeats."""

    @property
    def published(self) -> bool:
        """Whether the scene is the paper's, so that its published values apply."""
        return is_papers(self.scene())

    @property
    def proposed(self) -> str:
        """The scheme that is the whole scene: all its surfaces optimized, and all its users."""
        return distinct_name("dfrc_multi", self.scene())

    def values(self, axis: Axis) -> list[float]:
        """The grid, or else the axis's default for this scene."""
        scene = self.scene()
        axis.own(scene)
        return sorted(set(self.grid or axis.grid(scene)))

    def schemes(self, names: Iterable[str] = CURVE_SCHEMES) -> list[str]:
        """Those that differ in this scene and have an echo, and then the rival if there is one."""
        scene, own = self.scene(), []
        for name in dict.fromkeys(distinct_name(name, scene) for name in names):
            with suppress(InputError):
                self.check_echo(name)
                own.append(name)
        return own + [RIVAL] * (self.rival is not None)

    def points(
        self,
        schemes: Iterable[str],
        solver: Rival | None = None,
        changes: Mapping[str, Any] | None = None,
    ) -> Iterator[Point]:
        """Every draw of each scheme. The rival solves the scenes of the proposed one."""
        for scheme in schemes:
            if scheme != RIVAL:
                yield from super().points([scheme], solver, changes)
                continue
            if isinstance(self.rival, str) and ":" not in self.rival:
                raise InputError(f"rival: needs module:function, not {self.rival!r}")
            for point in super().points([self.proposed], self.rival, changes):
                yield labelled(point, {"scheme": RIVAL})

    def sweep(
        self,
        axis: Axis,
        schemes: Iterable[str] | None = None,
        values: Iterable[float] | None = None,
    ) -> pd.DataFrame:
        """A row for every scheme, value and draw."""
        scene, grid = self.scene(), self.values(axis) if values is None else list(values)
        return self.run(
            labelled(point, {axis.key: value})
            for scheme in (self.schemes() if schemes is None else schemes)
            for value in grid
            for point in self.points([scheme], changes=axis.changes(scene, value))
        )

    def by_paper_solver(self) -> "Page | None":
        """This page with the paper's solver, unless that is not wanted or refuses the scene."""
        try:
            self.point(self.scene(), self.proposed, "paper")
        except InputError:
            return None
        draws = min(self.paper_draws, self.count(self.proposed))
        wanted = draws and self.solver != "paper"
        return self.model_copy(update={"solver": "paper", "draws": draws}) if wanted else None

    def marks(self, axis: Axis) -> pd.DataFrame | None:
        """The proposed scheme by the paper's solver, at the grid's ends and the own value."""
        slow, grid = self.by_paper_solver(), self.values(axis)
        values = [value for value in grid if value in (grid[0], axis.own(self.scene()), grid[-1])]
        return slow.sweep(axis, [self.proposed], values) if slow else None

    def offer(self, **tables: pd.DataFrame | None) -> None:
        """Save each table as a CSV file of its name, and link to them."""
        links = []
        for name, table in tables.items():
            if table is not None:
                self.save(table, name)
                path = Path(os.path.relpath(self.output / f"{name}.csv")).as_posix()
                links.append(f"{{download}}`{name}.csv <{path}>`")
        say(f"Download {', '.join(links)}.")

    def describe(self, table: pd.DataFrame, reading: bool = True) -> None:
        """Say which scene, solver and draws are behind a table of solves."""
        scene, counts = self.scene(), table.groupby("scheme").seed.nunique()
        draws = f"{counts.min()} draws" if counts.min() > 1 else "one draw"
        if counts.max() > counts.min():
            draws += f", or {counts.max()} where the phases are random"
        under = f", under the `{scene.model.irs_gain}` reading" * (reading and not scene.physical)
        solver = {"fast": "The fast solver", "paper": PAPERS_SOLVER}[self.solver]
        lost = table.radar_sinr_db.isna().sum()
        say(
            f"{solver} made these from {draws}{under}. Of the {len(table)} solves, "
            f"{lost or 'none'} ended without a feasible design, and "
            f"{(table.status == 'stalled').sum() or 'none'} stalled."
        )

    def show_means(self, table: pd.DataFrame, axis: Axis) -> None:
        """How a sweep was made, and its curves as a table."""
        self.describe(table)
        say(f"These are the means in dB, by {axis.name(self.scene())}:")
        show_by_scheme(means(table, axis.key).T.rename(columns="{:g}".format))

    def compare_solvers(self, table: pd.DataFrame, marks: pd.DataFrame | None, axis: Axis) -> None:
        """Say how far the marks lie from the curve, draw for draw."""
        if marks is None:
            return
        both = marks.merge(table, on=["scheme", axis.key, "seed"], suffixes=("", "_fast"))
        apart = (both.radar_sinr_db - both.radar_sinr_db_fast).groupby(both[axis.key]).mean()
        listed = ", ".join(
            f"{db:+z.1f} dB at {value:g}" if db == db else f"no design at {value:g}"
            for value, db in apart.items()
        )
        draws = f"the first {n} draws" if (n := marks.seed.nunique()) > 1 else "the first draw"
        say(f"{PAPERS_SOLVER} repeated {draws}. Against the fast solver it has {listed}.")

    def show_claims(self, claims: Sequence[Claim]) -> pd.DataFrame | None:
        """The verdicts on this page's claims. They cost solves, so a changed page skips them."""
        if (
            not self.published
            or self.grid
            or self.solver != type(self).model_fields["solver"].default
        ):
            say("The verdicts belong to this page's own scene, grid and solver; see the scorecard.")
            return None
        card = judge(self.model_copy(update={"solver": "fast"}), claims)
        show_verdicts(card)
        return card


PAPERS_SOLVER = (
    "The paper's solver, with one start, at most 30 rounds "
    "and {ref}`these departures <departures>`,"
)


def labelled(point: Point, labels: Mapping[str, Any]) -> Point:
    """The point with more labels, which come right after its scheme."""
    return replace(point, labels={"scheme": None, **labels, **point.labels} | dict(labels))


def means(table: pd.DataFrame, key: str, value: str = "radar_sinr_db") -> pd.DataFrame:
    """The mean over the feasible draws: a row per value, a column per scheme."""
    return table.groupby([key, "scheme"])[value].mean().unstack()[table.scheme.unique()]


def show_by_scheme(table: pd.DataFrame, digits: int = 1) -> None:
    """Show a table whose index holds the names of schemes, the rival's among them."""
    named = table.rename(index=lambda name: style_of(name)["label"])
    show_table(named.reset_index(names="Scheme"), digits)
