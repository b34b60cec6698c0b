"""How the fast solver's cost grows with the scene."""

import time

from dfrc_lib import paper_scene
from dfrc_lib.model.design import Run

from .report import Report
from .timing import in_fresh_process, median_run

TEN_TIMES = {
    "10 times the elements": {"irs.elements": 500},
    "10 times the subcarriers, same band": {"ofdm.subcarriers": 320, "ofdm.spacing_hz": 2e6},
    "10 times the subcarriers, same spacing": {"ofdm.subcarriers": 320},
}
LARGE = {
    "ofdm.subcarriers": 256,
    "ofdm.spacing_hz": 2.5e6,
    "station.tx_antennas": 16,
    "station.rx_antennas": 16,
    "users.count": 8,
    "irs": [{"position_m": [x, 40], "facing_deg": 180, "elements": 256} for x in (48, 60, 80, -30)],
}


def solve_large() -> tuple[Run, float]:
    """The run, and its seconds with the model and the certificates."""
    began = time.perf_counter()
    return median_run(paper_scene(LARGE), repeats=1), time.perf_counter() - began


def measure() -> Report:
    report, base = Report(), median_run(paper_scene())
    runs = {name: median_run(paper_scene(keys), repeats=1) for name, keys in TEN_TIMES.items()}
    (large, seconds), peak_mb = in_fresh_process(solve_large)
    report.table(
        ["Scene", "SINR (dB)", "Iterations", "Time (s)", "Per iteration (ms)"],
        [
            [
                name,
                f"{run.history_db[-1]:.2f}",
                f"{run.iterations}",
                f"{run.seconds:.1f}",
                f"{1e3 * run.seconds / run.iterations:.2f}",
            ]
            for name, run in {"The paper's": base, **runs, "Large": large}.items()
        ],
    )
    total = max(run.seconds for run in runs.values()) / base.seconds
    step = max(r.seconds / r.iterations for r in runs.values()) * base.iterations / base.seconds
    report.target("At most 12 times the cost per iteration", f"{step:.1f}", step <= 12)
    report.target("And at most 20 times in all", f"{total:.1f}", total <= 20)
    report.target("The large scene, certified, in 120 s", f"{seconds:.0f} s", seconds <= 120)
    report.target("And in 1,000 MB", f"{peak_mb:.0f} MB", peak_mb <= 1000)
    return report
