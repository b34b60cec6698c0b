"""The commands that write a scene, solve it, and evaluate a design."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import dfrc_lib

from ..errors import InputError
from ..files.atomic import check_writable
from .shared import (
    INTERRUPTED,
    PLOT_SUFFIXES,
    DesignFile,
    Json,
    Plot,
    SceneName,
    Settings,
    TimeLimit,
    design_of,
    scene_of,
)

if TYPE_CHECKING:
    from ..model.design import Design, Evaluation
    from ..scene import Scene

FalseAlarm = Annotated[
    float | None,
    typer.Option(metavar="RATE", help="For a site's detection probability. The default is 1e-6."),
]


def init(
    example: Annotated[
        str,
        typer.Option(metavar="paper|corner|hall|drone", help="The paper's scene, or a real site."),
    ] = "paper",
) -> None:
    """Print a commented scene to start from."""
    from ..files.examples import example_file

    print(example_file(example).read_text(encoding="utf-8"), end="")


def solve(
    scene_name: SceneName,
    solver: Annotated[
        str, typer.Option(metavar="fast|paper|MODULE:FUNCTION", help="Which algorithms.")
    ] = "fast",
    phases: Annotated[
        str, typer.Option(metavar="optimized|random", help="Random ones come from the seed.")
    ] = "optimized",
    starts: Annotated[int | None, typer.Option(metavar="N", help="Starts to try.")] = None,
    settings: Settings = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DESIGN", help="Save the design: .npz or .mat.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
    time_limit: TimeLimit = None,
    certify: Annotated[bool, typer.Option(help="Prove how much better a design could be.")] = True,
    false_alarm: FalseAlarm = None,
) -> None:
    """Design precoders, phases and filters for a scene."""
    from ..files.designs import check_replaceable
    from ..views.progress import solve_progress

    scene = scene_of(scene_name, settings)
    rate = _false_alarm(scene, false_alarm)
    if out is not None:
        if scene.users.channels and out.resolve() == Path(scene.users.channels).resolve():
            raise InputError(f"--out: {out} holds the scene's channels; choose another name")
        check_replaceable(out)
    if plot is not None:
        check_writable(plot, PLOT_SUFFIXES)

    def save_early(design: "Design") -> None:
        if out is not None and certify:
            with suppress(InputError):  # the second try reports it, after the summary
                dfrc_lib.save_design(design, out)

    with solve_progress() as progress:
        design = dfrc_lib.solve(
            scene,
            solver,
            phases,
            starts,
            certify=certify,
            progress=progress,
            time_limit=time_limit,
            on_design=save_early,
        )
    try:
        if out is not None:
            dfrc_lib.save_design(design, out)
    finally:
        _show(design.own_scene(), design, design.evaluation, plot, as_json, rate)
    if design.run is not None and design.run.status == "interrupted":
        raise typer.Exit(INTERRUPTED)


def evaluate(
    scene_name: SceneName,
    design_file: DesignFile = None,
    settings: Settings = None,
    best_filters: Annotated[
        bool, typer.Option("--best-filters", help="Ignore the file's filters and use the best.")
    ] = False,
    plot: Plot = None,
    as_json: Json = False,
    false_alarm: FalseAlarm = None,
) -> None:
    """Report what a design achieves in a scene, and any constraint that it misses."""
    from ..propagation.paper.users import user_channels

    scene = scene_of(scene_name, settings)
    rate = _false_alarm(scene, false_alarm)
    if plot is not None:
        check_writable(plot, PLOT_SUFFIXES)
    stored = design_of(scene_name, design_file)
    if scene.users.count and scene.users.channels is not None:
        scene = scene.carrying(user_channels(scene))  # so that the file is read once
    design = replace(stored, run=None, filters=None if best_filters else stored.filters)
    _show(scene, design, dfrc_lib.evaluate(scene, design), plot, as_json, rate)


def _false_alarm(scene: "Scene", given: float | None) -> float:
    from ..analysis.budget import FALSE_ALARM, check_request

    if given is None:
        return FALSE_ALARM
    check_request(scene, given)
    return given


def _show(
    scene: "Scene",
    design: "Design",
    evaluation: "Evaluation",
    plot: Path | None,
    as_json: bool,
    false_alarm: float,
) -> None:
    from ..analysis.budget import budget_of
    from ..views.report import summary, to_json

    budget = budget_of(scene, design, evaluation, false_alarm) if scene.physical else None
    if as_json:
        print(to_json(evaluation, design.run, scene, budget))
    else:
        print(summary(scene, evaluation, design.run, budget))
    if plot is not None:
        from ..views.plots import design_figure, save_figure
        from ..views.site_plots import site_figure

        draw = site_figure if scene.physical else design_figure
        save_figure(draw(scene, design, evaluation), plot)
