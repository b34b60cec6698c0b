"""The schemes that the paper compares, run on common draws through the sweep runner."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from filelock import FileLock
from matplotlib.axes import Axes
from pydantic import Field

from ..analysis.narrowband import at_carrier, over_band
from ..errors import InputError
from ..files.designs import load_design
from ..files.scenes import paper_scene
from ..model.design import Design, Run
from ..propagation.paper.users import user_channels
from ..scene import Scene
from ..scene.fields import AnyCase, Count, Number, OneOrMany
from ..solvers.api import Options, check_covered
from ..sweeps.point import Point
from ..sweeps.runner import Plan
from ..sweeps.store import make_folder
from ..views.plots import BLACK, BLUE, ORANGE, SKY, VERMILION, plot_draws
from .notebook import Parameters, say, show_table


@dataclass(frozen=True)
class Scheme:
    label: str
    surfaces: int | None
    """How many of the scene's surfaces are kept; None for all."""
    phases: Literal["optimized", "random"]
    serves_users: bool
    color: str
    marker: str

    def apply(self, scene: Scene) -> Scene:
        """The scene as this scheme has it. The links that remain keep their channels."""
        kept = scene.replace({"irs.count": len(scene.irs[: self.surfaces])})
        if not self.serves_users:
            return kept.replace({"users": None})
        if scene.users.channels is None and (scene.channels is None or scene.channels.drawn):
            return kept
        channels, elements = user_channels(scene), kept.elements
        feed = None if channels.feed is None else channels.feed[:, :elements]
        return kept.with_channels(channels.direct, channels.irs[..., :elements], feed)

    @property
    def style(self) -> dict[str, Any]:
        """For matplotlib: colour and marker by surfaces; dashed and hollow for radar only."""
        line = {"ls": "-"} if self.serves_users else {"ls": "--", "markerfacecolor": "white"}
        return {"label": self.label, "color": self.color, "marker": self.marker, **line}


_SURFACES: dict[str, tuple[str, int | None, Literal["optimized", "random"], str, str]] = {
    "none": ("no IRS", 0, "optimized", BLACK, "o"),
    "single_random": ("one IRS, random", 1, "random", ORANGE, "v"),
    "multi_random": ("all IRS, random", None, "random", SKY, "^"),
    "single": ("one IRS, optimized", 1, "optimized", VERMILION, "D"),
    "multi": ("all IRS, optimized", None, "optimized", BLUE, "s"),
}
SCHEMES = {
    f"{system}_{name}": Scheme(f"{title}, {label}", count, phases, system == "dfrc", color, marker)
    for system, title in (("dfrc", "DFRC"), ("radar", "Radar only"))
    for name, (label, count, phases, color, marker) in _SURFACES.items()
}
"""The ten rows of the paper's table, from ``dfrc_none`` to ``radar_multi``."""

CURVE_SCHEMES = (
    *(name for name in SCHEMES if name.startswith("dfrc")),
    "radar_none",
    "radar_multi",
)
"""The five DFRC schemes, between the two radar-only extremes."""

FIVE_SCATTERERS = [{"position_m": p} for p in ([40, 38], [100, 30], [95, 65], [90, 60], [85, 55])]
"""Those of the paper's clutter experiment. Its scene has the first two."""


class Experiment(Parameters):
    """The parameters that every results notebook has."""

    overrides: dict[str, Any] = Field(default_factory=dict)
    draws: Annotated[Count, Field(ge=1, le=10_000)] = 3
    seed: Annotated[Count, Field(ge=0)] = 0
    solver: Annotated[Literal["fast", "paper"], AnyCase] = "fast"
    irs_gain: Annotated[Literal["printed", "normalized"], AnyCase] = "normalized"
    starts: Annotated[Count, Field(ge=1, le=10_000)] = 3
    """Of the fast solver, where phases are optimized. Every other solve has one start."""

    def scene(
        self, scheme: str = "dfrc_multi", draw: int = 0, changes: Mapping[str, Any] | None = None
    ) -> Scene:
        """The paper's scene with ``irs_gain``, the overrides, ``changes`` and then the scheme."""
        if "seed" in self.overrides:
            raise InputError("overrides: give the seed as the parameter seed")
        scene = paper_scene({"model.irs_gain": self.irs_gain, **self.overrides})
        return SCHEMES[scheme].apply(scene.replace({**(changes or {}), "seed": self.seed + draw}))

    def point(self, scene: Scene, scheme: str, solver: str | None = None, **labels: Any) -> Point:
        """One solve of a scene, with a scheme's kind of phases. Labels become columns."""
        solver, phases = solver or self.solver, SCHEMES[scheme].phases
        raced = solver == "fast" and phases == "optimized" and scene.irs
        options = Options.model_validate(
            {
                "solver": solver,
                "phases": phases,
                "starts": self.starts if raced else 1,
                "certify": False,
            }
        )
        check_covered(scene, options)
        if scene.users.channels is not None:
            scene = scene.carrying(user_channels(scene))
        return Point(
            {"scheme": scheme, **labels, "solver": solver, "seed": scene.seed}, scene, options
        )

    def points(
        self,
        schemes: Iterable[str],
        solver: str | None = None,
        changes: Mapping[str, Any] | None = None,
    ) -> Iterator[Point]:
        """Every draw of each scheme."""
        for scheme, draw in product(schemes, range(self.draws)):
            yield self.point(self.scene(scheme, draw, changes), scheme, solver)

    def run(self, points: Iterable[Point]) -> pd.DataFrame:
        """A row for each point, as in a sweep's ``results.csv``. Finished points are reused."""
        listed = list(points)
        plan = Plan(lambda: iter(listed), self.output)
        make_folder(self.output)
        with FileLock(self.output / ".lock"):  # notebooks that share a folder take turns
            plan.run()
        table = pd.DataFrame(plan.rows()).drop(columns="notebook")
        if len(failed := table[table.status == "failed"]):
            raise RuntimeError(f"{len(failed)} points failed; the first: {failed.message.iloc[0]}")
        return table.astype(dict.fromkeys(("radar_sinr_db", "user_sinr_db", "seconds"), float))

    def compare(
        self,
        key: str,
        grid: Sequence[Any],
        schemes: Sequence[str] = CURVE_SCHEMES,
        changes: Callable[[Any], Mapping[str, Any]] | None = None,
    ) -> pd.DataFrame:
        """Every scheme at every value and draw. ``changes(value)`` defaults to ``{key: value}``."""
        return self.run(
            self.point(
                self.scene(scheme, draw, changes(value) if changes else {key: value}),
                scheme,
                **{key: value},
            )
            for scheme in schemes
            for value in grid
            for draw in range(self.draws)
        )

    def narrowband(self, points: Sequence[Point]) -> pd.DataFrame:
        """Each point solved at its carrier alone, in the rows that :meth:`run` gives.

        ``played_db`` and ``played_user_db`` are the worst slice and the worst user of that
        design over the point's whole band.
        """
        table = self.run(
            self.point(at_carrier(one.scene), one.labels["scheme"], one.options.solver_name)
            for one in points
        ).assign(played_db=np.nan, played_user_db=np.nan)
        for row in table[table.design != ""].itertuples():
            played = over_band(self.design(row), points[row.Index].scene)
            worst = [played.radar_sinr_db.min(), min(played.user_sinr_db, default=np.nan)]
            table.loc[row.Index, ["played_db", "played_user_db"]] = worst
        return table

    def design(self, row: Any) -> Design:
        """The design of one feasible row of a table."""
        return load_design(self.output / row.design)

    def unchanged(self, **own_defaults: Any) -> bool:
        """Whether a notebook runs with its defaults, for which it can assert known values."""
        return self.model_dump(exclude_defaults=True, exclude={"output"}) == own_defaults


class Curves(Experiment):
    """An experiment over a grid of values."""

    grid: Annotated[tuple[Number, ...], OneOrMany, Field(min_length=1)]

    def show_medians(self, table: pd.DataFrame, key: str, by: str) -> None:
        """The caption of a :func:`plot_schemes` figure, and its medians as a table."""
        say(
            f"The figure uses the `{self.scene().model.irs_gain}` reading of `irs_gain`. Lines are "
            f"medians over {self.draws} draw(s), and bands are ranges. Of the {len(table)} points, "
            f"{table.radar_sinr_db.isna().sum() or 'none'} ended without a feasible design. "
            f"These are the medians in dB, by {by}:"
        )
        show_schemes(medians(table, key).T.rename(columns="{:g}".format), digits=1)


def show_schemes(table: pd.DataFrame, digits: int = 2) -> None:
    """Show a table whose index holds the names of schemes, under their labels."""
    labelled = table.rename(index=lambda name: SCHEMES[name].label)
    show_table(labelled.reset_index(names="Scheme"), digits)


def medians(table: pd.DataFrame, key: str) -> pd.DataFrame:
    """Median radar SINR in dB over the feasible draws: a row per value, a column per scheme."""
    grouped = table.groupby([key, "scheme"]).radar_sinr_db.median().unstack()
    return grouped[list(dict.fromkeys(table.scheme))]


def level_after(run: Run, iteration: float) -> float:
    """The best feasible worst slice in dB after so many iterations; at 0, the first one found."""
    history = zip(run.history_iterations, run.history_db, strict=True)
    reached = [level for step, level in history if step <= iteration]
    return max(reached) if reached and iteration > 0 else run.history_db[0]


def plot_schemes(ax: Axes, table: pd.DataFrame, key: str, xlabel: str) -> None:
    """Each scheme's median and range against ``key``, with the legend under the figure."""
    for scheme, rows in table.groupby("scheme", sort=False):
        draws = rows.groupby(key).radar_sinr_db.apply(list)
        plot_draws(ax, draws.index, draws.tolist(), **SCHEMES[scheme].style)
    ax.set(xlabel=xlabel, ylabel="worst radar SINR (dB)")
    ax.figure.legend(loc="outside lower center", ncols=2, frameon=False)
