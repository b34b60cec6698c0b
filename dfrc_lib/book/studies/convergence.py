"""Fig. 2: the rounds of the paper's alternation, and the order in which the schemes end."""

from ...model.design import Run
from ..claims import LITTLE_DB, SCATTERED, STEADY, Case, Claim, Rule, Solve, gap
from ..experiments import level_after

ROUNDS = 15
"""Within which the paper's algorithm is said to converge."""


def late_gain(run: Run) -> float:
    """What a run gains after the round by which it is said to have converged, in dB."""
    return run.history_db[-1] - level_after(run, ROUNDS)


def converges(when: str, scheme: str) -> Claim:
    return Claim(
        f"The paper's algorithm converges within {ROUNDS} rounds, {when}",
        "Fig. 2",
        f"Gain from round {ROUNDS} to its limit of 30",
        Rule.below(0.1, trend=LITTLE_DB),
        [Case("", [Solve(scheme, solver="paper")], lambda solved: late_gain(solved.design().run))],
        STEADY[:1],  # a solve takes many seconds
    )


CLAIMS = (
    converges("with three optimized surfaces", "dfrc_multi"),
    converges("with no surface", "dfrc_none"),
    Claim(
        "Without surfaces, a radar alone beats DFRC",
        "Fig. 2",
        "Lead of the radar alone",
        Rule.above(),
        [gap("radar_none", "dfrc_none")],
    ),
    Claim(
        "Surfaces with random phases give DFRC more radar SINR than it has without any",
        "Fig. 2",
        "Gain from one surface, or three",
        Rule.above(),
        [gap("dfrc_single_random", "dfrc_none"), gap("dfrc_multi_random", "dfrc_none")],
        SCATTERED,
    ),
    Claim(
        "Optimized phases give DFRC more radar SINR than random ones",
        "Fig. 2",
        "Lead with one surface, or three",
        Rule.above(),
        [gap("dfrc_single", "dfrc_single_random"), gap("dfrc_multi", "dfrc_multi_random")],
        SCATTERED,
    ),
    Claim(
        "Three optimized surfaces gain at least 12 dB over none",
        "Fig. 2",
        "Gain of DFRC",
        Rule.above(12),
        [gap("dfrc_multi", "dfrc_none")],
    ),
    Claim(
        "DFRC with three optimized surfaces beats a radar alone with none",
        "Fig. 2",
        "Lead of DFRC",
        Rule.above(),
        [gap("dfrc_multi", "radar_none")],
    ),
)
