"""What must hold between a scene's tables."""

from itertools import combinations
from math import dist
from typing import Any

from .fields import KeyProblem

MAX_ENTRIES = 2**26
"""The most complex numbers in any one array, in a file or in the model: 1 GiB."""


def check_scene(scene: Any) -> None:
    """Raise a :class:`KeyProblem` for the first fault of a ``Scene``."""
    subcarriers, power_dbw = scene.ofdm.subcarriers, scene.station.power_dbw
    if power_dbw is not None and len(power_dbw) not in (1, subcarriers):
        raise KeyProblem("station.power_dbw", f"give one number, or one for each of {subcarriers}")
    if scene.ofdm.frequencies_hz[0] <= 0:
        raise KeyProblem(
            "ofdm.carrier_hz", "the band reaches below 0 Hz; raise it or lower spacing_hz"
        )
    for index, target in enumerate(scene.targets):
        if not (target.line_of_sight or scene.irs):
            raise KeyProblem(
                f"targets.{index}.line_of_sight",
                "a blocked target has no echo without a surface; add one or unblock it",
            )
    if scene.walls and scene.model.rays is not None:
        raise KeyProblem("walls", "the rays already hold the buildings; remove walls or model.rays")
    _check_positions(scene)
    if not scene.physical:
        _check_size(scene)


def _check_positions(scene: Any) -> None:
    """No two things at one place. At a site, points may share one, as a person and their phone."""
    places = [("station.position_m", scene.station.position_m)]
    for name in ("irs", "targets", "clutter"):
        things = enumerate(getattr(scene, name))
        places += [(f"{name}.{i}.position_m", thing.position_m) for i, thing in things]
    places += [(f"users.positions_m.{i}", p) for i, p in enumerate(scene.users.positions_m or ())]
    for (first, here), (second, there) in combinations(places, 2):
        if dist(here, there) < 1e-3 and (
            first.startswith(("station", "irs")) or not scene.physical
        ):
            raise KeyProblem(
                second,
                f"is at the same position as {first.removesuffix('.position_m')}; move one by "
                "at least 1 mm",
            )


def _check_size(scene: Any) -> None:
    station, legs = scene.station, 1 + len(scene.irs)
    scatterers = len(scene.targets) + len(scene.clutter)
    slices = len(scene.targets) * max(len(t.velocities_mps) for t in scene.targets)
    antennas = max(station.tx_antennas, station.rx_antennas, legs)
    per_subcarrier = {
        "elements x (users + targets + clutter)": scene.elements * (scene.users.count + scatterers),
        "(targets + clutter) x (1 + irs) x antennas": scatterers * legs * antennas,
        "slices x looks x antennas x users": (slices * scene.ofdm.looks + len(scene.clutter))
        * max(antennas * scene.streams, legs**2),
    }
    for product, entries in per_subcarrier.items():
        if entries * scene.ofdm.subcarriers > MAX_ENTRIES:
            raise KeyProblem(
                "ofdm.subcarriers",
                f"subcarriers x {product} is {entries * scene.ofdm.subcarriers:,}, past the "
                f"limit of {MAX_ENTRIES:,}; reduce one of them",
            )
