"""Make book/_static/corner.png: the street corner, and what its surface lets the station see."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from dfrc_lib import example_scene, solve
from dfrc_lib.analysis.coverage import Coverage
from dfrc_lib.views.plots import BLACK, BLUE, PURPLE, SKY, VERMILION

PICTURE = Path(__file__).parent.parent / "book" / "_static" / "corner.png"
BUILDINGS = (
    [(6, -4), (6, 24), (40, 24), (40, -4)],
    [(-6, -4), (-6, 36), (40, 36), (40, 44), (-24, 44), (-24, -4)],
)
"""The blocks whose fronts are the example's walls."""


def picture() -> Figure:
    scene = example_scene("corner", {"ofdm.subcarriers": 8, "targets.0.extent_m": [4, 3, 0]})
    design = solve(scene, starts=1, certify=False)
    x_m, y_m = np.linspace(-6, 34, 321), np.linspace(-4, 36, 321)
    levels_db = Coverage(scene, design).sinr_db(x_m, y_m, scene.targets[0].position_m[2])

    figure = Figure(figsize=(8, 6.2), layout="constrained")
    ax = figure.subplots()
    colours = LinearSegmentedColormap.from_list("seen", ["white", SKY])
    mesh = ax.pcolormesh(x_m, y_m, levels_db.clip(-99), vmin=0, vmax=20, cmap=colours)
    for corners in BUILDINGS:
        ax.add_patch(Polygon(corners, fc="0.88", ec="0.35", lw=2))
    station, surface, target = (
        np.array(thing.position_m[:2]) for thing in (scene.station, *scene.irs, *scene.targets)
    )
    both_ways = {"arrowstyle": "<|-|>", "color": BLACK, "lw": 1.8, "shrinkA": 9, "shrinkB": 9}
    for start, end in ((station, surface), (surface, target)):
        ax.annotate("", tuple(end), tuple(start), arrowprops=both_ways | {"mutation_scale": 18})
    blocked = station + (target - station) * 6 / target[0]
    ax.plot(*np.transpose([station, blocked]), "--", c=VERMILION, lw=1.8)
    ax.plot(*blocked, "X", c=VERMILION, mec="white", ms=14)
    ax.plot(*station, "^", c=BLACK, mec="white", ms=16)
    ax.plot(surface[0] + np.array([-1.6, 1.6]), [36, 36], c=BLUE, lw=9, solid_capstyle="butt")
    ax.plot(*target, "*", c=VERMILION, mec="white", ms=22)
    users = np.array(scene.users.positions_m)
    ax.plot(users[:, 0], users[:, 1], "o", c=PURPLE, mec="white", ms=12)

    def label(text: str, at: Any, place: tuple[float, float], side: str = "left") -> None:
        line = {"arrowstyle": "-", "color": "0.35", "lw": 0.8, "shrinkB": 9}
        line["relpos"] = (0 if side == "left" else 1, 0.5)
        ax.annotate(text, tuple(at), place, size=14, ha=side, va="center", arrowprops=line)

    label("A surface, 34 cm wide, turns the beam", surface, (1.5, 39))
    label("A hidden\npedestrian\nis detected", target, (23, 31))
    label("The direct way\nis blocked", blocked, (11, 14))
    label("One station sends data\nand is the radar", station, (11, 2))
    label("Users\nkeep their\ndata link", users[0, :2], (-8, 14), "right")
    ax.plot([-16, -11], [-1, -1], c=BLACK, lw=2)
    ax.text(-13.5, -0.2, "5 m", ha="center", size=12)
    ax.set(xlim=(-18, 34), ylim=(-3, 42), aspect="equal")
    ax.set_axis_off()
    bar = figure.colorbar(mesh, extend="both", shrink=0.6, ticks=[0, 10, 20])
    bar.set_label("radar SINR of a pedestrian there (dB)", size=12, labelpad=10)
    return figure


if __name__ == "__main__":
    picture().savefig(PICTURE, dpi=130, bbox_inches="tight", facecolor="white")
