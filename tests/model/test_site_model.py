import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenes import DATA, random_scene
from sites import LIGHT, Dense, random_beams, random_site, site

from dfrc_lib import Design, InputError, evaluate
from dfrc_lib.arrays import abs2, complex_normal, db
from dfrc_lib.model.either import best_sinr, model_of
from dfrc_lib.model.matched import sinr_at
from dfrc_lib.model.metrics import guaranteed_sinr
from dfrc_lib.model.reduced import held, thinned
from dfrc_lib.model.site import build_site_model


@pytest.mark.parametrize("name", ["corner", "hall"])
def test_probes(name):
    path = DATA / "site" / f"{name}_probe.npz"
    result, expected = evaluate(pickle.loads(pickle.dumps(site(name))), path), np.load(path)
    for key in ("radar_sinr_db", "user_sinr_db", "user_subcarrier_sinr_db"):
        assert_allclose(getattr(result, key), expected[key], atol=1e-6)


def test_the_radar_equation():
    scene = site("radar_equation")
    wave, cell_m2 = LIGHT / 28e9, (LIGHT / scene.ofdm.frequencies_hz[-1] / 2) ** 2
    tx_gain, rx_gain = 4 * np.pi * cell_m2 / wave**2 * np.array([8, 16])
    echo_w = 0.1 * tx_gain * rx_gain * wave**2 * 0.05 / ((4 * np.pi) ** 3 * 200**4)
    noise_w = 1.380649e-23 * 290 * 120e3 * 10**0.7
    design = Design(np.full((16, 8, 1), np.sqrt(0.1 / 16 / 8)), np.zeros(0))
    assert evaluate(scene, design).radar_sinr_db == pytest.approx(
        db(4 * echo_w / noise_w), abs=1e-3
    )


@pytest.mark.parametrize("seed", range(30))
def test_matched_sinr_against_a_dense_inverse(seed):
    scene = random_site(seed, subcarriers=(1, 3))
    (precoders, phases), dense, model = random_beams(scene), Dense(scene), build_site_model(scene)
    assert_allclose(
        best_sinr(model, precoders, phases)[0], dense.radar_sinr(precoders, phases), 1e-5
    )
    if scene.users.count:
        channels = model.links.channels(phases).swapaxes(0, 1) * np.sqrt(scene.noise_w(scene.users))
        assert_allclose(channels, dense.user_channels(phases), atol=1e-9 * abs(channels).max())


def test_overwhelming_clutter_on_a_still_target_leaves_the_ratio_of_cross_sections():
    clutter = [{"position_m": [0, 200, 10], "rcs": 1e12}]
    scene = site("radar_equation", {"clutter": clutter, "station.total_power_dbm": 60})
    result = evaluate(scene, Design(*random_beams(scene)))
    assert result.radar_sinr_db == pytest.approx(db(0.05 / 1e12), abs=1e-3)


@pytest.mark.parametrize("with_feed", [False, True])
def test_channel_files_give_what_the_positions_do(with_feed):
    scene = site("hall")
    dense, design = Dense(scene), Design(*random_beams(scene))
    points = [(np.array([p]), lambda _: 10**0.2) for p in scene.users.positions_m]
    direct = [dense.hop(point, dense.tx)[:, 0] for point in points]
    irs = [np.hstack([dense.hop(point, s)[:, 0] for s in dense.surfaces]) for point in points]
    feed = np.hstack([dense.hop(surface, dense.tx) for surface in dense.surfaces])
    carried = scene.with_channels(direct, irs, feed if with_feed else None)
    assert_allclose(
        *(evaluate(s, design).user_subcarrier_sinr_db for s in (carried, scene)), atol=1e-6
    )


def test_a_rate_is_judged_by_the_flat_sinr_that_gives_it():
    scene = site("corner", {"users.guarantee": "rate"})
    result = evaluate(scene, Design(*random_beams(scene)))
    bits = np.log2(1 + 10 ** (result.user_subcarrier_sinr_db / 10)).mean(axis=1)
    assert_allclose(result.user_margin_db, db(2**bits - 1) - 10, atol=1e-6)
    assert_allclose(result.rate_mbps, bits * 32 * 0.96)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (
            {"irs": []},
            r"targets.0: no path reaches \[11, 27, 1.2\].*blocked by walls.0 and walls.1",
        ),
        ({"irs.facing_deg": 310}, "irs.0, it faces away from the station"),
        ({"irs.facing_deg": 215}, r"irs.0, it faces away\)"),
        ({"station.facing_deg": 180}, "it is behind the station"),
        ({"users.positions_m.1": [20, 10, 1]}, "users.positions_m.1: no path"),
        ({"targets.extent_m": [6, 12, 0]}, "targets.0.extent_m: no path reaches"),
        ({"targets.extent_m": [20, 9, 9], "irs.elements": [90, 90]}, "past the limit of 400"),
    ],
)
def test_what_cannot_be_watched_is_refused_with_the_cause(overrides, words):
    with pytest.raises(InputError, match=words):
        model_of(site("corner", overrides))


@pytest.mark.parametrize(
    ("name", "extent_m"), [("corner", [6, 4, 0]), ("corner", [0, 3, 1]), ("hall", [1.5, 1, 0.5])]
)
def test_the_worst_of_a_box_is_as_low_as_random_points_find(name, extent_m):
    scene = site(name, {"targets.0.extent_m": extent_m, "irs.elements": [8, 12]})
    (precoders, phases), rng = random_beams(scene), np.random.default_rng(7)
    result, model = evaluate(scene, Design(precoders, phases)), build_site_model(scene)
    points_m = scene.targets[0].position_m + rng.uniform(-0.5, 0.5, (2000, 3)) * extent_m
    sampled_db = db(sinr_at(model, precoders, phases, points_m).min(axis=0))
    assert np.all(result.radar_sinr_db[:2] < sampled_db + 0.3)
    worst = result.areas[1]
    there = scene.replace({"targets.0.position_m": worst.position_m, "targets.extent_m": None})
    assert evaluate(there, Design(precoders, phases)).radar_sinr_db[1] == pytest.approx(
        worst.sinr_db
    )


@pytest.mark.parametrize("seed", range(20))
def test_holding_the_phases_changes_no_sinr(seed):
    scene = random_site(seed) if seed % 2 else random_scene(seed, cures=True)
    model = build_site_model(scene) if scene.physical else model_of(scene)
    phases = random_beams(scene)[1]
    small, basis = held(model, phases)
    precoders = complex_normal(np.random.default_rng(seed), *small.precoder_shape)
    assert_allclose(abs2(basis @ precoders).sum(), abs2(precoders).sum())
    for measure in (lambda *a: best_sinr(*a)[0], guaranteed_sinr):
        assert_allclose(
            measure(small, precoders, phases[:0]), measure(model, basis @ precoders, phases), 1e-6
        )


def test_a_thinned_band_has_about_the_sinr_of_the_whole():
    for scene in (site("corner"), random_scene(3, subcarriers=(32, 32), surfaces=(0, 0))):
        model, (precoders, phases) = model_of(scene), random_beams(scene)
        flat, kept = np.repeat(precoders[:1], 32, axis=0), np.arange(1, 32, 3)
        part = best_sinr(thinned(model, kept), flat[kept], phases)[0]
        assert_allclose(db(part), db(best_sinr(model, flat, phases)[0]), atol=0.5)


def _open_field(changes):
    """A box of 16 by 10 m in plain sight of one antenna, and a design that lights it evenly."""
    field = {"irs": [], "walls": [], "clutter": [], "users.count": 0, "ofdm.spacing_hz": 16e6}
    field |= {"station.tx_antennas": 1, "station.rx_antennas": [2, 2], "station.gain_dbi": 0}
    field["targets"] = [{"position_m": [0, 21, 2], "extent_m": [16, 10, 3]}]
    scene = site("corner", field | changes)
    return scene, Design(np.sqrt(scene.power_w)[:, None, None], [])


def test_a_still_target_is_worst_where_a_scatterer_stands_in_its_box():
    scene, design = _open_field({"clutter": [{"position_m": [1.3, 18.4, 1], "rcs": 10}]})
    assert evaluate(scene, design).radar_sinr_db[0] == pytest.approx(-10, abs=0.01)


def test_a_scatterer_just_under_a_box_leaves_a_dip_at_its_own_range():
    scene, design = _open_field({"clutter": [{"position_m": [1.3, 18.4, 0.4], "rcs": 10}]})
    steps_m = np.linspace(-0.1, 0.1, 41)
    floor_m = np.array([[1.3 + x, 18.4 + y, 0.5] for x in steps_m for y in steps_m])
    least = sinr_at(build_site_model(scene), design.precoders, np.zeros(0), floor_m).min()
    assert evaluate(scene, design).radar_sinr_db[0] < db(least) + 0.3


def test_a_shadow_thinner_than_the_grid_is_found():
    post = {"from_m": [0.15, 14], "to_m": [0.25, 14]}
    scene, design = _open_field({"walls": [post | {"loss_db": 10}]})
    far_end = {"targets.0.position_m": [0.2 * 26 / 14, 26, 0.5], "targets.0.extent_m": None}
    there_db = evaluate(scene.replace(far_end), design).radar_sinr_db
    assert evaluate(scene, design).radar_sinr_db == pytest.approx(there_db, abs=0.01)
    with pytest.raises(InputError, match="extent_m: no path reaches"):
        model_of(scene.replace({"walls": [post]}))
