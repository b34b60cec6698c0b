import numpy as np
import pytest
from sites import site

from dfrc_lib import InputError, paper_scene


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("targets.exponents", [2, 2, 2, 2]),
        ("targets.line_of_sight", True),
        ("model.irs_gain", "printed"),
        ("model.clutter", "independent"),
        ("model.reference_loss_db", 30),
        ("users.clusters", 15),
    ],
)
def test_a_site_refuses_the_papers_keys_by_name(key, value):
    with pytest.raises(InputError, match=f"{key.split('.')[1]}: belongs to the paper's model"):
        site("corner", {key: value})


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("walls", [{"from_m": [0, 1], "to_m": [1, 1]}]),
        ("station.tilt_deg", 0),
        ("station.position_m", [0, 0, 1]),
        ("station.tx_antennas", [2, 4]),
        ("irs.spacing_m", [0.01, 0.01]),
        ("irs.loss_db", 1),
        ("targets.extent_m", [1, 1]),
    ],
)
def test_the_papers_model_refuses_a_sites_keys_by_name(key, value):
    with pytest.raises(InputError, match=f"{key.split('.')[-1]}.*physical"):
        paper_scene({key: value})


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"station.gain_dbi": 2}, "at least 3.1"),
        ({"irs.elements": [2, 0]}, "rows and columns"),
        ({"irs.elements": [1024, 1024]}, "past the limit"),
        ({"users.count": 3}, "positions_m has 2"),
        ({"walls.0.to_m": [4, 0]}, "same as from_m"),
        ({"station.power_dbw": 0, "station.total_power_dbm": 30}, "keep one of the two"),
    ],
)
def test_bad_sites(overrides, words):
    with pytest.raises(InputError, match=words):
        site("corner", overrides)


def test_a_key_displaces_its_alternative():
    scene = paper_scene({"station.total_power_dbm": 30, "users.noise_figure_db": 10})
    assert scene.power_w == pytest.approx(np.full(32, 1 / 32)) and scene.station.power_dbw is None
    assert scene.noise_w(scene.users) == pytest.approx(1.380649e-23 * 290 * 20e6 * 10)
    assert scene.replace({"station.power_dbm": 30}).power_w == pytest.approx(np.ones(32))
    assert site("hall", {"station.total_power_w": 2.1}).power_w == pytest.approx(np.full(21, 0.1))


def test_users_follow_their_positions():
    assert site("hall", {"users.count": 2}).users.min_sinr_db == (15, 8)
    assert site("corner", {"users.positions_m": [[1, 9]]}).users.positions_m == ((1, 9, 0),)
    assert site("corner", {"users.count": 0}).streams == 1


def test_rows_and_columns_survive_a_change_and_tell_scenes_apart():
    scene = site("corner").replace({"seed": 1})
    assert scene.irs[0].elements.shape == (24, 32) and scene.elements == 768
    assert scene != scene.replace({"irs.elements": [32, 24]})


def test_a_paper_scene_becomes_a_site_without_the_keys_that_it_left_at_their_defaults():
    placed = {"users.positions_m": [[5, 9]], "irs.count": 1, "clutter": []}
    scene = paper_scene({"model.propagation": "physical"} | placed)
    assert scene.physical and scene.users.count == 1 and scene.irs[0].position_m == (48, 40, 0)
