import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenes import BEST_KNOWN_DB, random_design, random_scene, reference, small_scene
from scipy.optimize import minimize

from dfrc_lib import InputError, solve
from dfrc_lib.arrays import abs2, db
from dfrc_lib.certificates.precoder_gap import precoder_gap_db
from dfrc_lib.model.metrics import (
    best_filters,
    filtered_rows,
    guaranteed_sinr,
    radar_sinr,
    user_powers,
)
from dfrc_lib.model.paper import build_model
from dfrc_lib.solvers.incumbent import Incumbent
from dfrc_lib.solvers.paper import alternation, safeguarded
from dfrc_lib.solvers.paper.admm import PhaseStep, consensus_admm
from dfrc_lib.solvers.paper.dinkelbach import PrecoderProblem, dinkelbach, tangent
from dfrc_lib.solvers.paper.feasibility import feasibility_phase
from dfrc_lib.solvers.paper.filter_bank import covariances, eigen_filter, sdr_filter, sdr_matrix
from dfrc_lib.solvers.paper.phase_forms import UserForms, radar_forms
from dfrc_lib.solvers.paper.stationarity import uphill_slope_db
from dfrc_lib.solvers.starts import full_power, zero_forcing


@pytest.mark.parametrize("seed", range(12))
def test_relaxation_and_both_eigenvectors_agree(seed):
    scene = random_scene(seed, cures=True)
    model = build_model(scene.replace({"ofdm.looks": min(scene.ofdm.looks, 2)}))
    precoders, phases, _ = random_design(model.scene, seed)
    targets, disturbance = covariances(model, precoders, phases)
    best = db(radar_sinr(model, precoders, phases, best_filters(model, precoders, phases)))
    for method, tolerance_db in ((eigen_filter, 1e-7), (sdr_filter, 1e-3)):
        filters = np.array([method(target, disturbance) for target in targets])
        assert_allclose(db(radar_sinr(model, precoders, phases, filters)), best, atol=tolerance_db)
    optimum = np.trace(disturbance @ sdr_matrix(targets[0], disturbance)).real
    assert -db(optimum) == pytest.approx(best[0], abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_precoder_tangent_touches_from_below(seed):
    model = build_model(random_scene(seed, cures=True))
    anchor, phases, filters = random_design(model.scene, seed)
    target, clutter = filtered_rows(model, phases, filters)
    slopes, powers = tangent(target, anchor)
    for draw in range(seed, seed + 20):
        precoders = random_design(model.scene, draw)[0]
        bound = (slopes * precoders).real.sum(axis=(1, 2, 3)) - powers.sum(axis=1)
        ratio = bound / (1 + abs2(clutter @ precoders).sum(axis=(1, 2, 3)))
        exact = radar_sinr(model, precoders, phases, filters)
        assert np.allclose(ratio, exact, atol=0) if draw == seed else np.all(ratio < exact)


@pytest.mark.parametrize("seed", range(10))
def test_phase_forms_equal_the_model(seed):
    model = build_model(random_scene(seed, surfaces=(1, 3), cures=True))
    precoders, phi, filters = random_design(model.scene, seed)
    psi = random_design(model.scene, seed + 1)[1]
    signal, clutter = radar_forms(model, precoders, filters)
    ratio = signal.in_phi(phi).values(phi) / (clutter.in_phi(phi).values(phi) + 1)
    assert_allclose(ratio, radar_sinr(model, precoders, phi, filters))
    for form in (signal, clutter):
        assert_allclose(form.in_phi(psi).values(phi), form.in_psi(phi).values(psi))


def test_users_linear_bound_touches_from_above():
    model = build_model(small_scene(users__min_sinr_db=[3, 9]))
    precoders, anchor, _ = random_design(model.scene)
    rows, limits = UserForms(model, precoders).linear_bound(anchor)
    rng = np.random.default_rng(0)
    for spread in (0, *np.geomspace(1e-3, 3, 200)):
        phases = anchor * np.exp(1j * spread * rng.standard_normal(anchor.size))
        signal, rest = user_powers(model, precoders, phases)
        deficit = model.min_sinr * rest.sum(axis=0) - signal.sum(axis=0)
        bound = 2 * (rows.conj() @ phases).real - limits
        assert np.all(bound > deficit) if spread else np.allclose(bound, deficit)


def test_dinkelbach_climbs_to_the_dual_bound_on_one_compilation():
    model = build_model(small_scene(targets__velocities_mps=[[5, 5]]))
    _, phases, _ = random_design(model.scene)
    precoders, problem = zero_forcing(model, phases), PrecoderProblem(model)
    filters, compiled = best_filters(model, precoders, phases), set()
    for _ in range(60):
        before = radar_sinr(model, precoders, phases, filters).min()
        step = dinkelbach(problem, precoders, phases, filters)
        precoders, after = step.precoders, radar_sinr(model, step.precoders, phases, filters).min()
        assert before * (1 - 1e-5) <= step.ratios[-1] <= after * (1 + 1e-9)
        assert abs(step.residuals[-1]) <= 1e-4
        assert np.all(guaranteed_sinr(model, precoders, phases) >= model.min_sinr)
        compiled.add(id(problem.radar._cache.param_prog))
    assert problem.radar.is_dpp() and len(compiled) == 1
    assert precoder_gap_db(model, precoders, phases, filters) < 0.1


def test_admm_reaches_consensus_at_the_known_optimum():
    blocked = {"targets__line_of_sight": False, "targets__velocities_mps": [[0, 0]]}
    scene = small_scene(ofdm__subcarriers=1, irs__count=1, users__count=0, clutter=[], **blocked)
    model = build_model(scene)
    precoders, phases, filters = random_design(scene)
    step = consensus_admm(model, precoders, phases, filters, tolerance=1e-10, max_iterations=200)
    assert abs(model.targets.leg_gains(step.phases)[0, 0, 1]) == pytest.approx(4, abs=1e-3)
    assert step.disagreements[-1] < 1e-3


def feasible_start(scene):
    model = build_model(scene)
    incumbent, problem = Incumbent(model), PrecoderProblem(model)
    return problem, incumbent, feasibility_phase(problem, incumbent, *random_design(scene)[:2])


@pytest.mark.parametrize("loop", [alternation.alternating_maximization, safeguarded.alternate])
def test_phase_steps_pay(loop):
    scene = small_scene(targets__velocities_mps=[[5, 5]], irs__elements=8)
    begun = feasible_start(scene)
    fixed, turned = (loop(*begun, turn) for turn in (False, True))
    assert np.all(np.diff(fixed.worst_db) > -1e-5)
    assert turned.worst_db[-1] > fixed.worst_db[-1] + 3
    assert turned.worst_db[-1] > solve(scene, starts=2).radar_sinr_db.min() - 3


def test_the_blocks_come_in_the_printed_order_and_nothing_between(monkeypatch):
    monkeypatch.setattr(alternation, "MAX_ROUNDS", 3)
    problem, incumbent, start = feasible_start(small_scene())
    run = alternation.alternating_maximization(problem, incumbent, start, True)
    problem, _, start = feasible_start(small_scene())
    model, precoders, phases = problem.model, start.precoders, start.phases
    for level_db in run.worst_db[1:]:
        filters = best_filters(model, precoders, phases)
        step = dinkelbach(problem, precoders, phases, filters)
        precoders = step.precoders
        sinr = radar_sinr(model, precoders, phases, best_filters(model, precoders, phases))
        assert db(sinr.min()) == pytest.approx(level_db, abs=1e-6)
        phases = consensus_admm(model, precoders, phases, filters, step.user_prices).phases
    assert len(run.worst_db) == 4


def test_a_first_precoder_step_that_gains_nothing_does_not_end_the_run():
    """One antenna at full power has no better precoder, so only phases and filters can gain."""
    single = {"station__tx_antennas": 1, "ofdm__subcarriers": 1, "users__count": 0}
    scene = small_scene(targets__velocities_mps=[[5, 5]], irs__elements=8, **single)
    run = alternation.alternating_maximization(*feasible_start(scene), True)
    assert run.worst_db[1] == pytest.approx(run.worst_db[0], abs=1e-4)
    assert len(run.worst_db) > 3 and run.status != "stalled"
    assert run.worst_db[-1] > run.worst_db[0] + 3


def test_wild_phase_steps_are_survived_and_the_best_iterate_is_returned(monkeypatch):
    rng, runs, real = np.random.default_rng(0), [], alternation.alternating_maximization

    def wild(model, precoders, phases, *_):
        return PhaseStep(np.exp(2j * np.pi * rng.random(phases.size)), [], [])

    monkeypatch.setattr(alternation, "consensus_admm", wild)
    monkeypatch.setattr(
        alternation, "alternating_maximization", lambda *a: runs.append(real(*a)) or runs[-1]
    )
    design = solve(small_scene(irs__elements=30), "paper", certify=False)
    levels = runs[0].worst_db
    assert design.feasible and design.run.status == "iteration_limit"
    assert design.radar_sinr_db.min() >= max(levels) - 1e-6 > levels[-1]


def test_the_safeguard_does_not_call_rejecting_every_step_convergence(monkeypatch):
    real = safeguarded.safeguarded_step

    def only_precoders(problem, incumbent, current, phases):
        unmoved = np.array_equal(phases, current.phases)
        return real(problem, incumbent, current, phases) if unmoved else None

    monkeypatch.setattr(safeguarded, "safeguarded_step", only_precoders)
    monkeypatch.setattr(safeguarded, "consensus_admm", lambda *a: PhaseStep(1j * a[2], [], []))
    scene = small_scene(irs__elements=1, users__count=0)
    assert safeguarded.alternate(*feasible_start(scene), True).status == "stalled"


@pytest.mark.parametrize(
    "scene",
    [
        reference("paper_solver_quiet"),
        small_scene(station__noise_dbm=-101, irs__count=1, irs__elements=30),
    ],
    ids=["two rounds", "thermal noise and a surface"],
)
def test_a_crawl_along_a_null_is_called_stalled(scene):
    design = solve(scene, "paper", certify=False)
    assert design.feasible and design.run.status == "stalled"
    assert "clutter null" in design.run.notes[0]
    assert solve(scene, starts=2).radar_sinr_db.min() > design.radar_sinr_db.min() + 10


def polished_db(design):
    """The summit next to a design, by a general method that moves all precoders at once."""
    model, phases = build_model(design.scene), design.phases

    def slacks(x):
        precoders = x[1:].copy().view(complex).reshape(design.precoders.shape)
        radar = radar_sinr(model, precoders, phases, best_filters(model, precoders, phases))
        users = guaranteed_sinr(model, precoders, phases) / model.min_sinr
        spare = 1 - abs2(precoders).sum(axis=(1, 2)) / model.power_w
        return np.concatenate([db(radar) - x[0], db(users), spare])

    start = np.append(design.radar_sinr_db.min(), design.precoders.ravel().view(float))
    found = minimize(lambda x: -x[0], start, constraints={"type": "ineq", "fun": slacks})
    assert slacks(found.x).min() > -1e-2
    return found.x[0]


def test_a_general_method_climbs_on_from_a_stall():
    design = solve(reference("paper_solver_quiet"), "paper", certify=False)
    assert polished_db(design) > design.radar_sinr_db.min() + 10


@pytest.mark.parametrize("seed", [30, 31, 45, 78])
def test_a_summit_in_a_quiet_scene_is_not_called_stalled(seed):
    scene = random_scene(seed, subcarriers=(1, 3), elements=(1, 6), cures=True)
    scene = scene.replace({"users.guarantee": "average", "station.noise_dbm": -125})
    design = solve(scene, "paper", certify=False)
    assert design.run.status == "converged" and not design.run.notes
    assert polished_db(design) == pytest.approx(design.radar_sinr_db.min(), abs=0.1)


def test_the_slope_is_that_of_central_differences():
    scene = small_scene(users__count=0, ofdm__subcarriers=2, targets__velocities_mps=[[5, 5]])
    model = build_model(scene)
    precoders, phases, _ = random_design(scene)

    def level_db(move):
        shift = move[phases.size :].view(complex).reshape(precoders.shape)
        moved = precoders + shift * np.sqrt(model.power_w.sum())
        turned = phases * np.exp(1j * move[: phases.size] * np.sqrt(phases.size))
        design = full_power(model, moved), turned
        return db(radar_sinr(model, *design, best_filters(model, *design)).min())

    moves = 1e-6 * np.eye(phases.size + 2 * precoders.size)
    numeric = np.linalg.norm([level_db(move) - level_db(-move) for move in moves]) / 2e-6
    filters = best_filters(model, precoders, phases)
    assert uphill_slope_db(model, precoders, phases, filters, True) == pytest.approx(numeric, 1e-4)


def test_a_missing_clarabel_is_named(monkeypatch):
    def refuse(*_, **__):
        raise cp.SolverError("The solver CLARABEL is not installed.")

    monkeypatch.setattr(cp.Problem, "solve", refuse)
    with monkeypatch.context() as missing, pytest.raises(InputError, match="install clarabel"):
        missing.setattr(cp, "installed_solvers", lambda: ["SCS"])
        solve(small_scene(), "paper")
    run = solve(small_scene(users__count=0), "paper").run
    assert run.status == "stalled" and "no precoders" in run.notes[0]


def test_reaches_the_best_known_without_surfaces():
    design = solve(reference("no_irs"), "paper")
    assert design.feasible
    assert design.radar_sinr_db.min() > BEST_KNOWN_DB["no_irs"] - 0.15
    assert design.run.history_iterations == tuple(range(design.run.iterations + 1))


@pytest.mark.parametrize("seed", range(6))
def test_random_scenes_are_solved_and_the_fast_solver_is_no_worse(seed):
    scene = random_scene(seed, subcarriers=(1, 4), cures=True)
    scene = scene.replace(
        {"users.guarantee": "average"} | ({"irs.bits": None} if scene.irs else {})
    )
    design = solve(scene.replace({"users.noise_dbm": -45}), "paper")
    assert design.feasible
    assert solve(design.scene).radar_sinr_db.min() > design.radar_sinr_db.min() - 0.05


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"irs.bits": 2}, "irs.bits"),
        ({"users.guarantee": "every_subcarrier"}, "every_subcarrier"),
        ({"ofdm.subcarriers": 900, "ofdm.spacing_hz": 1e5}, "limits"),
    ],
)
def test_what_is_not_covered_is_named(change, key):
    with pytest.raises(InputError, match=key):
        solve(small_scene().replace(change), "paper")
