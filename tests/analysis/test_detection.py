import numpy as np
import pytest
from scenes import random_design, small_scene
from scipy.stats import norm

from dfrc_lib import Design, InputError, evaluate, solve
from dfrc_lib.analysis.detection import detector_statistics, energy_detector_roc, roc

STILL = {"targets__velocities_mps": [[30, 10]]}


@pytest.mark.parametrize("symbols", ["gaussian", "qpsk"])
def test_monte_carlo_against_the_closed_form(symbols):
    scene = small_scene(irs=[], clutter=[], users__count=0, targets__rcs=0.15, **STILL)
    design, rng, rates = solve(scene), np.random.default_rng(0), [0.01, 0.1, 0.3]
    absent, present = (
        detector_statistics(scene, design, rng, 50_000, s, symbols) for s in (None, 0)
    )
    curve = roc(absent, present, rates)
    expected = energy_detector_roc(10 ** (design.radar_sinr_db[0] / 10), 4, rates, symbols)
    assert np.all((curve.low < expected) & (expected < curve.high))
    assert np.all(curve.high - curve.low < 0.05)


@pytest.mark.parametrize("clutter", ["printed", "independent"])
def test_mean_energies_give_the_sinr_with_looks_and_clutter(clutter):
    looks = {"ofdm__looks": 3, "ofdm__look_interval_s": 5e-5, "model__clutter": clutter}
    scene = small_scene(targets__rcs=300, clutter__rcs=30, **looks, **STILL)
    design, rng = Design(*random_design(scene)), np.random.default_rng(1)
    absent, present = (detector_statistics(scene, design, rng, 40_000, s).mean() for s in (None, 0))
    expected = 1 + 10 ** (evaluate(scene, design).radar_sinr_db[0] / 10)
    assert present / absent == pytest.approx(expected, rel=0.03)


def test_intervals_cover_the_truth():
    rng, truth = np.random.default_rng(2), norm.sf(norm.isf(0.05) - 1.5)
    curves = [roc(rng.normal(size=400), rng.normal(1.5, size=400), 0.05) for _ in range(200)]
    assert np.mean([curve.low[0] <= truth <= curve.high[0] for curve in curves]) >= 0.95


def test_a_rate_that_the_trials_cannot_show_is_refused():
    with pytest.raises(InputError, match="false_alarm"):
        roc(np.arange(10.0), np.arange(10.0), 0.01)
