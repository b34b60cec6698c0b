import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenes import DATA, random_design, random_scene, reference, small_scene

from dfrc_lib import Design, evaluate, load_design, paper_scene, solve
from dfrc_lib.analysis.patterns import station_pattern, surface_pattern
from dfrc_lib.arrays import db
from dfrc_lib.propagation.paper.geometry import arrays
from dfrc_lib.propagation.paper.users import clustered_channel, raised_cosine, user_channels


@pytest.mark.parametrize("probe", sorted(DATA.glob("*_probe.npz")), ids=lambda path: path.stem)
def test_probes(probe):
    result = evaluate(reference(probe.stem.removesuffix("_probe")), load_design(probe))
    with np.load(probe) as expected:
        for name in ("radar_sinr_db", "user_sinr_db", "user_subcarrier_sinr_db"):
            assert_allclose(getattr(result, name), expected[name], rtol=0, atol=1e-6)
        efficiency = np.log2(1 + 10 ** (expected["user_subcarrier_sinr_db"] / 10)).mean(axis=1)
    assert_allclose(result.spectral_efficiency_bps_hz, efficiency)


@pytest.mark.parametrize("seed", range(25))
def test_structured_model_equals_dense_matrices(seed):
    scene = random_scene(seed, cures=True)
    precoders, phases, filters = design = random_design(scene, seed)
    result = evaluate(scene, Design(*design))
    assert_allclose(result.radar_sinr_db, db(dense.radar_sinr(scene, *design)), atol=1e-7)
    other = scene.replace({"model.clutter": "independent"})
    expected = db(dense.radar_sinr(other, precoders, phases, filters).min())
    assert result.independent_clutter_sinr_db == pytest.approx(expected, abs=1e-7)
    channels = user_channels(scene)
    expected = dense.user_sinr(scene, channels.direct, channels.irs, precoders, phases)
    assert_allclose(result.user_sinr_db, db(expected), atol=1e-7)


@pytest.mark.parametrize("seed", range(15))
def test_invariances(seed):
    scene = random_scene(seed, cures=True)
    precoders, phases, filters = random_design(scene, seed)
    before = evaluate(scene, Design(precoders, phases, filters))
    louder = scene.replace(
        {
            "station.noise_dbm": scene.station.noise_dbm + 20,
            "users.noise_dbm": scene.users.noise_dbm + 20,
        }
    )
    after = evaluate(louder, Design(10j * precoders, phases, (2 - 3j) * filters))
    assert_allclose(after.radar_sinr_db, before.radar_sinr_db, atol=1e-8)
    assert_allclose(after.user_sinr_db, before.user_sinr_db, atol=1e-8)
    best = evaluate(scene, Design(precoders, phases)).radar_sinr_db
    assert np.all(best >= before.radar_sinr_db - 1e-9)


def test_free_space_closed_form():
    scene = reference("free_space")
    steering = np.array([dense.steering(scene, f)[1](scene.targets[0]) for f in dense.band(scene)])
    receive_gain = np.linalg.eigvalsh(steering.T @ steering.conj() / 32)[-1]
    expected = db(10**0.1 * 5 * receive_gain * 1e-3 * (2 * np.hypot(20, 20)) ** -3.2 / 1e-8)
    for solver in ("fast", "paper"):
        assert_allclose(solve(scene, solver).radar_sinr_db, expected, atol=2e-3)


def test_band_is_centred_and_tops_out_where_the_paper_says():
    assert paper_scene().ofdm.frequencies_hz[[0, 15, -1]].tolist() == [9.7e9, 10e9, 10.32e9]


def test_drawn_channel_equals_the_double_sum():
    tx, rng = arrays(small_scene())[0], np.random.default_rng(4)
    gains = (rng.standard_normal(3) + 1j * rng.standard_normal(3)) / np.sqrt(2)
    angles, delays = rng.uniform(0, 2 * np.pi, 3), rng.uniform(0, 4, 3)
    expected = np.zeros((4, 5), complex)
    for gain, angle, delay in zip(gains, angles, delays, strict=True):
        for k, d in np.ndindex(4, 4):
            t = d - delay
            pulse = np.sinc(t) * np.cos(np.pi * t) / (1 - 4 * t**2)
            expected[k] += gain * tx.steering(angle)[k] * pulse * np.exp(-2j * np.pi * k * d / 4)
    assert_allclose(clustered_channel(tx, 3, np.random.default_rng(4)), expected)
    assert_allclose(raised_cosine(np.array([0, 0.5, -0.5, 1])), [1, 0.5, 0.5, 0], atol=1e-15)


def test_schemes_share_their_draws():
    full, fewer = (user_channels(small_scene(irs__count=n, users__count=n)) for n in (2, 1))
    assert np.array_equal(fewer.direct, full.direct[:1])
    assert np.array_equal(fewer.irs, full.irs[:1, :, :4])
    assert not np.allclose(full.direct, user_channels(small_scene(seed=1)).direct)


def test_the_geometric_feed_given_as_a_matrix_changes_nothing():
    scene = small_scene(model__irs_gain="normalized")
    channels, design = user_channels(scene), Design(*random_design(scene))
    before = evaluate(scene, design)
    for factor, same in ((1, True), (2, False)):
        fed = scene.with_channels(channels.direct, channels.irs, factor * dense.feed(scene))
        after = evaluate(fed, design)
        assert np.allclose(after.user_sinr_db, before.user_sinr_db) == same
        assert_allclose(after.radar_sinr_db, before.radar_sinr_db)


def test_patterns_peak_where_they_are_steered():
    scene, angles = small_scene(irs__elements=16), np.arange(-90, 91)
    tx, _, surfaces = arrays(scene)
    pattern = station_pattern(scene, tx.steering(np.radians(-20)).conj()[..., None], angles)
    assert angles[pattern.argmax(axis=1)].tolist() == [-20] * 4
    focus = (surfaces[1].toward((0, 0)) * surfaces[1].steering(np.radians(10)))[0].conj()
    pattern = surface_pattern(scene, np.concatenate([np.ones(16), focus]), 1, angles)[0]
    assert (angles[pattern.argmax()], pattern.max()) == (10, pytest.approx(256))


def test_each_missed_constraint_is_reported():
    scene = small_scene(irs__bits=1)
    precoders, phases, _ = random_design(scene)
    result = evaluate(scene, Design(2 * precoders, 0.5 * phases))
    assert not result.feasible
    for words in ("user 0 is", "exceed the power, by up to 6.02 dB", "modulus", "states"):
        assert any(words in violation for violation in result.violations)
