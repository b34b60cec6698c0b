"""Places in a box where the SINR may fall within far less than a beamwidth, so a grid can miss it.

They are where a target would pass for a scatterer, and in the thin shadow of a wall.
"""

import numpy as np

from ..arrays import Real
from ..propagation.site import Site

PROJECTIONS, ALONG_A_SHADOW = 30, 5


def hollows(site: Site, grid_m: Real) -> Real:
    """(points, 3), for the box of a grid (nx, ny, nz, 3). The box's centre is among them."""
    box = grid_m[[0, -1], [0, -1], [0, -1]]
    step_m = float(np.linalg.norm(np.diff(box, axis=0)[0, :2] / np.array(grid_m.shape[:2])))
    clutter_m = np.reshape([thing.position_m for thing in site.scene.clutter], (-1, 3))
    ends_m = np.reshape([(wall.from_m, wall.to_m) for wall in site.scene.walls], (-1, 2, 2))
    found = [box.mean(axis=0)[None]]
    for array in (site.station[0], *site.surfaces):
        found.append(_at_equal_range(box, array.centre_m, clutter_m))
        found.append(_in_shadows(box, array.centre_m[:2], ends_m, 2 * step_m))
    return np.unique(np.vstack(found).clip(*box), axis=0)


def _at_equal_range(box: Real, centre_m: Real, clutter_m: Real) -> Real:
    """For each scatterer, a place in the box near it that is as far from the centre, if any is."""
    ranges_m, points_m = np.linalg.norm(clutter_m - centre_m, axis=1, keepdims=True), clutter_m
    for _ in range(PROJECTIONS):
        away_m = points_m.clip(*box) - centre_m
        lengths_m = np.linalg.norm(away_m, axis=1, keepdims=True).clip(1e-9)
        points_m = centre_m + away_m * ranges_m / lengths_m
    return points_m


def _in_shadows(box: Real, centre_m: Real, ends_m: Real, width_m: float) -> Real:
    """Along the middle of each shadow thinner than ``width_m``, at the box's floor and top."""
    ways_m, spans_m = ends_m.mean(axis=1) - centre_m, ends_m[:, 1] - ends_m[:, 0]
    # Distances are in units of the way to the wall's middle, so a shadow begins at 1.
    to_sides = (box[:, None, :2] - centre_m) / np.where(ways_m == 0, 1e-12, ways_m)
    enter, leave = to_sides.min(axis=0).max(axis=1).clip(1.001), to_sides.max(axis=0).min(axis=1)
    across_m2 = abs(ways_m[:, 0] * spans_m[:, 1] - ways_m[:, 1] * spans_m[:, 0])
    thin = (enter <= leave) & (enter * across_m2 < width_m * np.linalg.norm(ways_m, axis=1))
    along = np.linspace(enter[thin], leave[thin], ALONG_A_SHADOW)[..., None]
    plan_m = (centre_m + along * ways_m[thin]).reshape(-1, 2)
    return np.vstack([np.insert(plan_m, 2, height_m, axis=1) for height_m in box[:, 2]])
