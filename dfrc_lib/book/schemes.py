"""The ten schemes that the paper compares: which surfaces, which phases, with users or not."""

from dataclasses import dataclass
from typing import Any, Literal

from ..scene import Scene
from ..views.plots import BLACK, BLUE, GREEN, ORANGE, SKY, VERMILION
from .resize import resized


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
        changes: dict[str, Any] = {"irs.count": len(scene.irs[: self.surfaces])}
        return resized(scene, changes if self.serves_users else changes | {"users": None})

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

DFRC_SCHEMES = tuple(name for name in SCHEMES if name.startswith("dfrc"))
LESSER_SCHEMES = DFRC_SCHEMES[:-1]
"""Those that the paper's own, ``dfrc_multi``, is said to beat."""

CURVE_SCHEMES = (*DFRC_SCHEMES, "radar_none", "radar_multi")
"""The five DFRC schemes, between the two radar-only extremes."""


RIVAL = "rival"
"""In a table's column of schemes: the whole scene, solved by the reader's own function."""


def style_of(name: str) -> dict[str, Any]:
    """For matplotlib: the style of a scheme, or of the rival."""
    rival = {"label": "your solver", "color": GREEN, "marker": "P", "ls": "-."}
    return rival if name == RIVAL else SCHEMES[name].style


def distinct_name(name: str, scene: Scene) -> str:
    """One name for the schemes that are the same in this scene, as with one surface or no user."""
    system, surfaces = name.split("_", 1)
    if len(scene.irs) < 2:
        surfaces = surfaces.replace("single", "multi") if scene.irs else "none"
    return f"{system if scene.users.count else 'radar'}_{surfaces}"
