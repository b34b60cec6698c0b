"""The command that solves many scenes."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import dfrc_lib

from .shared import FAILED, INTERRUPTED, TimeLimit


def sweep(
    sweep_file: Annotated[Path, typer.Argument(metavar="SWEEP", help="A sweep file.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    notebook: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Run each point through this notebook.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Points at a time [default: all cores].")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    time_limit: TimeLimit = None,
) -> None:
    """Solve every point of a sweep. The same command resumes one that was stopped."""
    from ..views.progress import sweep_progress

    try:
        with sweep_progress() as progress:
            rows = dfrc_lib.sweep(
                sweep_file,
                out,
                notebook=notebook,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
                time_limit=time_limit,
            )
    except KeyboardInterrupt:
        print(
            "interrupted; finished points are kept, and the same command resumes", file=sys.stderr
        )
        raise typer.Exit(INTERRUPTED) from None
    statuses = [row["status"] for row in rows]
    counts = ", ".join(f"{statuses.count(status)} {status}" for status in sorted(set(statuses)))
    print(f"{len(rows)} points: {counts}\nwrote {out / 'results.csv'} and {out / 'results.png'}")
    if "failed" in statuses:
        first = rows[statuses.index("failed")]["message"]
        print(
            f"the same command tries failed points again; the first said: {first}", file=sys.stderr
        )
        raise typer.Exit(FAILED)
