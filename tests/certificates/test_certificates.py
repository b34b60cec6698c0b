from itertools import product

import dense
import numpy as np
import pytest
from scenes import random_design, random_scene, reference, small_scene

from dfrc_lib import solve
from dfrc_lib.arrays import abs2, complex_normal, db
from dfrc_lib.certificates import ceiling
from dfrc_lib.certificates.precoder_gap import precoder_gap_db
from dfrc_lib.model.metrics import best_filters, radar_sinr
from dfrc_lib.model.paper import build_model
from dfrc_lib.solvers.starts import zero_forcing


def brute_force_precoders_db(model, phases, filters, rng):
    """The best feasible worst slice that a shrinking random search finds, on dense matrices."""
    scene, best, level = model.scene, zero_forcing(model, phases), -np.inf

    def rows(x, w, velocity=(0, 0), delayed=True):
        band = dense.band(scene)
        return np.array(
            [w.conj() @ dense.response(scene, x, phases, f, velocity, delayed) for f in band]
        )

    seen = [
        (rows(scene.targets[t], w, v), rows(scene.clutter[0], w, delayed=False), abs2(w).sum())
        for (t, v), w in zip(scene.slices, filters, strict=True)
    ]
    for spread in np.geomspace(1, 1e-3, 150):
        batch = best + spread * complex_normal(rng, 1000, *best.shape) * rng.random((1000, 1, 1, 1))
        batch[0] = best
        batch /= np.sqrt(abs2(batch).sum(axis=(2, 3)) / model.power_w).clip(1)[..., None, None]
        heard = abs2(model.links.channels(phases) @ batch)
        own = heard.diagonal(0, 2, 3)
        surplus = own - model.min_sinr * (heard.sum(axis=3) - own + 1)
        surplus = surplus if model.every_subcarrier else surplus.sum(axis=1, keepdims=True)
        sinr = [
            abs2(t[:, None] @ batch).sum((1, 2, 3))
            / (abs2(c[:, None] @ batch).sum((1, 2, 3)) + len(best) * 1e-8 * norm)
            for t, c, norm in seen
        ]
        worst = np.where((surplus >= 0).all(axis=(1, 2)), np.min(sinr, axis=0), 0)
        best, level = batch[worst.argmax()], worst.max()
    return db(level)


@pytest.mark.parametrize("seed", range(8))
def test_precoder_gap_against_brute_force(seed):
    scene = random_scene(seed, subcarriers=(1, 2), elements=(2, 3), surfaces=(1, 1)).replace(
        {
            "station.tx_antennas": 2,
            "station.power_dbw": 0,
            "users": {"count": 2, "min_sinr_db": 3, "noise_dbm": 5},
            "users.guarantee": ("average", "every_subcarrier")[seed % 2],
            "clutter": [{"position_m": [9, 30]}],
        }
    )
    model, design = build_model(scene), solve(scene)
    phases, filters = design.phases, design.filters
    found_db = brute_force_precoders_db(model, phases, filters, np.random.default_rng(seed))
    assert found_db <= design.radar_sinr_db.min() + design.run.precoder_gap_db < found_db + 0.5
    poor = zero_forcing(model, phases)
    poor_db = db(radar_sinr(model, poor, phases, filters).min())
    assert found_db <= poor_db + precoder_gap_db(model, poor, phases, filters) < found_db + 1.5


@pytest.mark.parametrize("limit", [ceiling.MAX_MATRIX_ENTRIES, 4], ids=["joint", "by path"])
@pytest.mark.parametrize("seed", range(8))
def test_ceiling_against_a_grid_over_all_phases(seed, limit, monkeypatch):
    monkeypatch.setattr(ceiling, "MAX_MATRIX_ENTRIES", limit)
    scene = random_scene(seed, (2, 3), elements=(2, 2), surfaces=(1, 1), cures=True)
    target = scene.targets[0].model_dump()
    scene = scene.replace({"targets": [target], "ofdm.spacing_hz": scene.ofdm.carrier_hz / 8})
    model, circle = build_model(scene), np.exp(2j * np.pi * np.arange(10) / 10)

    def reach(phases):  # with a filter of its own on each subcarrier, which only helps
        matrices = [
            dense.response(scene, scene.targets[0], np.array(phases), f, scene.slices[0][1])
            for f in dense.band(scene)
        ]
        return np.mean(model.power_w * np.linalg.norm(matrices, 2, axis=(1, 2)) ** 2) / 1e-8

    found_db = db(max(map(reach, product(circle, repeat=2))))
    assert found_db <= ceiling.ceiling_db(model) < found_db + (2 if limit > 4 else 6)


@pytest.mark.parametrize("seed", range(10))
def test_ceiling_is_above_designs_without_clutter_or_users(seed):
    scene = random_scene(seed, (4, 12), (4, 24), (1, 3), cures=True)
    design = solve(scene.replace({"clutter": [], "users.count": 0, "irs.bits": None}), starts=3)
    assert design.radar_sinr_db.min() <= ceiling.ceiling_db(build_model(scene))


def test_ceiling_is_exact_for_one_path_on_one_subcarrier():
    scene = small_scene(ofdm__subcarriers=1, irs__count=1, targets__line_of_sight=False)
    design = solve(scene.replace({"clutter": [], "users.count": 0}))
    assert design.run.ceiling_db == pytest.approx(design.radar_sinr_db.min(), abs=5e-3)


def test_squint_tightens_the_ceiling_on_the_papers_scene():
    model = build_model(reference("paper"))
    assert db(ceiling.triangle_bound(model, 0)) == pytest.approx(62, abs=0.1)
    assert 49.48 < ceiling.ceiling_db(model) < 51


def test_gap_without_users_or_clutter_is_the_matched_filters_gain():
    model = build_model(small_scene(clutter=[], users__count=0, targets__velocities_mps=[[0, 0]]))
    precoders, phases, _ = random_design(model.scene)
    filters = best_filters(model, precoders, phases)
    responses = [
        dense.response(model.scene, model.scene.targets[0], phases, f)
        for f in dense.band(model.scene)
    ]
    matched = abs2(filters[0].conj() @ np.array(responses)).sum(axis=1) @ model.power_w / 4e-8
    gain_db = db(matched / radar_sinr(model, precoders, phases, filters)[0])
    assert gain_db <= precoder_gap_db(model, precoders, phases, filters) <= 1.011 * gain_db
