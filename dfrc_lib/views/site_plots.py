"""Figures of a physical scene and its design: the plan, the coverage, the phases and the users."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from ..analysis.coverage import Coverage
from ..arrays import Complex, Real
from ..model.design import Design, Evaluation
from ..propagation.phases import element_spans
from ..scene import Scene
from ..scene.grid import shape_of
from ..scene.places import plan_limits
from .plan import plot_plan
from .plots import BLACK, GREY, PALETTE, plot_users

SPAN_DB = 60
COLOURS = ListedColormap(colormaps["YlGnBu"](np.linspace(0, 0.6, 128))).with_extremes(bad="0.85")
MAP_WORK, MAP_POINTS = 4e7, (2000, 20000)
"""A map gets as many points, between these two counts, as so many terms pay for."""
SURFACES_SHOWN = 6


def plot_coverage(
    ax: Axes,
    scene: Scene,
    design: Design,
    top_db: float,
    target: int = 0,
    *,
    height_m: float | None = None,
    limits_m: Real | None = None,
    points: int | None = None,
    span_db: float = SPAN_DB,
) -> QuadMesh:
    """The SINR that a target would have at each place, at its own height unless told another.

    Places that no path reaches are grey, and those that a ray file does not cover are hatched.
    """
    coverage, own = Coverage(scene, design), scene.targets[target]
    low, high = plan_limits(scene) if limits_m is None else limits_m
    step_m = np.sqrt(
        np.prod(high - low) / (points or np.clip(MAP_WORK / coverage.work, *MAP_POINTS))
    )
    x_m, y_m = (
        np.linspace(a, b, 2 + int((b - a) / step_m)) for a, b in zip(low, high, strict=True)
    )
    levels_db = coverage.sinr_db(
        x_m, y_m, own.position_m[2] if height_m is None else height_m, target
    )
    scale: dict[str, Any] = {"vmin": top_db - span_db, "vmax": top_db, "cmap": COLOURS}
    if (unknown := np.isnan(levels_db)).any():
        blank = ax.contourf(x_m, y_m, unknown, [0.5, 1.5], colors="white", hatches="/", zorder=1.5)
        blank.set_edgecolor("0.8")
    if (rays := coverage.model.scene.rays) is not None:
        said = [f"traced every {step:.2g} m" for step in np.sort(rays.spacing_m)[-1:]]
        said += ["hatched: not traced"] * bool(unknown.any())
        note: dict[str, Any] = {"size": "small", "backgroundcolor": "white", "ha": "right"}
        ax.text(0.97, 0.03, "; ".join(said), transform=ax.transAxes, zorder=6, **note)
    return ax.pcolormesh(x_m, y_m, np.ma.masked_invalid(levels_db), rasterized=True, **scale)


def plot_phases(ax: Axes, scene: Scene, phases: Complex, surface: int = 0) -> AxesImage:
    """One surface's phases in degrees, as seen from in front of it."""
    rows, columns = shape_of(scene.irs[surface].elements)
    angles_deg = np.angle(np.ravel(phases)[element_spans(scene)[surface]], deg=True)
    style: dict[str, Any] = {"origin": "lower", "cmap": "twilight", "interpolation": "nearest"}
    style["aspect"] = 1.0 if 0.25 <= rows / columns <= 4 else "auto"
    image = ax.imshow(angles_deg.reshape(rows, columns), vmin=-180, vmax=180, **style)
    ax.set(xlabel="column", ylabel="row")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    ax.grid(False)
    return image


def plot_band(ax: Axes, scene: Scene, evaluation: Evaluation) -> None:
    """Each user's SINR across the band, with its minimum dashed. Many users get a row each."""
    levels_db, ofdm = evaluation.user_subcarrier_sinr_db, scene.ofdm
    if len(levels_db) > 5 or ofdm.subcarriers == 1:
        return plot_users(ax, scene, evaluation)
    minima_db = np.broadcast_to(scene.users.min_sinr_db or 0.0, len(levels_db))
    offsets_mhz, floor_db = (ofdm.frequencies_hz - ofdm.carrier_hz) / 1e6, minima_db.min() - 30
    for user, (level_db, color) in enumerate(zip(levels_db, PALETTE, strict=False)):
        dots: dict[str, Any] = {"c": color, "ms": 5 if ofdm.subcarriers < 100 else 2.5}
        ax.plot(offsets_mhz, level_db.clip(floor_db), ".", label=f"user {user}", **dots)
    ax.hlines(
        np.unique(minima_db),
        offsets_mhz[0],
        offsets_mhz[-1],
        colors=GREY,
        linestyles="--",
        label="minimum",
        zorder=1,
    )
    low_db, high_db = ax.get_ylim()
    clipped = f", or below {floor_db:g}" * bool((levels_db < floor_db).any())
    ax.set(xlabel="offset from the carrier (MHz)", ylabel=f"SINR (dB{clipped})")
    ax.set_ylim(min(low_db, minima_db.min() - 3), max(high_db, minima_db.max() + 3))
    tight: dict[str, Any] = {"columnspacing": 0.8, "handletextpad": 0.2, "handlelength": 1.3}
    tight |= {"frameon": False, "fontsize": "small", "markerscale": 2, "borderaxespad": 0}
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=6, **tight)
    return None


def plot_site(ax: Axes, scene: Scene, design: Design, evaluation: Evaluation) -> None:
    """The plan over the coverage of the worst target, with the worst place of each box."""
    index = int(evaluation.radar_sinr_db.argmin())
    target, worst = scene.slices[index][0], {w.slice: w.position_m for w in evaluation.areas}
    own, level_db = scene.targets[target], evaluation.radar_sinr_db[index]
    height_m = worst.get(index, own.position_m)[2]
    top_db = 10 * np.ceil(level_db / 10 + 0.5) if np.isfinite(level_db) else 0
    mesh = plot_coverage(ax, scene, design, top_db, target, height_m=height_m)
    label = f"SINR of target {target} if it were there, {height_m:.3g} m up (dB)"
    ax.figure.colorbar(mesh, ax=ax, label=label, extend="both", shrink=0.85)
    if worst:
        x, y, _ = np.transpose(list(worst.values()))
        ax.scatter(x, y, 55, "white", marker="v", edgecolors=BLACK, label="worst place", zorder=5)
    plot_plan(ax, scene)


def site_figure(scene: Scene, design: Design, evaluation: Evaluation) -> Figure:
    """The plan with its coverage, each surface's phases, and the users if there are any."""
    shown, users = min(len(scene.irs), SURFACES_SHOWN), bool(scene.users.count)
    figure = Figure(figsize=(12 if shown or users else 7, 6.6), layout="constrained")
    if not (shown or users):
        plot_site(figure.subplots(), scene, design, evaluation)
    else:
        left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=(7, 5))[0]
        plot_site(left.subplots(), scene, design, evaluation)
        parts = right.subfigures(bool(shown) + users, 1, squeeze=False)[:, 0]
        rows = 1 + (shown > 2)
        axes = [parts[0].add_subplot(rows, -(-shown // rows), 1 + m) for m in range(shown)]
        for index, ax in enumerate(axes):
            image = plot_phases(ax, scene, design.phases, index)
            ax.set_title(f"Surface {index}" + f" of {len(scene.irs)}" * (shown < len(scene.irs)))
        if axes:
            parts[0].colorbar(image, ax=axes, label="phase (deg)", ticks=range(-180, 181, 90))
        if users:
            plot_band(parts[-1].subplots(), scene, evaluation)
    verdict = "" if evaluation.feasible else ", with constraints missed"
    figure.suptitle(f"Worst radar SINR {evaluation.radar_sinr_db.min():.2f} dB{verdict}")
    return figure
