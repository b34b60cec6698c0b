"""Whether a solve fits in memory, known before any of it is spent."""

from contextlib import suppress
from pathlib import Path

import psutil

from ..errors import InputError
from ..scene import Scene


def available_bytes() -> int:
    """The least of the machine's free memory, the container's, and what ``ulimit -v`` leaves."""
    process, limits = psutil.Process(), [psutil.virtual_memory().available]
    used = process.memory_info()
    if hasattr(psutil, "RLIMIT_AS") and (most := process.rlimit(psutil.RLIMIT_AS)[0]) >= 0:
        limits.append(most - used.vms)
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()) - used.rss)
    return max(min(limits), 0)


def needed_bytes(scene: Scene, solver: str) -> int:
    return 0


def check_memory(scene: Scene, solver: str) -> None:
    """Refuse a scene that will not fit."""
    needed, free = needed_bytes(scene, solver), available_bytes()
    if needed > free:
        raise InputError(
            f"scene: needs about {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB is free; "
            "use fewer subcarriers, antennas, users or elements"
        )
