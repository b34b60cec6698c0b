"""Figures of a simulation: range-Doppler maps and constellations."""

from math import isqrt
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from ..analysis.simulation import Simulation
from ..analysis.simulation.maps import folded
from ..analysis.simulation.paths import Echo
from ..analysis.simulation.picture import Picture
from ..analysis.simulation.qam import axis_levels
from ..arrays import Real, db
from .plots import BLACK, BLUE, VERMILION

MOST_LABELS, MOST_USERS = 4, 8


def plot_range_doppler(
    ax: Axes, picture: Picture, cleaned: bool = True, top_db: float | None = None
) -> AxesImage:
    """The highest beam at each cell, with the true paths and, once cleaned, the detections."""
    level_db = db((picture.after if cleaned else picture.before).max(axis=0, initial=1))
    top_db = top_db or max(level_db.max(), picture.threshold_db + 3)
    extent = (*_edges(picture.ranges_m), *_edges(picture.speeds_mps))
    look: dict[str, Any] = {"origin": "lower", "aspect": "auto", "cmap": "Blues"}
    image = ax.imshow(level_db.T, extent=extent, vmin=0, vmax=top_db, **look)
    true = _places(picture, picture.paths)
    ax.plot(*true.T, "o", c=BLACK, mfc="none", ms=13, mew=1.3, label="true path")
    if cleaned:
        found = _places(picture, picture.detections)
        ax.plot(*found.T, "X", c=VERMILION, mec="white", mew=0.7, ms=9, label="detection")
        # Labels stand in rows along the top, so that near echoes do not hide each other's.
        for row, echo in enumerate(picture.detections[:MOST_LABELS]):
            ax.annotate(
                echo.route,
                tuple(found[row]),
                (0.98, 0.93 - 0.11 * row),
                textcoords="axes fraction",
                size="small",
                ha="right",
                va="center",
                bbox={"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1},
                arrowprops={"arrowstyle": "-", "lw": 0.6, "shrinkB": 7, "relpos": (0, 0.5)},
            )
    ax.set(xlabel="range: half the path (m)", ylabel="receding (m/s)")
    ax.set(xlim=extent[:2], ylim=extent[2:])
    if len(picture.ranges_m) == 1:
        ax.set(xticks=[], xlabel="one subcarrier: no range")
    if len(picture.speeds_mps) == 1:
        ax.set(yticks=[], ylabel="one look: no speed")
    ax.grid(False)
    return image


def _edges(cells: Real) -> tuple[float, float]:
    half = (cells[1] - cells[0]) / 2 if len(cells) > 1 else 0.5
    return cells[0] - half, cells[-1] + half


def _places(picture: Picture, echoes: tuple[Echo, ...]) -> Real:
    """(echoes, 2): where the map shows them."""
    places = np.zeros((len(echoes), 2))
    for place, echo in zip(places, echoes, strict=True):
        if len(picture.ranges_m) > 1:
            place[0] = np.nan_to_num(echo.range_m).clip(0) % picture.unambiguous_range_m
        if len(picture.speeds_mps) > 1:
            place[1] = folded(echo.speed_mps, 2 * picture.unambiguous_speed_mps)
    return places


def plot_maps(figure: Any, axes: Any, picture: Picture) -> None:
    """The maps before and after the clutter is removed, on two axes, with one legend."""
    for ax, cleaned in zip(axes, (False, True), strict=True):
        image = plot_range_doppler(ax, picture, cleaned)
        ax.set_title("Clutter removed" if cleaned else "As received")
        figure.colorbar(image, ax=ax, label="over the floor (dB)")
    marks = axes[1].get_legend_handles_labels()
    figure.legend(*marks, loc="outside lower center", ncols=2, frameon=False)


def plot_constellation(ax: Axes, simulation: Simulation, user: int) -> None:
    """Some of a user's received symbols, and the ones that could have been sent."""
    samples, order = simulation.users.constellations[user], simulation.options.qam
    ax.plot(samples.real, samples.imag, ".", c=BLUE, ms=2, alpha=0.5, rasterized=True)
    sent = np.meshgrid(axis_levels(order), axis_levels(order))
    ax.plot(*np.reshape(sent, (2, -1)), "+", c=VERMILION, ms=min(9, 32 / isqrt(order)))
    rate, level_db = simulation.bit_error_rate[user], simulation.measured_user_sinr_db[user]
    errors = f"{rate * 100:.2g}% of bits wrong" if rate else "no bit wrong"
    heard = f"{level_db:z.1f} dB" if level_db > -np.inf else "no signal"
    ax.set_title(f"User {user}: {heard}\n{errors}", size="medium")
    ax.set(xlim=(-1.8, 1.8), ylim=(-1.8, 1.8), aspect="equal", xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    ax.set(xlabel="real part", ylabel="imaginary part")


def simulation_figure(simulation: Simulation) -> Figure:
    """The two maps, over the constellations of the users with the most errors."""
    users = np.sort(np.argsort(-simulation.bit_error_rate, kind="stable")[:MOST_USERS])
    rows = -(-len(users) // 4)
    figure = Figure(figsize=(11, 4.2 + 3 * rows), layout="constrained")
    parts: Any = figure.subfigures(2, height_ratios=[4.2, 3 * rows]) if rows else [figure]
    plot_maps(parts[0], parts[0].subplots(1, 2), simulation.picture)
    for place, user in enumerate(users, start=1):
        plot_constellation(parts[1].add_subplot(rows, min(len(users), 4), place), simulation, user)
    return figure
