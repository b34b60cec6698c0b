"""Fig. 3c: radar SINR against the number of elements of each surface."""

from typing import Any

from ...scene import Scene
from ...scene.grid import shape_of
from ..axis import Axis, has_channel_file, in_rows, require, scaled
from ..claims import LITTLE_DB, SCATTERED, Case, Claim, Rule


def own_size(scene: Scene) -> int:
    require(scene.irs, "has no surface to resize")
    return min(shape_of(surface.elements)[1] for surface in scene.irs)


def sizes(scene: Scene) -> list[int]:
    cut, grown = (0.1, 0.2, 0.4, 0.6, 0.8, 1), (0.2, 0.4, 0.6, 1, 1.4, 2)
    return scaled(own_size(scene), cut if has_channel_file(scene) else grown)


def columns(scene: Scene, count: float) -> dict[str, Any]:
    return {f"irs.{m}.elements": in_rows(one.elements, count) for m, one in enumerate(scene.irs)}


AXIS = Axis(
    "irs.elements", "elements of each surface", own_size, sizes, columns, log=True, columns=True
)

CLAIMS = (
    Claim(
        "More elements clearly help three optimized surfaces",
        "Fig. 3c",
        "Gain from 10 to 50 elements, and from 50 to 100",
        Rule.above(LITTLE_DB),
        [*AXIS.rises(["dfrc_multi"], 10, 50), *AXIS.rises(["dfrc_multi"], 50, 100)],
    ),
    Claim(
        "Three optimized surfaces beat one or none at any size",
        "Fig. 3c",
        "Lead with 10, 50 and 100 elements",
        Rule.above(),
        AXIS.leads("dfrc_multi", ("dfrc_single", "dfrc_none"), (10, 50, 100)),
    ),
    Claim(
        "More elements may harm surfaces with random phases",
        "Fig. 3c",
        "Draws in which three random surfaces of 50 elements do worse than of 30",
        Rule.above(5),
        [
            Case(
                "",
                [AXIS.at("dfrc_multi_random", size) for size in (30, 50)],
                lambda small, large: large.db < small.db,
            )
        ],
        SCATTERED,
        unit="%",
        share=True,
    ),
)
