"""Figs. 7 and 8: patterns over angle and frequency, in a square scene built from their captions."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...analysis.patterns import station_pattern, surface_pattern
from ...arrays import Real, db
from ...propagation.paper.geometry import arrays
from ...scene import Scene
from ..axis import require
from ..claims import LITTLE_DB, Case, Claim, Rule, Solve, Solved
from ..experiments import is_papers

SQUARE: dict[str, Any] = {
    "irs": [
        {"position_m": [20, 20], "facing_deg": 270, "elements": 50},
        {"position_m": [-20, 20], "facing_deg": 90, "elements": 50},
    ],
    "targets.0.position_m": [0, 40],
    "clutter": [],
    "users.count": 2,
}
USERS_DEG = (60, -60)
USERS_FROM_SURFACES_DEG = ((-65, -35), (35, 65))
ANGLES_DEG = np.linspace(-90, 90, 1801)


def with_rays(scene: Scene, users_deg: Sequence[float] = USERS_DEG) -> Scene:
    """The scene with one ray from the station, and one from each surface, to each user."""
    tx, _, surfaces = arrays(scene)
    bearings = zip((tx, *surfaces), (users_deg, *USERS_FROM_SURFACES_DEG), strict=False)
    direct, *irs = (array.steering(np.deg2rad(to)).swapaxes(0, 1) for array, to in bearings)
    return scene.with_channels(direct, np.concatenate(irs, axis=2) if irs else None)


def square(scene: Scene, blocked: bool = False) -> dict[str, Any]:
    require(is_papers(scene), "is not the paper's, whose captions give the angles")
    return SQUARE | {"targets.line_of_sight": not blocked}


ALONE, SHARED = (Solve(scheme, square, with_rays) for scheme in ("radar_none", "dfrc_none"))
BLOCKED = Solve("dfrc_multi", partial(square, blocked=True), with_rays)


def station(solved: Solved, angles_deg: Any = ANGLES_DEG) -> Real:
    return station_pattern(solved.scene, solved.design().precoders, angles_deg)


def surface(solved: Solved, index: int, angles_deg: Any = ANGLES_DEG) -> Real:
    return surface_pattern(solved.scene, solved.design().phases, index, angles_deg)


def station_share(solved: Solved, angle_deg: float) -> float:
    return float(db(station(solved, [angle_deg]).mean() / station(solved).mean(axis=0).max()))


def focus(solved: Solved, index: int) -> float:
    return float(db(surface(solved, index, [45 - 90 * index]).mean() / 50**2))


def sub_beams(solved: Solved, index: int) -> float:
    return float(db(surface(solved, index, USERS_FROM_SURFACES_DEG[index]).mean() / 50))


def squint(solved: Solved, index: int) -> float:
    return float(np.ptp(ANGLES_DEG[surface(solved, index).argmax(axis=1)]))


def each_surface(measure: Callable[..., float]) -> list[Case]:
    return [Case(f"surface {m + 1}", [BLOCKED], partial(measure, index=m)) for m in range(2)]


CLAIMS = (
    Claim(
        "A radar alone points at the target on every subcarrier",
        "Fig. 7a",
        "Power toward the target over the peak's, on the worst subcarrier",
        Rule.above(-LITTLE_DB),
        [Case("", [ALONE], lambda s: db(station(s, [0])[:, 0] / station(s).max(axis=1)).min())],
    ),
    Claim(
        "DFRC turns part of the station's power from the target to the users",
        "Fig. 7b",
        "Power toward the users, over what a radar alone sends there",
        Rule.above(LITTLE_DB),
        [
            Case(
                "",
                [SHARED, ALONE],
                lambda a, b: float(db(station(a, USERS_DEG).sum() / station(b, USERS_DEG).sum())),
            )
        ],
    ),
    Claim(
        "With the direct path blocked, the station's two beams cover the surfaces and the users",
        "Fig. 7c",
        "Power toward each, over the peak's",
        Rule.above(-3),
        [
            Case(f"toward {angle} degrees", [BLOCKED], partial(station_share, angle_deg=angle))
            for angle in (45, -45, *USERS_DEG)
        ],
    ),
    Claim(
        "Each surface forms a narrow beam between the station and the target",
        "Fig. 8",
        "Gain between them, over that of a perfect focus",
        Rule.above(-3),
        each_surface(focus),
    ),
    Claim(
        "Each surface has sub-beams toward the users",
        "Fig. 8",
        "Gain toward the users, over the mean gain of random phases",
        Rule.above(),
        each_surface(sub_beams),
    ),
    Claim(
        "The surfaces' beams visibly squint, at the angles of the paper's caption",
        "Fig. 8",
        "Drift of the main beam across the band",
        Rule.above(0.5),
        each_surface(squint),
        unit=" deg",
    ),
)
