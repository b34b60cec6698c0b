"""Where the things of a physical ``Scene`` are."""

from typing import Any

import numpy as np

from ..arrays import Real


def named_places(scene: Any) -> dict[str, tuple[float, ...]]:
    """Every position by its key: the station, the surfaces, and then the points."""
    places = {"station.position_m": scene.station.position_m}
    for name in ("irs", "targets", "clutter"):
        things = enumerate(getattr(scene, name))
        places |= {f"{name}.{index}.position_m": thing.position_m for index, thing in things}
    users = enumerate(scene.users.positions_m or ())
    return places | {f"users.positions_m.{index}": place for index, place in users}


def target_boxes(scene: Any) -> dict[int, Real]:
    """By target, the lowest and the highest corner of each box: (2, 3)."""
    return {
        index: target.position_m + np.outer([-0.5, 0.5], target.extent_m)
        for index, target in enumerate(scene.targets)
        if target.extent_m and any(target.extent_m)
    }


def plan_limits(scene: Any) -> Real:
    """(2, 2): the lowest and the highest [x, y] of a view that holds everything but far walls."""
    flat = np.vstack([*named_places(scene).values(), *target_boxes(scene).values()])[:, :2]
    middle, size = (flat.min(axis=0) + flat.max(axis=0)) / 2, np.ptp(flat, axis=0)
    half = size.clip(0.5 * size.max()) / 2 + 0.14 * max(size.max(), 1.0)
    return np.array([middle - half, middle + half])
