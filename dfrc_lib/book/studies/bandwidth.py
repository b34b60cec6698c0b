"""Table II: ten schemes, each narrowband and wideband."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...analysis.narrowband import at_carrier, over_band
from ...scene import Scene
from ..axis import Axis, require_paper_model
from ..claims import SCATTERED, STEADY, Case, Claim, Rule, Solve, Solved, gap
from ..schemes import SCHEMES

PUBLISHED = pd.DataFrame(
    {
        "narrow": [4.137, 4.365, 3.842, 10.047, 11.071, 4.290, 4.467, 6.196, 15.075, 19.098],
        "wide": [4.714, 7.125, 6.609, 12.715, 16.741, 5.093, 7.706, 8.985, 18.110, 19.323],
    },
    index=list(SCHEMES),
)
"""The paper's radar SINRs, in dB."""


def own_count(scene: Scene) -> int:
    require_paper_model(scene, "the narrowband baseline")
    return scene.ofdm.subcarriers


AXIS = Axis(
    "ofdm.subcarriers",
    "subcarriers",
    own=own_count,
    grid=lambda scene: sorted({max(own_count(scene) >> halvings, 1) for halvings in range(6)}),
    log=True,
)


def narrow_scene(scene: Scene) -> Scene:
    own_count(scene)
    return at_carrier(scene)


BOTH = {name: (Solve(name), Solve(name, prepare=narrow_scene)) for name in SCHEMES}


def lead_alone(wide: Solved, narrow: Solved) -> float:
    return wide.db - narrow.db


def lead_played(wide: Solved, narrow: Solved) -> float:
    return wide.db - over_band(narrow.design(), wide.scene).radar_sinr_db.min()


def wideband_claims(
    baseline: str, lead: Callable[[Solved, Solved], float], caveat: str = ""
) -> list[Claim]:
    def dfrc_less_radar(*solved: Solved) -> float:
        leads = np.reshape(list(map(lead, solved[::2], solved[1::2])), (2, -1))
        return leads[0].mean() - leads[1].mean()

    return [
        Claim(
            f"In all ten schemes, wideband beats {baseline}",
            "Table II",
            "Lead of wideband",
            Rule.above(),
            [Case(SCHEMES[name].label, pair, lead) for name, pair in BOTH.items()],
            (*STEADY[:2], SCATTERED[1]),  # the close cases have no surface, and are cheap
        ),
        Claim(
            f"Against {baseline}, wideband does better for DFRC than for a radar alone",
            "Table II",
            "Mean lead of wideband, which may be negative, in the five DFRC schemes, "
            f"less that in the five of a radar alone{caveat}",
            Rule.above(),
            [Case("", [solve for pair in BOTH.values() for solve in pair], dfrc_less_radar)],
            STEADY[1:2],  # a draw takes twenty solves
        ),
    ]


def level(name: str, subject: str) -> Claim:
    return Claim(
        f"{subject} has a radar SINR of {PUBLISHED.wide[name]:.1f} dB",
        "Table II",
        "Wideband SINR",
        Rule.near(PUBLISHED.wide[name], effect=False),
        [Case("", [Solve(name)], lambda solved: solved.db)],
    )


CLAIMS = (
    Claim(
        "Three optimized surfaces give over 4 dB more radar SINR than one",
        "Abstract, Table II",
        "Gain of DFRC, from three starts",
        Rule.above(4),
        [gap(Solve("dfrc_multi", starts=3), Solve("dfrc_single", starts=3))],
    ),
    level("dfrc_multi", "DFRC with three optimized surfaces"),
    level("dfrc_none", "DFRC with no surface"),
    *wideband_claims("a system of one subcarrier", lead_alone),
    *wideband_claims(
        "one precoder played over the whole band",
        lead_played,
        " (the one precoder is let off the users' threshold, which favours it)",
    ),
    Claim(
        "Optimized surfaces improve the users' SINR as well as the radar's",
        "Abstract",
        "Worst user's gain from three optimized surfaces",
        Rule.above(),
        [Case("", [Solve("dfrc_multi"), Solve("dfrc_none")], lambda a, b: margin(a) - margin(b))],
        moot=(
            Case("", [Solve("dfrc_multi")], lambda solved: margin(solved) < 1),
            "The problem rewards no user above the threshold, and the worst one stays at it.",
        ),
    ),
)


def margin(solved: Solved) -> float:
    """How far the worst user is above the minimum, in dB."""
    return min(solved.design().evaluation.user_margin_db, default=0.0)
