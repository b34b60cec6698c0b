import shutil

import numpy as np
import pytest
from matlab import KINDS, save, save_v73
from numpy.testing import assert_allclose
from scenes import DATA, random_design, reference, small_scene
from scipy.io import loadmat

from dfrc_lib import Design, InputError, evaluate, load_design, load_scene, save_design, solve
from dfrc_lib.files import designs
from dfrc_lib.propagation.paper.users import user_channels
from dfrc_lib.sweeps.store import Store

SCENES = {
    "bits": {"irs__bits": 2},
    "ones": {"irs": [], "users__count": 0, "ofdm__subcarriers": 1, "station__rx_antennas": 1},
    "one user": {"users__count": 1, "irs__count": 1, "irs__elements": 1, "station__tx_antennas": 1},
}


@pytest.mark.parametrize("name", SCENES)
@pytest.mark.parametrize("suffix", [".npz", ".mat", "saved again as v7.3"])
def test_round_trip(tmp_path, name, suffix):
    design = solve(small_scene(**SCENES[name]), starts=1)
    path = tmp_path / ("d.npz" if suffix == ".npz" else "d.mat")
    save_design(design, path)
    if suffix.endswith("v7.3"):
        variables = {k: v for k, v in loadmat(path).items() if not k.startswith("_")}
        save_v73(path, {k: v.item() if v.dtype.kind == "U" else v for k, v in variables.items()})
    back = load_design(path)
    assert (back.scene, back.run) == (design.scene, design.run)
    assert np.array_equal(back.radar_sinr_db, design.radar_sinr_db)
    assert np.array_equal(back.user_sinr_db, design.user_sinr_db)


def test_a_design_needs_no_other_file(tmp_path):
    for name in ("lopsided.toml", "lopsided_users.npz"):
        shutil.copy(DATA / name, tmp_path)
    design = solve(load_scene(tmp_path / "lopsided.toml", {"irs.0.bits": 3}), starts=1)
    save_design(design, tmp_path / "d.npz")
    (tmp_path / "lopsided_users.npz").unlink()
    back = load_design(tmp_path / "d.npz")
    changed = evaluate(back.scene.replace({"model.clutter": "independent"}), back)
    with np.load(tmp_path / "d.npz", allow_pickle=False) as file:
        assert_allclose(changed.user_sinr_db, file["user_sinr_db"])
        assert_allclose(changed.radar_sinr_db.min(), file["independent_clutter_sinr_db"])
        assert_allclose(np.exp(2j * np.pi * file["phase_states"][:13] / 8), file["phases"][:13])
        assert str(tmp_path) not in file["scene"].item()


def test_drawn_channels_follow_a_new_seed():
    scene = solve(small_scene(), starts=1).scene
    assert user_channels(scene.replace({"seed": 1})) == user_channels(small_scene(seed=1))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("surfaces", [0, 2])
def test_a_bare_design_made_elsewhere(tmp_path, kind, surfaces):
    scene = small_scene(users__count=0, irs__count=surfaces)
    precoders, phases, _ = random_design(scene)
    variables = {"precoders": precoders.astype(np.complex64), "phases": phases[:, None]}
    result = evaluate(scene, load_design(save(tmp_path, kind, variables)))
    assert result.feasible
    expected = evaluate(scene, Design(precoders, phases)).radar_sinr_db
    assert_allclose(result.radar_sinr_db, expected, atol=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "upgrade"),
        ({"phases": np.ones(3)}, r"phases: the design has shape \(3,\).*\(8,\)"),
        ({"phases": np.full(8, np.nan)}, "phases: holds NaN"),
        ({"filters": np.zeros((5, 5))}, "filters: one is all zero"),
        ({"format_version": 1, "scene": "{"}, "damaged"),
    ],
)
def test_bad_designs(tmp_path, change, message):
    precoders, phases, _ = random_design(small_scene())
    path = save(tmp_path, "npz", {"precoders": precoders, "phases": phases} | change)
    with pytest.raises(InputError, match=message):
        evaluate(small_scene(), load_design(path))


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(design, stream, matlab):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    (tmp_path / "d.npz").write_bytes(b"old")
    monkeypatch.setattr(designs, "write_design", fail)
    with pytest.raises(InputError, match="No space"):
        save_design(Design(*random_design(reference("free_space"))), tmp_path / "d.npz")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_files_of_format_1_still_open():
    folder = DATA / "format1"
    with np.load(folder / "design.npz") as file:
        expected = file["radar_sinr_db"]
    for name in ("design.npz", "design.mat"):
        design = load_design(folder / name)
        assert design.feasible and design.run.status == "converged"
        assert_allclose(design.radar_sinr_db, expected, atol=1e-6)
        assert_allclose(evaluate(load_scene(folder / "scene.toml"), design).radar_sinr_db, expected)
    (record,) = (folder / "sweep" / "points").glob("*.json")
    row = Store(folder / "sweep").columns(record.stem)
    stored = load_design(folder / "sweep" / row["design"])
    assert stored.radar_sinr_db.min() == pytest.approx(row["radar_sinr_db"])


def test_matlab_gets_phase_states_as_doubles(tmp_path):
    scene = small_scene(irs__bits=2)
    design = Design(random_design(scene)[0], 1j ** np.arange(8), scene=scene)
    save_design(design, tmp_path / "d.mat")
    states = loadmat(tmp_path / "d.mat")["phase_states"]
    assert states.dtype == float and states.ravel().tolist() == [0, 1, 2, 3] * 2


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("users", [0, 1, 2])
def test_one_subcarriers_precoder_may_be_antennas_by_users(tmp_path, kind, users):
    scene = small_scene(ofdm__subcarriers=1, users__count=users)
    precoders, phases, _ = random_design(scene)
    path = save(tmp_path, kind, {"precoders": precoders[0], "phases": phases})
    expected = evaluate(scene, Design(precoders, phases)).radar_sinr_db
    assert evaluate(scene, path).radar_sinr_db == pytest.approx(expected)


@pytest.mark.parametrize("name", ["design.npz", "design.mat", "traced.npz"])
def test_format_2_opens(name):
    path = DATA / "format2" / name
    design, stored = load_design(path), loadmat(path) if name.endswith("mat") else np.load(path)
    assert stored["format_version"] == 2 and design.scene.physical and design.feasible
    assert design.radar_sinr_db == pytest.approx(stored["radar_sinr_db"].ravel(), abs=0.05)
    assert design.run.ceiling_db == stored["ceiling_db"]
    assert name == "traced.npz" or design.scene == load_scene(DATA / "format2" / "scene.toml")
