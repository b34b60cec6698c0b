"""The pieces of the scouts, each against the exact model or against brute force."""

from itertools import product

import numpy as np
import pytest
from hard_scenes import hard_scene
from numpy.testing import assert_allclose
from scenes import random_scene

from dfrc_lib.arrays import abs2, complex_normal, db
from dfrc_lib.model.metrics import best_filters, guaranteed_sinr, radar_sinr
from dfrc_lib.model.paper import build_model
from dfrc_lib.solvers.fast.finishing import all_streams
from dfrc_lib.solvers.fast.gradients import RadarTerms, distinct_slices
from dfrc_lib.solvers.fast.leaks import times
from dfrc_lib.solvers.fast.moves import refit
from dfrc_lib.solvers.fast.sketch import Sketch, normalized
from dfrc_lib.solvers.fast.switches import best_move, best_switches
from dfrc_lib.solvers.starts import random_phases


def arbitrary(model, outputs, rng, count=2):
    """Phases, filters and beams of some designs."""
    return (
        np.exp(2j * np.pi * rng.random((count, model.scene.elements))),
        normalized(complex_normal(rng, count, outputs.slices, outputs.taps)),
        normalized(complex_normal(rng, count, *model.precoder_shape[:2])),
    )


@pytest.mark.parametrize("seed", range(10))
def test_outputs_give_the_models_sinr(seed):
    model = build_model(random_scene(seed, cures=True).replace({"ofdm.looks": 1}))
    outputs, watched = RadarTerms(model).outputs(), distinct_slices(model)
    phases, filters, beams = arbitrary(model, outputs, np.random.default_rng(seed))
    power = abs2(times(outputs.rows(phases, filters), beams)).sum(axis=1)[1]
    signal, clutter = np.split(power, [len(watched)])
    bank = np.ones((len(model.target_of), outputs.taps), complex)
    bank[watched] = filters[1].conj()
    precoders = (beams[1] * np.sqrt(model.power_w)[:, None])[..., None]
    exact = radar_sinr(model, precoders, phases[1], bank)[watched]
    assert_allclose(signal / (1 + clutter.reshape(-1, len(watched)).sum(axis=0)), exact, rtol=1e-8)


@pytest.mark.parametrize("seed", range(10))
def test_slopes_by_finite_differences(seed):
    model, rng = build_model(random_scene(seed, cures=True)), np.random.default_rng(seed)
    outputs = RadarTerms(model).outputs()
    phases, filters, beams = arbitrary(model, outputs, rng)
    turn, shift = (1e-6 * complex_normal(rng, *part.shape) for part in (phases, filters))
    ahead, behind = (
        times(outputs.rows(phases + sign * turn, filters + sign * shift), beams) for sign in (1, -1)
    )
    used = rng.random(beams.shape[:2]) < 0.7
    used[:, 0] = True
    for i, slopes in enumerate(outputs.slopes(phases, filters, beams, used, True)):
        change = (ahead - behind)[i, used[i]] / 2
        step = np.concatenate([turn[i], shift[i].ravel()])
        assert_allclose(slopes @ step, change, atol=1e-6 * np.abs(change).max())


def test_tabu_search_against_all_settings():
    rng = np.random.default_rng(0)
    root, gain = rng.standard_normal((20, 10, 4)), 3 * rng.standard_normal((20, 10))
    cost, settings = root @ root.swapaxes(1, 2), np.array(list(product((0, 1), repeat=10)))
    worth = gain @ settings.T - np.einsum("si,bij,sj->bs", settings, cost, settings)
    assert_allclose(best_switches(gain, cost, 100, rng), settings[worth.argmax(axis=1)])


def test_a_forced_search_gives_the_least_loss():
    rng = np.random.default_rng(0)
    root, gain = rng.standard_normal((20, 8, 4)), -rng.random((20, 8))
    cost, settings = root @ root.swapaxes(1, 2), np.array(list(product((0, 1), repeat=8)))[1:]
    worth = gain @ settings.T - np.einsum("si,bij,sj->bs", settings, cost, settings)
    forced = np.arange(20) < 10
    found = best_switches(gain, cost, 100, rng, forced)
    assert_allclose(found[forced], settings[worth.argmax(axis=1)][forced])
    assert not found[~forced].any()


def test_a_move_of_switches_and_angles_against_all_settings():
    rng, stepped = np.random.default_rng(1), np.arange(9) % 3 > 0
    root, gain = rng.standard_normal((9, 12)), 6 * rng.standard_normal(9)
    cost, tried = root @ root.T, []
    for switches in product((0, 1), repeat=6):
        x = np.zeros(9)
        x[stepped] = switches
        x[~stepped] = np.linalg.solve(cost[~stepped][:, ~stepped], (gain / 2 - cost @ x)[~stepped])
        tried.append(x)
    found = best_move(gain[None], cost[None], stepped, rng, np.array([False]))[0]
    assert_allclose(found, max(tried, key=lambda x: gain @ x - x @ cost @ x))


@pytest.mark.parametrize("seed", [0, 6, 14, 20, 24, 26, 46, 52])
def test_a_draft_becomes_a_feasible_design_of_about_its_score(seed):
    model = build_model(hard_scene(seed))
    sketch, phases = Sketch(model, RadarTerms(model).outputs()), random_phases(model.scene)
    drafts = sketch.begin(phases[None], np.random.default_rng(0))
    drafts = sketch.adapt(drafts, drafts.phases, drafts.filters, np.ones(1))
    for _ in range(30):
        drafts = refit(sketch, drafts, np.ones(1), np.full(1, 0.3))
    precoders = all_streams(sketch, drafts[0])[0]
    assert np.all(guaranteed_sinr(model, precoders, phases) >= model.min_sinr)
    assert np.all(abs2(precoders).sum(axis=(1, 2)) < 1.01 * model.power_w)
    sinr = radar_sinr(model, precoders, phases, best_filters(model, precoders, phases))
    assert db(sinr.min()) == pytest.approx(db(np.exp(drafts.score[0])), abs=1.5)
