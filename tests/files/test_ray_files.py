"""The ray file, the scenes that it fits, and all that carries it."""

import pickle
import sys
from pathlib import Path
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest
from mirrors import ray_table, room, with_file

import dfrc_lib
from dfrc_lib import InputError, Sweep, evaluate, load_design, load_scene, save_design, solve
from dfrc_lib.files.rays import read_rays, save_rays
from dfrc_lib.files.samples import sampled_boxes
from dfrc_lib.files.scenes import write_scene
from dfrc_lib.files.tracing import strongest
from dfrc_lib.model.either import model_of
from dfrc_lib.sweeps.spec import load_points
from dfrc_lib.views.rays import rays_summary

STREET = Path(__file__).parents[2] / "book" / "site" / "street.npz"
TINY = {"users__count": 0, "ofdm__subcarriers": 2, "irs__count": 1, "targets__count": 1}


@pytest.fixture(scope="module")
def table():
    return ray_table(room(), depth=1)


@pytest.fixture
def scene(tmp_path, table):
    return with_file(room(), tmp_path / "rays.npz", table)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"station.position_m": [1, 1, 2.51]}, r"station.position_m is \[1, 1, 2.51\], 0.01 m"),
        ({"irs.1.position_m": [9, 12.5, 3]}, r"irs.1.position_m .* \[9, 12, 3\]"),
        ({"targets.1.position_m": [10.501, 3, 1.8]}, "targets.1.position_m"),
        ({"clutter.2.position_m": [5, 5, 1]}, "clutter.2.position_m"),
        ({"users.positions_m.1": [13, 3, 1]}, "users.positions_m.1"),
        ({"targets.0.extent_m": [1, 1, 0]}, "targets.0.extent_m"),
        ({"ofdm.carrier_hz": 5.9e9}, r"carrier_hz is 5.9e\+09, but was traced at 5.8e\+09"),
        ({"walls": [{"from_m": [0, 5], "to_m": [1, 5]}]}, "remove walls or model.rays"),
    ],
)
def test_what_moved_is_named(scene, change, message):
    for one in (scene, model_of(scene).scene):
        with pytest.raises(InputError, match=message):
            model_of(one.replace(change))


def test_all_but_places_and_carrier_may_change(scene, tmp_path):
    changes = {"irs": [scene.model_dump(exclude_none=True)["irs"][1]], "irs.facing_deg": 180}
    changes |= {"irs.elements": [3, 3], "users.count": 2, "station.power_dbw": -20}
    changed = scene.replace(changes | {"ofdm.subcarriers": 3, "clutter.count": 1})
    fresh = with_file(changed, tmp_path / "fresh.npz", ray_table(changed, depth=1))
    found, right = (model_of(one).links.channels(np.full(9, 1e3j)) for one in (changed, fresh))
    assert found == pytest.approx(right, rel=1e-9)


def test_a_scene_keeps_its_rays_until_a_file_is_named(scene):
    carrying = model_of(scene).scene
    changed = pickle.loads(pickle.dumps(carrying.replace({"seed": 4})))
    assert (changed.rays, changed.model.rays) == (carrying.rays, scene.model.rays)
    assert changed.rays is not None
    assert carrying.replace({"model.rays": scene.model.rays}).rays is None
    assert carrying.replace({"model.rays": None}) == room()


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_a_design_holds_its_rays_and_not_their_folder(tmp_path, table, suffix):
    design = solve(with_file(room(**TINY), tmp_path / "rays.npz", table), starts=1)
    save_design(design, path := tmp_path / f"design{suffix}")
    (tmp_path / "rays.npz").unlink()
    loaded = load_design(path)
    assert loaded.scene.model.rays == "rays.npz"
    assert loaded.scene.rays == design.scene.rays == read_rays(path)
    louder = loaded.scene.replace({"targets.rcs": 5})
    assert evaluate(louder, loaded).radar_sinr_db == pytest.approx(design.radar_sinr_db + 10)


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_a_traced_file_survives_both_formats(tmp_path, suffix):
    save_rays(rays := read_rays(STREET), path := tmp_path / f"copy{suffix}")
    assert read_rays(path) == rays


def test_a_sweep_carries_the_rays_and_knows_them_by_their_contents(scene, tmp_path, table):
    def points(one):
        return list(load_points(Sweep(scene=one, vary={"irs.count": [0, 1]}), None)())

    first, copy = points(scene), with_file(scene, tmp_path / "copy.npz", table)
    weaker = with_file(scene, scene.model.rays, table | {"amplitude": table["amplitude"] / 2})
    assert [p.key for p in points(copy)] == [p.key for p in first]
    assert points(weaker)[0].key != first[0].key
    assert points(first[1].scene)[1].key == first[1].key
    write_scene(first[1].scene, tmp_path / "point.toml")
    assert model_of(load_scene(tmp_path / "point.toml")).scene.rays == first[1].scene.rays
    with pytest.raises(InputError, match=r"carrier_hz is 6e\+09"):
        list(load_points(Sweep(scene=copy, vary={"ofdm.carrier_hz": [5.8e9, 6e9]}), None)())


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("rays_version", lambda v: 2, "upgrade"),
        ("rays_version", None, "is not a ray file"),
        ("delay_s", None, "needs a variable delay_s"),
        ("delay_s", lambda v: v - v.min(), "sooner than light"),
        ("delay_s", lambda v: v * 1e9, "in seconds"),
        ("delay_s", lambda v: v[1:], "has the shape"),
        ("amplitude", lambda v: v * np.nan, "NaN"),
        ("arrival", lambda v: -v, "arrival of the direct ray"),
        ("departure", lambda v: 2 * v, "unit vectors"),
        ("departure", lambda v: v.T, "has the shape"),
        ("point", lambda v: v + 1, "count from 0"),
        ("carrier_hz", lambda v: "high", "save float numbers"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, table, name, spoil, message):
    spoiled = {key: value for key, value in table.items() if key != name}
    np.savez(tmp_path / "bad.npz", **spoiled, **({name: spoil(table[name])} if spoil else {}))
    with pytest.raises(InputError, match=message):
        read_rays(tmp_path / "bad.npz")


def test_only_a_ray_file_is_written_over(tmp_path):
    np.savez(path := tmp_path / "design.npz", precoders=1, phases=1)
    with pytest.raises(InputError, match="is not a ray file"):
        dfrc_lib.trace(room(), "empty", path)
    assert np.load(path).files == ["precoders", "phases"]


def test_the_books_street_has_the_facades_of_the_example():
    scene = dfrc_lib.example_scene("corner", {"walls": [], "model.rays": str(STREET)})
    environment = model_of(scene.replace({"ofdm.subcarriers": 1})).site.environment
    images_m = environment.to_points(1, np.array([scene.targets[0].position_m])).images_m[0]
    for image_m in ([14, 28, 1.2], [14, 28, -1.2], [14, 20, 1.2], [-26, 28, 1.2]):
        assert np.count_nonzero(np.linalg.norm(images_m - image_m, axis=1) < 2e-3) == 1
    boxed = scene.replace({"targets.extent_m": [4, 3, 0]})
    assert "Sampled targets.0.extent_m every 0.5 m, at 63 points" in rays_summary(boxed)


def test_weak_rays_are_dropped_hop_by_hop():
    columns = {"array": np.array([0, 0, 0, 1, 1, 1]), "point": np.zeros(6, int)}
    columns |= {"amplitude": np.array([0.05, 1, 0.2, 0.01, 0.02, 0.03]), "delay_s": np.ones(6)}
    kept, lost = strongest(columns, 20, np.array([9, 9, 9, 2, 2, 2]))
    assert kept.tolist() == [1, 2, 5, 4]
    assert lost[[0, 3]] == pytest.approx([0.0025 / 1.0425, 1 / 14])


def test_a_box_is_sampled_to_its_corners():
    boxes_m, grids_m, steps_m = sampled_boxes(room(targets__0__extent_m=[2, 0.7, 0]), None, 0)
    assert (len(grids_m[0]), steps_m.tolist()) == (15, [0.5])
    assert grids_m[0][[0, -1]] == pytest.approx(boxes_m[0])
    assert len(sampled_boxes(room(targets__0__extent_m=[90, 90, 9]), None, 0)[1][0]) <= 400
    with pytest.raises(InputError, match="longer step"):
        sampled_boxes(room(targets__0__extent_m=[9, 9, 0]), 0.01, 0)


@pytest.mark.parametrize(
    ("llvm", "message"), [(None, '".[sionna]"'), (16, "libllvm19"), (-1, "libllvm19")]
)
def test_one_line_says_what_to_install(dfrc, monkeypatch, tmp_path, llvm, message):
    drjit = ModuleType("drjit")
    drjit.JitBackend, drjit.detail = object, SimpleNamespace(llvm_version=lambda: (llvm, 0, 0))
    monkeypatch.setitem(sys.modules, "drjit", drjit if llvm else None)
    write_scene(room(), tmp_path / "site.toml")
    done = dfrc("trace", "site.toml", "--environment", "empty", "--out", "rays.npz")
    (line,) = done.stderr.splitlines()
    assert (done.returncode, message in line) == (2, True)
    assert not (tmp_path / "rays.npz").exists()


def test_trace_refuses_before_it_needs_sionna():
    for scene, choices, message in (
        (dfrc_lib.paper_scene(), {}, "physical"),
        (dfrc_lib.example_scene("corner"), {}, "remove walls"),
        (room(), {"depth": -1}, "depth"),
    ):
        with pytest.raises(InputError, match=message):
            dfrc_lib.trace(scene, "empty", **choices)
