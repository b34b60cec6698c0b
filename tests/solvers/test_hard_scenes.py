"""What the search promises on scenes with strong clutter, several targets and few bits."""

import json

import numpy as np
import pytest
from hard_scenes import hard_scene
from scenes import DATA, random_design, random_scene, reference, small_scene

from dfrc_lib import Design, evaluate, solve
from dfrc_lib.model.either import model_of
from dfrc_lib.model.paper import build_model
from dfrc_lib.solvers.fast import promises, racing, wide
from dfrc_lib.solvers.fast.feasibility import raise_margins
from dfrc_lib.solvers.fast.lagrangian import Lagrangian
from dfrc_lib.solvers.fast.scouting import START_WORK, can_scout, step_work
from dfrc_lib.solvers.fast.search import Search
from dfrc_lib.solvers.fast.wide import solve_band
from dfrc_lib.solvers.incumbent import Incumbent
from dfrc_lib.solvers.starts import random_phases, serving_precoders

KNOWN_DB = {
    "below_random": 56.40,
    "five_scatterers": 33.42,
    "one_bit": 20.04,
    "strong_clutter": 50.30,
    "three_targets": 5.82,
}
NOISY = {"users.noise_dbm": 39, "users.min_sinr_db": 3}
"""Users who need much of the power, so that the sketch does not hold."""


def worst_db(scene, **options):
    return solve(scene, certify=False, **options).radar_sinr_db.min()


@pytest.mark.parametrize("name", KNOWN_DB)
def test_hard_cases_reach_their_known_designs(name):
    """With a third of the default's starts, which can only do better."""
    assert worst_db(reference(f"search_{name}"), starts=3) > KNOWN_DB[name]


@pytest.mark.parametrize(
    ("changes", "scouted"),
    [({}, True), ({"irs.bits": 1}, True), (NOISY, False), (NOISY | {"irs.bits": 1}, False)],
)
def test_more_starts_continue_the_same_search(changes, scouted):
    scene = small_scene(clutter__rcs=30).replace(changes)
    assert can_scout(Lagrangian(build_model(scene)), random_phases(scene)) == scouted
    levels_db = [worst_db(scene, starts=starts) for starts in (1, 2, 4)]
    assert levels_db == sorted(levels_db)


def staged_scene(name):
    """Small scenes: of points on a whole band, of a thinned band, and of an area."""
    site = {"irs.elements": [4, 4], "users.min_sinr_db": -40, "ofdm.subcarriers": 4}
    return {
        "plain": lambda: small_scene(),
        "noisy": lambda: small_scene().replace(NOISY),
        "wide": lambda: reference("site/corner", site | {"ofdm.subcarriers": 120}),
        "area": lambda: reference("site/corner_area", site),
    }[name]()


@pytest.mark.parametrize(
    ("name", "starts"), [("plain", None), ("noisy", None), ("wide", 1), ("area", 1)]
)
def test_a_failed_search_of_the_phases_still_matches_random_ones(monkeypatch, name, starts):
    def no_better_than_its_start(model, incumbent, fixed, starts):
        if fixed is not None:
            return solve_band(model, incumbent, fixed, starts)
        phases = np.ones(scene.elements, complex)
        incumbent.offer(racing.zero_forcing(model, phases), phases)
        return "iteration_limit"

    scene = staged_scene(name)
    monkeypatch.setattr(promises, "solve_band", no_better_than_its_start)
    at_random_db = worst_db(scene, phases="random", starts=starts)
    assert worst_db(scene, starts=starts) >= at_random_db
    assert promises.bound_db(model_of(scene), random_phases(scene)) >= at_random_db


@pytest.mark.parametrize("name", ["wide", "area"])
def test_more_starts_repeat_the_default_solve_where_it_has_stages(monkeypatch, name):
    def spoilt_by_more_starts(model, incumbent, fixed, starts):
        asked.append(starts)
        return solve_band(model, incumbent, fixed, 1) if starts == 3 else "iteration_limit"

    scene, asked = staged_scene(name), []
    monkeypatch.setattr(promises, "solve_band", spoilt_by_more_starts)
    design = solve(scene, phases="random", starts=7, certify=False)
    assert asked == [3, 6, 12] and design.run.status == "converged"
    assert design.radar_sinr_db.min() == worst_db(scene, phases="random")


def test_random_phases_stay_when_the_last_stage_fails(monkeypatch):
    scene = staged_scene("area").replace({"ofdm.subcarriers": 120})
    monkeypatch.setattr(wide, "solve_fast", lambda *arguments: "infeasible")
    design = solve(scene, phases="random", starts=1, certify=False)
    assert np.allclose(design.phases, random_phases(scene))


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_that_skips_random_phases_holds(seed):
    scene = random_scene(seed, surfaces=(1, 2), cures=True).replace({"users.count": 0})
    phases = random_phases(scene)
    bound_db = promises.bound_db(build_model(scene), phases)
    arbitrary = evaluate(scene, Design(random_design(scene)[0], phases))
    assert arbitrary.radar_sinr_db.min() <= worst_db(scene, phases="random", starts=1) <= bound_db
    clean = scene.replace({"clutter": [], "targets": [{"position_m": [20, 20]}]})
    bound_db = promises.bound_db(build_model(clean), phases)
    assert bound_db - 4 < worst_db(clean, phases="random", starts=1) <= bound_db


@pytest.mark.parametrize(
    ("merits", "noted"),
    [([3.0, 2.0], True), ([3.0, 2.9], False), ([3, 2.9, 2, 1], True), ([3, 3, 2, 1], False)],
)
def test_a_lone_best_start_is_noted(monkeypatch, merits, noted):
    scout = racing.scout
    monkeypatch.setattr(racing, "scout", lambda *arguments: (scout(*arguments)[0], merits))
    notes = solve(small_scene(), starts=2, certify=False).run.notes
    assert ["4.3 dB above" in note and "more starts may" in note for note in notes] == [
        True
    ] * noted


def test_the_race_takes_over_if_the_sketch_breaks_down(monkeypatch):
    def singular(*arguments):
        raise np.linalg.LinAlgError

    scene = small_scene(irs=[])
    scouted_db = worst_db(scene)
    monkeypatch.setattr(racing, "scout", singular)
    assert worst_db(scene) == pytest.approx(scouted_db, abs=0.1)


@pytest.mark.parametrize(
    "changes",
    [
        {"station.noise_dbm": -170, "clutter.rcs": 1e6},
        {"station.noise_dbm": 100},
        {"clutter": [], "users.min_sinr_db": -30},
        {"station.rx_antennas": 1, "station.tx_antennas": 2, "ofdm.subcarriers": 1},
        {"irs.elements": 1, "irs.bits": 1, "users.guarantee": "every_subcarrier"},
        {"irs.bits": 6, "targets.line_of_sight": False},
    ],
)
def test_scouts_at_the_extremes(changes):
    scene = small_scene().replace(changes)
    assert can_scout(Lagrangian(build_model(scene)), random_phases(scene))
    design = solve(scene, starts=1)
    assert design.feasible and design.run.status == "converged"
    assert design.run.precoder_gap_db < 0.3 or changes["station.noise_dbm"] == -170


def test_one_start_serves_a_hidden_user_and_the_target():
    """Zero forcing cannot serve the corner at its first phases."""
    assert worst_db(reference("site/corner"), starts=1) > 1.20 - 0.3


def test_one_bit_at_the_corner_costs_little_more_than_its_two_bounces():
    """Each loses 3.9 dB. Plain freezing leaves the hidden user short, and no design in sight."""
    assert worst_db(reference("site/corner", {"irs.bits": 1}), starts=1) > 1.20 - 2 * 3.9 - 3


def test_a_search_that_loses_a_user_begins_again():
    model = model_of(reference("site/corner"))
    function, incumbent, rng = Lagrangian(model), Incumbent(model), np.random.default_rng([0, 3])
    phases = function.radar.start_phases(rng, 16)
    start = raise_margins(function, incumbent, serving_precoders(model, phases, rng), phases, True)
    search = Search(function, incumbent, *start, True)
    search.advance(40, "")
    assert search.retries < 2 and incumbent.best.worst_db > 1.20 - 2


@pytest.mark.parametrize("seed", [9, 19, 25, 36, 47])
def test_quick_scenes_of_the_suite_reach_their_best_known(seed):
    known = json.loads((DATA / "hard_scenes.json").read_text())[str(seed)]
    assert worst_db(hard_scene(seed)) > max(known.values()) - 0.3


@pytest.mark.parametrize(("users", "subcarriers", "antennas"), [(3, 4, 3), (4, 8, 8)])
def test_the_scouts_match_the_race_where_users_are_dear(monkeypatch, users, subcarriers, antennas):
    """One target and free phases, but few elements to spare the users with."""
    sizes = {"users.count": users, "ofdm.subcarriers": subcarriers, "station.tx_antennas": antennas}
    scene = small_scene(users__min_sinr_db=8).replace(sizes)
    scouted_db = worst_db(scene)
    monkeypatch.setattr(racing, "can_scout", lambda *arguments: False)
    assert scouted_db > worst_db(scene) - 0.1


def test_one_start_keeps_nulls_that_are_90_db_deep():
    """Moves taken unjudged while the clutter fades in would leave this scene far lower."""
    assert worst_db(hard_scene(41), starts=1) > 55


@pytest.mark.parametrize("bits", [1, 2])
def test_an_easy_scene_leaves_most_of_its_allowance_unspent(bits):
    easy = small_scene(clutter=[], irs__bits=bits)
    allowed = 7 * START_WORK / step_work(Lagrangian(build_model(easy)))
    assert solve(easy, certify=False).run.iterations < allowed / 4
