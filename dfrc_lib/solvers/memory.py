"""Whether a solve fits in memory, known before any of it is spent."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from ..errors import InputError
from ..model.environment import environment_of
from ..propagation.hops import planar_arrays
from ..propagation.site import EXACT, feed_spread, node_count
from ..scene import Scene
from .fast.wide import kept_subcarriers
from .options import Options

HISTORY, SCRATCH = 44, 30
"""Copies of the variables that each start keeps, its optimizer's included, and that a step uses."""
BOX_POINTS = 150
BASE_BYTES = 300_000_000
"""For libraries that are not loaded yet, and for whatever works in blocks."""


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


def _paper_entries(scene: Scene) -> tuple[int, int]:
    """Complex numbers that the model holds, and those of one gradient for each subcarrier."""
    station, legs, users = scene.station, 1 + len(scene.irs), scene.users.count
    points, antennas = (
        len(scene.targets) + len(scene.clutter),
        station.tx_antennas + station.rx_antennas,
    )
    held = (
        scene.elements * (points + 3 * users)
        + points * legs * (antennas + legs)
        + 3 * users * station.tx_antennas
    )
    echoes = (scene.ofdm.looks + len(scene.clutter)) * (
        station.rx_antennas * scene.streams + legs**2
    )
    slices = len(scene.targets) * max(len(target.velocities_mps) for target in scene.targets)
    moving = slices * min(scene.ofdm.looks, 2 * legs) + len(scene.clutter)
    working = moving * (max(station.rx_antennas, legs) * scene.streams + legs**2)
    return scene.ofdm.subcarriers * (2 * held + 3 * echoes), 5 * working


def _site_entries(scene: Scene) -> tuple[int, int]:
    """The same for a site. A box counts as the points that it may come to."""
    scene, environment = environment_of(scene)
    (tx, rx, surfaces), band_hz = planar_arrays(scene), scene.ofdm.frequencies_hz
    antennas = scene.station.tx_antennas + scene.station.rx_antennas
    watched = sum(BOX_POINTS if any(target.extent_m or ()) else 1 for target in scene.targets)
    points = watched + len(scene.clutter) + scene.users.count
    targets_m = np.array([target.position_m for target in scene.targets])
    rays = [environment.to_points(m, targets_m).gains.shape[1] for m in range(1 + len(surfaces))]
    held, legs = 0, sum(rays)
    for m, surface in enumerate(surfaces, start=1):
        spread_m = feed_spread(surface, [tx, rx], environment.to_station(m))[1]
        nodes = node_count(band_hz, spread_m, EXACT)
        held += (nodes + 2) * scene.irs[m - 1].elements * (3 * antennas + 3 * points * rays[m])
    if scene.channels is not None or scene.users.channels is not None:
        held += 3 * len(band_hz) * scene.elements * (scene.station.tx_antennas + scene.users.count)
    echo = scene.station.rx_antennas * scene.streams
    velocities = max(len(target.velocities_mps) for target in scene.targets)
    held += len(band_hz) * (
        5 * points * legs * antennas + 4 * (len(scene.clutter) + velocities) * echo
    )
    held += 4 * watched * velocities * scene.ofdm.looks * legs**2
    by_point = legs * (legs + len(scene.clutter)) + velocities * min(scene.ofdm.looks, 2 * legs**2)
    return held, 4 * (watched * by_point + len(scene.clutter) ** 2)


def needed_bytes(scene: Scene, options: Options) -> int:
    """About the peak of a solve, with its evaluation and certificates."""
    held, working = _site_entries(scene) if scene.physical else _paper_entries(scene)
    subcarriers, antennas, streams = (
        scene.ofdm.subcarriers,
        scene.station.tx_antennas,
        scene.streams,
    )
    numbers = 2 * held + 8 * subcarriers * antennas * streams  # real ones, from here on
    if options.solver == "paper":
        rows = len(scene.slices) * (1 + len(scene.clutter)) + streams
        numbers += rows * subcarriers * streams * (1024 * antennas + 8 * scene.elements)
    elif options.solver == "fast":
        kept, starts = kept_subcarriers(scene), min(options.starts or 9, 34)
        search = (starts * HISTORY + SCRATCH) * (2 * kept * antennas * streams + scene.elements)
        if kept < subcarriers:
            rows = streams + (len(scene.targets) + len(scene.clutter)) * (1 + len(scene.irs))
            starts = 1 if scene.irs and options.phases == "optimized" else options.starts or 3
            unknowns = 2 * subcarriers * min(rows, antennas) * streams
            search = max(search, (min(starts, 34) * HISTORY + SCRATCH) * unknowns)
        numbers += search + 2 * subcarriers * working
    return 8 * numbers + BASE_BYTES


def check_memory(scene: Scene, options: Options) -> None:
    """Refuse a scene that will not fit."""
    needed, free = needed_bytes(scene, options), available_bytes()
    if needed > free:
        raise InputError(
            f"scene: needs about {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB is free; "
            "use fewer subcarriers, antennas, users or elements"
        )
