"""Fig. 5b: the detection rate against the false-alarm rate."""

from functools import partial

import numpy as np

from ...analysis.detection import simulated_roc
from ...propagation.paper.echoes import doppler_hz
from ...scene import Scene
from ..axis import require_paper_model
from ..claims import LITTLE_DB, Case, Claim, Rule, Solve, Solved
from ..schemes import SCHEMES

FALSE_ALARM, GAIN = 0.3, 0.317
"""The false-alarm rate that the paper quotes, and the relative gain of its abstract."""
FAINT_DB = -10
"""The SINR to which a weak target brings the design with one surface."""
TRIALS = 2000


def detectable(scene: Scene) -> Scene:
    require_paper_model(scene, "the energy detector")
    return scene


NONE, SINGLE, MULTI = (
    Solve(f"dfrc_{s}", prepare=detectable, starts=3) for s in ("none", "single", "multi")
)


def rate(solved: Solved, weaker_db: float = 0.0) -> float:
    rng = np.random.default_rng([solved.scene.seed, 7])
    return simulated_roc(solved.design(), FALSE_ALARM, rng, TRIALS, weaker_db).detection[0]


def gain(multi: Solved, other: Solved, single: Solved, weak: bool) -> float:
    """The relative gain in detection rate, in percent."""
    weaker_db = single.db - FAINT_DB if weak else 0.0
    return 100 * (rate(multi, weaker_db) / rate(other, weaker_db) - 1)


def gains(weak: bool, *others: Solve) -> list[Case]:
    measure = partial(gain, weak=weak)
    return [Case(SCHEMES[one.scheme].label, [MULTI, one, SINGLE], measure) for one in others]


OWN = f"Relative gain in detections, at a false-alarm rate of {FALSE_ALARM}"
WEAK = (
    f"{OWN}, for a target that one surface sees at {FAINT_DB} dB (our choice, near the peak gain)"
)
CLAIMS = (
    Claim(
        "Three optimized surfaces detect the scene's own target 31.7% better than one",
        "Abstract",
        OWN,
        Rule.above(100 * GAIN),
        gains(False, SINGLE),
        unit="%",
        moot=(
            Case("", [SINGLE], lambda solved: rate(solved) > 0.99),
            "One surface already finds it every time, and the paper names no other setting.",
        ),
    ),
    Claim(
        "Three optimized surfaces detect a weak target 31.7% better than one",
        "Abstract",
        WEAK,
        Rule.above(100 * GAIN),
        gains(True, SINGLE),
        unit="%",
    ),
    Claim(
        "Three optimized surfaces detect a weak target more often than one or none",
        "Fig. 5b",
        WEAK,
        Rule.above(),
        gains(True, SINGLE, NONE),
        unit="%",
    ),
    Claim(
        "The bank of filters makes the design tolerant of Doppler",
        "Section V",
        "Spread of the SINR over the velocities",
        Rule.below(LITTLE_DB),
        [Case("", [MULTI], lambda solved: np.ptp(solved.design().radar_sinr_db))],
        moot=(
            Case("", [MULTI], lambda solved: doppler_turn_rad(solved.scene) < 0.01),
            "Doppler turns no echo by 0.01 rad within a symbol, so any design would pass.",
        ),
    ),
)


def doppler_turn_rad(scene: Scene) -> float:
    """The most that any path of any slice has turned by the last look."""
    shifts_hz = [doppler_hz(scene, scene.targets[t].position_m, v) for t, v in scene.slices]
    return float(2 * np.pi * np.abs(shifts_hz).max() * scene.ofdm.look_times_s[-1])
