import asyncio
import csv
import json
import os
import signal
import subprocess
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import nbformat
import numpy as np
import psutil
import pytest
from filelock import FileLock
from processes import running, wait_until
from scenes import small_scene

from dfrc_lib import InputError, Sweep, load_design, solve, sweep
from dfrc_lib.propagation.paper.users import user_channels
from dfrc_lib.sweeps.point import run_point
from dfrc_lib.sweeps.results import write_csv
from dfrc_lib.sweeps.spec import load_points
from dfrc_lib.sweeps.workers import run_on_cluster

SWEEP = """scene = "site.toml"
seeds = [0, 1, 2]
[set]
irs.count = 2
[vary]
"station.power_dbw" = [-5, 0, 5]
"users.min_sinr_db" = [6, 150]
"""
SITE = """base = "paper"
ofdm = { subcarriers = 4 }
users = { count = 2, channels = "site.npz" }
"""


def write_sweep(folder, text=SWEEP):
    np.savez(folder / "site.npz", **user_channels(small_scene(irs__elements=50)).arrays())
    (folder / "site.toml").write_text(SITE)
    (folder / "sweep.toml").write_text(text, encoding="utf-8")
    return folder / "sweep.toml"


def numbers(out):
    with open(out / "results.csv", newline="") as stream:
        return [row | {"seconds": None} for row in csv.DictReader(stream)]


def records(out):
    return {path.name: path.stat().st_mtime_ns for path in out.glob("points/*.json")}


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    """A sweep file, and its results on one worker."""
    folder = tmp_path_factory.mktemp("serial")
    sweep(write_sweep(folder), folder / "out", jobs=1)
    return folder / "sweep.toml", folder / "out"


def test_rows_designs_and_plot(serial):
    rows, out = numbers(serial[1]), serial[1]
    first = ["station.power_dbw", "users.min_sinr_db", "seed", "status", "radar_sinr_db"]
    assert list(rows[0])[:7] == [*first, "user_sinr_db", "seconds"] and len(rows) == 18
    for row in rows:
        refused = row["users.min_sinr_db"] == "150"
        assert (row["status"] == "infeasible") == refused == (row["radar_sinr_db"] == "")
        assert ("dB short" in row["message"]) == refused
    design = load_design(out / rows[1]["design"])
    assert (design.scene.seed, design.scene.station.power_dbw) == (1, (-5,))
    assert float(rows[1]["radar_sinr_db"]) == solve(design.scene).radar_sinr_db.min()
    assert (out / "results.png").read_bytes().startswith(b"\x89PNG")


def test_two_workers_and_other_spellings_give_the_same(serial, dfrc, tmp_path):
    typed = SWEEP.replace("[-5, 0, 5]", '[\u22125, "0", 5.0]').replace("vary", "Vary")
    result = dfrc("sweep", write_sweep(tmp_path, "\ufeff" + typed), "--out", "out", "--jobs", 2)
    assert result.returncode == 0 and "18/18 points" in result.stderr and "left" in result.stderr
    assert numbers(tmp_path / "out") == numbers(serial[1])


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_sweep_resumes(serial, tmp_path, stop):
    with running("dfrc_lib", "sweep", serial[0], "--out", tmp_path, "--jobs", 2) as run:
        wait_until(lambda: len(records(tmp_path)) >= 2)
        (os.kill if stop == signal.SIGKILL else os.killpg)(run.pid, stop)
        err = run.communicate()[1]  # which returns only once the workers have gone too
    before = records(tmp_path)
    assert "pending" in {row["status"] for row in numbers(tmp_path)}
    assert stop == signal.SIGKILL or (run.returncode == 130 and "Traceback" not in err), err
    sweep(serial[0], tmp_path)
    assert before.items() < records(tmp_path).items()
    assert numbers(tmp_path) == numbers(serial[1])


def test_ctrl_c_while_the_workers_start_prints_no_traceback(serial, tmp_path):
    def workers():
        return [p for p in psutil.Process(run.pid).children() if "LokyProcess" in str(p.cmdline())]

    with running("dfrc_lib", "sweep", serial[0], "--out", tmp_path, "--jobs", 2) as run:
        wait_until(lambda: any(sum(worker.cpu_times()[:2]) > 0.02 for worker in workers()))
        os.killpg(run.pid, signal.SIGINT)
        err = run.communicate()[1]
    assert run.returncode == 130 and "Traceback" not in err, err


def test_a_killed_local_worker_costs_nothing(serial, tmp_path):
    def kill_one(done, total):
        if done == 2:
            workers = [p for p in psutil.Process().children() if "LokyProcess" in str(p.cmdline())]
            killed.append(workers[0])
            workers[0].kill()

    killed = []
    sweep(serial[0], tmp_path, jobs=2, progress=kill_one)
    assert killed and numbers(tmp_path) == numbers(serial[1])


def test_a_real_scheduler_with_and_without_a_killed_worker(serial, tmp_path):
    from distributed import Client

    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    file = tmp_path / "scheduler.json"
    with ExitStack() as stack:
        options = ["--port", 0, "--scheduler-file", file, *local]
        stack.enter_context(running("dask", "scheduler", *options, **quiet))
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        options = [address, "--nthreads", 1, "--no-nanny", *local]
        workers = [stack.enter_context(running("dask", "worker", *options, **quiet)) for _ in "ab"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=180)
        sweep(serial[0], tmp_path / "both", scheduler=address)

        def kill_one(done, total):
            if done == 3:
                workers[0].kill()

        sweep(serial[0], tmp_path / "killed", scheduler=address, progress=kill_one)
        assert workers[0].poll() == -signal.SIGKILL
    assert numbers(tmp_path / "both") == numbers(tmp_path / "killed") == numbers(serial[1])


def test_what_a_point_depends_on(tmp_path):
    path = write_sweep(tmp_path)

    def first():
        return next(load_points(path, None)())

    point = first()
    keys = [point.key, replace(point, library="other").key, replace(point, notebook="{}").key]
    assert first().key == point.key
    (tmp_path / "site.toml").write_text(SITE + "model = { reference_loss_db = 31 }")
    keys.append(first().key)
    np.savez(tmp_path / "site.npz", **user_channels(small_scene(irs__elements=50, seed=1)).arrays())
    keys.append(first().key)
    path.write_text("starts = 2\n" + SWEEP)
    assert len({*keys, first().key}) == 6
    (tmp_path / "site.npz").unlink()  # a worker has no shared disk
    assert run_point(point).status == "converged"
    assert run_point(replace(point, library="other")).status == "failed"


def test_a_damaged_point_is_done_again_and_no_other(tmp_path):
    spec = Sweep(scene=small_scene(), vary={"phases": ["optimized", "random"]}, starts=1)
    rows, before = sweep(spec, tmp_path), records(tmp_path)
    assert rows[0]["radar_sinr_db"] > rows[1]["radar_sinr_db"]
    (tmp_path / rows[0]["design"]).write_bytes(b"")
    assert sweep(spec, tmp_path)[0]["radar_sinr_db"] == rows[0]["radar_sinr_db"]
    assert len(before.items() & records(tmp_path).items()) == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[6, 150]", "[6, nan]", "line 7: users.min_sinr_db.0: needs a finite"),
        ("[6, 150]", "[6,5, 7,5]", "line 7: 6,5 looks like a decimal comma"),
        ("[6, 150]", "[]", "line 7: .*is empty"),
        ('min_sinr_db" = [6, 150]', 'count" = [2, 3]', r"user = 3.*at the point"),
        ("power_dbw", "powr_dbw", "line 6: .*did you mean power_dbw"),
        ("seeds", "seed", "line 2: seed: unknown key; did you mean seeds"),
        ("[0, 1, 2]", str(list(range(20_000))), "past the limit"),
        ("[set]", 'solver = "paper"\n[set]\nirs.bits = 1', "irs.bits"),
    ],
    ids=range(8),
)
def test_every_point_is_checked_before_any_is_solved(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        sweep(write_sweep(tmp_path, SWEEP.replace(old, new)), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_other_peoples_folders_are_left_alone(serial, tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(InputError, match="no sweep wrote"):
        sweep(serial[0], tmp_path)
    assert (tmp_path / "results.csv").read_text() == "mine"
    with FileLock(serial[1] / ".lock"), pytest.raises(InputError, match="another sweep"):
        sweep(*serial)


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    write_csv([{"=key": "=1+1", "b": -5, "c": "@x,y", "d": [1, 2]}], tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == '\'=key,b,c,d\n\'=1+1,-5,"\'@x,y","[1, 2]"\n'


def test_each_point_through_the_books_notebook(serial, tmp_path):
    path = write_sweep(tmp_path, SWEEP.replace("[0, 1, 2]", "[0]").replace("[-5, 0, 5]", "[-5]"))
    notebook = Path(__file__).parents[2] / "book" / "your_scene.ipynb"
    rows = sweep(path, tmp_path / "out", notebook=notebook)
    assert [row["status"] for row in rows] == ["converged", "infeasible"]
    assert str(rows[0]["radar_sinr_db"]) == numbers(serial[1])[0]["radar_sinr_db"]
    for row in rows:
        cells = nbformat.read(tmp_path / "out" / row["notebook"], 4).cells
        assert any("injected-parameters" in cell.metadata.get("tags", ()) for cell in cells)


def test_a_failed_point_is_a_row_and_the_rest_go_on(dfrc, tmp_path):
    cells = [
        nbformat.v4.new_code_cell('scene = "paper"', metadata={"tags": ["parameters"]}),
        nbformat.v4.new_code_cell("import dfrc_lib\n1 / dfrc_lib.load_scene(scene).seed"),
    ]
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), "n.ipynb"
    )
    path = write_sweep(tmp_path, 'scene = "site.toml"\nseeds = [0, 1]\nset.irs.count = 2')
    assert dfrc("sweep", path, "--out", "out", "--notebook", "n.ipynb").returncode == 1
    failed, solved = numbers(tmp_path / "out")
    assert (failed["status"], failed["radar_sinr_db"], solved["status"]) == (
        "failed",
        "",
        "converged",
    )
    assert "ZeroDivisionError" in failed["message"]


def test_a_scheduler_that_dies_gives_one_line(serial, tmp_path):
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    file, log = tmp_path / "scheduler.json", tmp_path / "scheduler.log"
    options = ["--port", 0, "--scheduler-file", file, *local]
    with log.open("w") as stream, running("dask", "scheduler", *options, stderr=stream) as dask:
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with running(
            "dfrc_lib", "sweep", serial[0], "--out", tmp_path, "--scheduler", address
        ) as run:
            wait_until(lambda: "Receive client connection" in log.read_text())
            dask.kill()
            lines = [line for line in run.communicate()[1].splitlines() if "points" not in line]
    assert run.returncode == 2 and len(lines) == 1, "\n".join(lines)
    assert lines[0].startswith("error: --scheduler")


@pytest.mark.parametrize("error", [ConnectionResetError, asyncio.CancelledError])
@pytest.mark.parametrize("step", ["__init__", "nthreads"])
def test_a_scheduler_lost_before_its_client_knows_is_named(monkeypatch, error, step):
    def fail(*_, **__):
        raise error

    methods = {"__init__": lambda *_, **__: None, "get_executor": lambda *_, **__: None}
    methods |= {"__enter__": lambda self: self, "__exit__": lambda *_: None, "status": "running"}
    monkeypatch.setattr("distributed.Client", type("Client", (), methods | {step: fail}))
    with pytest.raises(InputError, match="--scheduler"):
        run_on_cluster(iter([]), "a mock", None, print)
