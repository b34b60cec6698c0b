"""The simulator against the model, and against closed forms that neither of them uses."""

import json
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread
from scenes import DATA
from scipy import stats

from dfrc_lib import (
    Design,
    InputError,
    evaluate,
    example_scene,
    load_design,
    load_scene,
    paper_scene,
    simulate,
    solve,
)
from dfrc_lib.analysis.simulation.qam import random_symbols
from dfrc_lib.arrays import complex_normal, db, from_db
from dfrc_lib.model import site as site_model
from dfrc_lib.propagation.hops import LIGHT_SPEED_MPS, Rays
from dfrc_lib.propagation.walls import Walls
from dfrc_lib.views.simulation import simulation_json, simulation_summary
from dfrc_lib.views.simulation_plots import simulation_figure

SITE = DATA / "site"
OPEN_FIELD = {
    "ofdm.spacing_hz": 1e6,
    "ofdm.looks": 8,
    "ofdm.look_interval_s": 1e-4,
    "station.tx_antennas": 1,
    "station.rx_antennas": 2,
    "targets.position_m": [0, 60, 10],
    "targets.velocities_mps": [[0, 9, 0]],
}


def site(name, changes=()):
    return load_scene(SITE / f"{name}.toml").replace(dict(changes))


def open_field(changes=()):
    return site("radar_equation", OPEN_FIELD | dict(changes))


def plain_design(scene, spectrum=1.0):
    """Random beams, the same on each subcarrier but for their power, and random phases."""
    rng = np.random.default_rng(5)
    beams = complex_normal(rng, scene.station.tx_antennas, scene.streams)
    precoders = np.sqrt(scene.power_w * spectrum)[:, None, None] * beams / np.linalg.norm(beams)
    return Design(precoders, np.exp(2j * np.pi * rng.random(scene.elements)))


def at_level(scene, design, sinr_db):
    """The scene with its first target's cross-section set for this SINR in the first slice."""
    gain = from_db(sinr_db - evaluate(scene, design).radar_sinr_db[0])
    return scene.replace({"targets.0.rcs": float(gain * scene.targets[0].rcs)})


def assert_agrees(result):
    """Within 1.7 intervals, which chance exceeds about once in a thousand."""
    model, users = result.evaluation, result.users
    assert result.radar_interval_db.max() < 0.3
    gaps_db = abs(result.measured_radar_sinr_db - model.radar_sinr_db)
    assert (gaps_db < 1.7 * result.radar_interval_db).all()
    assert (abs(users.sinr_db - model.user_sinr_db) <= 2 * users.interval_db).all()
    assert users.interval_db.max(initial=0) < 0.1


@pytest.mark.parametrize(
    ("name", "changes", "qam"),
    [
        ("hall", {}, 4),
        ("corner", {}, 16),
        ("corner", {"clutter.rcs": 1e12, "ofdm.looks": 1, "ofdm.subcarriers": 256}, 4),
        ("corner", {"ofdm.subcarriers": 256, "ofdm.looks": 32}, 4),  # few frames, many repeats
        ("corner_area", {"targets.extent_m": [2, 1, 0], "irs.elements": [8, 8]}, 4),
        ("radar_equation", {}, 64),
    ],
)
def test_measured_sinrs_agree_with_the_model(name, changes, qam):
    scene = site(name, changes)
    assert_agrees(simulate(scene, plain_design(scene), qam=qam))


def test_the_intervals_cover_the_radar_equation_as_often_as_they_say():
    scene = site("radar_equation", {"targets.velocities_mps": [[0, v, 0] for v in range(50)]})
    design = Design(np.sqrt(scene.power_w / 8)[:, None, None] * np.ones((8, 1)), [])
    results = [simulate(scene, design, trials=200, seed=seed) for seed in range(4)]
    inside = [abs(r.measured_radar_sinr_db + 4.216) < r.radar_interval_db for r in results]
    assert 0.9 < np.mean(inside) < 0.99


def test_clutter_that_hides_a_target_is_measured_as_such():
    """A scatterer in the target's own place and cell: SINR = s / (1 + c)."""
    alone = open_field({"targets.velocities_mps": [[0, 0, 0]]})
    design = plain_design(alone)
    alone = at_level(alone, design, 20)
    twin = {"position_m": [0, 60, 10], "rcs": alone.targets[0].rcs / 4}
    result = simulate(alone.replace({"clutter": [twin]}), design)
    assert result.measured_radar_sinr_db[0] == pytest.approx(db(100 / 26), abs=0.1)
    assert not result.detections and db(result.picture.before.max()) > 13


def test_users_from_channel_arrays():
    scene = open_field(
        {"users": {"count": 2, "min_sinr_db": 0, "noise_dbm": -90, "channels": "h.npz"}}
    )
    scene = scene.replace({"station.tx_antennas": 3})
    scene = scene.with_channels(1e-4 * complex_normal(np.random.default_rng(1), 2, 16, 3))
    assert_agrees(simulate(scene, plain_design(scene)))


@pytest.mark.parametrize(("qam", "snr_db"), [(4, 6), (16, 12), (64, 18)])
def test_bit_errors_of_one_user_in_noise_match_theory(qam, snr_db):
    scene = open_field({"users": {"positions_m": [[0, 90, 10]], "min_sinr_db": 0, "noise_dbm": 0}})
    design = plain_design(scene)
    noise_dbm = evaluate(scene, design).user_sinr_db[0] - snr_db
    result = simulate(scene.replace({"users.noise_dbm": noise_dbm}), design, qam=qam)
    weights = {4: [1], 16: [3 / 4, 1 / 2, -1 / 4], 64: np.array([7, 6, -1, 0, 1, 0, -1]) / 12}[qam]
    odd = 1 + 2 * np.arange(len(weights))
    theory = weights @ stats.norm.sf(odd * np.sqrt(3 * from_db(snr_db) / (qam - 1)))
    assert result.bit_error_rate[0] == pytest.approx(theory, rel=0.03)


@pytest.mark.parametrize("order", [4, 16, 1024])
def test_symbols_have_unit_power_and_every_value(order):
    symbols = random_symbols(np.random.default_rng(0), order, 40000)
    assert len(np.unique(symbols)) == order
    assert np.mean(abs(np.unique(symbols)) ** 2) == pytest.approx(1)


NEAR_CLUTTER = [{"position_m": [0, y, 10], "rcs": 1e4} for y in (20, 55, 58, 70)]


@pytest.mark.parametrize(("sinr_db", "false_alarm"), [(3, 0.05), (8, 0.01), (11, 1e-4)])
def test_detection_and_false_alarm_rates_match_their_closed_forms(sinr_db, false_alarm):
    scene = open_field({"clutter": NEAR_CLUTTER, "ofdm.looks": 2, "ofdm.subcarriers": 8})
    design, trials = plain_design(scene), 10000
    result = simulate(
        at_level(scene, design, sinr_db), design, trials=trials, false_alarm=false_alarm
    )
    theory = stats.ncf.sf(stats.f.isf(false_alarm, 2, 512), 2, 512, 2 * from_db(sinr_db))
    for rate, chance in ((result.detection_rate, theory), (result.false_alarm_rate, false_alarm)):
        assert stats.binomtest(round(rate[0] * trials), trials, chance).pvalue > 1e-3


@pytest.mark.parametrize("spectrum", [1.0, np.arange(16) < 3], ids=["whole band", "part of it"])
def test_the_maps_false_alarm_rate_is_the_one_asked_for(spectrum):
    """Over all cells, and in those that the clutter stood in."""
    scene = open_field({"clutter": NEAR_CLUTTER, "targets.rcs": 1})
    design = plain_design(scene, spectrum)
    options = {"slices": [], "false_alarm": 0.05, "trials": 16}
    pictures = [simulate(scene, design, seed=seed, **options).picture for seed in range(100)]
    over = np.array([db(p.after) > p.threshold_db for p in pictures])
    cluttered = np.median([p.before for p in pictures], axis=0) > 1e4
    assert over.mean() == pytest.approx(0.05, rel=0.15)
    assert cluttered.any() and over[:, cluttered].mean() == pytest.approx(0.05, rel=0.3)
    assert not pictures[0].paths


@pytest.mark.parametrize("sinr_db", [20, 50, 110])
@pytest.mark.parametrize("speed_mps", [9.3, -4.1])
def test_one_detection_for_one_echo_at_any_strength(sinr_db, speed_mps):
    scene = open_field({"clutter": NEAR_CLUTTER, "targets.velocities_mps": [[0, speed_mps, 0]]})
    design = plain_design(scene)
    (found,) = simulate(at_level(scene, design, sinr_db), design, trials=16).detections
    error = 20 * from_db(-sinr_db / 2) + 1e-3
    assert (found.range_m, found.speed_mps) == pytest.approx((60, speed_mps), abs=error)
    assert found.route == "direct" and found.snr_db == pytest.approx(sinr_db, abs=2)


def test_each_path_appears_at_its_own_range_and_speed_with_its_surfaces():
    scene = site("hall", {"targets.0.rcs": 1e9, "ofdm.looks": 8})
    result = simulate(scene, load_design(SITE / "hall_probe.npz"), slices=[0], trials=16)
    target, station = scene.targets[0], np.array(scene.station.position_m)
    starts = {None: station} | {m: np.array(s.position_m) for m, s in enumerate(scene.irs)}
    strong = [path.surfaces for path in result.picture.paths[:5]]  # the sixth is over 60 dB down
    assert [found.surfaces for found in result.detections] == strong and (0, 1) in strong
    for found in result.detections:
        onward = np.array([target.position_m - starts[m] for m in found.surfaces])
        lengths_m = np.linalg.norm(onward, axis=1)
        feeds_m = [np.linalg.norm(starts[m] - station) for m in found.surfaces]
        assert found.range_m == pytest.approx(np.mean(feeds_m + lengths_m), abs=0.05)
        assert found.distance_m == pytest.approx(lengths_m.mean(), abs=0.05)
        speeds_mps = onward @ target.velocities_mps[0] / lengths_m
        assert found.speed_mps == pytest.approx(speeds_mps.mean(), abs=0.05)


def test_the_picture_holds_every_target_and_the_slices_asked_for():
    targets = [
        {"position_m": [0, 30, 10], "velocities_mps": [[0, 5, 0], [0, -12, 0]], "rcs": 100},
        {"position_m": [0, 75, 10], "velocities_mps": [[0, -7, 0]], "rcs": 100},
    ]
    scene = open_field().replace({"targets": targets})
    for slices, places in ((None, [(30, 5), (75, -7)]), ([1], [(30, -12)])):
        found = simulate(scene, plain_design(scene), slices=slices, trials=16).detections
        assert np.array([(e.range_m, e.speed_mps) for e in found]) == pytest.approx(
            np.array(places), abs=1
        )


class OverGround(Walls):
    """Each array also sees everything mirrored in the plane z = 0."""

    def to_points(self, array, points_m):
        mirrors = np.array([np.eye(3), np.diag([1.0, 1, -1])])
        return Rays(
            np.tile([1, -0.7 + 0j], (len(points_m), 1)),
            np.einsum("rij,pj->pri", mirrors, points_m),
            np.tile(mirrors, (len(points_m), 1, 1, 1)),
        )


def test_several_rays_from_each_array(monkeypatch):
    monkeypatch.setattr(site_model, "environment_of", lambda scene: (scene, OverGround(scene)))
    surface = {"position_m": [-8, 12, 6], "facing_deg": 130, "elements": [8, 8]}
    changes = {"targets.position_m": [3, 15, 8], "irs": [surface], "ofdm.spacing_hz": 4e6}
    scene = open_field(changes | {"ofdm.subcarriers": 64, "station.rx_antennas": [2, 2]})
    design = plain_design(scene)
    result = simulate(at_level(scene, design, 40), design)
    assert_agrees(result)
    straight_m, bounced_m = np.linalg.norm([[3, 15, 2], [3, 15, 18]], axis=1)
    direct_m = sorted(e.range_m for e in result.detections if e.route == "direct")
    assert direct_m == pytest.approx([straight_m, (straight_m + bounced_m) / 2, bounced_m], abs=0.1)


@pytest.mark.parametrize(
    ("spectrum", "width_hz", "sidelobe_db"),
    [(1.0, 64e6, -13.26), (np.arange(64) < 16, 16e6, -13.15), (np.arange(64) % 2, 64e6, 0)],
)
def test_resolution_and_sidelobe_follow_the_designs_spectrum(spectrum, width_hz, sidelobe_db):
    scene = open_field({"ofdm.subcarriers": 64})
    picture = simulate(scene, plain_design(scene, spectrum), trials=16).picture
    assert picture.range_resolution_m == pytest.approx(LIGHT_SPEED_MPS / 2 / width_hz, rel=0.005)
    assert picture.highest_sidelobe_db == pytest.approx(sidelobe_db, abs=0.02)
    assert picture.speed_resolution_mps == pytest.approx(LIGHT_SPEED_MPS / 28e9 / 2 / 8e-4)
    assert any("sidelobes" in note for note in picture.notes) == (sidelobe_db == 0)


@pytest.mark.parametrize(
    ("changes", "spectrum", "expected", "note"),
    [
        ({"ofdm.looks": 1}, 1, [60, None], ""),
        ({"ofdm.subcarriers": 1}, 1, [None, 9], ""),
        ({"ofdm.subcarriers": 1, "ofdm.looks": 1, "station.rx_antennas": 1}, 1, [None, None], ""),
        ({}, np.arange(16) == 5, [None, 9], ""),
        ({"targets.position_m": [0, 200, 10]}, 1, [200, 9], "folded back"),
        ({"ofdm.look_interval_s": 4e-4}, 1, [60, 9 - LIGHT_SPEED_MPS / 28e9 / 8e-4], "too fast"),
    ],
)
def test_what_the_signal_cannot_measure_is_null_or_noted(changes, spectrum, expected, note):
    scene = open_field(changes)
    design = plain_design(scene, spectrum)
    result = simulate(at_level(scene, design, 50), design, trials=16)
    (found,) = json.loads(simulation_json(result))["detections"]
    assert [found["range_m"], found["speed_mps"]] == pytest.approx(expected, abs=0.1)
    assert note in simulation_summary(result) and "nan" not in simulation_summary(result)
    marks = simulation_figure(result).axes[1]
    x, y = marks.lines[1].get_xydata()[0]
    assert marks.viewLim.contains(x, y)


def test_a_silent_design_detects_nothing_and_guesses_the_bits():
    scene = site("corner")
    design = plain_design(scene)
    result = simulate(scene, replace(design, precoders=0 * design.precoders), trials=100)
    answer = json.loads(simulation_json(result))
    assert answer["measured_radar_sinr_db"] == answer["measured_user_sinr_db"] == [None, None]
    assert answer["detections"] == [] and "no signal" in simulation_summary(result)
    assert answer["bit_error_rate"] == pytest.approx([0.5, 0.5], abs=0.02)
    assert len(simulation_figure(result).axes) == 6


def test_no_detection_is_nearer_than_the_surface_that_made_it():
    scene = site("corner")
    result = simulate(scene, plain_design(scene), false_alarm=0.1, trials=16, slices=[])
    distances_m = [found.distance_m for found in result.detections]
    assert len(distances_m) > 5 and min(distances_m) > -result.picture.range_resolution_m


def test_subcarriers_that_carry_nothing_for_a_user_are_noted():
    user = {"positions_m": [[0, 90, 10]], "min_sinr_db": 0, "noise_dbm": -140}
    scene = open_field({"users": user})
    result = simulate(scene, plain_design(scene, np.arange(16) < 4), trials=200)
    assert result.bit_error_rate[0] == pytest.approx(0.5 * 12 / 16, abs=0.01)
    assert result.notes[-1].endswith("12 of 16 subcarriers; its bit error rate on the others is 0")


def test_the_hidden_pedestrian_is_detected_only_with_the_design():
    scene = example_scene("corner", {"ofdm.subcarriers": 48})
    scene = scene.replace({"ofdm.spacing_hz": 8 * scene.ofdm.spacing_hz, "users": None})
    results = {
        phases: simulate(scene, solve(scene, phases=phases, starts=1, certify=False), trials=200)
        for phases in ("random", "optimized")
    }
    assert not results["random"].detections and results["random"].detection_rate[0] == 0
    (found,) = results["optimized"].detections
    true_m = np.linalg.norm(np.subtract(scene.targets[0].position_m, scene.irs[0].position_m))
    assert found.route == "surface 0" and found.distance_m == pytest.approx(true_m, abs=0.5)


def test_an_echo_beside_a_stronger_one_keeps_its_own_route():
    """The direct beam takes half of a mixed path, and what is left looks like a third path."""
    scene = example_scene("hall")
    design = solve(scene, starts=1, certify=False)
    wrong = 0
    for seed in range(8):
        picture = simulate(scene, design, seed=seed, trials=16).picture
        audible = {path.surfaces for path in picture.paths if path.snr_db > 5}
        assert len(picture.detections) >= 2
        wrong += sum(found.surfaces not in audible for found in picture.detections)
    assert wrong <= 4


def test_the_command(dfrc):
    files = SITE / "corner.toml", SITE / "corner_probe.npz"
    words = "simulate", *files, "--set", "targets.rcs=1e10", "--trials", 100, "--slices", "1"
    first = dfrc(*words, "--json", "--plot", "s.png")
    answer = json.loads(first.stdout)
    assert first.returncode == 0 and first.stderr and imread("s.png").std() > 0.05
    (found,) = answer["detections"]
    assert found["surfaces"] == [0, 0] and found["range_m"] == pytest.approx(45.88, abs=0.3)
    assert found["speed_mps"] == pytest.approx(12 / 15.55, abs=0.2)
    assert (
        dfrc(*words, "--json").stdout == first.stdout != dfrc(*words, "--json", "--seed", 1).stdout
    )
    assert "surface 0, 15." in dfrc(*words).stdout
    assert "No target is present" in dfrc(*words, "--slices", "none").stdout


@pytest.mark.parametrize(
    ("scene", "words", "message"),
    [
        ("paper", [], 'propagation = "physical"'),
        (SITE / "hall.toml", [], "the design has shape"),
        (SITE / "corner.toml", ["--set", "targets.extent_m=[900,900,9]"], "extent_m"),
        (SITE / "corner.toml", ["--qam", 8], "qam: 8 is not a choice"),
        (SITE / "corner.toml", ["--trials", 0], "trials: 0 is too small"),
        (SITE / "corner.toml", ["--false-alarm", 2], "false_alarm: 2.0 is past"),
        (SITE / "corner.toml", ["--false-alarm", "nan"], "false_alarm: needs a finite"),
        (SITE / "corner.toml", ["--seed", -1], "seed: -1 is too small"),
        (SITE / "corner.toml", ["--slices", 2], "no slice 2"),
        (SITE / "corner.toml", ["--slices", "first"], "write slice numbers"),
        (SITE / "corner.toml", ["--plot", "s.txt"], "unknown file type"),
    ],
)
def test_bad_input_gets_one_line(dfrc, scene, words, message):
    result = dfrc("simulate", scene, SITE / "corner_probe.npz", *words)
    (line,) = result.stderr.splitlines()
    assert (result.returncode, result.stdout) == (2, "") and message in line


def test_a_frame_past_the_limit_is_refused_and_so_is_a_paper_scene():
    clutter = [{"position_m": [x, 30, 10]} for x in range(9)]
    sizes = {"ofdm.subcarriers": 8192, "ofdm.looks": 256, "station.rx_antennas": 9}
    scene = open_field(sizes | {"clutter": clutter})
    with pytest.raises(InputError, match="past the limit"):
        simulate(scene, plain_design(scene))
    with pytest.raises(InputError, match="physical"):
        simulate(paper_scene(), DATA / "paper_probe.npz")
