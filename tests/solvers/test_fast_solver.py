from itertools import product

import numpy as np
import pytest
from scenes import BEST_KNOWN_DB, random_scene, reference, small_scene, zero_forcing_margin_db

from dfrc_lib import InfeasibleError, solve
from dfrc_lib.arrays import abs2, db
from dfrc_lib.model.metrics import best_filters, radar_sinr
from dfrc_lib.model.paper import build_model
from dfrc_lib.solvers.fast.racing import solve_fast
from dfrc_lib.solvers.incumbent import Incumbent
from dfrc_lib.solvers.starts import random_phases


@pytest.mark.parametrize("name", BEST_KNOWN_DB)
def test_reference_scenes(name):
    design = solve(reference(name))
    run, worst_db = design.run, design.radar_sinr_db.min()
    assert design.feasible and np.all(design.evaluation.user_margin_db >= 0)
    # With bits, which peak is found hangs on the processor's last digits.
    allowed_db = 0.5 if any(surface.bits for surface in design.scene.irs) else 0.3
    assert BEST_KNOWN_DB[name] - allowed_db < worst_db <= run.ceiling_db
    assert 0 <= run.precoder_gap_db < 0.15
    assert run.history_db[-1] == pytest.approx(worst_db)
    assert np.all(np.diff(run.history_db) > 0) and np.all(np.diff(run.history_seconds) >= 0)


@pytest.mark.parametrize("seed", range(200))
def test_random_scenes_are_served_wherever_zero_forcing_serves_them(seed):
    scene = random_scene(seed, cures=seed % 4 == 0)
    try:
        design = solve(scene, starts=1, certify=seed % 3 == 0)
    except InfeasibleError as error:
        assert zero_forcing_margin_db(scene) < 0 < max(error.shortfall_db) < np.inf
    else:
        assert design.feasible and np.all(np.isfinite(design.radar_sinr_db))
        assert design.run.ceiling_db is None or design.run.ceiling_db >= design.radar_sinr_db.min()


@pytest.mark.parametrize("phases", ["optimized", "random"])
@pytest.mark.parametrize("seed", range(8))
def test_scenes_that_zero_forcing_barely_serves(seed, phases):
    scene = random_scene(seed, cures=True).replace({"users.count": 2})
    noise_dbm = scene.users.noise_dbm + zero_forcing_margin_db(scene) - 1e-3
    assert solve(scene.replace({"users.noise_dbm": noise_dbm}), phases=phases, starts=1).feasible


def test_more_users_than_antennas_share_the_band():
    assert solve(small_scene(station__tx_antennas=2, users__count=3, ofdm__subcarriers=6)).feasible


@pytest.mark.parametrize("solver", ["fast", "paper"])
def test_shortfall_of_one_user_equals_the_matched_filter_bound(solver):
    scene = small_scene(irs=[], users__count=1, users__min_sinr_db=100)
    model = build_model(scene)
    reach_db = db((abs2(model.links.direct).sum(axis=(1, 2)) * model.power_w).mean())
    with pytest.raises(InfeasibleError, match="user 0 is") as failure:
        solve(scene, solver)
    assert failure.value.shortfall_db == [pytest.approx(100 - reach_db, abs=0.02)]


def test_power_goes_unused_where_it_would_only_light_up_clutter():
    antennas = {"station__tx_antennas": 1, "station__rx_antennas": 1, "users__count": 0}
    scene = small_scene(clutter__rcs=1e6, ofdm__subcarriers=8, **antennas)
    design = solve(scene, phases="random")
    assert design.evaluation.power_w.min() < 0.01 * 10**0.1
    assert design.run.precoder_gap_db < 0.1


@pytest.mark.parametrize("solver", ["fast", "paper"])
def test_the_seed_fixes_the_design(solver):
    one, two, other = (
        solve(
            small_scene(seed=seed, irs__count=1, targets__velocities_mps=[[0, 0]]), solver, starts=1
        )
        for seed in (5, 5, 6)
    )
    assert np.array_equal(one.precoders, two.precoders) and np.array_equal(one.phases, two.phases)
    assert not np.allclose(one.phases, other.phases)


def test_random_phases_stay_as_drawn_for_both_solvers():
    scene = small_scene(irs__bits=2)
    for solver in ("fast", "paper"):
        assert np.allclose(solve(scene, solver, "random").phases, random_phases(scene))


def test_an_interrupt_keeps_the_best_design_so_far():
    def interrupt(doing, best_db):
        if "racing" in doing:
            seen.append(best_db)
            raise KeyboardInterrupt

    seen = []
    design = solve(small_scene(), progress=interrupt)
    assert design.run.status == "interrupted" and design.feasible
    assert seen == [pytest.approx(design.radar_sinr_db.min())]


def test_all_cures_together_on_mixed_surfaces():
    cures = {"model.clutter": "independent", "users.guarantee": "every_subcarrier", "ofdm.looks": 3}
    design = solve(small_scene().replace(cures | {"irs.0.bits": 2, "ofdm.look_interval_s": 5e-5}))
    assert design.evaluation.user_subcarrier_sinr_db.min() >= 12
    assert np.allclose(design.phases[:4], 1j ** design.phase_states[:4])
    assert design.phase_states[4:].tolist() == [-1] * 4
    assert design.filters.shape == (5, 15)


def tiny_discrete_scene(seed):
    bits, elements = ((1, 6), (2, 3))[seed % 2]
    scene = random_scene(seed, subcarriers=(1, 3), elements=(elements, elements), surfaces=(1, 1))
    return scene.replace({"irs.bits": bits, "users.count": seed % 3, "users.noise_dbm": -45})


def exhaustive_db(scene):
    """The best over every state of every element, with the precoders solved for each."""
    model, levels = build_model(scene), 2 ** scene.irs[0].bits
    incumbent = Incumbent(model)
    for states in product(range(levels), repeat=scene.elements):
        solve_fast(model, incumbent, np.exp(2j * np.pi * np.array(states) / levels), 1)
    best = incumbent.best
    filters = best_filters(model, best.precoders, best.phases)
    return db(radar_sinr(model, best.precoders, best.phases, filters).min())


@pytest.mark.parametrize("seed", range(6))
def test_discrete_design_against_exhaustive_search(seed):
    scene = tiny_discrete_scene(seed)
    design, best_db = solve(scene), exhaustive_db(scene)
    assert design.radar_sinr_db.min() == pytest.approx(best_db, abs=0.1)
    assert best_db <= design.run.ceiling_db
