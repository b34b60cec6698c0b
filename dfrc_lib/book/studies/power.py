"""Fig. 3a: radar SINR against transmit power."""

from ...arrays import db
from ...scene import Scene
from ..axis import Axis
from ..claims import SCATTERED, Claim, Rule, gap
from ..schemes import CURVE_SCHEMES, LESSER_SCHEMES


def own_dbw(scene: Scene) -> float:
    return round(float(db(scene.power_w.mean())), 6)


AXIS = Axis(
    "station.power_dbw",
    "power per subcarrier (dBW)",
    own=own_dbw,
    grid=lambda scene: [own_dbw(scene) + step for step in range(-10, 16, 5)],
)

CLAIMS = (
    Claim(
        "More power raises the radar SINR of every scheme",
        "Fig. 3a",
        "Gain of the seven plotted schemes, from -9 to 1 dBW and from 1 to 16",
        Rule.above(),
        [*AXIS.rises(CURVE_SCHEMES, -9, 1), *AXIS.rises(CURVE_SCHEMES, 1, 16)],
    ),
    Claim(
        "One random surface beats three random ones",
        "Fig. 3a, Table II",
        "Lead of one, at the scene's own power",
        Rule.above(),
        [gap("dfrc_single_random", "dfrc_multi_random")],
        SCATTERED,
    ),
    Claim(
        "Three optimized surfaces are the best DFRC scheme at every power",
        "Fig. 3a",
        "Lead at -9, 1 and 16 dBW",
        Rule.above(),
        AXIS.leads("dfrc_multi", LESSER_SCHEMES, (-9, 1, 16)),
    ),
)
