import tracemalloc

import numpy as np
import pytest
from scenes import random_design, random_scene, reference, small_scene

from dfrc_lib import paper_scene
from dfrc_lib.arrays import abs2, db
from dfrc_lib.certificates import ceiling, rows
from dfrc_lib.certificates.cost import estimated_seconds
from dfrc_lib.certificates.dual import Dual
from dfrc_lib.certificates.precoder_gap import precoder_gap_db
from dfrc_lib.model.metrics import filtered_rows, radar_sinr
from dfrc_lib.model.paper import build_model


@pytest.mark.parametrize("seed", range(10))
def test_the_dual_in_blocks_and_few_dimensions_is_the_dense_one(seed, monkeypatch):
    monkeypatch.setattr(rows, "BLOCK_ENTRIES", 1)
    monkeypatch.setattr(rows, "KEPT_ENTRIES", 0)
    scene = random_scene(seed, (3, 5), cures=True).replace({"station.tx_antennas": 40})
    model, design = build_model(scene), random_design(scene)
    dual = Dual(model, *design)
    assert dual.achieved == pytest.approx(radar_sinr(model, *design).min())
    multipliers = np.random.default_rng(seed).random(dual.slices + dual.sizes.size)
    assert dual.matrices(multipliers, 1.0).shape[-1] < 40

    target, clutter = filtered_rows(model, *design[1:])
    users, mu = model.links.channels(design[1]), multipliers[: dual.slices] * dual.noise
    nu = multipliers[dual.slices :].reshape(dual.sizes.shape) / dual.sizes
    nu = np.broadcast_to(nu, users.shape[:2])
    radar = np.einsum("p,pki,pkj->kij", mu / dual.achieved, target.conj(), target)
    radar -= np.einsum("p,pkqi,pkqj->kij", mu, clutter.conj(), clutter)
    forms = radar[:, None] + np.einsum("ku,us,kui,kuj->ksij", nu, dual.signs, users.conj(), users)
    top = np.linalg.eigvalsh(forms).max(axis=(1, 2)).clip(0) @ model.power_w
    assert dual.value(multipliers, dual.achieved) == pytest.approx(top - mu.sum() - nu.sum())


@pytest.mark.parametrize("guarantee", ["average", "every_subcarrier"])
def test_the_search_does_not_depend_on_the_blocks(guarantee, monkeypatch):
    model = build_model(small_scene(users__guarantee=guarantee))

    def start():
        dual = Dual(model, *random_design(model.scene))
        multipliers = dual.first_multipliers()
        return np.hstack([multipliers, *dual.smoothed(multipliers + 0.1, dual.achieved, 0.3)])

    whole = start()
    monkeypatch.setattr(rows, "BLOCK_ENTRIES", 1)
    assert np.allclose(start(), whole)


def test_many_antennas_and_subcarriers_need_little_memory():
    keys = {"irs": [], "clutter": [], "users": None, "targets": [{"position_m": [20, 20]}]}
    keys |= {"ofdm.subcarriers": 1024, "ofdm.spacing_hz": 3e4}
    scene = paper_scene(keys | {"station.tx_antennas": 256, "station.rx_antennas": 1})
    model, design = build_model(scene), random_design(scene)
    tracemalloc.start()
    gap_db, top_db = precoder_gap_db(model, *design), ceiling.ceiling_db(model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**26  # one antennas x antennas matrix for each subcarrier would be 2^30
    matched_db = db(256 * model.power_w @ abs2(model.targets.gains[:, 0, 0, 0]) / 1024)
    gain_db = matched_db - db(radar_sinr(model, *design)[0])
    assert top_db == pytest.approx(matched_db)
    assert gain_db <= gap_db <= 1.011 * gain_db


def test_progress_can_abandon_either_certificate():
    model, calls = build_model(small_scene()), []

    def tick():
        calls.append(None)
        if len(calls) % 10 == 0:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        ceiling.ceiling_db(model, progress=tick)
    with pytest.raises(TimeoutError):
        precoder_gap_db(model, *random_design(model.scene), progress=tick)


def test_the_quick_ceiling_is_the_looser_one():
    model = build_model(reference("paper"))
    assert ceiling.quick_ceiling_db(model) == pytest.approx(62, abs=0.1)
    assert ceiling.quick_ceiling_db(model) > ceiling.ceiling_db(model) + 10


def test_each_estimate_grows_with_what_its_certificate_works_on():
    def estimate(keys):
        return np.array(estimated_seconds(build_model(paper_scene(keys))))

    plain = estimate({})
    elements = estimate({"irs.elements": 400}) / plain
    users = estimate({"station.tx_antennas": 16, "users.count": 12}) / plain
    assert elements[0] > 3 and elements[1] == 1
    assert users[1] > 10 and users[0] < 1.1
