"""Diagrams of the signal model."""

import numpy as np
from matplotlib.figure import Figure

from ...views.plots import BLACK, BLUE, GREEN, GREY, PURPLE, VERMILION
from .canvas import Canvas


def system_and_paths() -> Figure:
    """The station, a surface, a user, the target and clutter; below them, the four paths."""
    c = Canvas(12, 9.4)
    station, surface, target = (1.3, 5.6), (5.6, 8.5), (8.3, 5.9)
    user, clutter = (1.6, 8.3), (10.6, 5.0)
    c.station(station)
    c.surface(surface, 9)
    c.target(target)
    c.line(user, marker="o", ms=10, color=PURPLE)
    c.line(clutter, marker="X", ms=11, color=GREEN)
    c.arrow(station, surface, target, station, gap=11, arrowstyle="<|-|>")
    c.arrow(station, user, color=PURPLE, gap=11)
    c.arrow((4.6, 8.47), user, color=PURPLE, gap=11)
    for source in (station, (6.1, 8.55)):
        c.arrow(source, clutter, color=GREEN, gap=13, arrowstyle="<|-|>", lw=1, ls="--")
    c.text((1.3, 4.9), "station")
    c.text((5.6, 9.0), "surface", BLUE)
    c.text((6.6, 6.25), "target", VERMILION)
    c.text((1.6, 8.9), "user", PURPLE)
    c.text((10.6, 4.4), "clutter", GREEN)
    c.line((0.3, 3.85), (11.7, 3.85), color=GREY, lw=0.6)
    names = "direct\nboth ways", "out by\nthe surface", "back by\nthe surface", "surface\nboth ways"
    for i, name in enumerate(names):
        corners = np.array([[0.4, 1.4], [1.5, 2.9], [2.6, 1.4]]) + np.array([3 * i, 0])
        direct, detour = corners[[0, 2]], corners
        c.station(corners[0])
        c.surface(corners[1] + (0, 0.1))
        c.target(corners[2])
        out, back = (direct, detour)[i % 2], (direct, detour)[i // 2]
        bend = {"connectionstyle": "arc3,rad=0.17"} if out is back else {}
        c.arrow(*out, gap=9, **bend)
        c.arrow(*back[::-1], color=VERMILION, gap=9, **bend)
        c.text((3 * i + 1.5, 3.5), f"Path {i + 1}", weight="bold")
        c.text((3 * i + 1.5, 0.55), name)
    return c.figure


def array_angles() -> Figure:
    """A plane wave at an angle from broadside, and the extra way to each further element."""
    c, angle = Canvas(12, 6.4), np.deg2rad(35)
    toward = np.array([np.sin(angle), np.cos(angle)])
    places = c.surface((4.9, 1.5), 4, 2.2)[::-1]
    for n, place in enumerate(places):
        extra = n * 2.2 * np.sin(angle)
        c.arrow(place + (extra + 1.6) * toward * (1 if n < 3 else 0.97), place, color=GREY, gap=5)
        c.text(place - (0, 0.5), f"$n={n}$")
        if n:
            c.line(place, place + extra * toward, color=VERMILION, lw=3.5, zorder=4)
    front = np.array([-toward[1], toward[0]])
    c.line(places[0] - 0.8 * front, places[0] + 6.4 * front, ls="--")
    c.text((2.8, 5.4), "wavefront", ha="right")
    c.text((2.4, 3.3), "extra way\n$n\\,d\\,\\sin\\theta$", VERMILION, ha="right")
    c.arrow(places[0], places[0] + (0, 4.0), color=BLUE)
    c.text(places[0] + (0, 4.35), "broadside", BLUE)
    c.line(places[0], places[0] + 4.2 * toward, color=GREY, lw=1.6)
    c.text(places[0] + 4.8 * toward, "far\nsource")
    arc = np.linspace(0, angle, 20)
    c.line(*(places[0] + 2.3 * np.transpose([np.sin(arc), np.cos(arc)])))
    c.text(places[0] + (0.82, 2.6), "$\\theta$", size=15)
    c.arrow(places[1] - (0, 1.0), places[0] - (0, 1.0), arrowstyle="<|-|>", lw=1)
    c.text(places[0] - (1.1, 0.7), "$d$", size=14)
    return c.figure


def ofdm_chain() -> Figure:
    """From symbols to samples, through the air, and back to one product on each subcarrier."""
    c = Canvas(12, 7)
    columns, size = (2.9, 6.2, 9.5), (2.6, 1.4)
    rows = (
        (5.3, BLUE, ("precode each\nsubcarrier", "inverse FFT", "add the\ncyclic prefix")),
        (1.7, GREEN, ("read each\nsubcarrier", "FFT", "drop the\nprefix")),
    )
    for y, color, steps in rows:
        for x, words in zip(columns, steps, strict=True):
            c.box((x, y), size, words, color)
        for left, right in ((1.0, 1.6), (4.2, 4.9), (7.5, 8.2)):
            ends = [(left, y), (right, y)]
            c.arrow(*(ends if color == BLUE else ends[::-1]))
    c.box((9.5, 3.5), (4.2, 1.0), "air: delayed copies add", VERMILION)
    c.arrow((9.5, 4.6), (9.5, 4.0))
    c.arrow((9.5, 3.0), (9.5, 2.4))
    c.text((0.55, 5.3), "$\\mathbf{s}_k$", size=15)
    c.text((0.55, 1.7), "out")
    c.arrow((4.55, 5.0), (4.55, 2.0), color=GREY, ls="--", lw=1.2)
    c.text((4.35, 3.5), "in effect, one matrix\nfor each subcarrier", ha="right")
    c.text((4.55, 6.4), "$\\mathbf{F}_k\\mathbf{s}_k$", size=14)
    c.text((7.85, 6.4), "$\\mathbf{x}(t)$", size=14)
    c.text((4.55, 0.55), "channel$_k$ $\\times$ $\\mathbf{F}_k\\mathbf{s}_k$ + noise", size=13)
    return c.figure


def hop_and_leg() -> Figure:
    """One hop between two elements; and the direct leg beside one that sums over a surface."""
    c = Canvas(12, 8.4)
    c.text((0.3, 7.95), "A hop joins two elements or points", ha="left", weight="bold")
    a, b = (2.0, 6.6), (10.0, 6.6)
    c.line(a, b, marker="s", ms=8, ls="", color=BLUE)
    c.arrow(a, b, gap=8)
    c.text((6, 7.0), "exact distance $r$")
    c.text((2.0, 6.05), "gain $G_a$")
    c.text((10.0, 6.05), "gain $G_b$")
    c.line((0.3, 5.5), (11.7, 5.5), color=GREY, lw=0.6)
    c.text((0.3, 5.05), "A leg joins the station to a point", ha="left", weight="bold")
    station, point = (1.2, 1.0), (10.8, 1.0)
    for place in c.surface((6, 3.8), 6, 0.5):
        c.line(station, place, point, color=BLUE, lw=0.8, zorder=1)
    c.line(station, point, color=BLACK, lw=1.6)
    c.line((6, 0.75), (6, 2.1), color=GREY, lw=6, solid_capstyle="butt")
    c.station(station)
    c.target(point)
    c.text((6, 4.3), "surface $m$: element $n$ turns the wave by $\\phi_n$", BLUE)
    c.text((0.3, 3.1), "leg $m$: two hops\nfor each element,\nall added", BLUE, ha="left")
    c.text((4.2, 1.35), "leg 0: one hop")
    c.text((6.25, 1.35), "wall", GREY, ha="left")
    c.text((1.2, 0.4), "station")
    c.text((10.6, 0.4), "target or user", VERMILION)
    return c.figure
