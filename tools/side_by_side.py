"""Run a command on each of some notebooks, one on each core, the longest first.

A results page solves on worker processes. It gets more than one only if cores are left over.

    python tools/side_by_side.py NOTEBOOK ... -- COMMAND ...
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import loky


@dataclass(frozen=True)
class Job:
    path: Path
    seconds: float
    """As ``refresh_notebooks.py`` last noted it in the notebook."""

    @classmethod
    def read(cls, path: Path) -> "Job":
        return cls(path, json.loads(path.read_bytes())["metadata"].get("about_seconds", 15))


def next_job(waiting: list[Job], running: list[Job], cores: int) -> tuple[Job, int] | None:
    """The job to start on a free core, and how many workers it may have."""
    if not waiting or len(running) >= cores:
        return None
    return max(waiting, key=lambda job: job.seconds), max(cores // len(waiting + running), 1)


def run_all(
    paths: Iterable[Path], command: Callable[[Path], list[str]], cores: int | None = None
) -> list[Path]:
    """Run them all, and return those that failed. Only a failure's output is shown."""
    waiting, cores = [Job.read(path) for path in dict.fromkeys(paths)], cores or loky.cpu_count()
    running: dict[Job, tuple[subprocess.Popen[bytes], IO[bytes], float]] = {}
    failed = []
    try:
        while waiting or running:
            while chosen := next_job(waiting, list(running), cores):
                (job, workers), log = chosen, TemporaryFile()  # noqa: SIM115
                limits = {"LOKY_MAX_CPU_COUNT": str(workers), "OPENBLAS_NUM_THREADS": "1"}
                process = subprocess.Popen(
                    command(job.path), stdout=log, stderr=log, env=os.environ | limits
                )
                waiting.remove(job)
                running[job] = process, log, time.perf_counter()
            time.sleep(0.05)
            for job in [job for job in running if running[job][0].poll() is not None]:
                process, log, began = running.pop(job)
                with log:
                    if process.returncode:
                        failed.append(job.path)
                        log.seek(0)
                        print(log.read().decode(errors="replace"))
                verdict = "FAILED" if process.returncode else "passed"
                seconds = time.perf_counter() - began
                print(f"{os.path.relpath(job.path)}: {verdict} in {seconds:.0f} s", flush=True)
    finally:
        for process, _, _ in running.values():
            process.terminate()
    return failed


def report(paths: list[Path], command: Callable[[Path], list[str]]) -> int:
    """Run them all, print the count, and return an exit status."""
    failed = run_all(paths, command)
    print(f"notebooks: {len(set(paths)) - len(failed)} passed, {len(failed)} failed", *failed)
    return bool(failed)


if __name__ == "__main__":
    if "--" not in sys.argv[2:-1]:
        sys.exit(__doc__)
    split = sys.argv.index("--")
    names, words = sys.argv[1:split], sys.argv[split + 1 :]
    sys.exit(report([Path(name) for name in names], lambda path: [*words, str(path)]))
