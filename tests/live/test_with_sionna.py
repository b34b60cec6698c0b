"""Checks against the real Sionna RT. ``tools/live_sionna.sh`` runs them, and lets none skip."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from mirrors import C, room

from dfrc_lib import InputError, evaluate, example_scene, load_scene, solve, trace
from dfrc_lib.arrays import abs2, db
from dfrc_lib.files.rays import read_rays
from dfrc_lib.files.sionna_rt import Tracer
from dfrc_lib.model.environment import environment_of
from dfrc_lib.model.site import build_site_model
from dfrc_lib.propagation.hops import delayed, feed_hop, planar_arrays
from dfrc_lib.propagation.legs import Legs

pytestmark = pytest.mark.skipif(
    not (find_spec("sionna") or os.environ.get("DFRC_REQUIRE_SIONNA")), reason="needs Sionna RT"
)
STREET = Path(__file__).parents[2] / "book" / "site" / "street.xml"
QUICK = {"launched": 100_000, "map_points": 0}
GROUND = """<scene version="2.1.0">
  <bsdf type="itu-radio-material" id="soil">
    <string name="type" value="concrete"/><float name="thickness" value="5"/>
  </bsdf>
  <shape type="rectangle" id="ground">
    <transform name="to_world"><scale value="500"/></transform><ref id="soil" name="bsdf"/>
  </shape>
</scene>"""


def direct_channels(scene, points_m):
    """(subcarriers, points, tx antennas), without the surfaces."""
    site = build_site_model(scene).site
    return Legs(site, np.array(points_m, float)).direct[..., site.tx].sum(axis=2)


def correlation(first, second):
    return abs(np.vdot(first, second)) / np.linalg.norm(first) / np.linalg.norm(second)


def test_empty_space_is_the_physical_model(record_property):
    """The first surface is 1.6 m from the station, and a user is straight below it."""
    scene = room(irs__0__elements=[12, 20], users__positions_m=[[4, 9, 1], [1.2, 2.6, 0.4]])
    scene = scene.replace({"station.gain_dbi": 0, "targets.0.extent_m": [1, 1, 0]})
    design = solve(scene.replace({"targets.0.extent_m": None}), starts=1, certify=False)
    plain, traced = (evaluate(one, design) for one in (scene, trace(scene, "empty", **QUICK)))
    for name in ("radar_sinr_db", "user_subcarrier_sinr_db"):
        gap_db = abs(getattr(plain, name) - getattr(traced, name)).max()
        record_property(f"{name} differs by", gap_db)
        assert gap_db < 0.01


def test_a_ground_plane_gives_the_two_ray_formula(tmp_path, record_property):
    (tmp_path / "ground.xml").write_text(GROUND)
    ranges_m = np.array([0, 2, 5, 12, 30, 80, 200])
    places_m = [[1 + along_m, 1, 1.5] for along_m in ranges_m]
    single = {"station__tx_antennas": 1, "station__gain_dbi": 0, "irs__count": 0}
    scene = room(**single, users__positions_m=places_m)
    found = direct_channels(trace(scene, tmp_path / "ground.xml", **QUICK), places_m)[..., 0]
    straight_m, bounced_m = np.hypot(ranges_m, 2.5 - 1.5), np.hypot(ranges_m, 2.5 + 1.5)
    # Concrete by ITU-R P.2040, and Fresnel's coefficient for vertical polarization.
    permittivity = 5.24 - 1j * 0.0462 * 5.8**0.7822 / (2 * np.pi * 5.8e9 * 8.8541878e-12)
    sine, root = 4 / bounced_m, np.sqrt(permittivity - (ranges_m / bounced_m) ** 2)
    fresnel = (permittivity * sine - root) / (permittivity * sine + root)
    waves_m = C / scene.ofdm.frequencies_hz[:, None]
    right = sum(
        factor * waves_m / (4 * np.pi * r_m) * np.exp(-2j * np.pi * r_m / waves_m)
        for factor, r_m in ((1, straight_m), (fresnel, bounced_m))
    )
    record_property("dB apart", abs(db(abs2(found / right))).max())
    assert abs(found / right - 1).max() < 0.005


def sionna_cfr(scene, array, ends, **choices):
    """(subcarriers, receiving elements, antennas): Sionna tracing every pair of elements itself."""
    tracer = Tracer(str(STREET), scene.ofdm.carrier_hz, "diffraction" in choices)
    rt, world, wave_m = tracer.rt, tracer.scene, C / scene.ofdm.carrier_hz

    def placed(device, name, one):
        yaw, pitch = np.arctan2(one.normal[1], one.normal[0]), -np.arcsin(one.normal[2])
        world.add(device(name, one.centre_m.tolist(), [float(yaw), float(pitch), 0.0]))
        (rows, columns), (vertical, horizontal) = one.shape, np.divide(one.spacing_m, wave_m)
        sizes = {"num_rows": rows, "num_cols": columns, "vertical_spacing": vertical}
        return rt.PlanarArray(
            **sizes, horizontal_spacing=horizontal, pattern="iso", polarization="V"
        )

    def our_order(one):  # Sionna numbers column by column, from the top
        return np.arange(np.prod(one.shape)).reshape(one.shape[::-1]).T[::-1].ravel()

    world.tx_array = placed(rt.Transmitter, "tx", array)
    for index, end in enumerate(ends):
        world.rx_array = placed(rt.Receiver, f"rx-{index}", end)
    paths = rt.PathSolver()(world, synthetic_array=False, samples_per_src=30_000, **choices)
    offsets_hz = (scene.ofdm.frequencies_hz - scene.ofdm.carrier_hz).tolist()
    cfr = paths.cfr(offsets_hz, normalize_delays=False, normalize=False, out_type="numpy")
    return cfr[:, our_order(ends[0]), 0][:, :, our_order(array), 0].transpose(0, 3, 1, 2)


def test_the_street_agrees_with_sionnas_own_full_arrays(record_property):
    changes = {"walls": [], "station.gain_dbi": 0, "ofdm.subcarriers": 16, "ofdm.spacing_hz": 3e6}
    changes |= {"irs.elements": [3, 4], "irs.spacing_m": 0.11}  # as large as the whole surface
    scene = example_scene("corner", changes | {"model.rays": str(STREET.with_suffix(".npz"))})
    station, _, (surface,) = planar_arrays(scene)
    places_m = [t.position_m for t in (*scene.targets, *scene.clutter)]
    places_m += scene.users.positions_m
    points = [
        replace(station, centre_m=np.array(p), axes=np.eye(3)[::-1], shape=(1, 1)) for p in places_m
    ]
    theirs = [*sionna_cfr(scene, station, points)[:, :, 0], *sionna_cfr(scene, station, [surface])]
    ours = list(direct_channels(scene, places_m).swapaxes(0, 1))
    rays, band_hz = environment_of(scene)[1].to_station(1), scene.ofdm.frequencies_hz
    isotropic = replace(surface, gain_dbi=0)
    hops = (feed_hop(isotropic, station, rays, ray) for ray in range(rays.gains.size))
    ours.append(sum(a * delayed(band_hz, r_m) for a, r_m in hops) * C / band_hz[:, None, None])
    found = [correlation(a, b) for a, b in zip(ours, theirs, strict=True)]
    record_property("correlations", np.round(found, 5).tolist())
    assert min(found) >= 0.99
    for a, b in zip(ours, theirs, strict=True):
        assert abs(db(abs2(a).sum() / abs2(b).sum())) < 0.3


def test_the_books_ray_file_is_what_its_street_gives():
    stored = read_rays(STREET.with_suffix(".npz"))
    fresh = trace(load_scene(STREET.with_suffix(".toml")), STREET, **QUICK).rays

    def levels_db(rays):
        own = rays.box[rays.point] < 0
        powers = np.bincount((99 * rays.array + rays.point)[own], abs2(rays.amplitude[own]))
        return db(powers[powers > 0])

    assert levels_db(fresh) == pytest.approx(levels_db(stored), abs=0.2)


def test_diffraction_reaches_into_a_shadow_and_a_seed_repeats():
    scene = example_scene("corner", {"walls": [], "irs": [], "users.count": 0, "clutter": []})
    choices = QUICK | {"depth": 1, "refraction": False}
    scene = scene.replace({"targets.position_m": [24, 26, 1.2]})
    with pytest.raises(InputError, match="blocked for every traced ray"):
        solve(trace(scene, STREET, **choices))
    first, second = (trace(scene, STREET, **choices, diffraction=True).rays for _ in range(2))
    assert first == second
    assert np.linalg.norm(first.vertices_m[:, 0, :2] - [6, 24], axis=1).min() < 0.01


def test_a_bad_environment_is_named(tmp_path):
    (tmp_path / "torn.xml").write_text("<scene")
    for scene, environment, message in (
        (room(), "munic", "did you mean munich"),
        (room(), tmp_path / "none.xml", "is not a file"),
        (room(), tmp_path / "torn.xml", "cannot load"),
        (room(ofdm__carrier_hz=60e9), STREET, "no data at 6e"),
    ):
        with pytest.raises(InputError, match=message):
            trace(scene, environment)


@pytest.mark.parametrize("environment", ["simple_street_canyon", "munich"])
def test_the_commands_run_in_another_folder(tmp_path, environment):
    def dfrc(*words):
        command = [sys.executable, "-m", "dfrc_lib", *words]
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE).stdout

    shutil.copy(Path(__file__).with_name(f"{environment}.toml"), tmp_path / "site.toml")
    dfrc("trace", "site.toml", "--environment", environment, "--out", "rays.npz")
    solving = "--set", "model.rays=rays.npz", "--plot", "design.png", "--json", "--starts", "1"
    assert json.loads(dfrc("solve", "site.toml", *solving))["feasible"]
    assert (tmp_path / "design.png").stat().st_size > 20_000
    assert len(read_rays(tmp_path / "rays.npz").outline_m)
