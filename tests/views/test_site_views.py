import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from scenes import DATA

from dfrc_lib import Design, evaluate, example_scene, link_budget, load_design, load_scene, solve
from dfrc_lib.analysis.coverage import Coverage
from dfrc_lib.views import site_plots

SITE = DATA / "site"
PROBE = SITE / "corner_probe.npz"


@pytest.fixture(autouse=True)
def coarse_maps(monkeypatch):
    monkeypatch.setattr(site_plots, "MAP_POINTS", (300, 300))


@pytest.mark.parametrize("name", ["corner", "hall", "drone"])
def test_an_example_detects_its_targets(dfrc, name):
    Path("site.toml").write_text(dfrc("init", "--example", name).stdout)
    assert load_scene("site.toml") == example_scene(name)
    answer = json.loads(dfrc("solve", "site.toml", "--starts", 1, "--json").stdout)
    assert answer["feasible"] and not answer["warnings"]
    assert min(answer["detection_probability"]) > 0.999


def test_the_corner_needs_its_design():
    scene = example_scene("corner")
    target = link_budget(scene, solve(scene, phases="random", starts=1, certify=False)).targets[0]
    assert target.detection_probability < 1e-5
    assert [path.route for path in target.paths] == [("irs.0", "irs.0")]


def test_the_summary_and_the_json_hold_the_budget_the_area_and_the_warnings(dfrc):
    asked = "evaluate", SITE / "corner_area.toml", PROBE, "--set", "ofdm.look_interval_s=0.01"
    answer = json.loads(dfrc(*asked, "--false-alarm", 1e-3, "--json").stdout)
    (area,), (target,) = answer["areas"], answer["link_budget"]["targets"]
    assert sum(target["terms_db"].values()) == pytest.approx(answer["radar_sinr_db"][0])
    assert target["position_m"] == area["position_m"] and area["points_checked"] > 1000
    assert answer["link_budget"]["false_alarm"] == 1e-3
    assert target["detection_probability"] == pytest.approx(answer["detection_probability"][0])
    table = dfrc(*asked, "--plot", "p.png").stdout
    assert f"Warning: {answer['warnings'][0]}" in table and "points checked" in table
    rows = table[table.index("transmit power") :].splitlines()
    printed = [float(row.split()[-1]) for row in rows[: [r[2] for r in rows if r].index("=")]]
    assert sum(printed) == pytest.approx(area["sinr_db"], abs=0.05)
    assert imread("p.png").std() > 0.05


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("init", "--example", "street"), "corner, hall, drone"),
        (("solve", SITE / "corner.toml", "--false-alarm", 2), "between 0 and 1"),
        (("solve", "paper", "--false-alarm", 1e-3), "physical"),
    ],
)
def test_bad_options_get_one_line(dfrc, arguments, words):
    result = dfrc(*arguments)
    assert result.returncode == 2 and words in result.stderr and result.stderr.count("\n") == 1


def test_the_arrays_that_were_read_are_named(dfrc):
    paper = "evaluate", DATA / "paper.toml", DATA / "paper_probe.npz"
    assert "Channel arrays read: direct, irs\n" in dfrc(*paper).stdout
    assert "Channel arrays" not in dfrc("evaluate", "paper", DATA / "paper_probe.npz").stdout
    arrays = {"direct": (2, 32, 8), "irs": (2, 32, 768), "feed": (32, 768, 8)}
    np.savez("h.npz", **{name: np.full(shape, 1e-4) for name, shape in arrays.items()})
    settings = "--set", "users.channels=h.npz", "--plot", "p.png", "--json"
    answer = json.loads(dfrc("evaluate", SITE / "corner.toml", PROBE, *settings).stdout)
    assert answer["channels_read"] == ["direct", "irs", "feed"]


def test_the_map_is_what_evaluate_gives_a_target_moved_there():
    scene, design = load_scene(SITE / "corner.toml"), load_design(PROBE)
    x_m, y_m = np.array([2.0, 9.0, 14.0]), np.array([10.0, 28.0])
    levels_db = Coverage(scene, design).sinr_db(x_m, y_m, 1.2)
    assert np.isneginf(levels_db).tolist() == [[False, True, True], [False] * 3]
    for row, column in np.argwhere(np.isfinite(levels_db)):
        moved = scene.replace({"targets.0.position_m": [x_m[column], y_m[row], 1.2]})
        exact_db = evaluate(moved, design).radar_sinr_db.min()
        assert levels_db[row, column] == pytest.approx(exact_db, abs=0.3)


@pytest.mark.parametrize(
    ("name", "overrides", "panels"),
    [("radar_equation", {}, 2), ("corner", {"ofdm.subcarriers": 1, "irs.elements": 4}, 5)],
)
def test_a_bare_site_and_a_silent_design_are_drawn(name, overrides, panels):
    scene = load_scene(SITE / f"{name}.toml", overrides)
    shape = scene.ofdm.subcarriers, scene.station.tx_antennas, scene.streams
    design = Design(np.zeros(shape), np.ones(scene.elements))
    figure = site_plots.site_figure(scene, design, evaluate(scene, design))
    figure.draw_without_rendering()
    assert len(figure.axes) == panels
