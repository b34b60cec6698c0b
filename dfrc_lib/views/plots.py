"""Figures of one scene and design. Each function draws on the axes that it is given."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from ..analysis.patterns import station_pattern
from ..arrays import Real, db
from ..files.atomic import atomic_write
from ..model.design import Design, Evaluation, Run
from ..propagation.paper.geometry import arrays
from ..scene import Scene

BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, BLACK, GREY = "#56B4E9", "#CC79A7", "#000000", "#7F7F7F"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK, GREY)
"""Okabe and Ito's colours, which colour-blind readers can tell apart."""


def legend_above(ax: Axes) -> None:
    """A legend in one row over the axes, where it can cover nothing."""
    tight: dict[str, Any] = {"columnspacing": 0.9, "handletextpad": 0.3, "handlelength": 1.4}
    tight |= {"borderaxespad": 0, "frameon": False, "fontsize": "small"}
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, **tight)


def plot_map(ax: Axes, scene: Scene) -> None:
    """The station, surfaces, targets and clutter from above. Users have no position."""
    station = scene.station.position_m
    for target in scene.targets:
        routes = [[station, surface.position_m, target.position_m] for surface in scene.irs]
        for route in routes + [[station, target.position_m]] * target.line_of_sight:
            ax.plot(*np.transpose(route), color=GREY, lw=0.6, alpha=0.5, zorder=1)
    for label, things, marker, color in (
        ("station", [scene.station], "^", BLACK),
        ("surface", scene.irs, "s", BLUE),
        ("target", scene.targets, "*", VERMILION),
        ("clutter", scene.clutter, "X", GREEN),
    ):
        if things:
            x, y = np.transpose([thing.position_m for thing in things])
            ax.scatter(x, y, s=130 if marker == "*" else 55, marker=marker, c=color, label=label)
    for array in [arrays(scene)[0], *arrays(scene)[2]]:
        facing = np.deg2rad(array.facing_deg)
        ax.annotate(
            "",
            (array.position_m[0], array.position_m[1]),
            xytext=(20 * np.sin(facing), 20 * np.cos(facing)),
            textcoords="offset points",
            arrowprops={"arrowstyle": "<-", "color": GREY},
        )
    ax.set(xlabel="x (m)", ylabel="y (m)")
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.12)
    legend_above(ax)


def plot_convergence(ax: Axes, run: Run) -> None:
    """The worst slice of the best feasible design so far, against the solver's time."""
    seconds, levels = [*run.history_seconds, run.seconds], [*run.history_db, run.history_db[-1]]
    ax.plot(seconds, levels, drawstyle="steps-post", color=BLUE, marker=".", label="best feasible")
    if run.ceiling_db is not None:
        ax.axhline(run.ceiling_db, color=GREY, ls="--", label="proven ceiling")
        ax.set_ylim(top=run.ceiling_db + 0.05 * (run.ceiling_db - levels[0]) + 0.01)
    ax.set(xlabel="solver time (s)", ylabel="worst radar SINR (dB)", xlim=(0, None))
    legend_above(ax)


def plot_pattern(ax: Axes, scene: Scene, angles_deg: Real, power: Real) -> QuadMesh:
    """A pattern of shape (subcarriers, angles), in dB below its peak, with a colour bar."""
    band_hz, step_hz = scene.ofdm.frequencies_hz, scene.ofdm.spacing_hz
    rows_ghz = np.append(band_hz - step_hz / 2, band_hz[-1] + step_hz / 2) / 1e9
    columns = np.concatenate(
        [angles_deg[:1], (angles_deg[1:] + angles_deg[:-1]) / 2, angles_deg[-1:]]
    )
    level_db = db(power / max(power.max(), 1e-300) + 1e-9)
    mesh = ax.pcolormesh(columns, rows_ghz, level_db, vmin=-30, vmax=0, rasterized=True)
    ax.set(xlabel="angle from broadside (deg)", ylabel="frequency (GHz)")
    ax.ticklabel_format(useOffset=False)
    ax.grid(False)
    ax.figure.colorbar(mesh, ax=ax, label="power relative to peak (dB)")
    return mesh


def plot_beampattern(ax: Axes, scene: Scene, design: Design) -> None:
    """The station's transmit pattern, with the bearings of the map's symbols along the top."""
    angles_deg = np.linspace(-90, 90, 361)
    plot_pattern(ax, scene, angles_deg, station_pattern(scene, design.precoders, angles_deg))
    tx = arrays(scene)[0]
    kinds = (scene.irs, "s", BLUE), (scene.clutter, "X", GREEN), (scene.targets, "*", VERMILION)
    for row, (things, marker, color) in enumerate(kind for kind in kinds if kind[0]):
        above = ScaledTranslation(0, (5 + 8 * row) / 72, ax.figure.dpi_scale_trans)
        angles = tx.angle_to([thing.position_m for thing in things])
        bearings, place = np.rad2deg(np.arcsin(np.sin(angles))), ax.get_xaxis_transform() + above
        ax.plot(bearings, np.ones(len(things)), marker, c=color, transform=place, clip_on=False)


def plot_users(ax: Axes, scene: Scene, evaluation: Evaluation) -> None:
    """A row for each user: its SINR on each subcarrier, the guaranteed SINR, and the minimum.

    Subcarriers that lie over 40 dB below the lowest minimum are counted at the left edge.
    """
    levels = evaluation.user_subcarrier_sinr_db
    if not levels.size:
        return
    rows = np.arange(len(levels))
    minimum = np.broadcast_to(np.asarray(scene.users.min_sinr_db, dtype=float), rows.shape)
    floor = minimum.min() - 40
    heights = rows[:, None] + np.linspace(-0.25, 0.25, levels.shape[1])
    dots: dict[str, Any] = {"ls": "", "marker": ".", "c": SKY, "ms": 7 if levels.size < 500 else 2}
    ax.plot(levels[levels >= floor], heights[levels >= floor], label="one subcarrier", **dots)
    ax.vlines(minimum, rows - 0.5, rows + 0.5, color=VERMILION, lw=2, label="minimum", zorder=3)
    held = (minimum + evaluation.user_margin_db).clip(floor)
    guarantee = {"average": "whole band", "every_subcarrier": "worst subcarrier"}
    label = guarantee.get(scene.users.guarantee, "SINR of its rate")
    ax.plot(held, rows, "D", c=BLACK, mfc="white", mew=1.5, ms=7, label=label, zorder=4)
    for row, count in enumerate((levels < floor).sum(axis=1)):
        if count:
            words = f"\u25c2 {count}\nlower"
            ax.text(floor - 1, row, words, c=BLUE, ha="right", va="center", size="small")
    if (levels < floor).any():
        ax.set_xlim(left=floor - 1 - 0.15 * (max(levels.max(), minimum.max()) - floor))
    ax.set(xlabel="SINR (dB)", ylabel="user", ylim=(len(rows) - 0.5, -0.5))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.grid(False, axis="y")
    legend_above(ax)


def plot_draws(ax: Axes, x: ArrayLike, draws: Sequence[Sequence[float]], **style: Any) -> None:
    """The median over draws at each x, in a band from the least to the greatest.

    NaN stands for a draw with no design. Each x that has one gets a cross on the lower edge.
    """
    x, good = np.asarray(x, dtype=float), [[v for v in values if v == v] for values in draws]
    low, median, high = np.array(
        [np.percentile(values, [0, 50, 100]) if values else [np.nan] * 3 for values in good]
    ).T
    (line,) = ax.plot(x, median, **style)
    ax.fill_between(x, low, high, color=line.get_color(), alpha=0.18, lw=0)
    if missing := [i for i, values in enumerate(draws) if len(good[i]) < len(values)]:
        earlier = sum(other.get_gid() == "missing" for other in ax.lines)
        ax.plot(
            x[missing],
            np.full(len(missing), 0.025 + 0.035 * (earlier % 10)),
            "x",
            color=line.get_color(),
            transform=ax.get_xaxis_transform(),
            label=None if earlier else "no design for some seed",
            gid="missing",
        )


def design_figure(scene: Scene, design: Design, evaluation: Evaluation) -> Figure:
    """The map, the convergence if it is known, the beampattern, and the users if there are any."""
    panels = ["Scene"] + ["Convergence"] * bool(design.run) + ["Transmit beampattern"]
    panels += ["Users"] * bool(scene.users.count)
    columns = 2 if len(panels) == 4 else len(panels)
    figure = Figure(figsize=(5 * columns, 3.8 * len(panels) / columns), layout="constrained")
    axes = dict(zip(panels, figure.subplots(len(panels) // columns, columns).flat, strict=True))
    plot_map(axes["Scene"], scene)
    plot_beampattern(axes["Transmit beampattern"], scene, design)
    if design.run is not None:
        plot_convergence(axes["Convergence"], design.run)
    if scene.users.count:
        plot_users(axes["Users"], scene, evaluation)
    for title, ax in axes.items():
        ax.set_title(title, pad=28)
    verdict = "" if evaluation.feasible else ", with constraints missed"
    figure.suptitle(f"Worst radar SINR {evaluation.radar_sinr_db.min():.2f} dB{verdict}")
    return figure


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure whole or not at all, in the format of the name's ending."""
    with atomic_write(path) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=110)
