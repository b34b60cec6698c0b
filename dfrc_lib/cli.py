"""The ``dfrc`` command. Each subcommand imports only what it needs, so that it starts quickly."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import dfrc_lib

from .errors import InfeasibleError, InputError
from .files.atomic import check_writable

if TYPE_CHECKING:
    from .model.design import Design, Evaluation
    from .scene import Scene

FAILED, BAD_INPUT, INFEASIBLE, INTERRUPTED = 1, 2, 3, 130
PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".jpg")

app = typer.Typer(
    help="Design one OFDM station's precoders, reflecting surfaces and radar filters.\n\n"
    "Exit codes: 0 done, 1 a sweep point failed, 2 bad input, 3 no feasible design, 130 Ctrl-C.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

SceneName = Annotated[
    str,
    typer.Argument(
        metavar="SCENE", help="A scene file, the word 'paper', or a design file for its scene."
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in irs.elements=20."),
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the design: .png, .pdf, .svg.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the table.")]


def _version(asked: bool) -> None:
    if asked:
        print(dfrc_lib.__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def init() -> None:
    """Print a commented scene to start from."""
    from .files.scenes import PAPER_FILE

    print(PAPER_FILE.read_text(encoding="utf-8"), end="")


@app.command()
def solve(
    scene_name: SceneName,
    solver: Annotated[str, typer.Option(metavar="fast|paper", help="Which algorithms.")] = "fast",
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
) -> None:
    """Design precoders, phases and filters for a scene."""
    from .files.designs import DESIGN_SUFFIXES
    from .views.progress import solve_progress

    scene = _scene(scene_name, settings)
    if out is not None:
        check_writable(out, DESIGN_SUFFIXES)
        if scene.users.channels and out.resolve() == Path(scene.users.channels).resolve():
            raise InputError(f"--out: {out} holds the scene's channels; choose another name")
    if plot is not None:
        check_writable(plot, PLOT_SUFFIXES)
    with solve_progress() as progress:
        design = dfrc_lib.solve(scene, solver, phases, starts, progress=progress)
    try:
        if out is not None:
            dfrc_lib.save_design(design, out)
    finally:
        _show(scene, design, design.evaluation, plot, as_json)
    if design.run is not None and design.run.status == "interrupted":
        raise typer.Exit(INTERRUPTED)


@app.command()
def evaluate(
    scene_name: SceneName,
    design_file: Annotated[Path, typer.Argument(metavar="DESIGN", help="An .npz or .mat file.")],
    settings: Settings = None,
    best_filters: Annotated[
        bool, typer.Option("--best-filters", help="Ignore the file's filters and use the best.")
    ] = False,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Report what a design achieves in a scene, and any constraint that it misses."""
    scene = _scene(scene_name, settings)
    if plot is not None:
        check_writable(plot, PLOT_SUFFIXES)
    stored = dfrc_lib.load_design(design_file)
    design = replace(stored, run=None, filters=None if best_filters else stored.filters)
    _show(scene, design, dfrc_lib.evaluate(scene, design), plot, as_json)


@app.command()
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
) -> None:
    """Solve every point of a sweep. The same command resumes one that was stopped."""
    from .views.progress import sweep_progress

    try:
        with sweep_progress() as progress:
            rows = dfrc_lib.sweep(
                sweep_file,
                out,
                notebook=notebook,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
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


def _scene(name: str, settings: list[str] | None) -> "Scene":
    from .files.designs import DESIGN_SUFFIXES
    from .files.text import parse_value

    overrides: dict[str, object] = {}
    for setting in settings or []:
        key, equals, text = setting.partition("=")
        if not (equals and key.strip()):
            raise InputError(f"--set {setting}: write KEY=VALUE, as in station.power_dbw=3")
        overrides.pop(key, None)  # a repeated key applies where it was last given
        overrides[key] = parse_value(key, text)
    if not name.lower().endswith(DESIGN_SUFFIXES):
        return dfrc_lib.load_scene(name, overrides)
    stored = dfrc_lib.load_design(name).scene
    if stored is None:
        raise InputError(f"{name}: holds no scene; give a scene file or the word paper first")
    return stored.replace(overrides) if overrides else stored


def _show(
    scene: "Scene", design: "Design", evaluation: "Evaluation", plot: Path | None, as_json: bool
) -> None:
    from .views.report import summary, to_json

    print(to_json(evaluation, design.run) if as_json else summary(scene, evaluation, design.run))
    if plot is not None:
        from .views.plots import design_figure, save_figure

        save_figure(design_figure(scene, design, evaluation), plot)


def main() -> None:
    """Run the command, and turn each expected failure into one line and an exit code."""
    try:
        sys.exit(app(sys.argv[1:] or ["--help"], prog_name="dfrc", standalone_mode=False))
    except InfeasibleError as error:
        code, message = INFEASIBLE, str(error)
    except InputError as error:
        code, message = BAD_INPUT, str(error)
    except Exception as error:
        if not hasattr(error, "format_message"):  # typer does not export its usage errors' base
            raise
        code, message = BAD_INPUT, f"{error.format_message()} See dfrc --help."
    print("error:", *message.splitlines(), file=sys.stderr)
    sys.exit(code)
