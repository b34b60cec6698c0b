"""The pieces of the scouts, each against the exact model or against brute force."""

from itertools import product

import numpy as np
import pytest
from hard_scenes import hard_scene
from numpy.testing import assert_allclose
from scenes import random_scene

from dfrc_lib.arrays import abs2, adjoint, complex_normal, db
from dfrc_lib.model.metrics import best_filters, guaranteed_sinr, radar_sinr
from dfrc_lib.model.paper import build_model
from dfrc_lib.solvers.fast.finishing import all_streams
from dfrc_lib.solvers.fast.gradients import RadarTerms, distinct_slices
from dfrc_lib.solvers.fast.leaks import Leaks, times
from dfrc_lib.solvers.fast.moves import Tracks
from dfrc_lib.solvers.fast.quadratic import InPhases, quadratic_model
from dfrc_lib.solvers.fast.refits import refilter, refit
from dfrc_lib.solvers.fast.sketch import Sketch, normalized
from dfrc_lib.solvers.fast.splits import Splits
from dfrc_lib.solvers.fast.switches import Parabola, best_switches
from dfrc_lib.solvers.starts import random_phases


def arbitrary(model, outputs, rng, count=2):
    """Phases, filters and beams of some designs."""
    return (
        np.exp(2j * np.pi * rng.random((count, model.scene.elements))),
        normalized(complex_normal(rng, count, outputs.slices, outputs.taps)),
        normalized(complex_normal(rng, count, *model.precoder_shape[:2])),
    )


def refitted(model, fades=(1,) * 30):
    """The sketch, and one draft at the scene's random phases."""
    sketch = Sketch(model, RadarTerms(model).outputs())
    drafts = sketch.begin(random_phases(model.scene)[None], np.random.default_rng(0))
    drafts = sketch.adapt(drafts, drafts.phases, drafts.filters, np.full(1, fades[0]))
    for fade in fades:
        drafts = refit(sketch, drafts, np.full(1, fade), np.full(1, 0.3))
    return sketch, drafts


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
    at = (rng.random(beams.shape[:2]) < np.linspace(1, 0.5, beams.shape[1])).nonzero()
    sums = complex_normal(rng, at[0].size, 3, ahead.shape[2])
    change, steps = times(sums, (ahead - behind)[at] / 2), np.hstack([turn, shift.reshape(2, -1)])
    slopes = outputs.slopes(phases, filters, beams, at, sums, True)
    assert_allclose(times(slopes, steps[at[0]]), change, atol=1e-6 * np.abs(change).max())


@pytest.mark.parametrize("seed", range(10))
def test_echoes_times_filters_are_rows_times_beams(seed):
    model = build_model(random_scene(seed, cures=True))
    outputs = RadarTerms(model).outputs()
    phases, filters, beams = arbitrary(model, outputs, np.random.default_rng(seed))
    filtered = (outputs.echoes(phases, beams) * filters[:, None, outputs.filter_of]).sum(axis=3)
    assert_allclose(filtered, times(outputs.rows(phases, filters), beams), rtol=1e-8)


@pytest.mark.parametrize("min_sinr", [[3.0, 3.0], [16.0, 2.0, 5.0], [0.5, 4.0, 4.0, 100.0]])
def test_every_split_serves_every_user_at_the_cost_it_states(min_sinr):
    rng, users, splits = np.random.default_rng(0), len(min_sinr), Splits(np.array(min_sinr))
    channels, beam = complex_normal(rng, users, 6), complex_normal(rng, 6)
    heard = channels @ beam
    weak = np.linalg.pinv(channels) @ (heard[:, None] * splits.turns)
    precoders = beam[:, None] * splits.amplitudes[:, None] + weak
    powers = abs2(channels @ precoders)
    own = powers.diagonal(0, 1, 2)
    margins = own / (powers.sum(axis=2) - own) / min_sinr
    assert margins.min() > 1 - 1e-6
    assert_allclose(margins[splits.tangents > 0], 1, rtol=1e-6)
    costs = splits.costs(np.linalg.inv(channels @ adjoint(channels)), heard)
    assert_allclose(abs2(precoders).sum(axis=(1, 2)) - abs2(beam).sum(), costs, atol=1e-9)


@pytest.mark.parametrize("min_sinr", [2.0, 16.0])
def test_the_split_for_one_of_two_users_in_closed_form(min_sinr):
    expected = [0, (min_sinr - 1) ** 2 / (4 * min_sinr)]
    assert_allclose(Splits(np.full(2, min_sinr)).tangents[0] ** 2, expected, atol=1e-12)


@pytest.mark.parametrize("reward", [0.0, 0.02])
def test_a_beam_goes_to_the_user_that_trying_each_would_choose(reward):
    rng = np.random.default_rng(2)
    channels, wanted = complex_normal(rng, 1, 30, 3, 5), complex_normal(rng, 1, 30, 5)
    prices, leaks = rng.uniform(0.1, 2, (1, 30, 3)), Leaks(np.ones(3), np.eye(5), channels)
    inverse, weights = leaks.charge(wanted, prices, reward)
    tried = np.where(np.eye(3)[:, None, None], -reward, prices)
    inverses = np.linalg.inv(np.eye(5) + adjoint(channels) @ (tried[..., None] * channels))
    best = (wanted.conj() * times(inverses, wanted)).real.sum(axis=3).argmax(axis=0)[0]
    assert len(set(best)) == 3
    assert_allclose(weights[0], tried[best, 0, range(30)])
    assert_allclose(inverse[0], inverses[best, 0, range(30)], atol=1e-6)


@pytest.mark.parametrize(("corners", "squash"), [(1, 0.0), (2, 0.98), (4, 0.17)])
def test_a_track_passes_through_the_states_at_its_stated_speed(corners, squash):
    tracks, angles = Tracks(np.zeros(1, int), corners, squash), np.linspace(0, 6, 25)
    states = 2 * np.pi * np.arange(corners) / corners
    assert_allclose(tracks.at(states), np.exp(1j * states), atol=1e-12)
    assert np.abs(tracks.at(angles)).max() < 1 + 1e-12
    change = (tracks.at(angles + 1e-6) - tracks.at(angles - 1e-6)) / 2e-6
    assert_allclose(tracks.speed(angles), change, atol=1e-8)


@pytest.mark.parametrize(("seed", "step"), [(44, "refit"), (72, "refilter")])
def test_deep_nulls_come_back_after_a_small_move(seed, step):
    """Scene 44 needs beams and filters together. Scene 72 has the antennas to null by filters."""
    sketch, old = refitted(build_model(hard_scene(seed)), [*np.geomspace(1e-5, 1, 60), *[1] * 20])
    turns, one = 0.1 * np.random.default_rng(0).standard_normal(old.phases.shape), np.ones(1)
    new = sketch.adapt(old, old.phases * np.exp(1j * turns), old.filters, one)
    assert db(np.exp(old.score - new.score)) > 10
    for _ in range(4):
        new = refit(sketch, new, one, 0.1 * one) if step == "refit" else refilter(sketch, new, one)
    assert db(np.exp(old.score - new.score)) < 2


@pytest.mark.parametrize("seed", [6, 24, 46])
def test_the_model_in_the_phases_against_the_whole_matrix(seed):
    (sketch, drafts), rng = refitted(build_model(hard_scene(seed))), np.random.default_rng(0)
    model, size = quadratic_model(sketch, drafts, True, np.ones(1)), drafts.phases.size
    curvature = adjoint(model.roots[0]) @ model.roots[0]
    curvature[size:] = model.of_taps[0]
    curvature[:size, :size] += np.eye(size)  # so that it has an inverse
    reduced = np.linalg.inv(np.linalg.inv(curvature)[:size, :size]) - np.eye(size)
    in_phases, moves = InPhases(model, size), complex_normal(rng, 1, size)
    close = {"atol": 1e-4 * np.abs(reduced).max()}
    cost = in_phases.cost(moves, np.zeros((1, 0, size)))
    assert_allclose(cost[0], (moves.conj().T * reduced * moves).real, **close)
    assert_allclose(in_phases.pull(moves), moves.conj() @ reduced, **close)


@pytest.mark.parametrize("seed", [24, 44, 72])
def test_a_draft_of_one_subcarrier_has_the_models_sinr_and_widens_to_the_same(seed):
    model, one = build_model(hard_scene(seed).replace({"users.count": 0})), np.ones(1)
    sketch, wide = refitted(model)
    narrow = wide.narrowed()
    narrow = sketch.adapt(narrow, narrow.phases, narrow.filters, one)
    for _ in range(20):
        narrow = refit(sketch, narrow, one, 0.3 * one)
    assert narrow.lit == pytest.approx(1) and wide.lit > 1
    precoders, bank = np.zeros((*model.precoder_shape[:2], 1), complex), narrow.filters[0].conj()
    power_w = model.power_w[narrow.band] * narrow.shares
    precoders[narrow.band[0], :, 0] = np.sqrt(power_w) * narrow.beams[0]
    exact = radar_sinr(model, precoders, narrow.phases[0], bank[model.target_of])
    assert np.log(exact.min()) == pytest.approx(narrow.score[0], abs=1e-6)
    widened = sketch.widened(narrow, np.random.default_rng(0))
    assert sketch.adapt(widened, narrow.phases, narrow.filters, one).score > narrow.score - 0.03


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
    found = Parabola(cost[None], stepped).top(gain[None], rng, np.array([False]))[0]
    assert_allclose(found, max(tried, key=lambda x: gain @ x - x @ cost @ x))


@pytest.mark.parametrize("seed", [0, 6, 14, 20, 24, 26, 46, 52])
def test_a_draft_becomes_a_feasible_design_of_about_its_score(seed):
    model = build_model(hard_scene(seed))
    (sketch, drafts), phases = refitted(model), random_phases(model.scene)
    precoders = all_streams(sketch, drafts[0])[0]
    assert np.all(guaranteed_sinr(model, precoders, phases) >= model.min_sinr)
    assert np.all(abs2(precoders).sum(axis=(1, 2)) < 1.01 * model.power_w)
    sinr = radar_sinr(model, precoders, phases, best_filters(model, precoders, phases))
    assert db(sinr.min()) == pytest.approx(db(np.exp(drafts.score[0])), abs=1.5)
