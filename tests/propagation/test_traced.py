"""Hops rebuilt from one ray between centres, against sums over every pair of elements."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from mirrors import PLANES, ray_table, room, summed_channel, with_file

from dfrc_lib import Design, InputError, evaluate, link_budget
from dfrc_lib.analysis.coverage import Coverage
from dfrc_lib.arrays import complex_normal
from dfrc_lib.model.site import build_site_model
from dfrc_lib.propagation.legs import Legs
from dfrc_lib.views.plan import plot_plan
from dfrc_lib.views.site_plots import plot_coverage


def any_design(scene):
    rng = np.random.default_rng(0)
    shape = scene.ofdm.subcarriers, scene.station.tx_antennas, scene.streams
    return Design(1e-3 * complex_normal(rng, *shape), np.exp(6.3j * rng.random(scene.elements)))


def channel(scene, point, phases):
    site = build_site_model(scene).site
    return Legs(site, np.array([point], float))(phases)[:, 0, :, site.tx].sum(axis=1)


def error(found, right):
    return np.linalg.norm(found - right) / np.linalg.norm(right)


def test_direct_rays_in_single_precision_give_the_model_without_walls(tmp_path):
    scene, table = room(), ray_table(room(), depth=0)
    single = {k: np.float32(v) for k, v in table.items() if np.asarray(v).dtype.kind == "f"}
    traced = with_file(scene, tmp_path / "rays.npz", table | single)
    plain, rayed = (evaluate(one, any_design(scene)) for one in (scene, traced))
    assert rayed.radar_sinr_db == pytest.approx(plain.radar_sinr_db, abs=1e-3)
    assert rayed.user_subcarrier_sinr_db == pytest.approx(plain.user_subcarrier_sinr_db, abs=1e-2)


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_reflections_are_exact_across_both_arrays(tmp_path, depth):
    scene = with_file(room(), tmp_path / "rays.npz", ray_table(room(), depth=depth))
    phases = any_design(scene).phases
    for place in (scene.targets[0].position_m, scene.users.positions_m[0]):
        for weights in (phases, 1e4 * phases):  # the second lets the surfaces outweigh the rest
            right = summed_channel(scene, place, weights, depth=depth)
            assert error(channel(scene, place, weights), right) < 1e-7


@pytest.mark.parametrize(("depth", "bound"), [(1, 1e-7), (2, 0.02)])
def test_two_directions_are_exact_for_one_bounce_and_close_for_more(tmp_path, depth, bound):
    table = ray_table(room(), depth=depth)
    del table["vertices_m"]
    scene = with_file(room(), tmp_path / "rays.npz", table)
    place, phases = scene.targets[0].position_m, 1e4 * any_design(scene).phases
    right = summed_channel(scene, place, phases, depth=depth)
    assert error(channel(scene, place, phases), right) < bound


def test_each_ray_turns_as_if_the_target_had_moved(tmp_path):
    scene = room(ofdm__subcarriers=1, ofdm__look_interval_s=0.01)
    model = build_site_model(with_file(scene, tmp_path / "rays.npz", ray_table(scene)))
    phases, target = 30 * any_design(scene).phases, scene.targets[1]
    legs = model.watch.echoes.legs(phases)[0, 1, :, model.site.tx]
    looks = model.watch.turns[1, 0] @ legs
    for look, time_s in zip(looks, scene.ofdm.look_times_s, strict=True):
        place = target.position_m + time_s * np.array(target.velocities_mps[0])
        assert error(look, summed_channel(scene, place, phases)[0]) < 0.05
    assert error(looks[-1], looks[0]) > 0.5


def area(tmp_path):
    scene = room(targets__0__extent_m=[1, 1, 0])
    corners = np.array([[11.5, 6, 1.1], [12.5, 7, 1.1]])
    samples = [[x, y, 1.1] for x in corners[:, 0] for y in corners[:, 1]]
    table = ray_table(scene, PLANES[:2], samples=samples, boxes_m=corners[None], spacing_m=[1.0])
    return with_file(scene, tmp_path / "rays.npz", table)


def test_a_place_between_samples_gets_their_rays_moved(tmp_path):
    scene, place = area(tmp_path), [11.9, 6.7, 1.1]
    phases = 30 * any_design(scene).phases
    right = summed_channel(scene, place, phases, planes=PLANES[:2])
    assert error(channel(scene, place, phases), right) < 1e-7


def test_nothing_is_claimed_outside_what_was_traced(tmp_path):
    scene = area(tmp_path)
    levels = Coverage(scene, any_design(scene)).sinr_db(
        np.array([12.2, 12.6]), np.array([6.2]), 1.1
    )
    assert np.isfinite(levels[0, 0])
    assert np.isnan(levels[0, 1])


def test_a_budget_adds_up_over_many_rays(tmp_path):
    scene = room(irs__count=0, clutter=[], targets__count=1)
    traced = with_file(scene, tmp_path / "rays.npz", ray_table(scene))
    (path,) = link_budget(traced, any_design(scene)).targets[0].paths
    assert path.snr_db == pytest.approx(evaluate(traced, any_design(scene)).radar_sinr_db[0])


@pytest.mark.parametrize("point", [None, 2])
def test_a_target_that_no_ray_reaches_is_refused(tmp_path, point):
    table = ray_table(room(), depth=1)
    kept = table["point"] != point if point else table["point"] < 0
    columns = ("array", "point", "amplitude", "delay_s", "departure", "arrival", "vertices_m")
    table |= {name: table[name][kept] for name in columns}
    with pytest.raises(InputError, match=r"targets.0: no path .* blocked for every traced ray"):
        evaluate(with_file(room(), tmp_path / "rays.npz", table), any_design(room()))


def test_a_plot_hatches_what_was_not_traced(tmp_path):
    scene, ax = area(tmp_path), Figure().subplots()
    plot_coverage(ax, scene, any_design(scene), 0, points=2000)
    plot_plan(ax, scene)
    assert "traced every 1 m; hatched: not traced" in [text.get_text() for text in ax.texts]
    assert max(len(line.get_xdata()) for line in ax.lines) == 4  # a ray with two bounces
