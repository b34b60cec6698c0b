"""The few strokes from which the diagrams are made. Each lies on white, to suit either theme."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.patches import FancyBboxPatch

from ...views.plots import BLACK, BLUE, VERMILION

Point = Sequence[float] | np.ndarray
UNITS_PER_INCH = 2
"""A canvas 12 units wide is as wide as the book's other figures."""


class Canvas:
    def __init__(self, width: float, height: float) -> None:
        size = width / UNITS_PER_INCH, height / UNITS_PER_INCH
        self.figure = plt.figure(figsize=size, facecolor="white", layout="none")
        plt.close(self.figure)  # or a notebook would show it twice
        self.ax = self.figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
        self.ax.set_axis_off()

    def text(self, at: Point, words: str, color: str = BLACK, **style: Any) -> None:
        style = {"ha": "center", "va": "center", "size": 12, **style}
        self.ax.text(at[0], at[1], words, color=color, **style)

    def line(self, *points: Point, color: str = BLACK, **style: Any) -> None:
        self.ax.plot(*np.array(points).T, color=color, **({"lw": 1.2} | style))

    def arrow(self, *points: Point, color: str = BLACK, gap: float = 0, **style: Any) -> None:
        """An arrow from each point to the next, stopping ``gap`` printer's points short of both."""
        style = {"arrowstyle": "-|>", "lw": 1.6, "shrinkA": gap, "shrinkB": gap} | style
        for (x0, y0), (x1, y1) in pairwise(points):
            arrow = {"color": color, "mutation_scale": 13} | style
            self.ax.annotate("", (x1, y1), (x0, y0), arrowprops=arrow)

    def box(self, centre: Point, size: Point, words: str = "", color: str = BLUE) -> None:
        corner = centre[0] - size[0] / 2, centre[1] - size[1] / 2
        paint: dict[str, Any] = {"ec": color, "fc": to_rgba(color, 0.08), "lw": 1.4}
        shape = "round,pad=0,rounding_size=0.15"
        self.ax.add_patch(FancyBboxPatch(corner, size[0], size[1], boxstyle=shape, **paint))
        self.text(centre, words)

    def station(self, at: Point) -> None:
        self.line(at, marker="^", ms=12)

    def target(self, at: Point) -> None:
        self.line(at, marker="*", ms=16, color=VERMILION)

    def surface(self, at: Point, elements: int = 5, pitch: float = 0.24) -> np.ndarray:
        """A row of elements about a point. Returns their places, (elements, 2)."""
        places = np.add(at, np.outer(np.arange(elements) - (elements - 1) / 2, [pitch, 0]))
        self.line(*places, marker="s", ms=6.5, ls="", color=BLUE)
        return places
