"""Hops and legs against closed forms and another program's values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal.windows import tukey
from sites import LIGHT, Dense, random_beams, random_site, site

from dfrc_lib import Scene
from dfrc_lib.arrays import abs2, db
from dfrc_lib.model.site import build_site_model
from dfrc_lib.propagation.legs import Legs
from dfrc_lib.propagation.walls import Walls

WAVE = LIGHT / 10e9


def panel(source_m, elements, **surface):
    """One isotropic antenna, and a surface at the origin that faces +y."""
    station = {"position_m": source_m, "facing_deg": 0, "tx_antennas": 1, "rx_antennas": 1}
    scene = Scene(
        model={"propagation": "physical"},
        ofdm={"carrier_hz": 10e9, "spacing_hz": 1e6, "subcarriers": 1},
        station=station | {"gain_dbi": 0, "power_dbw": 0, "noise_dbm": -90},
        irs=[{"position_m": [0, 0, 0], "facing_deg": 0, "elements": elements} | surface],
        targets=[{"position_m": [1, 1, 1]}],
    )
    return build_site_model(scene).site


def by_surface(place, point_m, phases=None):
    """The leg by the surface: flat, or with these phases."""
    legs = Legs(place, np.array([point_m], float))
    return legs(np.ones(place.scene.elements) if phases is None else phases)[0, 0, -1, 0]


def focused(place, point_m):
    legs = Legs(place, np.array([point_m], float))
    weights = np.zeros_like(legs(np.ones(place.scene.elements)))
    weights[:, :, -1] = 1
    return by_surface(place, point_m, np.exp(-1j * np.angle(legs.pull_back(weights))))


def test_a_flat_plate_has_the_cross_section_of_physical_optics():
    area_m2, range_m = (12 * WAVE / 2) * (20 * WAVE / 2), 3000
    received = abs2(by_surface(panel([0, range_m, 0], [12, 20]), [0, range_m + 1, 0]))
    rcs_m2 = received * (4 * np.pi) ** 3 * range_m**2 * (range_m + 1) ** 2 / WAVE**2
    assert rcs_m2 == pytest.approx(4 * np.pi * area_m2**2 / WAVE**2, rel=1e-3)


def test_a_large_surface_tends_to_a_mirror():
    source_m, point_m = [-0.3, 0.6, 0], [0.3, 0.6, 0]
    image = WAVE / (4 * np.pi * np.hypot(0.6, 1.2))

    def error_db(side, taper=np.ones):
        weights = np.outer(taper(side), taper(side)).ravel()
        return abs(db(abs2(by_surface(panel(source_m, [side, side]), point_m, weights)) / image**2))

    assert error_db(4) > 6 > error_db(60) > error_db(400)
    # What remains is the ripple of the sharp edge, which a soft one does not have.
    assert error_db(400, lambda side: tukey(side, 0.6)) < 0.02


def test_reciprocity():
    a, b = [2.0, 3.0, 1.0], [-4.0, 1.5, -0.5]
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(48))
    there, back = (
        by_surface(panel(x, [6, 8], tilt_deg=12), y, phases) for x, y in ((a, b), (b, a))
    )
    assert there == pytest.approx(back, rel=1e-9)


def test_far_away_a_leg_is_a_sum_of_plane_waves():
    sines, phases = np.array([0.5, -0.2]), np.exp(2j * np.pi * np.random.default_rng(1).random(16))
    cosines = np.sqrt(1 - sines**2)
    ends_m = 1e5 * np.column_stack([sines, cosines, [0, 0]])
    pattern = abs(phases @ np.exp(-1j * np.pi * np.arange(16) * sines.sum()))
    element = (WAVE / 2) ** 2 * np.sqrt(cosines.prod()) / (4 * np.pi * 1e10)
    leg = by_surface(panel(ends_m[0].tolist(), 16), ends_m[1], phases)
    assert abs(leg) == pytest.approx(element * pattern, rel=1e-3)


@pytest.mark.parametrize(("degrees", "sionna_db"), [(0, -93.21), (30, -93.81)])
def test_a_focused_surface_against_sionna_0_19(degrees, sionna_db):
    """Sionna's cell has a gain of 3 where the aperture rule gives pi, each way."""
    point_m = 10 * np.array([np.sin(np.deg2rad(degrees)), np.cos(np.deg2rad(degrees)), 0])
    gain_db = db(abs2(focused(panel([0, 20, 0], [16, 16]), point_m)))
    assert gain_db - 2 * db(np.pi / 3) == pytest.approx(sionna_db, abs=0.03)


@pytest.mark.parametrize("seed", range(12))
def test_interpolated_legs_equal_the_sums_on_every_subcarrier(seed):
    scene = random_site(seed, subcarriers=(40, 60), side=(6, 12))
    phases, dense = random_beams(scene)[1], Dense(scene)
    model, point_m = build_site_model(scene), scene.targets[0].position_m
    legs = model.watch.echoes.legs(phases)[:, 0].sum(axis=1)
    for side, array in ((model.site.tx, dense.tx), (model.site.rx, dense.rx)):
        expected = dense.summed(point_m, array, phases)[:, 0]
        assert_allclose(legs[:, side], expected, atol=1e-8 * abs(expected).max())
    assert all(len(feed.nodes_hz) < 40 for feed in model.site.feeds)


@pytest.mark.parametrize(
    ("end_m", "amplitude"),
    [
        ([0, 20, 1], 0.1),
        ([0, 10, 1], 1),  # it ends on the wall
        ([0, 20, 2], 0.1),  # at the wall's very top
        ([0, 20, 2.1], 1),
        ([10, 20, 1], 0.1),  # through its very end
        ([10.1, 20, 1], 1),
        ([0, 40, 1], 0),
    ],
)
def test_walls(end_m, amplitude):
    low = {"from_m": [-5, 10], "to_m": [5, 10], "height_m": 6, "loss_db": 20}
    scene = site("radar_equation", {"walls": [low, {"from_m": [-5, 30], "to_m": [5, 30]}]})
    assert Walls(scene).to_points(0, np.array([end_m])).gains.item() == pytest.approx(amplitude)
