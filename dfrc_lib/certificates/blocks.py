"""The band in blocks of subcarriers, so that a certificate's memory does not grow with it."""

from collections.abc import Callable, Iterator
from itertools import pairwise

Tick = Callable[[], None]
"""Called between short pieces of work. It may raise, to abandon the certificate."""


def spans(count: int, entries_each: int, limit: int, progress: Tick | None) -> Iterator[slice]:
    """Cut ``range(count)`` into nearly equal runs of about ``limit`` entries at most."""
    parts = min(count, 1 + count * entries_each // limit)
    for start, stop in pairwise(count * part // parts for part in range(parts + 1)):
        if progress:
            progress()
        yield slice(start, stop)
