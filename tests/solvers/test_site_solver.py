import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenes import small_scene
from sites import BEST_KNOWN_DB, random_beams, random_site, site

from dfrc_lib import InfeasibleError, InputError, solve
from dfrc_lib.arrays import db
from dfrc_lib.model.either import best_sinr, model_of
from dfrc_lib.model.matched import sinr_at
from dfrc_lib.model.site import build_site_model
from dfrc_lib.solvers.fast import wide
from dfrc_lib.solvers.fast.site_terms import SiteTerms
from dfrc_lib.solvers.fast.user_terms import UserTerms


@pytest.mark.parametrize("seed", range(24))
def test_every_gradient_of_a_site(seed):
    scene, rng = random_site(seed, side=(6, 8)), np.random.default_rng(seed)
    scene = scene.replace(
        {"walls": [{"from_m": [-50, 2], "to_m": [50, 2], "height_m": 3, "loss_db": 40}]}
    )
    model, (precoders, phases) = build_site_model(scene), random_beams(scene)
    if seed % 3 == 0:
        points_m = model.watch.points_m[0] + rng.uniform(-1, 1, (9, 3))
        model = model.watching(points_m, rng.integers(len(scene.targets), size=9))
    radar = SiteTerms(model)
    assert radar(precoders, phases, False)[0].min() == pytest.approx(
        np.log(best_sinr(model, precoders, phases)[0].min()), abs=1e-5
    )
    terms = [lambda *point: radar(*point, 0.7)] + [UserTerms(model)] * bool(scene.users.count)
    for function in terms:
        values, pull_back = function(precoders, phases, True)
        weights = rng.random(values.shape)
        slopes = pull_back(weights)
        for part, step in enumerate(random_beams(scene, 1)[: 1 + bool(scene.irs)]):
            ends = [[precoders, phases] for _ in range(2)]
            ends[0][part], ends[1][part] = ends[0][part] + 1e-4 * step, ends[1][part] - 1e-4 * step
            ahead, behind = (np.vdot(weights, function(*end, False)[0]) for end in ends)
            slope = 2 * (slopes[part] * step).real.sum() if slopes[part].size else 0
            assert slope == pytest.approx((ahead - behind) / 2e-4, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("name", ["radar_equation", "corner", "hall"])
def test_reference_sites(name):
    design = solve(site(name))
    assert design.feasible and design.filters is None and design.run.precoder_gap_db is None
    assert BEST_KNOWN_DB[name] - 0.3 < design.radar_sinr_db.min() <= design.run.ceiling_db
    assert any("no precoder gap" in note for note in design.run.notes)


def test_the_ceiling_is_reached_with_one_antenna_and_one_leg():
    one = {"station.tx_antennas": 1, "station.rx_antennas": 1, "ofdm.subcarriers": 1}
    design = solve(site("corner", one | {"clutter": [], "users.count": 0}), starts=1)
    assert design.run.ceiling_db - design.radar_sinr_db.min() == pytest.approx(0.005, abs=0.005)


@pytest.mark.parametrize("seed", range(20))
def test_random_sites(seed):
    scene = random_site(seed)
    try:
        design = solve(scene, starts=1)
    except InputError as error:
        assert "no path reaches" in str(error)
    except InfeasibleError as error:
        assert max(error.shortfall_db) > 0
    else:
        assert design.feasible and -np.inf < design.radar_sinr_db.min() <= design.run.ceiling_db


def test_an_area_is_covered_between_its_points():
    scene = site("corner_area")
    design, rng = solve(scene, starts=3), np.random.default_rng(3)
    points_m = scene.targets[0].position_m + rng.uniform(-0.5, 0.5, (2000, 3)) * [6, 4, 0]
    sampled_db = db(sinr_at(model_of(scene), design.precoders, design.phases, points_m).min())
    assert design.feasible and design.radar_sinr_db.min() > BEST_KNOWN_DB["corner_area"] - 0.5
    assert design.radar_sinr_db.min() == pytest.approx(sampled_db, abs=0.3)
    assert design.run.history_db[-1] == pytest.approx(design.radar_sinr_db.min())


WIDE = {"ofdm.subcarriers": 128, "ofdm.spacing_hz": 240e3}


def wide_scenes():
    small = {"irs.elements": [12, 16], "station.total_power_dbm": 55, "station.tx_antennas": [3, 4]}
    return [site("corner", WIDE | small), small_scene(irs__elements=16).replace(WIDE)]


@pytest.mark.parametrize("index", range(2))
def test_a_thinned_search_ends_where_a_whole_one_does(index, monkeypatch):
    scene = wide_scenes()[index]
    monkeypatch.setattr(wide, "PAPER_RELUCTANCE", 1)
    assert wide.kept_subcarriers(scene) < 128
    thin = solve(scene, starts=1, certify=False)
    monkeypatch.setattr(wide, "WORTH_THINNING", 1000)
    whole = solve(scene, starts=1, certify=False)
    assert thin.feasible and thin.radar_sinr_db.min() > whole.radar_sinr_db.min() - 0.2
    assert_allclose(thin.run.history_db[-1], thin.radar_sinr_db.min())


def test_a_stop_on_the_thinned_band_still_gives_a_design_for_the_whole():
    def interrupt(doing, best_db):
        if "racing" in doing:
            raise KeyboardInterrupt

    design = solve(wide_scenes()[0], progress=interrupt)
    assert design.run.status == "interrupted" and design.feasible


@pytest.mark.parametrize(
    ("scene", "words"),
    [(site("corner"), "model.propagation"), (small_scene(users__guarantee="rate"), "has no rate")],
)
def test_the_papers_solver_refuses_by_name(scene, words):
    with pytest.raises(InputError, match=words):
        solve(scene, "paper")
