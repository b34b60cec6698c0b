"""Traced rays as a table, and over the buildings in plan."""

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import abs2, db
from ..errors import InputError
from ..model.environment import environment_of
from ..propagation.traced import Traced
from ..scene import Scene
from ..scene.places import named_places, target_boxes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RAY_SPAN_DB = 30
"""A ray is faintest at this loss beyond free space."""


def _traced(scene: Scene) -> Traced:
    environment = environment_of(scene)[1]
    if not isinstance(environment, Traced):
        raise InputError("model.rays: the scene has none; make them with dfrc trace")
    return environment


def rays_summary(scene: Scene) -> str:
    """Each hop's rays and their summed power, and how finely each box is sampled."""
    traced, places = _traced(scene), named_places(scene)
    rays, names = traced.rays, [key.replace(".position_m", "") for key in places]
    names = [name.replace(".positions_m", "") for name in names]
    lines = [rays.note, "", "from     to          rays  clear line  path gain (dB)"]
    for array in range(len(traced.own)):
        first = len(traced.own) if array else 1
        ends_m = np.array(list(places.values())[first:])
        for name, end_m, row in zip(
            names[first:], ends_m, traced.chosen(array, ends_m), strict=True
        ):
            row = row[row >= 0]
            straight = (traced.images_m[row] == end_m).all(axis=1)
            clear = "yes" if (straight & (abs(traced.gains[row]) > 0.999)).any() else "no"
            gain = f"{db(abs2(rays.amplitude[row]).sum()):.1f}" if row.size else "no path"
            lines.append(f"{names[array]:8} {name:11} {row.size:4}  {clear:>10}  {gain:>14}")
    titles = {
        rays.box_index(box): f"targets.{t}.extent_m" for t, box in target_boxes(scene).items()
    }
    lines.append("")
    for index, step_m in enumerate(rays.spacing_m):
        count = np.count_nonzero(rays.box == index)
        lines.append(
            f"Sampled {titles.get(index, 'a map')} every {step_m:.2g} m, at {count} points"
        )
    return "\n".join(lines).strip()


def plot_buildings(ax: "Axes", scene: Scene) -> None:
    """The outline of the buildings from above, if the ray file holds it."""
    from matplotlib.collections import LineCollection

    outline = list(_traced(scene).rays.outline_m)
    lines = LineCollection(outline, colors="0.25", linewidths=2, capstyle="round", zorder=2)
    ax.add_collection(lines, autolim=False)


def plot_rays(ax: "Axes", scene: Scene, array: int, point_m: tuple[float, ...], color: str) -> None:
    """From above, the rays that leave an array's front for a place. Weaker ones are fainter.

    Array 0 is the station, and m is surface m - 1. A ray without vertices is shown only if it is
    straight.
    """
    traced = _traced(scene)
    rays, own = traced.rays, traced.own[array]
    for ray in traced.chosen(array, np.array([point_m]))[0]:
        if ray < 0 or not own.pattern(rays.departure[ray] @ own.normal):
            continue
        turns_m = rays.vertices_m[ray][np.isfinite(rays.vertices_m[ray]).all(axis=1)]
        if len(turns_m) or rays.departure[ray] @ rays.arrival[ray] < -1 + 1e-6:
            strength = float(np.clip(1 + db(abs2(traced.gains[ray])) / RAY_SPAN_DB, 0.1, 1))
            x_m, y_m, _ = np.vstack([own.centre_m, turns_m, point_m]).T
            ax.plot(x_m, y_m, c=color, lw=0.3 + 1.2 * strength**2, alpha=strength**1.5, zorder=2.5)


def plot_echo_rays(ax: "Axes", scene: Scene) -> None:
    """The radar's rays: orange from the station to a target, and blue to and from a surface."""
    from .plots import BLUE, VERMILION

    for array, surface in enumerate(scene.irs, start=1):
        plot_rays(ax, scene, 0, surface.position_m, BLUE)
        for target in scene.targets:
            plot_rays(ax, scene, array, target.position_m, BLUE)
    for target in scene.targets:
        plot_rays(ax, scene, 0, target.position_m, VERMILION)
