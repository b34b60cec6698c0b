"""Progress on standard error: live in a terminal, and occasional lines in a log."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

QUIET_S = 10
"""A log repeats its last line, with the time, if there has been no news for this long."""


@contextmanager
def _log(console: Console) -> Iterator[Callable[[str, float | None], None]]:
    began, last, latest, ended = time.monotonic(), -float("inf"), "starting", threading.Event()

    def log(text: str, share: float | None) -> None:
        nonlocal last, latest
        latest = text
        if time.monotonic() - last >= 1 or share == 1:
            last = time.monotonic()
            console.print(text, markup=False, soft_wrap=True)

    def beat() -> None:
        while not ended.wait(1):
            if (now := time.monotonic()) - max(last, began) >= QUIET_S:
                log(
                    f"{latest.partition(' (still')[0]} (still at it after {now - began:.0f} s)",
                    None,
                )

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield log
    finally:
        ended.set()


@contextmanager
def status_line() -> Iterator[Callable[[str, float | None], None]]:
    """A function that shows some text and, if it is given one, a share of the work done."""
    console = Console(stderr=True, highlight=False)
    if not console.is_terminal:
        with _log(console) as log:
            yield log
        return
    with console.status("starting") as status:

        def draw(text: str, share: float | None) -> None:
            row = Table.grid(padding=(0, 1))
            row.add_row(*([] if share is None else [ProgressBar(1, share, width=24)]), Text(text))
            status.update(row)

        yield draw


@contextmanager
def solve_progress() -> Iterator[Callable[[str, float | None], None]]:
    """The ``progress`` argument of ``solve``."""
    with status_line() as show:
        yield lambda doing, best_db: show(
            doing if best_db is None else f"{doing}; best so far {best_db:.2f} dB", None
        )


@contextmanager
def sweep_progress() -> Iterator[Callable[[int, int], None]]:
    """The ``progress`` argument of ``sweep``. Time left counts only the points of this run."""
    first: list[tuple[float, int]] = []
    with status_line() as show:

        def update(done: int, total: int) -> None:
            if not first:
                first.append((time.monotonic(), done))
            began, reused = first[0]
            text = f"{done}/{total} points" + f" ({reused} already done)" * bool(reused)
            if done > reused:
                left = (time.monotonic() - began) / (done - reused) * (total - done)
                text += f", {timedelta(seconds=round(left))} left"
            show(text, done / total)

        yield update
