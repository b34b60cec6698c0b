"""Time limits, memory, certificates that fail, and a user's own solver."""

import numpy as np
import pytest
from scenes import small_scene
from sites import site

from dfrc_lib import InfeasibleError, InputError, paper_scene, solve
from dfrc_lib.certificates import ceiling, cost
from dfrc_lib.model.paper import build_model
from dfrc_lib.solvers import memory
from dfrc_lib.solvers.options import Options
from dfrc_lib.solvers.starts import zero_forcing


@pytest.mark.parametrize("solver", ["fast", "paper"])
def test_the_time_limit_keeps_the_best_design(solver):
    design = solve(small_scene(users__count=0), solver, starts=9999, time_limit=1e-6)
    assert design.run.status == "time_limit" and design.feasible
    assert design.run.ceiling_db >= design.radar_sinr_db.min()


def test_no_design_in_time_is_not_called_a_shortfall():
    with pytest.raises(InfeasibleError, match="within the time limit"):
        solve(small_scene(users__min_sinr_db=150), time_limit=1e-6)


def test_the_design_is_handed_over_before_certificates_that_fail(monkeypatch):
    def fail(model, progress):
        assert len(early) == 1
        raise MemoryError

    early = []
    monkeypatch.setattr(ceiling, "ceiling_db", fail)
    design = solve(small_scene(), starts=1, on_design=early.append)
    assert np.array_equal(early[0].phases, design.phases) and "memory" in design.run.notes[-1]


def test_costly_certificates_are_skipped_with_a_note(monkeypatch):
    monkeypatch.setattr(cost, "estimated_seconds", lambda model: (1e6, 1e6))
    run = solve(small_scene(), starts=1).run
    assert run.precoder_gap_db is None and run.ceiling_db > run.history_db[-1]
    assert sum("skipped" in note for note in run.notes) == 2


def test_a_scene_that_will_not_fit_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**9)
    sizes = {"ofdm.subcarriers": 100, "station.tx_antennas": 256, "users.count": 64}
    with pytest.raises(InputError, match=r"needs about \d+\.\d GB of memory, and 1.0 GB is free"):
        solve(paper_scene(sizes))


def nulling(scene, gain=1.0):
    phases = np.ones(scene.elements)
    return gain * zero_forcing(build_model(scene), phases), gain * phases


def test_a_function_is_checked_like_any_other_solver():
    scene = small_scene()
    fair, loud = solve(scene, nulling), solve(scene, lambda scene: nulling(scene, 10))
    assert (fair.run.solver, fair.run.status, fair.feasible) == ("nulling", "supplied", True)
    assert loud.feasible and loud.radar_sinr_db == pytest.approx(fair.radar_sinr_db)
    assert "20 dB over the budget" in loud.run.notes[0] and "8 of its phases" in loud.run.notes[1]
    with pytest.raises(InfeasibleError):
        solve(scene, lambda scene: nulling(scene, 1e-9))


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        (lambda scene: None, "must return"),
        (lambda scene: (np.ones(3), np.ones(8)), "precoders: the design has shape"),
        (lambda scene: nulling(scene, np.nan), "NaN"),
        ("nowhere:solve", "no Python file for nowhere"),
        ("scenes:nothing", "has no function nothing"),
    ],
)
def test_a_faulty_function_is_named(solver, words):
    with pytest.raises(InputError, match=words):
        solve(small_scene(), solver)


def test_an_edit_to_a_module_or_its_helper_changes_identity_and_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(
        "import numpy as np\nfrom level import LEVEL\n"
        "def flat(scene):\n    return np.full((4, 5, 1), LEVEL), np.ones(8)\n"
    )
    identities, powers_w = [], []
    for level in (0.1, 0.2):
        (tmp_path / "level.py").write_text(f"LEVEL = {level}\n")
        identities.append(Options(solver="mine:flat").identity())
        powers_w.append(solve(small_scene(users__count=0), "mine:flat").evaluation.power_w[0])
    assert identities[0] != identities[1] and powers_w == pytest.approx([0.05, 0.2])


def test_slow_steps_have_checkpoints_within_a_burst(monkeypatch):
    usual, dense = [], []
    first = solve(site("radar_equation"), progress=lambda *now: usual.append(now))
    monkeypatch.setattr("dfrc_lib.solvers.incumbent.CHECKPOINT_S", 0)
    second = solve(site("radar_equation"), progress=lambda *now: dense.append(now))
    assert len(dense) > max(len(usual), first.run.iterations)
    assert np.array_equal(first.precoders, second.precoders)
