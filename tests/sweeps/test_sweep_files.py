import warnings

import numpy as np
import pytest
from scenes import small_scene

from dfrc_lib import InputError, Sweep, load_scene, paper_scene, sweep
from dfrc_lib.errors import InputWarning
from dfrc_lib.files.rays import read_rays, save_rays
from dfrc_lib.files.scenes import write_scene
from dfrc_lib.scene.ray_set import RaySet
from dfrc_lib.sweeps.point import Outcome
from dfrc_lib.sweeps.spec import load_points
from dfrc_lib.sweeps.store import Store

pytestmark = pytest.mark.filterwarnings("error::dfrc_lib.errors.InputWarning")


def points(tmp_path, text):
    (tmp_path / "sweep.toml").write_text(f'scene = "paper"\n{text}', encoding="utf-8")
    return list(load_points(tmp_path / "sweep.toml", None)())


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ('"irs.elements"', "irs.elements"),
        ('"irs.elements"', '"IRS.Elements"'),
        ('"irs.elements"', 'irs."Elements"'),
        ('"irs.elements"', '" irs . elements"'),
        ('"irs.1.elements"', '"irs.01.elements"'),
        ('"irs.1.elements"', '"irs[1].elements"'),
        ('"irs.1".elements', 'irs."1.elements"'),
        ("station.power_dbw", "station.power_dbm"),
    ],
)
@pytest.mark.parametrize("table", ["vary", "set"])
def test_a_key_given_twice(tmp_path, table, first, second):
    with pytest.raises(InputError, match="given twice"):
        points(tmp_path, f"[{table}]\n{first} = 4\n{second} = 8")


@pytest.mark.parametrize(
    "keys",
    [
        '"irs.0.elements" = [4, 8]\n"irs.elements" = [5]',
        '"irs.0.elements" = [4, 8]\n"irs.0" = [{ elements = 5 }]',
        '"station.position_m.0" = [4, 8]\n"station.position_cm" = [[1, 2]]',
        '"station.power_dbw" = [4, 8]\n"station.total_power_dbm" = [30]',
        '"targets.rcs" = [4, 8]\n"targets.0.rcs" = [5]',
    ],
)
def test_a_varied_key_that_another_replaces(tmp_path, keys):
    with pytest.raises(InputError, match=r"line 3: .*has no effect"):
        points(tmp_path, f"[vary]\n{keys}")


def test_keys_that_overlap_in_part_or_with_the_set_table(tmp_path):
    (point,) = points(tmp_path, '[vary]\n"irs.elements" = [4]\n"irs.0.elements" = [5]')
    assert [surface.elements for surface in point.scene.irs] == [5, 4, 4]
    for fixed in ("power_dbw", "power_dbm", "total_power_dbm"):
        with pytest.warns(InputWarning, match=f"set.station.{fixed} has no effect"):
            (point,) = points(tmp_path, f"set.station.{fixed} = 7\nvary.station.power_dbw = [2]")
        assert point.scene.station.power_dbw == (2,)


def test_a_count_of_none_beside_the_entries_own_keys(tmp_path):
    found = points(tmp_path, "[vary]\nirs.count = [0, 1]\nirs.elements = [4, 8]")
    assert [point.scene.elements for point in found] == [0, 0, 4, 8]
    assert found[1].labels == {"irs.count": 0, "irs.elements": 8, "seed": 0}
    assert found[0].key == found[1].key


@pytest.mark.parametrize(
    ("typed", "seeds"),
    [
        ('"0..3"', [0, 1, 2, 3]),
        ("0-3", [0, 1, 2, 3]),
        ('["1 to 2", 7]', [1, 2, 7]),
        ('"0..10 step 4"', [0, 4, 8]),
        ("[10]", [10]),
        ("1", [1]),
    ],
)
def test_ranges_of_seeds(tmp_path, typed, seeds):
    assert [point.scene.seed for point in points(tmp_path, f"seeds = {typed}")] == seeds


def test_a_lone_seed_may_have_been_a_count(tmp_path):
    with pytest.warns(InputWarning, match='seeds = "0..9"'):
        assert [point.scene.seed for point in points(tmp_path, "seeds = 10")] == [10]


@pytest.mark.parametrize(
    ("key", "typed", "labels", "levels_dbw"),
    [
        ("power_dbw", "[-5,0, 5]", [-5, 0, 5], [-5, 0, 5]),
        ("power_dbw", '"-0.1..0.2 step 0.1"', [-0.1, 0, 0.1, 0.2], [-0.1, 0, 0.1, 0.2]),
        ("power_dbw", '["31 dBm", "10 W", ".5"]', [1, 10, 0.5], [1, 10, 0.5]),
        ("power_dbm", '[31, "1 W"]', [31, 30], [1, 0]),
    ],
)
def test_labels_are_numbers_in_their_columns_unit(tmp_path, key, typed, labels, levels_dbw):
    found = points(tmp_path, f"vary.station.{key} = {typed}")
    assert [point.labels[f"station.{key}"] for point in found] == labels
    assert [point.scene.station.power_dbw[0] for point in found] == levels_dbw


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('seeds = "0:9"', "line 2: seeds: write a range with both of its ends"),
        ('seeds = "9..0"', "never reaches its end"),
        ('seeds = "0..1e30"', "past the limit"),
        ('vary.targets.rcs = "0.5..2"', "needs a step"),
        ("vary.seeds = [1, 2]", "line 2: .*above the first table"),
        ("vary.station.power_dbm = [500]", "line 2: .*470.0 is past the limit"),
    ],
)
def test_bad_sweeps(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        points(tmp_path, text)


def test_a_scene_file_is_not_a_sweep(tmp_path):
    (tmp_path / "scene.toml").write_text('base = "paper"')
    with pytest.raises(InputError, match="dfrc solve"):
        sweep(tmp_path / "scene.toml", tmp_path / "out")


def test_another_sweep_keeps_the_earlier_table(tmp_path):
    def run(powers):
        vary = {"station.power_dbw": powers}
        sweep(Sweep(scene=small_scene(), phases="random", starts=1, vary=vary), tmp_path, jobs=1)
        return [(tmp_path / f"results.{end}").read_bytes() for end in ("csv", "png")]

    run([0])
    first = run([0, 5])  # an extended grid loses nothing, so nothing is set aside
    with pytest.warns(InputWarning, match="kept in results-1.csv"):
        second = run([5])
    assert [(tmp_path / f"results-1.{end}").read_bytes() for end in ("csv", "png")] == first
    assert first[0] != second[0]
    with warnings.catch_warnings(action="ignore"):
        for powers in ([0, 5], [5], [0]):
            run(powers)
    assert (tmp_path / "results-2.csv").read_bytes() == second[0]
    assert len(list(tmp_path.glob("results*.csv"))) == 3


def test_options_at_the_top_varied_and_as_an_argument(tmp_path):
    found = points(tmp_path, 'starts = 2\nvary.time_limit_min = [1, "30 s"]\nvary.solver = "Fast"')
    assert [(point.options.time_limit, point.options.starts) for point in found] == [
        (60, 2),
        (30, 2),
    ]
    assert found[1].labels == {"time_limit_min": 0.5, "solver": "fast", "seed": 0}
    assert found[0].key != found[1].key
    with pytest.raises(InputError, match="time_limit: the sweep varies it"):
        load_points(tmp_path / "sweep.toml", None, time_limit=5)
    limited = load_points(Sweep(scene="paper", set={"time_limit": 9}), None, time_limit=5)
    assert next(limited()).options.time_limit == 5


def test_a_point_that_ran_out_of_time_with_a_design_is_finished(tmp_path):
    store = Store(tmp_path)
    for status in ("time_limit", "interrupted"):
        store.put(status, Outcome(status, 3.0, files={".npz": b"design"}))
    assert store.finished("time_limit") and not store.finished("interrupted")


def test_a_point_carries_its_rays_and_writes_them_beside_its_scene(tmp_path):
    site = {"model.propagation": "physical", "irs": [], "users.count": 0}
    scene = paper_scene(site).replace({"clutter": [], "targets.position_m": [0, 30]})
    along = np.array([[0.0, 1, 0]])
    ray = [np.zeros(1, int), np.zeros(1, int), np.full(1, 1e-4j), np.full(1, 30 / 299792458)]
    turns, box = np.zeros((1, 0, 3)), np.full(1, -1)
    rays = RaySet(10e9, np.zeros((1, 3)), 30 * along, *ray, along, -along, turns, box)
    save_rays(rays, tmp_path / "Street.npz")
    write_scene(scene, tmp_path / "site.toml")
    (tmp_path / "sweep.toml").write_text('scene = "site.toml"\nvary.model.rays = ["Street.npz"]')
    (point,) = load_points(tmp_path / "sweep.toml", None)()
    assert point.scene.rays == rays and point.labels["model.rays"] == "Street.npz"
    (tmp_path / "Street.npz").unlink()
    write_scene(point.scene, tmp_path / "point.toml")
    assert read_rays(load_scene(tmp_path / "point.toml").model.rays) == rays
