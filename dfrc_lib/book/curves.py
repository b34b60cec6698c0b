"""The figure that the results pages share: a curve for each scheme, with its intervals."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from ..views.plots import BLACK, PURPLE
from .axis import Axis
from .intervals import mean_interval
from .pages import Page
from .schemes import style_of
from .studies.bandwidth import PUBLISHED

STAR: dict[str, Any] = {"marker": "*", "ls": "", "ms": 11, "mec": BLACK, "mew": 0.7, "zorder": 4}
"""A published value."""


def plot_means(
    ax: Axes,
    table: pd.DataFrame,
    key: str,
    value: str = "radar_sinr_db",
    bars: bool = True,
    **changes: Any,
) -> None:
    """Each scheme's mean over the draws against ``key``, with its 95% interval as a bar.

    The two curves of random phases, whose bars are long, stand a little to either side. A cross
    on the lower edge marks a value at which some draw has no design.
    """
    forward, back = (np.log, np.exp) if ax.get_xscale() == "log" else (np.positive, np.positive)
    step = 0.009 * np.ptp(forward(table[key].to_numpy(float))) * bars
    for scheme, rows in table.groupby("scheme", sort=False):
        draws, style = rows.groupby(key)[value], style_of(scheme) | changes
        side = {"single_random": -1, "multi_random": 1}.get(scheme.partition("_")[2], 0)
        x = back(forward(np.array(list(draws.groups), float)) + step * side)
        mean, low, high, _ = np.transpose([mean_interval(one.dropna()) for _, one in draws])
        ax.plot(x, mean, lw=1.3, **style)
        if bars:
            low, high = np.where(np.isfinite(low), [low, high], np.nan)
            ax.vlines(x, low, high, color=style["color"], lw=1.2)
        if (missing := (draws.count() < draws.size()).to_numpy()).any():
            first = not any(line.get_gid() == "missing" for line in ax.lines)
            ax.plot(
                x[missing],
                np.full(missing.sum(), 0.025),
                "x",
                color=style["color"],
                transform=ax.get_xaxis_transform(),
                label="no design in some draw" if first else None,
                gid="missing",
            )


def plot_published(ax: Axes, x: float, schemes: pd.Series) -> None:
    """The wideband column of the paper's table, as stars in the schemes' colours.

    They stand to either side of ``x``, so as not to hide our values or each other.
    """
    for name in PUBLISHED.index.intersection(schemes.unique()):
        style = style_of(name)
        face = style.get("markerfacecolor", style["color"])
        edge = {"mec": style["color"], "mew": 1.2} if face == "white" else {}
        points = (-1 if face == "white" or "single" in name else 1) * (20 if "none" in name else 10)
        aside = offset_copy(ax.transData, ax.figure, points, units="points")  # type: ignore[arg-type]
        ax.plot(x, PUBLISHED.wide[name], **STAR | edge, mfc=face, transform=aside, gid="published")
        ax.update_datalim([(x, PUBLISHED.wide[name])])
    ax.margins(x=0.08)
    ax.plot([], [], **STAR, mfc="0.7", label="published, Table II")


def legend_below(ax: Axes) -> None:
    ax.figure.legend(
        *ax.get_legend_handles_labels(),
        loc="outside lower center",
        ncols=2,
        frameon=False,
        columnspacing=1,
    )


def sweep_figure(
    page: Page,
    table: pd.DataFrame,
    axis: Axis,
    marks: pd.DataFrame | None = None,
    published: bool = True,
) -> Axes:
    """A sweep's curves, with any marks of the paper's solver and any published values."""
    _, ax = plt.subplots(figsize=(6, 5.8))
    grid, own = table[axis.key].unique(), axis.own(page.scene())
    if axis.log:
        ax.set_xscale("log")
        ax.minorticks_off()
    plot_means(ax, table, axis.key)
    if marks is not None:
        found = marks.groupby(axis.key).radar_sinr_db.mean()
        ring: dict[str, Any] = {"ms": 12, "mfc": "none", "mec": PURPLE, "mew": 2, "zorder": 5}
        ax.plot(found.index, found, "o", **ring, label="all IRS, by the paper's solver")
    if published and page.published and grid.min() <= own <= grid.max():
        plot_published(ax, own, table.scheme)
    ax.set_xticks(grid, [f"{value:.4g}".replace("-", "\u2212") for value in grid])
    ax.set(xlabel=axis.name(page.scene()), ylabel="worst radar SINR (dB)")
    return ax
