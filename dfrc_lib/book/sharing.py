"""One folder of solved points, for notebooks that run at the same time."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..sweeps.point import Outcome, Point
from ..sweeps.store import Store, make_folder
from ..sweeps.workers import run_locally


def solved_rows(points: Sequence[Point], folder: Path) -> list[dict[str, Any]]:
    """Each point's labels and results, once those that the folder lacks have been solved.

    A point is locked while it is being solved. Another notebook that wants it does its other
    points meanwhile, and takes it over if the first one dies.
    """
    store = Store(folder)
    make_folder(folder / "locks")
    slow_first = sorted(points, key=lambda point: point.options.solver == "fast")
    waiting = {point.key: point for point in slow_first if not store.finished(point.key)}
    held: dict[str, FileLock] = {}

    def lock(key: str) -> FileLock:
        return FileLock(folder / "locks" / key)

    def unclaimed() -> Iterator[Point]:
        for key, point in list(waiting.items()):
            with suppress(Timeout):
                (mine := lock(key)).acquire(blocking=False)
                held[key] = mine
                if store.finished(key):
                    release(key)
                else:
                    yield point

    def release(key: str) -> None:
        del waiting[key]
        held.pop(key).release()

    def deliver(point: Point, outcome: Outcome) -> None:
        store.put(point.key, outcome)
        release(point.key)

    try:
        while waiting:
            run_locally(unclaimed(), len(waiting), None, deliver)
            if waiting:
                with lock(next(iter(waiting))):  # until its holder has finished, or died
                    pass
    finally:
        for mine in held.values():
            mine.release()
    return [point.labels | store.columns(point.key) for point in points]
