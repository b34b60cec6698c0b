"""The sweep runner's use of a second core, and its memory."""

import tempfile
import time

from dfrc_lib import Sweep, sweep

from .report import Report
from .timing import in_fresh_process

FULL_SIZE_POINTS = 24
SMALL = {"ofdm.subcarriers": 4, "irs": [], "clutter": [], "users.count": 1}


def timed(spec: Sweep, jobs: int) -> float:
    """Seconds for a whole sweep into a new folder."""
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        rows = sweep(spec, out, jobs=jobs)
        seconds = time.perf_counter() - began
    if any(row["radar_sinr_db"] is None for row in rows):
        raise RuntimeError("a point of the benchmark has no design")
    return seconds


def measure() -> Report:
    full = Sweep(scene="paper", seeds=tuple(range(FULL_SIZE_POINTS)))
    cases = [("full size", full, 1), ("full size", full, 2)]
    for count in (100, 1000):
        cases.append(("small", Sweep(scene="paper", set=SMALL, seeds=tuple(range(count))), 2))
    seconds, peaks_mb = zip(*(in_fresh_process(timed, *case[1:]) for case in cases), strict=True)
    report = Report()
    report.table(
        ["Points", "Workers", "Time (s)", "Driver's peak memory (MB)"],
        [
            [f"{len(spec.seeds):,} {size}", f"{jobs}", f"{took:.1f}", f"{peak:.0f}"]
            for (size, spec, jobs), took, peak in zip(cases, seconds, peaks_mb, strict=True)
        ],
    )
    speedup, growth = seconds[0] / seconds[1], peaks_mb[3] / peaks_mb[2] - 1
    report.target("Two workers are 1.7 times as fast as one", f"{speedup:.2f}", speedup >= 1.7)
    report.target("Under 5% more memory for 10 times the points", f"{growth:.1%}", growth < 0.05)
    return report
