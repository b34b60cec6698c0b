import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenes import random_design, random_scene, small_scene
from scipy.optimize import minimize, rosen, rosen_der

from dfrc_lib.arrays import complex_normal
from dfrc_lib.certificates.precoder_gap import Dual
from dfrc_lib.model.metrics import best_filters, radar_sinr
from dfrc_lib.model.paper import build_model
from dfrc_lib.propagation.paper.users import user_channels
from dfrc_lib.solvers.fast.gradients import RadarTerms, distinct_slices
from dfrc_lib.solvers.fast.lagrangian import Lagrangian, worst_of
from dfrc_lib.solvers.fast.quasi_newton import QuasiNewton
from dfrc_lib.solvers.fast.search import first_prices
from dfrc_lib.solvers.paper.phase_forms import radar_forms
from dfrc_lib.solvers.paper.riemannian import BlockCost


def assert_gradient(function, x, rng, parts=(slice(None),)):
    """Central differences along random directions within each part of x."""
    gradient = function(x)[1]
    for part in parts * 3:
        step = np.zeros_like(x)
        noise = complex_normal(rng, x.size) if np.iscomplexobj(x) else rng.standard_normal(x.size)
        step[part] = 1e-6 * noise[part]
        difference = (function(x + step)[0] - function(x - step)[0]) / 2
        assert np.vdot(gradient, step).real == pytest.approx(difference, rel=1e-4, abs=1e-11)


@pytest.mark.parametrize("seed", range(30))
def test_fast_solver_gradients(seed):
    scene, rng = random_scene(seed, cures=True), np.random.default_rng(seed)
    if seed % 3 == 0:
        channels, shape = user_channels(scene), (scene.elements, scene.station.tx_antennas)
        feed = complex_normal(rng, scene.ofdm.subcarriers if seed % 2 else 1, *shape)
        scene = scene.with_channels(channels.direct, channels.irs, feed)
    function, turn = Lagrangian(build_model(scene)), bool(scene.irs)
    precoders, phases, _ = random_design(scene, seed)
    x, prices = function.pack(0.9 * precoders, phases), first_prices(function, precoders, phases)
    prices.users = rng.random(prices.users.shape)
    parts = slice(function.split), slice(function.split, None)
    assert_gradient(lambda x: function(x, prices, turn), x, rng, parts)
    if scene.users.count:
        weights = rng.dirichlet(np.ones(prices.users.size))
        assert_gradient(lambda x: function.shortfall(x, weights, 0.1, turn), x, rng, parts)


@pytest.mark.parametrize("seed", range(15))
def test_search_objective_is_the_model_with_its_best_filters(seed):
    model = build_model(random_scene(seed, cures=True))
    precoders, phases, _ = random_design(model.scene, seed)
    exact = radar_sinr(model, precoders, phases, best_filters(model, precoders, phases))
    levels = RadarTerms(model)(precoders, phases, False)[0]
    assert_allclose(levels, np.log(exact[distinct_slices(model)]), atol=1e-3)


def test_slices_are_merged_only_when_doppler_cannot_tell_them_apart():
    assert distinct_slices(build_model(small_scene())) == [0]
    moving = small_scene(ofdm__looks=2, ofdm__look_interval_s=5e-5)
    assert distinct_slices(build_model(moving)) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("seed", range(8))
def test_phase_step_gradient(seed):
    model, rng = build_model(random_scene(seed, surfaces=(1, 2))), np.random.default_rng(seed)
    precoders, phases, filters = random_design(model.scene, seed)
    signal, clutter = radar_forms(model, precoders, filters)
    ratio = radar_sinr(model, precoders, phases, filters).min()
    pull = complex_normal(rng, phases.size)
    for forms in ((signal.in_phi, clutter.in_phi), (signal.in_psi, clutter.in_psi)):
        cost = BlockCost.at(phases, *(form(phases) for form in forms), ratio, pull)
        assert_gradient(lambda x, c=cost: (c.value(x), c.gradient(x)), phases * 1j**0.1, rng)


@pytest.mark.parametrize("seed", range(8))
def test_dual_gradient(seed):
    model, rng = build_model(random_scene(seed, cures=True)), np.random.default_rng(seed)
    precoders, phases, _ = random_design(model.scene, seed)
    dual = Dual(model, precoders, phases, best_filters(model, precoders, phases))
    x = rng.random(dual.first_multipliers().size)
    assert_gradient(lambda x: dual.smoothed(x, 2 * dual.achieved, 0.3), x, rng)


def test_worst_of_is_the_lagrangian_with_the_epigraph_variable_solved_for():
    levels, prices, penalty = np.array([1.0, 1.2, 3.0]), np.array([0.2, 0.5, 0.3]), 2.0

    def lagrangian(t):
        pull = np.maximum(prices + penalty * (t[0] - levels), 0)
        return -t[0] + (pull @ pull - prices @ prices) / (2 * penalty)

    assert worst_of(levels, prices, penalty)[0] == pytest.approx(-minimize(lagrangian, [0]).fun)


def test_quasi_newton_solves_rosenbrock_and_leaves_frozen_variables():
    def function(x):
        return rosen(x), rosen_der(x)

    x, steps = QuasiNewton(6, memory=5).descend(function, np.zeros(6), np.ones(6), 500)
    assert_allclose(x, 1, atol=1e-3)
    assert steps < 150
    x, _ = QuasiNewton(2).descend(function, np.array([3.0, 0]), np.array([0.0, 1]), 100)
    assert_allclose(x, [3, 9], atol=1e-4)
