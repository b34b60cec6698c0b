"""The arguments that several commands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import dfrc_lib

from ..errors import InputError

if TYPE_CHECKING:
    from ..model.design import Design
    from ..scene import Scene

FAILED, BAD_INPUT, INFEASIBLE, INTERRUPTED, TERMINATED = 1, 2, 3, 130, 143
PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".jpg")

SceneName = Annotated[
    str,
    typer.Argument(
        metavar="SCENE", help="A scene file, the word 'paper', or a design file for its scene."
    ),
]
DesignFile = Annotated[
    Path | None,
    typer.Argument(metavar="[DESIGN]", help="An .npz or .mat file, unless SCENE is that file."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in irs.elements=20."),
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the design: .png, .pdf, .svg.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the table.")]


TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Stop a search then, and keep its best design."),
]


def scene_of(name: str, settings: list[str] | None) -> "Scene":
    from ..files.designs import DESIGN_SUFFIXES
    from ..files.text import parse_value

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


def design_of(scene_name: str, design_file: Path | None) -> "Design":
    """The design in the second argument, or in the first if that stands alone."""
    from ..files.designs import DESIGN_SUFFIXES

    if design_file is None and not scene_name.lower().endswith(DESIGN_SUFFIXES):
        raise InputError(f"DESIGN: is missing; name an .npz or .mat file after {scene_name}")
    return dfrc_lib.load_design(design_file or scene_name)
