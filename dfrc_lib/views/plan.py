"""A physical scene from above."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke

from ..arrays import Real
from ..model.area import boxes
from ..model.reach import why_unreached
from ..model.site import SiteModel, build_site_model
from ..scene import Scene
from ..scene.places import plan_limits
from .plots import BLACK, BLUE, GREEN, PURPLE, VERMILION
from .rays import plot_buildings, plot_echo_rays

HALO = [withStroke(linewidth=2.5, foreground="white")]


def plot_plan(ax: Axes, scene: Scene, legend: bool = True) -> None:
    """The site from above: walls, arrays with their facings, paths, and each target's box."""
    model, (low, high) = build_site_model(scene, [0], 0.1), plan_limits(scene)
    for wall in scene.walls:
        solid = wall.loss_db is None and wall.height_m is None
        style: dict[str, Any] = {"c": "0.25" if solid else "0.5", "lw": 3, "zorder": 2}
        ax.plot(*np.transpose([wall.from_m, wall.to_m]), ls=":" if wall.loss_db else "-", **style)
    if scene.model.rays is None:
        _plot_paths(ax, model)
    else:
        plot_buildings(ax, model.scene)
        plot_echo_rays(ax, model.scene)
    for box in boxes(model).values():
        corner, (width, height) = (box[0, 0], box[0, 1]), (box[1] - box[0])[:2]
        ax.add_patch(Rectangle(corner, width, height, fill=False, ec=BLACK, lw=1.2, zorder=3))
    for label, places, marker, color in (
        ("station", [scene.station.position_m], "^", BLACK),
        ("surface", [surface.position_m for surface in scene.irs], "s", BLUE),
        ("target", [target.position_m for target in scene.targets], "*", VERMILION),
        ("clutter", [thing.position_m for thing in scene.clutter], "X", GREEN),
        ("user", list(scene.users.positions_m or ()), "o", PURPLE),
    ):
        if places:
            x, y, _ = np.transpose(places)
            size = 190 if marker == "*" else 70
            ax.scatter(x, y, size, color, marker=marker, edgecolors="white", label=label, zorder=4)
        for index, place in enumerate(places if 1 < len(places) <= 12 and marker != "X" else ()):
            note: dict[str, Any] = {"textcoords": "offset points", "path_effects": HALO}
            ax.annotate(str(index), (place[0], place[1]), (6, 5), c=BLACK, size="small", **note)
    for array in (model.site.station[0], *model.site.surfaces):
        arrow = {"arrowstyle": "<|-", "color": BLACK, "shrinkB": 4}
        at, tip = array.centre_m, 26 * array.normal
        ax.annotate("", (at[0], at[1]), (tip[0], tip[1]), "data", "offset points", arrow)
    ax.set(xlabel="x (m)", ylabel="y (m)", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    ax.set_aspect("equal")
    ax.grid(False)
    if legend:
        tight: dict[str, Any] = {"columnspacing": 0.5, "handletextpad": 0, "borderaxespad": 0}
        tight |= {"frameon": False, "fontsize": "small", "handlelength": 1.6}
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=6, **tight)


def _plot_paths(ax: Axes, model: SiteModel) -> None:
    """Each straight hop that carries a signal to a surface, a target or, dotted, a user."""
    site, scene = model.site, model.scene
    ends = [(target.position_m, "-") for target in scene.targets]
    ends += [(place, ":") for place in scene.users.positions_m or ()]

    def draw(start_m: Real, end_m: Real, images_m: Real, style: str) -> None:
        if np.isclose(images_m, end_m, atol=0.01).all(axis=1).any():
            ax.plot(
                *np.transpose([start_m, end_m])[:2], style, c=BLACK, lw=0.8, alpha=0.8, zorder=2
            )

    for index, array in enumerate((site.station[0], *site.surfaces)):
        if index and site.feeds[index - 1].strengths.any():
            rays = site.environment.to_station(index)
            draw(array.centre_m, site.station[0].centre_m, rays.images_m[rays.gains != 0], "-")
        for place, style in ends if model.scene.channels is None else ends[: len(scene.targets)]:
            if why_unreached(site, index, end_m := np.array(place)) is None:
                rays = site.environment.to_points(index, end_m[None])
                draw(array.centre_m, end_m, rays.images_m[rays.gains != 0], style)
