from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import papermill
import pytest
from filelock import FileLock
from scenes import DATA, SMALL, reference, small_scene

from dfrc_lib import InputError, paper_scene
from dfrc_lib.book import sharing
from dfrc_lib.book.pages import Page
from dfrc_lib.book.resize import resized
from dfrc_lib.book.studies import (
    antennas,
    bandwidth,
    clutter,
    elements,
    path_loss,
    power,
    threshold,
    users,
)
from dfrc_lib.files.scenes import write_scene
from dfrc_lib.propagation.paper.users import user_channels
from dfrc_lib.solvers.api import NoDesignInTimeError
from dfrc_lib.sweeps.point import Outcome, solve_point

STUDIES = (power, antennas, elements, threshold, path_loss, users, clutter, bandwidth)
RESULTS = Path(__file__).parents[2] / "book" / "results"
RIVAL = """
import numpy as np
from gain import GAIN

def flat(scene):
    shape = scene.ofdm.subcarriers, scene.station.tx_antennas, scene.streams
    return np.full(shape, GAIN), np.ones(scene.elements)
"""


def page_for(scene, folder, **parameters):
    write_scene(scene, folder / "site.toml")
    return Page(scene_file=str(folder / "site.toml"), output=folder, **parameters)


def grid_points(page, axis):
    scene = page.scene()
    return [
        next(page.points([page.proposed], changes=axis.changes(scene, value)))
        for value in page.values(axis)
    ]


@pytest.mark.parametrize("study", STUDIES)
def test_each_default_grid_passes_through_the_papers_scene(study):
    page = Page()
    keys = {point.key for point in grid_points(page, study.AXIS)}
    assert len(keys) == (5 if study is users else 6)
    assert next(page.points(["dfrc_multi"])).key in keys


@pytest.mark.parametrize("study", STUDIES)
def test_each_axis_takes_a_scene_with_a_channel_file(study):
    page = Page(scene_file=str(DATA / "lopsided.toml"))
    points = grid_points(page, study.AXIS)
    assert len({point.key for point in points}) == len(points) > 1
    assert not page.published


@pytest.mark.parametrize("study", STUDIES)
def test_a_physical_scene_is_swept_or_refused(study):
    page = Page(scene_file=str(DATA / "site" / "corner.toml"))
    if study in (path_loss, bandwidth):
        with pytest.raises(InputError, match="this scene is physical"):
            page.values(study.AXIS)
    else:
        points = grid_points(page, study.AXIS)
        assert len({point.key for point in points}) == len(points) > 1


def test_channels_from_a_file_are_cut_and_never_grown():
    scene = reference("paper")
    small = resized(scene, {"users.count": 2, "irs.elements": 10, "ofdm.subcarriers": 3})
    kept = np.r_[0:10, 50:60, 100:110]
    assert np.array_equal(user_channels(small).irs, user_channels(scene).irs[:2, 14:17][..., kept])
    for grown in ({"users.count": 4}, {"irs.0.elements": 51, "irs.1.elements": 1}):
        with pytest.raises(InputError, match="cut but not grown"):
            resized(scene, grown)


def test_a_file_keeps_its_reading_and_a_copy_of_the_papers_scene_is_known(tmp_path):
    copy = page_for(paper_scene({"seed": 4}), tmp_path)
    assert (copy.scene().model.irs_gain, Page().scene().model.irs_gain) == ("printed", "normalized")
    assert copy.published and not Page(overrides={"irs.bits": 2}).published


@pytest.mark.parametrize(
    ("overrides", "schemes"),
    [
        ({"irs": []}, "dfrc_none radar_none"),
        ({"irs.count": 1, "users": None}, "radar_none radar_multi_random radar_multi"),
        (
            {"irs.count": 1, "targets.line_of_sight": False},
            "dfrc_multi_random dfrc_multi radar_multi",
        ),
    ],
)
def test_schemes_that_coincide_or_have_no_echo_are_left_out(overrides, schemes):
    assert Page(overrides=overrides).schemes() == schemes.split()


def test_a_point_that_another_notebook_holds_is_not_waited_for_until_the_end(tmp_path, monkeypatch):
    points = list(Page(overrides=SMALL, draws=3).points(["dfrc_none"]))
    (tmp_path / "locks").mkdir()
    theirs, solved = FileLock(tmp_path / "locks" / points[0].key, thread_local=False), []

    def solve_all(unclaimed, count, jobs, deliver):
        for point in unclaimed:
            solved.append(point.scene.seed)
            deliver(point, Outcome("converged", 1.0))
        if theirs.is_locked:  # the other notebook finishes only now
            sharing.Store(tmp_path).put(points[0].key, Outcome("converged", 2.0))
            theirs.release()

    monkeypatch.setattr(sharing, "run_locally", solve_all)
    theirs.acquire()
    with ThreadPoolExecutor(1) as pool:
        rows = pool.submit(sharing.solved_rows, points, tmp_path).result(timeout=60)
    assert solved == [1, 2] and [row["radar_sinr_db"] for row in rows] == [2, 1, 1]


def test_a_rival_through_papermill_is_never_stale(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_scene(small_scene(users=None, clutter=[], irs=[]), tmp_path / "site.toml")
    (tmp_path / "my_solver.py").write_text(RIVAL)
    given = {"scene": "site.toml", "rival": "my_solver:flat", "grid": "[0]", "draws": 1}
    levels = []
    for gain in (0.1, 0.2):
        (tmp_path / "gain.py").write_text(f"GAIN = {gain}")
        papermill.execute_notebook(
            RESULTS / "path_loss.ipynb", "out.ipynb", given, progress_bar=False
        )
        table = pd.read_csv("_output/path_loss.csv").set_index("scheme")
        levels.append(table.radar_sinr_db.rival)
    assert levels[1] - levels[0] == pytest.approx(20 * np.log10(2))


def test_a_point_that_ran_out_of_time_is_tried_again(monkeypatch):
    def late(*_, **__):
        raise NoDesignInTimeError([1.0])

    monkeypatch.setattr("dfrc_lib.sweeps.point.solve", late)
    assert solve_point(next(Page().points(["dfrc_none"]))).status == "failed"


def test_a_site_round_a_corner_has_no_scheme_without_its_surface():
    page = Page(scene_file=str(DATA / "site" / "corner.toml"))
    assert page.schemes() == ["dfrc_multi_random", "dfrc_multi", "radar_multi"]
