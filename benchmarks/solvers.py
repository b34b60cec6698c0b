"""Both solvers on the reference scenes, and the fast one on the reference sites."""

from dfrc_lib import InputError
from tests import sites
from tests.scenes import BEST_KNOWN_DB, reference

from .report import Report
from .timing import Timed, timed

SITE_SECONDS = {"radar_equation": 5, "corner": 5, "hall": 5, "corner_area": 30}


def _cells(best_db: float, fast: Timed) -> list[str]:
    numbers = best_db, fast.sinr_db, fast.seconds, fast.run.ceiling_db
    return [f"{number:.2f}" for number in numbers]


def measure() -> Report:
    report, rows, short = Report(), [], []
    timed(reference("free_space"), "paper")  # so that no import is timed
    for name, best_db in BEST_KNOWN_DB.items():
        fast = timed(reference(name), repeats=3)
        try:
            paper = timed(reference(name), "paper")
            others = [f"{paper.sinr_db:.2f}", f"{paper.seconds:.1f}", f"`{paper.run.status}`"]
        except InputError:
            others = ["not covered", "", ""]
        rows.append([f"`{name}`", *_cells(best_db, fast), *others])
        short.append(best_db - fast.sinr_db)
    header = ["Scene", "Best known (dB)", "Fast (dB)", "Time (s)", "Ceiling (dB)"]
    report.table([*header, "Paper's (dB)", "Time (s)", "Its status"], rows)
    rows = []
    for name, best_db in sites.BEST_KNOWN_DB.items():
        fast, allowed_s = timed(sites.site(name)), SITE_SECONDS[name]
        rows.append([f"`{name}`", *_cells(best_db, fast)])
        short.append(best_db - fast.sinr_db)
        report.target(
            f"`{name}` in {allowed_s} s", f"{fast.seconds:.1f} s", fast.seconds < allowed_s
        )
    report.table(["Site", *header[1:]], rows)
    report.target("Within 0.3 dB of the best known", f"{max(short):.2f} dB", max(short) < 0.3)
    return report
