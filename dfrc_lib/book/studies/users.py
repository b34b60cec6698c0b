"""Fig. 5a: radar SINR against the number of users."""

from ...scene import Scene
from ..axis import Axis, has_channel_file, require
from ..claims import Claim, Rule

SHOWN = ("dfrc_none", "dfrc_single", "dfrc_multi")
"""The schemes of the paper's figure."""


def own_count(scene: Scene) -> int:
    require(scene.users.count, "has no users to count")
    return scene.users.count


def counts(scene: Scene) -> list[int]:
    """Up to six, as far as the scene lists users, or else as far as the antennas can null them."""
    listed = scene.physical or has_channel_file(scene) or len(scene.users.min_sinr_db or ()) > 1
    most = own_count(scene) if listed else max(scene.station.tx_antennas, own_count(scene))
    return sorted({round(1 + (most - 1) * step / 5) for step in range(6)})


AXIS = Axis("users.count", "users", own=own_count, grid=counts)

CLAIMS = (
    Claim(
        "Three optimized surfaces beat one or none for any number of users",
        "Fig. 5a",
        "Lead with 1, 3 and 5 users",
        Rule.above(),
        AXIS.leads("dfrc_multi", SHOWN[:2], (1, 3, 5)),
    ),
    Claim(
        "More users cost the radar, with no surface, one or three",
        "Fig. 5a",
        "Gain when five users become one",
        Rule.above(),
        AXIS.rises(SHOWN, 5, 1),
    ),
)
