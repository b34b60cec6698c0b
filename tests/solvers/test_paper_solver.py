import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenes import BEST_KNOWN_DB, random_design, random_scene, reference, small_scene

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
from dfrc_lib.solvers.paper import alternation
from dfrc_lib.solvers.paper.admm import PhaseStep, consensus_admm
from dfrc_lib.solvers.paper.dinkelbach import PrecoderProblem, dinkelbach, tangent
from dfrc_lib.solvers.paper.filter_bank import covariances, eigen_filter, sdr_filter, sdr_matrix
from dfrc_lib.solvers.paper.phase_forms import UserForms, radar_forms
from dfrc_lib.solvers.starts import zero_forcing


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


def test_alternation_is_monotone_and_its_phase_steps_pay():
    model = build_model(small_scene(targets__velocities_mps=[[5, 5]], irs__elements=8))
    incumbent, problem = Incumbent(model), PrecoderProblem(model)
    start = alternation.feasibility_phase(problem, incumbent, *random_design(model.scene)[:2])
    fixed, turned = (alternation.alternate(problem, incumbent, start, t) for t in (False, True))
    assert np.all(np.diff(turned.worst_db) >= 0) and np.all(np.diff(fixed.worst_db) >= 0)
    assert turned.worst_db[-1] > fixed.worst_db[-1] + 3
    assert turned.worst_db[-1] > solve(model.scene).radar_sinr_db.min() - 3


def test_rejecting_every_phase_step_is_not_called_convergence(monkeypatch):
    real = alternation.safeguarded_step

    def only_precoders(problem, incumbent, current, phases):
        unmoved = np.array_equal(phases, current.phases)
        return real(problem, incumbent, current, phases) if unmoved else None

    monkeypatch.setattr(alternation, "safeguarded_step", only_precoders)
    monkeypatch.setattr(alternation, "consensus_admm", lambda *a: PhaseStep(1j * a[2], [], []))
    assert solve(small_scene(), "paper").run.status == "stalled"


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
