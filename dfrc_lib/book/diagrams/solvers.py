"""Diagrams of the paper's algorithms."""

import numpy as np
from matplotlib.figure import Figure

from ...views.plots import BLACK, BLUE, GREEN, GREY, PURPLE, VERMILION
from .canvas import Canvas


def nested_algorithms() -> Figure:
    """Algorithm 4 calls the filter step and Algorithms 1 and 2, and the last calls Algorithm 3."""
    c = Canvas(12, 9.6)
    c.box((6, 4.8), (11.7, 9.3), color=GREY)
    c.text((0.5, 8.95), "Algorithm 4: alternate until little changes", ha="left", weight="bold")
    for y, height, color, title, words in (
        (7.7, 1.4, PURPLE, "Filters $\\mathbf{w}_p$", "one eigenvector for each slice"),
        (5.75, 1.4, BLUE, "Precoders $\\mathbf{F}_k$: Algorithm 1", "Dinkelbach: convex programs"),
        (2.5, 4.0, GREEN, "Phases $\\phi$: Algorithm 2", "consensus ADMM, on two copies"),
    ):
        top = y + height / 2
        c.box((6.6, y), (9.8, height), color=color)
        c.text((2.0, top - 0.42), title, ha="left", weight="bold")
        c.text((2.0, top - 1.02), words, ha="left")
    for x, copy in ((3.5, "\\phi"), (6.9, "\\psi")):
        c.box((x, 2.15), (2.9, 1.6), f"Algorithm 3:\ndescend ${copy}$\non the circles", VERMILION)
    c.box((10.05, 2.15), (2.4, 1.6), "update\nthe duals", GREEN)
    for start, end in (
        ((6.6, 7.0), (6.6, 6.45)),
        ((6.6, 5.05), (6.6, 4.5)),
        ((4.95, 2.15), (5.45, 2.15)),
        ((8.35, 2.15), (8.85, 2.15)),
        ((3.5, 0.85), (3.5, 1.35)),
        ((0.8, 7.7), (1.7, 7.7)),
    ):
        c.arrow(start, end)
    c.line((10.05, 1.35), (10.05, 0.85), (3.5, 0.85), lw=1.6)
    c.line((1.7, 2.5), (0.8, 2.5), (0.8, 7.7), lw=1.6)
    c.text((1.15, 5.1), "next round", rotation=90)
    return c.figure


def circle_step() -> Figure:
    """One entry's step: project the descent direction on the tangent, move, and retract."""
    c, centre, radius = Canvas(12, 7.4), np.array([3.4, 3.2]), 2.8

    def at(z: complex) -> np.ndarray:
        return centre + radius * np.array([z.real, z.imag])

    x = np.exp(0.35j)
    descent = (0.62 + 0.85j) * x
    along = descent - (descent * x.conjugate()).real * x
    landed = (x + along) / abs(x + along)
    c.line(*map(at, np.exp(1j * np.linspace(0, 2 * np.pi, 200))), color=BLACK)
    for end in (1.08, 1.08j):
        c.line(at(-end), at(end), color=GREY, lw=0.6)
    c.line(at(x - 0.8j * x), at(x + 1.15j * x), color=GREY, ls="--")
    c.line(at(x + descent), at(x + along), color=GREY, ls=":")
    c.line(at(0j), at(landed), color=GREY, ls=":")
    c.arrow(at(x), at(x + descent), color=VERMILION, lw=2)
    c.arrow(at(x), at(x + along), color=BLUE, lw=2.5)
    c.arrow(at(x + along), at(landed), color=GREEN, lw=2.5)
    c.line(at(x), at(landed), marker="o", ms=7, ls="")
    c.text(at(x + 0.09 - 0.04j), "$x_n$", size=15, ha="left")
    c.text(at(landed - 0.07 - 0.1j), "new $x_n$", ha="right")
    c.text(at(x - 0.7j * x + 0.07), "tangent", GREY, ha="left")
    c.text(at(-0.45 - 0.45j), "$|x_n|=1$")
    for y, color, words in (
        (6.4, VERMILION, "1. Steepest descent\nwould leave the circle."),
        (4.9, BLUE, "2. Keep its part\nalong the tangent."),
        (3.4, GREEN, "3. Retract: divide by\nthe magnitude."),
    ):
        c.text((7.7, y), words, color, ha="left")
    return c.figure
