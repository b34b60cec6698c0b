"""The command that traces a scene among buildings."""

from pathlib import Path
from typing import Annotated

import typer

import dfrc_lib

from .shared import SceneName, Settings, scene_of


def trace(
    scene_name: SceneName,
    environment: Annotated[
        str,
        typer.Option(
            metavar="NAME|FILE",
            help="A scene of Sionna's such as munich, a Mitsuba .xml file, or empty.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="RAYS", help="The ray file: .npz or .mat.")],
    settings: Settings = None,
    depth: Annotated[int, typer.Option(metavar="N", help="The most interactions of a ray.")] = 3,
    diffraction: Annotated[bool, typer.Option(help="Let a ray bend round one edge.")] = False,
    refraction: Annotated[bool, typer.Option(help="Let rays pass through walls.")] = True,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the tracer's search.")] = 0,
    launched: Annotated[
        int, typer.Option(metavar="N", help="Rays that the search sends from each array.")
    ] = 1_000_000,
    floor_db: Annotated[
        float, typer.Option(metavar="DB", help="Drop rays this far below a hop's strongest.")
    ] = 40,
    max_rays: Annotated[int, typer.Option(metavar="N", help="The most that a hop keeps.")] = 32,
    step_m: Annotated[
        float | None,
        typer.Option(metavar="M", help="Between the samples of an area; usually 0.5."),
    ] = None,
    map_points: Annotated[
        int, typer.Option(metavar="N", help="Places to sample for the map of --plot; 0 for none.")
    ] = 320,
) -> None:
    """Find a site's rays with Sionna RT, for solve --set model.rays=RAYS."""
    from ..views.progress import status_line
    from ..views.rays import rays_summary

    scene = scene_of(scene_name, settings)
    with status_line() as show:
        traced = dfrc_lib.trace(
            scene,
            environment,
            out,
            depth=depth,
            diffraction=diffraction,
            refraction=refraction,
            seed=seed,
            launched=launched,
            floor_db=floor_db,
            max_rays=max_rays,
            step_m=step_m,
            map_points=map_points,
            progress=show,
        )
    print(rays_summary(traced))
    print(f"Wrote {out} ({out.stat().st_size / 1e3:.0f} kB); solve with --set model.rays={out}")
