"""Each term against its textbook formula, written out here from the scene's numbers."""

import numpy as np
import pytest
from scenes import DATA

from dfrc_lib import Design, InputError, evaluate, link_budget, load_scene, paper_scene
from dfrc_lib.analysis.budget import detection_probabilities
from dfrc_lib.arrays import complex_normal, db

C = 299_792_458
FAR = {
    "ofdm.subcarriers": 1,
    "station.tilt_deg": 0,
    "station.position_m": [0, 0, 0],
    "irs": [{"position_m": [0, 300, 0], "facing_deg": 150, "elements": [8, 16], "loss_db": 2}],
    "targets": [{"position_m": [200, 300, 0], "rcs": 3}],
    "walls": [
        {"from_m": [50, 0], "to_m": [50, 200]},
        {"from_m": [100, 250], "to_m": [100, 350], "loss_db": 7},
    ],
    "clutter": [],
    "users.positions_m": [[200, 300, 0]],
    "users.gain_dbi": 4,
}


def site(name, overrides=None):
    return load_scene(DATA / "site" / f"{name}.toml", overrides)


def random_design(scene):
    rng = np.random.default_rng(1)
    shape = scene.ofdm.subcarriers, scene.station.tx_antennas, scene.streams
    return Design(0.01 * complex_normal(rng, *shape), np.exp(7j * rng.random(scene.elements)))


def focused(scene):
    """Plane-wave phases for FAR's surface, and the station's beam straight ahead."""
    along_m = (np.arange(16) - 7.5) * C / 28e9 / 2
    slope = np.sin(np.deg2rad(60)) - np.sin(np.deg2rad(30))
    phases = np.tile(np.exp(-2j * np.pi * 28e9 / C * along_m * slope), 8)
    return Design(np.full((1, 8, 1), np.sqrt(10 / 8)), phases)


def test_every_term_of_a_far_surface_is_the_textbook_one():
    scene = site("corner", FAR)
    budget, wavelength = link_budget(scene, focused(scene)), C / 28e9
    leg = {
        "spreading": 2 * db(wavelength**2 / (4 * np.pi) ** 2 / (300 * 200)),
        "walls": -7,
        "surface_gain": db(128**2 * np.pi**2 * np.cos(np.pi / 6) * np.cos(np.pi / 3)),
        "surface_loss": -2,
        "surface_focus": 0,
    }
    thermal_dbm = db(1.380649e-23 * 290 * 960e3 * 1e3)
    common = {"transmit_power": 40, "beam_share": 0, "transmit_antennas": db(8 * np.pi)}
    echo = {key: 2 * value for key, value in leg.items()} | {
        "cross_section": db(4 * np.pi * 3 / wavelength**2),
        "receive_antennas": db(8 * np.pi),
        "noise": -thermal_dbm - 7,
        "looks": db(8),
        "clutter": 0,
    }
    link = leg | {"receive_antennas": 4, "noise": -thermal_dbm - 9, "interference": 0}
    for found, terms in ((budget.targets[0], echo), (budget.users[0], link)):
        assert found.terms_db == pytest.approx(common | terms | {"other_paths": 0}, abs=1e-3)
        assert found.limited_by == "noise"
    assert [path.route for path in budget.targets[0].paths] == [("irs.0", "irs.0")]


def test_wasted_power_and_a_spoiled_focus_land_in_their_own_terms():
    scene = site("corner", FAR)
    design = focused(scene)
    design.precoders[0, :4] = 0  # half the antennas: half the power, and half of that this way
    design.phases[:32] *= -1  # a quarter of the elements cancels another quarter
    terms = link_budget(scene, design).targets[0].terms_db
    assert terms["transmit_power"] == pytest.approx(40 + db(0.5))
    assert terms["beam_share"] == pytest.approx(db(0.5), abs=1e-3)
    assert terms["surface_focus"] == pytest.approx(4 * db(0.5), abs=1e-2)


@pytest.mark.parametrize("name", ["hall", "corner", "corner_area", "radar_equation"])
def test_the_terms_add_up_to_what_evaluate_reports(name):
    scene = site(name)
    design = random_design(scene)
    budget, result = link_budget(scene, design), evaluate(scene, design)
    owners = np.array([target for target, _ in scene.slices])
    reported = [result.radar_sinr_db[owners == t].min() for t in range(len(scene.targets))]
    for one, level in zip(
        budget.targets + budget.users, [*reported, *result.user_sinr_db], strict=True
    ):
        assert sum(one.terms_db.values()) == pytest.approx(level, abs=1e-6) == one.sinr_db
        assert all(path.terms_db.get("surface_focus", 0) <= 1e-9 for path in one.paths)
    for worst in result.areas:
        assert budget.targets[0].position_m == worst.position_m


def test_a_path_alone_is_the_scene_without_the_others():
    scene = site("hall")
    design = random_design(scene)
    budget = link_budget(scene, design)
    bare = scene.replace(
        {
            "irs": [],
            "clutter": [],
            "targets": [
                scene.targets[1].model_dump(include={"position_m", "velocities_mps", "rcs"})
            ],
        }
    )
    alone = evaluate(bare, Design(design.precoders, np.zeros(0))).radar_sinr_db[0]
    paths = {path.route: path.snr_db for path in budget.targets[1].paths}
    assert len(paths) == 9 and paths["direct", "direct"] == pytest.approx(alone)
    clear = evaluate(scene.replace({"clutter": []}), design).radar_sinr_db
    for one in budget.targets:
        assert one.terms_db["clutter"] == pytest.approx(one.sinr_db - clear[one.slice], abs=1e-6)


def test_a_scatterer_on_top_of_a_still_target_is_what_limits_it():
    scene = site("radar_equation", {"clutter": [{"position_m": [0, 200, 10], "rcs": 1e5}]})
    target = link_budget(scene, random_design(scene)).targets[0]
    assert target.limited_by == "clutter"


def test_given_channels_have_one_term_for_the_channel():
    scene = site("corner", FAR).with_channels(np.full((1, 1, 8), 1e-5), np.zeros((1, 1, 128)))
    user = link_budget(scene, focused(scene)).users[0]
    assert user.terms_db["channel"] == pytest.approx(db(8e-10))
    assert sum(user.terms_db.values()) == pytest.approx(
        evaluate(scene, focused(scene)).user_sinr_db[0]
    )
    assert "spreading" not in user.terms_db


def test_a_silent_design_has_no_terms():
    scene = site("corner")
    design = random_design(scene)
    budget = link_budget(scene, Design(0 * design.precoders, design.phases), 1e-3)
    assert all(not one.terms_db and one.sinr_db == -np.inf for one in budget.targets + budget.users)
    assert budget.targets[0].detection_probability == pytest.approx(1e-3)


def test_the_detection_probabilities_match_trials():
    rng, trials, sinr = np.random.default_rng(0), 200_000, 10**0.8
    noise, fading = complex_normal(rng, 2, trials)
    threshold = np.quantile(abs(noise) ** 2, 1 - 1e-2)
    measured = [np.mean(abs(a * np.sqrt(sinr) + noise) ** 2 > threshold) for a in (1, fading)]
    assert detection_probabilities(8.0, 1e-2) == pytest.approx(measured, abs=0.01)
    assert detection_probabilities(13.2, 1e-6)[0] == pytest.approx(0.9, abs=0.005)  # the classic
    assert detection_probabilities(300.0, 1e-300) == pytest.approx((1, 1))


@pytest.mark.parametrize("rate", [0, 1, -1e-6, float("nan"), "1e-6", None])
def test_a_bad_rate_is_refused(rate):
    with pytest.raises(InputError, match="false_alarm"):
        link_budget(site("corner"), random_design(site("corner")), rate)


def test_a_paper_scene_is_refused():
    with pytest.raises(InputError, match="physical"):
        link_budget(paper_scene(), random_design(paper_scene()))
