"""The sweep runner: check every point, run those that are not finished, and report."""

import json
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..errors import InputError
from ..files.atomic import PARTIAL, write_bytes
from .notebooks import read_notebook
from .point import Outcome, Point
from .results import keep_earlier, write_csv, write_plot
from .spec import Sweep, load_points
from .store import Store, make_folder
from .workers import run_locally, run_on_cluster

FORMAT_VERSION = 1
Row = dict[str, Any]


class Plan:
    """Checked points and their place on disk. Only their labels and keys stay in memory."""

    def __init__(self, points: Callable[[], Iterator[Point]], out: Path) -> None:
        self.points, self.out = points, out
        self.entries = [(point.labels, point.key) for point in points()]

    def rows(self) -> list[Row]:
        store = Store(self.out)
        return [labels | store.columns(key) for labels, key in self.entries]

    def run(
        self,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> None:
        """Run each unfinished point once, storing it as it arrives."""
        store = Store(self.out)
        keys = {key for _, key in self.entries}
        open_keys = {key for key in keys if not store.finished(key)}

        def unfinished() -> Iterator[Point]:
            unsent = set(open_keys)
            for point, (_, key) in zip(self.points(), self.entries, strict=True):
                if point.key != key:
                    raise InputError("a file that the sweep reads changed during it; run it again")
                if key in unsent:
                    unsent.remove(key)
                    yield point

        def report() -> None:
            if progress is not None:
                progress(len(keys) - len(open_keys), len(keys))

        def deliver(point: Point, outcome: Outcome) -> None:
            store.put(point.key, outcome)
            open_keys.discard(point.key)
            report()

        report()
        if open_keys and scheduler is not None:
            run_on_cluster(unfinished(), scheduler, jobs, deliver)
        elif open_keys:
            run_locally(unfinished(), len(open_keys), jobs, deliver)


def sweep(
    source: Sweep | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    notebook: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    time_limit: float | None = None,
) -> list[Row]:
    """Solve every point of a sweep, and write ``results.csv``, ``results.png`` and the designs.

    Every point is checked before the first is solved. Calling it again resumes: a point is reused
    only if its scene, channels, options, notebook and this library are all unchanged. An
    earlier table with results that this one lacks is kept, as ``results-1.csv`` and so on.

    Args:
        source: A sweep file, or a :class:`Sweep`.
        out: The folder for the results.
        notebook: A notebook to run at each point through papermill.
        jobs: How many points run at a time. The default is one for each core or Dask thread.
        scheduler: The address of a Dask scheduler, to run on its workers.
        progress: Called with the number of distinct points finished, and of all.
        time_limit: Seconds for each point, in place of the sweep's own ``time_limit``.

    Returns:
        The rows of ``results.csv``. An infeasible or failed point is a row that says so.
    """
    if jobs is not None and not (isinstance(jobs, int) and 1 <= jobs <= 4096):
        raise InputError(f"--jobs: use a whole number from 1 to 4096, not {jobs!r}")
    out = Path(out)
    text = read_notebook(Path(notebook)) if notebook else None
    plan = Plan(load_points(source, text, time_limit), out)
    _claim(out)
    try:
        lock = FileLock(out / ".lock").acquire(timeout=1)
    except Timeout:
        raise InputError(f"{out}: another sweep is writing here; wait, or name another") from None
    with lock:
        rows = plan.rows()
        keep_earlier(rows, out / "results.csv")
        for stale in [
            out / "results.png",
            *out.glob(f".*{PARTIAL}"),
            *out.glob(f"points/.*{PARTIAL}"),
        ]:
            stale.unlink(missing_ok=True)
        write_csv(rows, out / "results.csv")
        try:
            plan.run(jobs, scheduler, progress)
        finally:
            rows = plan.rows()
            write_csv(rows, out / "results.csv")
        write_plot(rows, [key for key in plan.entries[0][0] if key != "seed"], out / "results.png")
    return rows


def _claim(out: Path) -> None:
    """Mark a folder as a sweep's, unless that would overwrite someone else's results."""
    marker = out / "sweep.json"
    expected = {"format_version": FORMAT_VERSION}
    if not marker.exists():
        if any((out / name).exists() for name in ("results.csv", "results.png")):
            raise InputError(f"{out}: holds results that no sweep wrote; name another folder")
        make_folder(out)
        write_bytes(marker, json.dumps(expected).encode())
    try:
        known = json.loads(marker.read_bytes()) == expected
    except (OSError, ValueError):
        known = False
    if not known:
        raise InputError(
            f"{marker}: is not of format {FORMAT_VERSION}; upgrade, or name another folder"
        )
