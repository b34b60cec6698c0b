"""The command that sends symbols through a design."""

from pathlib import Path
from typing import Annotated

import typer

import dfrc_lib

from ..errors import InputError
from ..files.atomic import check_writable
from .shared import PLOT_SUFFIXES, DesignFile, Json, SceneName, Settings, design_of, scene_of


def simulate(
    scene_name: SceneName,
    design_file: DesignFile = None,
    settings: Settings = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Of the symbols and noise; else the scene's.")
    ] = None,
    trials: Annotated[int, typer.Option(metavar="N", help="More narrow the intervals.")] = 2000,
    false_alarm: Annotated[
        float, typer.Option(metavar="RATE", help="The chance that a cell of noise is detected.")
    ] = 1e-8,
    qam: Annotated[int, typer.Option(metavar="ORDER", help="4, 16, 64, 256 or 1024.")] = 4,
    slices: Annotated[
        str | None,
        typer.Option(metavar="0,2|none", help="What the picture holds; else each target's first."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the maps and constellations: .png, .pdf, .svg."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Show what the radar and the users would see, in a physical scene."""
    from ..views.progress import status_line
    from ..views.simulation import simulation_json, simulation_summary

    scene = scene_of(scene_name, settings)
    if plot is not None:
        check_writable(plot, PLOT_SUFFIXES)
    design = design_of(scene_name, design_file)
    with status_line() as show:
        simulation = dfrc_lib.simulate(
            scene,
            design,
            seed=seed,
            trials=trials,
            false_alarm=false_alarm,
            qam=qam,
            slices=None if slices is None else _listed(slices),
            progress=show,
        )
    print(simulation_json(simulation) if as_json else simulation_summary(simulation))
    if plot is not None:
        from ..views.plots import save_figure
        from ..views.simulation_plots import simulation_figure

        save_figure(simulation_figure(simulation), plot)


def _listed(text: str) -> list[int]:
    words = text.strip(" []").lower().replace(",", " ").split()
    if words != ["none"] and not all(word.isdecimal() for word in words):
        raise InputError(f"--slices {text}: write slice numbers, as in 0,2, or the word none")
    return [int(word) for word in words if word != "none"]
