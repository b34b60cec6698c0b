"""Fig. 3d: radar SINR against the users' minimum SINR."""

from ...scene import Scene
from ..axis import Axis, require
from ..claims import LITTLE_DB, SCATTERED, Claim, Rule, gap
from ..schemes import DFRC_SCHEMES


def own_db(scene: Scene) -> float:
    require(scene.users.count, "has no users, and so no threshold to vary")
    return min(scene.users.min_sinr_db or ())


AXIS = Axis(
    "users.min_sinr_db",
    "users' minimum SINR (dB)",
    own=own_db,
    grid=lambda scene: [own_db(scene) + step for step in range(-12, 9, 4)],
)

CLAIMS = (
    Claim(
        "Random surfaces are ineffective once the users ask for more than 16 dB",
        "Fig. 3d",
        "Gain of one, or three, over no surface at 20 dB",
        Rule.below(LITTLE_DB),
        [
            gap(AXIS.at(scheme, 20), AXIS.at("dfrc_none", 20))
            for scheme in ("dfrc_single_random", "dfrc_multi_random")
        ],
        SCATTERED,
    ),
    Claim(
        "Three optimized surfaces still help when the users ask for 20 dB",
        "Fig. 3d",
        "Gain over no surface",
        Rule.above(),
        AXIS.leads("dfrc_multi", ["dfrc_none"], [20]),
    ),
    Claim(
        "A higher threshold for the users costs the radar, in every DFRC scheme",
        "Fig. 3d",
        "Gain when the threshold drops from 20 to 0 dB",
        Rule.above(),
        AXIS.rises(DFRC_SCHEMES, 20, 0),
    ),
    Claim(
        "DFRC has less radar SINR than a radar alone with the same three surfaces",
        "Fig. 3d",
        "Lead of the radar alone, at a threshold of 20 dB",
        Rule.above(),
        [gap("radar_multi", AXIS.at("dfrc_multi", 20))],
    ),
)
