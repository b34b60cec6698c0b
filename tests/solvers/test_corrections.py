"""The corrections to the paper. Put a printed form into the library, and a test here fails."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenes import random_design, small_scene
from scipy import stats

from dfrc_lib import Design, paper_scene, solve
from dfrc_lib.analysis.detection import detector_statistics
from dfrc_lib.arrays import abs2, complex_normal, db, unit
from dfrc_lib.model.metrics import best_filters, filtered_rows, radar_sinr, user_powers
from dfrc_lib.model.paper import build_model
from dfrc_lib.propagation.paper.echoes import bare_gains
from dfrc_lib.propagation.paper.geometry import LinearArray
from dfrc_lib.propagation.paper.users import clustered_channel, raised_cosine
from dfrc_lib.solvers.incumbent import Incumbent
from dfrc_lib.solvers.paper import admm, alternation
from dfrc_lib.solvers.paper.dinkelbach import (
    PrecoderProblem,
    PrecoderStep,
    dinkelbach,
    margin_step,
    tangent,
)
from dfrc_lib.solvers.paper.feasibility import feasible_starts
from dfrc_lib.solvers.paper.phase_forms import UserForms, radar_forms
from dfrc_lib.solvers.paper.riemannian import BlockCost, riemannian_descent
from dfrc_lib.solvers.starts import random_phases, random_precoders

STILL = {"targets__velocities_mps": [[0, 0]]}


def with_best_filters(scene):
    model = build_model(scene)
    precoders, phases, _ = random_design(scene)
    return model, precoders, phases, best_filters(model, precoders, phases)


def phase_cost(scene):
    """Algorithm 3's cost at a random design, and that design's phases."""
    model, precoders, phases, filters = with_best_filters(scene)
    forms = [form.in_phi(phases) for form in radar_forms(model, precoders, filters)]
    ratio = radar_sinr(model, precoders, phases, filters).min()
    return BlockCost.at(phases, *forms, ratio, 0 * phases), phases


def differences(function, x, directions):
    return np.array([function(x + d) - function(x - d) for d in 1e-6 * directions]) / 2e-6


def test_the_band_ends_at_the_stated_frequency():
    assert paper_scene().ofdm.frequencies_hz[-1] == pytest.approx(10.32e9)


def test_a_detour_is_charged_for_all_three_hops():
    scene = paper_scene()
    length_m = np.hypot(48, 40) + np.hypot(28, 20) + np.hypot(20, 20)
    gain = abs2(bare_gains(scene, scene.targets[0], True)[0, 0, 1])
    assert db(gain) == pytest.approx(-30 - 3 * db(length_m))


def test_each_scatterer_has_its_own_angle_and_gain():
    scene = paper_scene({"ofdm.subcarriers": 1, "irs.count": 1})
    echoes = build_model(scene).clutter
    for q, (x, y) in enumerate([(40, 38), (100, 30)]):
        length_m = np.hypot(48, 40) + np.hypot(x - 48, y - 40) + np.hypot(x, y)
        steering = np.exp(-1j * np.pi * np.arange(5) * x / np.hypot(x, y))
        expected = np.sqrt(1e-3 * length_m**-3 / 1e-8) * steering
        assert_allclose(echoes.gains[0, q, 0, 1] * echoes.rx[0, q, 0], expected)


def test_a_users_channel_is_that_of_its_taps():
    array = LinearArray((0, 0), 0, 1, 0.015, np.full(8, 1e10))
    channel = clustered_channel(array, 3, np.random.default_rng(0))[:, 0]
    rng = np.random.default_rng(0)
    gains, _, delays = complex_normal(rng, 3), rng.random(3), rng.uniform(0, 8, 3)
    taps = gains @ raised_cosine(np.arange(8) - delays[:, None])
    symbols = unit(complex_normal(rng, 8))
    received = np.convolve(np.tile(np.fft.ifft(symbols), 2), taps)[8:16]
    assert_allclose(channel, np.fft.fft(received) / symbols)


def test_the_tangent_is_tight_along_a_null_space():
    rng = np.random.default_rng(0)
    anchor, rows = complex_normal(rng, 1, 2, 1), np.array([[[1, 1j]]])
    slopes, powers = tangent(rows, anchor)
    moved = anchor + np.array([[[1], [1j]]])
    assert (slopes * moved).real.sum() - powers.sum() == pytest.approx(abs2(rows @ moved).sum())


def test_a_start_at_which_algorithm_1_has_no_solution_is_mended():
    scene = small_scene(users__count=4, users__min_sinr_db=25, irs__elements=30, **STILL)
    problem = PrecoderProblem(build_model(scene))
    printed = random_precoders(problem.model, np.random.default_rng([scene.seed, 4]))
    margin_step(problem, printed, random_phases(scene))
    assert problem.margin.value < -1e-4
    design = solve(scene, "paper", "random", certify=False)
    assert design.feasible and design.run.history_db[-1] > design.run.history_db[0] + 1


def test_algorithm_1_reaches_the_best_linearized_ratio():
    """With two antennas and one stream, a grid over all beams at full power finds it too."""
    changes = {"ofdm__subcarriers": 1, "station__tx_antennas": 2, "users__count": 0, "irs": []}
    targets = [{"position_m": [20, 20]}, {"position_m": [-25, 20]}]
    model, precoders, phases, filters = with_best_filters(small_scene(targets=targets, **changes))
    target, clutter = (rows.reshape(2, 2) for rows in filtered_rows(model, phases, filters))
    share, first, second = np.meshgrid(*[np.linspace(0, 1, 80)] * 3)
    beams = np.sqrt([share, 1 - share]) * np.exp(2j * np.pi * np.array([first, second]))
    beams, anchor = np.sqrt(model.power_w) * beams.reshape(2, -1), target @ precoders[0]
    signal = 2 * (anchor.conj() * (target @ beams)).real - abs2(anchor)
    best = (signal / (1 + abs2(clutter @ beams))).min(axis=0).max()
    step = dinkelbach(PrecoderProblem(model), precoders, phases, filters)
    assert -0.001 < db(step.ratios[-1] / best) < 0.1
    assert abs(step.residuals[-1]) <= 1e-4


def test_the_form_in_psi_has_psi_in_its_linear_term():
    model, precoders, phi, filters = with_best_filters(small_scene(**STILL))
    psi = random_design(model.scene, 1)[1]
    echoes, weights = model.targets, filters[0].conj() / np.sqrt(len(precoders))
    back, out = (echoes.leg_gains(x)[:, 0] for x in (phi, psi))
    gains = back[:, :, None] * back[:, None, :]
    gains[:, range(3), range(3)] = back * out  # only path 4 takes its second bounce from psi
    gains = gains * echoes.gains[:, 0]
    heard = (echoes.rx[:, 0] @ weights)[:, None] @ gains @ echoes.tx[:, 0] @ precoders
    signal = radar_forms(model, precoders, filters)[0]
    assert_allclose(signal.in_psi(phi).values(psi), abs2(heard).sum())


def test_the_users_bound_does_not_pass_a_starved_user():
    model, precoders, phases, _ = with_best_filters(small_scene())
    precoders = precoders * [0.1, 1]
    rows, limits = UserForms(model, precoders).linear_bound(phases)
    own, rest = (power.sum(axis=0) for power in user_powers(model, precoders, phases))
    excess = 2 * (rows.conj() @ phases).real - limits
    assert excess[0] > 0
    assert_allclose(excess, model.min_sinr * rest - own)


def test_the_signals_tangent_touches_it():
    cost, phases = phase_cost(small_scene(**STILL))
    assert cost.value(phases) == pytest.approx(0, abs=1e-9)  # ratio * disturbance - signal


def test_the_gradient_is_that_of_the_augmented_lagrangian(monkeypatch):
    """In the second iteration of Algorithm 2, where the dual and the prices are not zero."""
    model, precoders, phases, filters = with_best_filters(small_scene(**STILL))
    calls, prices, rho = [], np.array([0.02, 0.01]), admm.PENALTY / phases.size

    def spy(cost, start):
        calls.append((cost, riemannian_descent(cost, start)))
        return calls[-1][1]

    monkeypatch.setattr(admm, "riemannian_descent", spy)
    monkeypatch.setattr(admm, "PRICE_STEP", 0)
    admm.consensus_admm(model, precoders, phases, filters, prices, 0, 2)
    (_, phi), (_, psi), (cost, _), _ = calls
    dual = phi - psi
    signal, clutter = (form.in_phi(psi) for form in radar_forms(model, precoders, filters))
    sizes = user_powers(model, precoders, phases)[0].sum(axis=0)

    def lagrangian(angles):
        x = np.exp(1j * angles)
        own, rest = (power.sum(axis=0) for power in user_powers(model, precoders, x))
        radar = (cost.ratio * clutter.values(x) - signal.values(x)) / signal.values(phi)
        users = prices @ ((model.min_sinr * rest - own) / sizes)
        return radar[0] + rho / 2 * abs2(x - psi + dual).sum() + users

    numeric = differences(lagrangian, np.angle(phi), np.eye(phi.size))
    assert abs(dual).max() > 0.01
    assert_allclose((cost.gradient(phi) * phi.conj()).imag, numeric, atol=1e-6)


def test_a_step_follows_the_tangent():
    cost, phases = phase_cost(small_scene(**STILL))
    numeric = differences(lambda a: cost.value(np.exp(1j * a)), np.angle(phases), np.eye(8))
    steps = np.tan(np.angle(riemannian_descent(cost, phases, max_iterations=1) / phases))
    assert_allclose(steps / np.linalg.norm(steps), -numeric / np.linalg.norm(numeric), atol=1e-6)


def test_the_penalty_and_the_dual_bring_the_copies_together():
    scene = small_scene(users__count=0, irs__elements=16, **STILL)
    step = admm.consensus_admm(*with_best_filters(scene), tolerance=1e-12, max_iterations=80)
    assert step.disagreements[0] > 0.1 and step.disagreements[-1] < 0.01


def test_the_prices_pull_a_short_user_back():
    model, precoders, phases, filters = with_best_filters(small_scene(irs__elements=16, **STILL))

    def worst_db(x):
        own, rest = (power.sum(axis=0) for power in user_powers(model, precoders, x))
        return db(own / rest).min()

    without = build_model(model.scene.replace({"users.min_sinr_db": -30}))
    priced, free = (admm.consensus_admm(m, precoders, phases, filters) for m in (model, without))
    assert worst_db(priced.phases) > worst_db(free.phases) + 1


def test_a_descent_moves_the_phases_whatever_the_echos_power():
    turns = []
    for rcs in (1e-6, 1):
        cost, phases = phase_cost(small_scene(clutter=[], targets__rcs=rcs, **STILL))
        turns.append(np.angle(riemannian_descent(cost, phases) / phases))
    assert abs(turns[0]).max() > 0.5
    assert_allclose(*turns, atol=1e-4)


def test_the_stop_is_by_the_objective(monkeypatch):
    problem = PrecoderProblem(build_model(small_scene(users__count=0, **STILL)))
    incumbent = Incumbent(problem.model)
    start = next(feasible_starts(problem, incumbent, True, 1))

    def negated(_, precoders, *__):
        return PrecoderStep(-precoders, [], [], np.zeros(0))

    monkeypatch.setattr(alternation, "dinkelbach", negated)
    run = alternation.alternating_maximization(problem, incumbent, start, False)
    assert len(run.worst_db) == 2


def test_the_detector_sees_one_echo():
    """Two orthogonal filters: the target has one chance to be seen, and noise has the other."""
    timing = {"ofdm__looks": 2, "ofdm__look_interval_s": 1e-4, "irs": [], "clutter": []}
    targets = [{"position_m": [0, 28], "velocities_mps": [[0, 0], [0, 75]], "rcs": 0.5}]
    scene = small_scene(users__count=0, targets=targets, **timing)
    model, precoders, phases, filters = with_best_filters(scene)
    design, rng = Design(precoders, phases, filters), np.random.default_rng(0)
    assert abs(filters[0].conj() @ filters[1]) < 1e-9
    sinr, threshold = radar_sinr(model, precoders, phases, filters)[0], stats.chi2.isf(0.01, 8)
    missed = stats.ncx2.cdf(threshold, 8, 8 * sinr)
    counted = np.mean(2 * detector_statistics(scene, design, rng, 4000, 0, "qpsk") > threshold)
    assert counted == pytest.approx(1 - missed * 0.99, abs=0.03)
    assert counted < 1 - missed**2 - 0.1
