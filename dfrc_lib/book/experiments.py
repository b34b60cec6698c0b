"""The schemes that the paper compares, run on common draws through the sweep runner."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from pydantic import Field

from ..analysis.narrowband import at_carrier, over_band
from ..errors import InputError
from ..files.designs import load_design
from ..files.scenes import load_scene
from ..model.design import Design, Run
from ..model.either import model_of
from ..model.environment import with_its_rays
from ..propagation.paper.users import user_channels
from ..scene import Scene
from ..scene.fields import AnyCase, Count, Number, OneOrMany, validated
from ..solvers.api import Options, check_covered
from ..solvers.rival import Rival
from ..sweeps.point import Point
from ..views.plots import plot_draws
from .notebook import Parameters, say, show_table
from .resize import resized
from .schemes import CURVE_SCHEMES, SCHEMES
from .schemes import Scheme as Scheme
from .sharing import solved_rows

FIVE_SCATTERERS = [{"position_m": p} for p in ([40, 38], [100, 30], [95, 65], [90, 60], [85, 55])]
"""Those of the paper's clutter experiment. Its scene has the first two."""

FEW_DRAWS, RANDOM_DRAWS = 3, 8


class Experiment(Parameters):
    """The parameters that every results notebook has."""

    scene_file: str = "paper"
    """A notebook calls it ``scene``, which here is the name of a method."""
    overrides: dict[str, Any] = Field(default_factory=dict)
    draws: Annotated[Count, Field(ge=1, le=10_000)] | None = 3
    """None spends them where the spread is; see :meth:`count`."""
    seed: Annotated[Count, Field(ge=0)] = 0
    solver: Annotated[Literal["fast", "paper"], AnyCase] = "fast"
    irs_gain: Annotated[Literal["printed", "normalized"] | None, AnyCase] = "normalized"
    """None is ``normalized`` for the word ``paper``, and a scene file's own reading."""
    starts: Annotated[Count, Field(ge=1, le=10_000)] | None = 3
    """Of the fast solver, where phases are optimized. Every other solve has one start."""

    @classmethod
    def read(cls, namespace: Mapping[str, Any]) -> Self:
        """The parameters among a notebook's ``globals()``, converted or refused by name."""
        cells = [re.sub(r"(?m)^scene =", "scene_file =", cell) for cell in namespace.get("In", ())]
        given = namespace.get("scene")
        named = {} if given is None or isinstance(given, Scene) else {"scene_file": given}
        return super().read({**named, **namespace, "In": cells})

    def scene(
        self, scheme: str = "dfrc_multi", draw: int = 0, changes: Mapping[str, Any] | None = None
    ) -> Scene:
        """The scene with ``irs_gain``, the overrides, ``changes`` and then the scheme."""
        if "seed" in self.overrides:
            raise InputError("overrides: give the seed as the parameter seed")
        reading = self.irs_gain or ("normalized" if self.scene_file == "paper" else None)
        first = {"model.irs_gain": reading} if reading else {}
        scene = load_scene(self.scene_file, first | self.overrides)
        return SCHEMES[scheme].apply(resized(scene, {**(changes or {}), "seed": self.seed + draw}))

    def check_echo(self, scheme: str) -> None:
        """Refuse a scheme whose fewer surfaces leave a target, or a user, without any path."""
        if SCHEMES[scheme].surfaces is not None and (scene := self.scene(scheme)).physical:
            model_of(scene)

    def count(self, scheme: str) -> int:
        """How many draws a scheme gets."""
        scattered = SCHEMES[scheme].phases == "random" and self.solver == "fast"
        return self.draws or (RANDOM_DRAWS if scattered else FEW_DRAWS)

    def point(self, scene: Scene, scheme: str, solver: Rival | None = None, **labels: Any) -> Point:
        """One solve of a scene, with a scheme's kind of phases. Labels become columns."""
        solver, phases = solver or self.solver, SCHEMES[scheme].phases
        raced = solver == "fast" and phases == "optimized" and scene.irs
        options = validated(
            Options,
            {
                "solver": solver,
                "phases": phases,
                "starts": self.starts if raced else 1,
                "certify": False,
            },
        )
        check_covered(scene, options)
        if not scene.irs and scene.model.irs_gain == "normalized":  # the readings share this solve
            scene = scene.replace({"model.irs_gain": "printed"})
        if scene.users.channels is not None:
            scene = scene.carrying(user_channels(scene))
        scene = with_its_rays(scene)
        labels |= {"solver": options.solver_name, "seed": scene.seed}
        return Point({"scheme": scheme, **labels}, scene, options)

    def points(
        self,
        schemes: Iterable[str],
        solver: Rival | None = None,
        changes: Mapping[str, Any] | None = None,
    ) -> Iterator[Point]:
        """Every draw of each scheme."""
        for scheme in schemes:
            for draw in range(self.count(scheme)):
                yield self.point(self.scene(scheme, draw, changes), scheme, solver)

    def run(self, points: Iterable[Point]) -> pd.DataFrame:
        """A row for each point, as in a sweep's ``results.csv``. Finished points are reused."""
        table = pd.DataFrame(solved_rows(list(points), self.output)).drop(columns="notebook")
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
            for draw in range(self.count(scheme))
        )

    def narrowband(self, points: Sequence[Point]) -> pd.DataFrame:
        """Each point solved at its carrier alone, in the rows that :meth:`run` gives.

        ``played_db`` and ``played_user_db`` are the worst slice and the worst user of that
        design over the point's whole band.
        """
        table = self.run(replace(one, scene=at_carrier(one.scene)) for one in points)
        table = table.assign(played_db=np.nan, played_user_db=np.nan)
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
            f"medians over the draws, and bands are ranges. Of the {len(table)} points, "
            f"{table.radar_sinr_db.isna().sum() or 'none'} ended without a feasible design. "
            f"These are the medians in dB, by {by}:"
        )
        show_schemes(medians(table, key).T.rename(columns="{:g}".format), digits=1)


def is_papers(scene: Scene) -> bool:
    """Whether this is the paper's scene, under any seed and either reading of ``irs_gain``."""
    free: Any = {"seed": True, "model": {"irs_gain"}}
    return scene.model_dump(exclude=free) == load_scene("paper").model_dump(exclude=free)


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
