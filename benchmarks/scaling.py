"""How the fast solver's time and memory grow with the scene."""

from dfrc_lib import paper_scene
from dfrc_lib.solvers.memory import needed_bytes
from dfrc_lib.solvers.options import Options
from tests.scenes import reference
from tests.sites import site

from .report import Report
from .timing import in_fresh_process, timed

FIVE_G_ESTIMATE_DB = 67.5
SCENES = {
    "The paper's": paper_scene(),
    "The paper's, 10 times the elements": paper_scene({"irs.elements": 500}),
    "The paper's, 10 times the subcarriers": paper_scene(
        {"ofdm.subcarriers": 320, "ofdm.spacing_hz": 2e6}
    ),
    "`big_five_g`": reference("big_five_g"),
    "`big_certificate`": reference("big_certificate"),
    "`corner`": site("corner"),
    "`corner`, 10 times the elements": site("corner", {"irs.elements": [76, 101]}),
    "`corner`, 10 times the subcarriers": site(
        "corner", {"ofdm.subcarriers": 320, "ofdm.spacing_hz": 96e3}
    ),
    "`five_g`": site("five_g"),
}


def measure() -> Report:
    report, rows, seconds = Report(), [], {}
    for name, scene in SCENES.items():
        result, peak_mb = in_fresh_process(timed, scene, "fast", 3 if name == "The paper's" else 1)
        seconds[name], estimate_mb = result.seconds, needed_bytes(scene, Options()) / 1e6
        ratio = result.seconds / seconds["The paper's"]
        cells = f"{result.sinr_db:.2f}", f"{result.seconds:.1f}", f"{ratio:.1f}", f"{peak_mb:.0f}"
        rows.append([name, *cells, f"{estimate_mb:.0f}"])
        report.target(
            f"{name}: within its estimate, and 2 GB",
            f"{peak_mb:.0f} MB",
            peak_mb < min(estimate_mb, 2000),
        )
        if name == "`five_g`":
            gap_db = FIVE_G_ESTIMATE_DB - result.sinr_db
            report.target("`five_g` within 1 dB of its estimate", f"{gap_db:.2f} dB", gap_db < 1)
    header = [
        "Scene",
        "SINR (dB)",
        "Time (s)",
        "Times the paper's",
        "Peak (MB)",
        "Allowed for (MB)",
    ]
    report.table(header, rows)
    for name, base, most in (
        ("`five_g`", "The paper's", 60),
        ("`big_five_g`", "The paper's", 90),
        ("`corner`, 10 times the elements", "`corner`", 10),
        ("`corner`, 10 times the subcarriers", "`corner`", 10),
    ):
        ratio = seconds[name] / seconds[base]
        report.target(f"{name}: at most {most} times {base}", f"{ratio:.1f}", ratio <= most)
    return report
