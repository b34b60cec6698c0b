"""Fig. 3b: radar SINR against the number of receive antennas."""

from collections.abc import Iterable
from typing import Any

from ...scene import Scene
from ...scene.grid import shape_of
from ..axis import Axis, in_rows, scaled
from ..claims import Case, Claim, Rule
from ..schemes import DFRC_SCHEMES, LESSER_SCHEMES, SCHEMES


def own_count(scene: Scene) -> int:
    return shape_of(scene.station.rx_antennas)[1]


def columns(scene: Scene, count: float) -> dict[str, Any]:
    return {"station.rx_antennas": in_rows(scene.station.rx_antennas, count)}


AXIS = Axis(
    "station.rx_antennas",
    "receive antennas",
    own=own_count,
    grid=lambda scene: scaled(own_count(scene), (0.6, 0.8, 1, 1.4, 1.8, 2.2)),
    keys=columns,
    columns=True,
)


def early_gains(schemes: Iterable[str]) -> list[Case]:
    return [*AXIS.rises(schemes, 3, 5, per=2), *AXIS.rises(schemes, 5, 7, per=2)]


def slackening(scheme: str) -> Case:
    return Case(
        SCHEMES[scheme].label,
        [AXIS.at(scheme, count) for count in (5, 7, 9)],
        lambda five, seven, nine: ((seven.db - five.db) - (nine.db - seven.db)) / 2,
    )


LESSER = "in DFRC with no surface, one, or three random ones"
EARLY = "Mean gain for each antenna, from 3 to 5 and from 5 to 7"
LATER = "Mean gain for each antenna from 5 to 7, less that from 7 to 9"
CLAIMS = (
    Claim(
        "More receive antennas raise the radar SINR of every DFRC scheme",
        "Fig. 3b",
        "Gain from 3 to 9 antennas",
        Rule.above(),
        AXIS.rises(DFRC_SCHEMES, 3, 9),
    ),
    Claim(
        "Up to seven, receive antennas gain at least 0.5 dB apiece, with three optimized surfaces",
        "Fig. 3b",
        EARLY,
        Rule.above(0.5),
        early_gains(["dfrc_multi"]),
    ),
    Claim(
        f"Up to seven, receive antennas gain at least 0.5 dB apiece, {LESSER}",
        "Fig. 3b",
        EARLY,
        Rule.above(0.5),
        early_gains(LESSER_SCHEMES),
    ),
    Claim(
        "Receive antennas past seven gain less, with three optimized surfaces",
        "Fig. 3b",
        LATER,
        Rule.above(),
        [slackening("dfrc_multi")],
    ),
    Claim(
        f"Receive antennas past seven gain less, {LESSER}",
        "Fig. 3b",
        LATER,
        Rule.above(),
        [slackening(scheme) for scheme in LESSER_SCHEMES],
    ),
    Claim(
        "Three optimized surfaces are the best DFRC scheme for any number of receive antennas",
        "Fig. 3b",
        "Lead with 3, 5, 7 and 9 antennas",
        Rule.above(),
        AXIS.leads("dfrc_multi", LESSER_SCHEMES, (3, 5, 7, 9)),
    ),
)
