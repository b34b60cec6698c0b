import numpy as np
import pytest

from dfrc_lib import example_scene, paper_scene
from dfrc_lib.analysis.cautions import cautions
from dfrc_lib.files.examples import EXAMPLES

ALONG = np.array([17, -8, -2.8]) / np.linalg.norm([17, -8, -2.8])
"""From the corner's surface to its pedestrian, 19.0 m. The feed is 36.2 m."""


def moving(speed_mps):
    return {"targets.0.velocities_mps": [(speed_mps * ALONG).tolist()]}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_have_none(name):
    assert cautions(example_scene(name)) == []


@pytest.mark.parametrize(
    ("inside", "outside", "words"),
    [
        ({"ofdm.spacing_hz": 2.7e6}, {"ofdm.spacing_hz": 2.73e6}, "unambiguous range of 54.91"),
        (
            {"ofdm.spacing_hz": 2.7e6},
            {"ofdm.spacing_hz": 2.7e6, "targets.0.extent_m": [2, 0, 0]},
            "unambiguous range",
        ),
        (moving(5.3), moving(-5.4), "unambiguous speed of 5.35"),
        (
            moving(4) | {"ofdm.subcarriers": 2400, "ofdm.looks": 256},
            moving(4) | {"ofdm.subcarriers": 2500, "ofdm.looks": 256},
            "crosses a range cell",
        ),
        (moving(64) | {"ofdm.looks": 1}, moving(65) | {"ofdm.looks": 1}, "leak"),
        ({"irs.facing_deg": 110}, {"irs.facing_deg": 0}, "faces away from the station"),
        ({"irs.facing_deg": 200}, {"irs.facing_deg": 210}, "reaches no target (it faces away)"),
        ({}, {"irs.position_m": [25, 35, 4]}, "feed is blocked by walls.0"),
    ],
)
def test_each_warning_begins_at_its_limit(inside, outside, words):
    assert cautions(example_scene("corner", inside)) == []
    (found,) = cautions(example_scene("corner", outside))
    assert words in found


def test_a_users_gain_does_not_apply_to_given_channels():
    scene = example_scene("corner", {"ofdm.subcarriers": 1, "users.gain_dbi": 3})
    assert cautions(scene) == []
    (found,) = cautions(scene.with_channels(np.ones((2, 1, 16)), np.ones((2, 1, 3072))))
    assert found.startswith("users.gain_dbi")


def test_the_papers_arrays_name_what_is_behind_them():
    (found,) = cautions(paper_scene({"irs.1.facing_deg": 0}))
    assert found.startswith("irs.1 has the station, targets.0, clutter.0, clutter.1 behind")
    (found,) = cautions(paper_scene({"clutter.0.position_m": [5, -5]}))
    assert found.startswith("station has clutter.0 behind")
