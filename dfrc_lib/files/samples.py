"""The grids of points that stand for each target's box, and for a map, when a scene is traced."""

import numpy as np

from ..arrays import Real
from ..errors import InputError
from ..scene import Scene
from ..scene.places import plan_limits, target_boxes

USUAL_STEP_M, USUAL_POINTS, MAX_POINTS = 0.5, 400, 10_000


def sampled_boxes(
    scene: Scene, step_m: float | None, map_points: int
) -> tuple[Real, list[Real], Real]:
    """Each area and then any map: (boxes, 2, 3) corners, each one's samples, and longest steps."""
    boxes = [
        (corners_m, *_grid(corners_m, _area_counts(target, corners_m, step_m)))
        for target, corners_m in target_boxes(scene).items()
    ]
    if map_points:
        level_m = np.column_stack([plan_limits(scene), np.full(2, scene.targets[0].position_m[2])])
        size_m = np.ptp(level_m[:, :2], axis=0)
        along = (size_m * np.sqrt(map_points / size_m.prod())).round().clip(2)
        grid_m, longest_m = _grid(level_m, np.append(along, 1))
        # A sample serves as far up and down as it does sideways.
        boxes.append((level_m + np.outer([-0.5, 0.5], [0, 0, longest_m]), grid_m, longest_m))
    boxes_m = np.reshape([box[0] for box in boxes], (-1, 2, 3))
    return boxes_m, [box[1] for box in boxes], np.array([box[2] for box in boxes])


def _area_counts(target: int, corners_m: Real, step_m: float | None) -> Real:
    def counts(longest_m: float) -> Real:
        return np.ceil(np.ptp(corners_m, axis=0) / longest_m * (1 - 1e-9)) + 1

    if step_m is None:
        step_m = USUAL_STEP_M
        while counts(step_m).prod() > USUAL_POINTS:
            step_m *= 1.05
    if (total := counts(step_m).prod()) > MAX_POINTS:
        raise InputError(
            f"step_m: targets.{target}.extent_m would take {total:,.0f} samples, past the limit "
            f"of {MAX_POINTS:,}; use a longer step"
        )
    return counts(step_m)


def _grid(corners_m: Real, counts: Real) -> tuple[Real, float]:
    """(points, 3), corners included, and the longest step between them."""
    edges = [np.linspace(a, b, int(n)) for a, b, n in zip(*corners_m, counts, strict=True)]
    grid_m = np.stack(np.meshgrid(*edges, indexing="ij"), axis=-1).reshape(-1, 3)
    return grid_m, float((np.ptp(corners_m, axis=0) / (counts - 1).clip(1)).max())
