"""Fig. 4: radar SINR against the path-loss exponent of the target's direct path."""

from ...scene import Scene
from ..axis import Axis, require_paper_model
from ..claims import LITTLE_DB, SCATTERED, Case, Claim, Rule, gap


def own_exponent(scene: Scene) -> float:
    require_paper_model(scene, "a path-loss exponent")
    return scene.targets[0].exponents[0]


AXIS = Axis(
    "targets.exponents.0",
    "path-loss exponent of the direct path",
    own=own_exponent,
    grid=lambda scene: (2, 2.4, 2.8, 3.2, 3.6, 4),
)


def strong_gain(scheme: str) -> Case:
    return gap(AXIS.at(scheme, 2), AXIS.at("dfrc_none", 2))


CLAIMS = (
    Claim(
        "Optimized surfaces add little to a strong direct path",
        "Fig. 4",
        "Gain of one, or three, over no surface at an exponent of 2",
        Rule.below(LITTLE_DB),
        [strong_gain("dfrc_single"), strong_gain("dfrc_multi")],
    ),
    Claim(
        "Random surfaces add little to a strong direct path",
        "Fig. 4",
        "Gain of one, or three, over no surface at an exponent of 2",
        Rule.below(LITTLE_DB),
        [strong_gain("dfrc_single_random"), strong_gain("dfrc_multi_random")],
        SCATTERED,
    ),
    Claim(
        "Three random surfaces do harm beside a strong direct path",
        "Fig. 4",
        "Gain over no surface at an exponent of 2",
        Rule.below(0),
        [strong_gain("dfrc_multi_random")],
        SCATTERED,
    ),
    Claim(
        "With a weak direct path, three optimized surfaces give much more than one or none",
        "Fig. 4",
        "Lead at an exponent of 4",
        Rule.above(LITTLE_DB),
        AXIS.leads("dfrc_multi", ("dfrc_single", "dfrc_none"), [4]),
    ),
    Claim(
        "Three optimized surfaces are worth more when the direct path is weak",
        "Fig. 4",
        "Gain over no surface at an exponent of 4, less that at 2",
        Rule.above(),
        [
            Case(
                "",
                [AXIS.at(one, value) for value in (4, 2) for one in ("dfrc_multi", "dfrc_none")],
                lambda a, b, c, d: (a.db - b.db) - (c.db - d.db),
            )
        ],
    ),
)
