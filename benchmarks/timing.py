"""Timed solves on one core, and the memory of a fresh process."""

import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from dfrc_lib import Scene, solve
from dfrc_lib.model.design import Run


@contextmanager
def one_core() -> Iterator[None]:
    """Pin this process where the system allows it. ``solve`` uses one thread in any case."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()
    if cores:
        os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        if cores:
            os.sched_setaffinity(0, cores)


class Timed(NamedTuple):
    run: Run
    sinr_db: float
    seconds: float
    """Of the processor, for the model, the solver, the certificates and the evaluation."""


def timed(scene: Scene, solver: str = "fast", repeats: int = 1, **options: Any) -> Timed:
    """The solve of median duration among identical ones, each checked to be feasible."""
    results = []
    for _ in range(repeats):
        with one_core():
            began = time.process_time()
            design = solve(scene, solver, **options)
            if not design.feasible or design.run is None:
                raise RuntimeError(f"the {solver} solver returned an infeasible design")
            seconds = time.process_time() - began
        results.append(Timed(design.run, float(design.radar_sinr_db.min()), seconds))
    return sorted(results, key=lambda result: result.seconds)[repeats // 2]


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    result, status = function(*arguments), Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's peak too
        return result, int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result, peak / (1e6 if sys.platform == "darwin" else 1e3)


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """A function's result, and the peak resident memory in MB of a new process that calls it."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()
