"""What a worker does with one point."""

from threadpoolctl import threadpool_limits

from ..fingerprint import library_fingerprint
from .notebooks import run_notebook
from .point import Outcome, Point, solve_point


def run_point(point: Point) -> Outcome:
    """What a worker does. Any error becomes an outcome, so that the other points go on."""
    threadpool_limits(1)  # for good, since a Dask worker's threads would undo each other's limit
    if point.library != library_fingerprint():
        return Outcome("failed", message="the worker has another dfrc_lib; install the same one")
    try:
        if point.notebook is None:
            return solve_point(point)
        return run_notebook(point, point.notebook)
    except Exception as error:
        return Outcome.failure(error)
