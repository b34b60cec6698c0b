import json
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from processes import running
from scenes import DATA, SMALL, random_design, small_scene

from dfrc_lib import load_design, load_scene, paper_scene

SETTINGS = [word for key, value in SMALL.items() for word in ("--set", f"{key}={value}")]


def test_init_solve_evaluate(dfrc):
    Path("scene.toml").write_text(dfrc("init").stdout)
    assert load_scene("scene.toml") == paper_scene()
    solved = dfrc("solve", "scene.toml", *SETTINGS, "--out", "d.npz", "--plot", "d.png", "--json")
    answer = json.loads(solved.stdout)
    assert (solved.returncode, answer["feasible"], answer["status"]) == (0, True, "converged")
    assert "best so far" in solved.stderr and imread("d.png").std() > 0.05
    assert len(answer["history_db"]) == len(answer["history_seconds"]) > 1
    assert answer["ceiling_db"] >= min(answer["radar_sinr_db"]) + answer["precoder_gap_db"]
    for scene in (["paper", *SETTINGS], ["d.npz"]):
        again = json.loads(dfrc("evaluate", *scene, "d.npz", "--json").stdout)
        assert again == {key: answer[key] for key in again}


def test_the_table_says_what_matters(dfrc):
    table = dfrc("solve", "paper", *SETTINGS, "--starts", 1).stdout
    for words in ("margin", "bit/s/Hz", "Power used", "independent clutter", "at most", "Stopped"):
        assert words in table


def test_evaluate_reports_a_missed_constraint_and_exits_0(dfrc):
    result = dfrc("evaluate", DATA / "paper.toml", DATA / "paper_probe.npz", "--plot", "p.svg")
    assert result.returncode == 0 and "MISSED" in result.stdout and "dB short" in result.stdout


def test_a_silent_design_gives_valid_json(dfrc):
    precoders, phases, _ = random_design(small_scene())
    np.savez("d.npz", precoders=0 * precoders, phases=phases)
    answer = json.loads(
        dfrc("evaluate", "paper", "d.npz", *SETTINGS, "--json", "--plot", "p.png").stdout
    )
    assert answer["radar_sinr_db"] == [None] * 5 and not answer["feasible"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.toml"], "missing.toml: cannot be read"),
        (["paper", "--set", "station.power=3"], "did you mean power_dbw"),
        (["paper", "--set", "station.power_dbw=nan"], "finite"),
        (["paper", "--set", "station.power_dbw=1,5"], "comma"),
        (["paper", "--set", "station.position_m=[1,"], "brackets"),
        (["paper", "--set", "seed"], "KEY=VALUE"),
        (["paper", "--solver", "best"], "'fast' or 'paper'"),
        (["paper", "--starts", "0"], "starts: 0 is too small"),
        (["paper", "--starts", "x"], "--starts"),
        (["paper", "--slover", "fast"], "--solver"),
        (["paper", "--out", "no/d.npz"], "does not exist"),
        (["paper", "--out", "d.txt"], ".npz or .mat"),
        (["paper", "--plot", "d.doc"], ".png"),
        ([DATA / "paper.toml", "--out", DATA / "paper_users.npz"], "holds the scene's channels"),
    ],
)
def test_bad_input_is_one_line_and_exit_2(dfrc, arguments, words):
    result = dfrc("solve", *arguments)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert words in result.stderr


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_infeasible_is_exit_3_and_no_file(dfrc, flags):
    result = dfrc(
        "solve", "paper", *SETTINGS, "--set", "users.min_sinr_db=150", "--out", "d.npz", *flags
    )
    assert result.returncode == 3 and "user 0 is" in result.stderr and "dB short" in result.stderr
    assert not Path("d.npz").exists() and "radar" not in result.stdout


@pytest.mark.parametrize(("stop", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_saves_the_best_design(tmp_path, stop, code):
    with running(
        "dfrc_lib", "solve", "paper", "--starts", 9999, "--out", tmp_path / "d.npz"
    ) as run:
        assert any("best so far" in line for line in run.stderr)
        run.send_signal(stop)
        out, err = run.communicate()
    assert run.returncode == code and "interrupted" in out and "Traceback" not in err
    assert load_design(tmp_path / "d.npz").feasible


def test_time_limit_without_certificates_then_evaluate_the_file_alone(dfrc):
    limits = "--starts", 9999, "--time-limit", 0.2, "--no-certify"
    solved = dfrc("solve", "paper", *SETTINGS, *limits, "--out", "d.mat", "--json")
    answer, again = (
        json.loads(solved.stdout),
        json.loads(dfrc("evaluate", "d.mat", "--json").stdout),
    )
    assert (solved.returncode, answer["status"], answer["ceiling_db"]) == (0, "time_limit", None)
    assert again["radar_sinr_db"] == pytest.approx(answer["radar_sinr_db"])
    assert "DESIGN: is missing" in dfrc("evaluate", "paper").stderr


def test_the_design_is_on_disk_when_the_certificates_begin(dfrc, monkeypatch):
    def fail(*_, **__):
        raise ZeroDivisionError

    monkeypatch.setattr("dfrc_lib.certificates.ceiling.ceiling_db", fail)
    with pytest.raises(ZeroDivisionError):
        dfrc("solve", "paper", *SETTINGS, "--starts", 1, "--out", "d.npz")
    assert load_design("d.npz").feasible


@pytest.mark.parametrize(
    "contents", [{"direct": 1}, {"precoders": 1, "phases": 1, "notes": 1}, None]
)
def test_out_replaces_nothing_but_a_design(dfrc, contents):
    np.savez("d.npz", **contents) if contents else Path("d.npz").write_text("my notes")
    before, result = Path("d.npz").read_bytes(), dfrc("solve", "paper", "--out", "d.npz")
    assert result.returncode == 2 and "not just a design" in result.stderr
    assert Path("d.npz").read_bytes() == before
    for _ in range(2):
        assert dfrc("solve", DATA / "free_space.toml", "--out", "e.npz").returncode == 0


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_output_is_one_line_and_the_design_is_kept(tmp_path):
    arguments = "solve", DATA / "free_space.toml", "--out", tmp_path / "d.npz"
    with open("/dev/full", "w") as full, running("dfrc_lib", *arguments, stdout=full) as run:
        err = run.communicate()[1]
    assert run.returncode == 1 and err.splitlines()[-1].startswith("error: the output cannot")
    assert "Traceback" not in err and load_design(tmp_path / "d.npz").feasible


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
def test_a_scene_past_the_memory_limit_is_refused_with_its_need():
    sizes = "--set ofdm.subcarriers=100 --set station.tx_antennas=256 --set users.count=64"
    command = f"ulimit -v 2000000; {shlex.quote(sys.executable)} -m dfrc_lib solve paper {sizes}"
    result = subprocess.run(["bash", "-c", command], capture_output=True, text=True)
    assert result.returncode == 2 and "GB of memory" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "cvxpy", "matplotlib"}),
        (["evaluate", "paper", DATA / "paper_probe.npz"], {"cvxpy", "matplotlib", "pymanopt"}),
    ],
)
def test_light_commands_import_nothing_heavy(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "dfrc_lib", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip().split(".")[0] for line in log.splitlines()}
    assert "typer" in imported and not imported & unwanted
