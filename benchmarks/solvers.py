"""Both solvers on the reference scenes."""

from dfrc_lib import InputError
from dfrc_lib.model.design import Run
from tests.scenes import BEST_KNOWN_DB, reference

from .report import Report
from .timing import median_run

CURES = ("independent_clutter", "every_subcarrier", "two_bits", "eight_looks")


def seconds_to_reach(run: Run, level_db: float) -> float:
    times = zip(run.history_seconds, run.history_db, strict=True)
    return min((seconds for seconds, reached in times if reached >= level_db), default=float("inf"))


def measure() -> Report:
    fast: dict[str, Run] = {}
    paper: dict[str, Run] = {}
    for name in BEST_KNOWN_DB:
        print(name, flush=True)
        fast[name] = median_run(reference(name))
        try:
            paper[name] = median_run(reference(name), "paper", repeats=1)
        except InputError:
            continue  # it does not cover this scene
    report = Report()
    _fast_solver(report, fast)
    _paper_solver(report, fast, paper)
    return report


def _fast_solver(report: Report, runs: dict[str, Run]) -> None:
    header = ["Scene", "Best known (dB)", "Fast solver (dB)", "Time (s)", "Precoder gap (dB)"]
    report.table(
        [*header, "Ceiling (dB)"],
        [
            [f"`{name}`", f"{BEST_KNOWN_DB[name]:.2f}", f"{run.history_db[-1]:.2f}"]
            + [f"{value:.2f}" for value in (run.seconds, run.precoder_gap_db, run.ceiling_db)]
            for name, run in runs.items()
        ],
    )
    short = max(BEST_KNOWN_DB[name] - run.history_db[-1] for name, run in runs.items())
    report.target("Fast solver at most 0.3 dB below the best known", f"{short:.2f} dB", short < 0.3)
    seconds = runs["paper"].seconds
    report.target("It solves `paper` in about 2 s", f"{seconds:.2f} s", seconds < 2.2)
    ratio = max(runs[name].seconds for name in CURES) / seconds
    report.target("Each of the last four takes at most 5 times that", f"{ratio:.1f}", ratio <= 5)


def _paper_solver(report: Report, fast: dict[str, Run], paper: dict[str, Run]) -> None:
    rows, sooner = [], {}
    for name, run in paper.items():
        level_db = run.history_db[-1]
        own, other = (seconds_to_reach(r, level_db - 0.1) for r in (run, fast[name]))
        sooner[name] = own / other
        numbers = [f"{level_db:.2f}", f"{run.seconds:.1f}", f"{own:.3f}", f"{other:.3f}"]
        rows.append([f"`{name}`", *numbers, f"{sooner[name]:.0f}"])
    header = ["Scene", "Paper's solver (dB)", "Time (s)", "It reaches the mark (s)"]
    report.table([*header, "The fast one does (s)", "Times sooner"], rows)
    for name, allowed_db in (("no_irs", 0.15), ("paper", 3), ("normalized", 3)):
        short, seconds = BEST_KNOWN_DB[name] - paper[name].history_db[-1], paper[name].seconds
        report.target(
            f"Paper's solver on `{name}`: within {allowed_db} dB of the best known, in a minute",
            f"{short:.2f} dB, {seconds:.0f} s",
            short <= allowed_db and seconds < 60,
        )
    behind = max(run.history_db[-1] - fast[name].history_db[-1] for name, run in paper.items())
    report.target("Fast solver at most 0.05 dB below that", f"{behind:z.2f} dB", behind < 0.05)
    for name in ("paper", "normalized"):
        wanted = f"It reaches the mark 20 times sooner on `{name}`"
        report.target(wanted, f"{sooner[name]:.0f}", sooner[name] >= 20)
