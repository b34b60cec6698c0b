"""How populations are raised, and how the doubt shares out the work."""

import numpy as np
import pytest
from hard_scenes import hard_scene
from numpy.testing import assert_allclose
from scenes import small_scene

from dfrc_lib.arrays import db
from dfrc_lib.model.paper import build_model
from dfrc_lib.propagation.phases import element_spans, round_phases
from dfrc_lib.solvers.fast import populations
from dfrc_lib.solvers.fast.doubt import Doubt
from dfrc_lib.solvers.fast.lagrangian import Lagrangian
from dfrc_lib.solvers.fast.scouts import Scouts
from dfrc_lib.solvers.fast.search import Search
from dfrc_lib.solvers.fast.sketch import Sketch
from dfrc_lib.solvers.incumbent import Incumbent
from dfrc_lib.solvers.starts import random_phases, random_precoders


def scouts_of(scene):
    model, rng = build_model(scene), np.random.default_rng(0)
    function, start = Lagrangian(model), (random_precoders(model, rng), random_phases(scene))
    opening = Search(function, Incumbent(model), *start, True)
    return Scouts(Sketch(model, function.radar.outputs()), opening, None, rng)


def climbed(scouts):
    scouts.climb()
    return next(iter(scouts.records.values())).draft


@pytest.mark.parametrize("bits", [None, 1, 2])
def test_a_spoilt_surface_is_annealed_again_while_the_other_stays(bits):
    scene = small_scene(irs__elements=12, irs__bits=bits)
    scouts, (free, held) = scouts_of(scene), element_spans(scene)
    populations.afresh(scouts)
    good = climbed(scouts)
    spoilt = good[np.zeros(1, int)]
    spoilt.phases[0, free] = random_phases(scene)[free]
    populations.around(scouts, spoilt, free)
    assert np.abs(scouts.drafts.phases - good.phases)[:, held].max() < 1e-3
    scouts.records = {}
    assert db(np.exp(good.score - climbed(scouts).score)) < 0.3


def test_narrow_climbers_beat_wide_ones_where_one_subcarrier_is_best():
    scouts = scouts_of(hard_scene(72))
    populations.afresh(scouts)
    wide = climbed(scouts)
    populations.narrow(scouts)
    best = climbed(scouts)
    assert not scouts.narrow and best.lit < 1.2 and db(np.exp(best.score - wide.score)) > 0.5
    assert_allclose(round_phases(scouts.scene, best.phases[0]), best.phases[0], atol=1e-9)


def doubt_after(spread, peaks):
    doubt = Doubt(surfaces=2)
    doubt.add_anneal(-spread * np.arange(4) / 3)
    for _ in range(10):
        doubt.add_families(list(-spread * np.arange(4) / 3))
    doubt.by_kind["wide"] += peaks
    return doubt


def test_the_doubt_grows_with_each_kind_of_disagreement():
    cases = [(0, [0, 0]), (0, [0, -0.1]), (0.1, [0, -0.1]), (5, [0, -5])]
    levels = [doubt_after(*case).level(0) for case in cases]
    assert 0 == levels[0] < levels[1] < levels[2] < levels[3] == 1
    assert Doubt(surfaces=2).level(0) == 1


def test_only_peaks_at_the_top_agree():
    assert doubt_after(0, [0, 0, -0.5]).agreement(0) == pytest.approx(2)
    assert doubt_after(0, [0, 0]).agreement(0.2) < 0.01
