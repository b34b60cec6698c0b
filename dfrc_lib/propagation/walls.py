"""A sketch of a site: one straight ray between any two things, and walls that weaken it."""

import numpy as np

from ..arrays import Real, from_db
from ..scene import Scene
from .hops import Rays

ON_THE_WALL_M = 1e-9
"""An end that is this near a wall stands on it, and is not behind it."""


class Walls:
    """The :class:`~.hops.Environment` of a scene's ``[[walls]]``."""

    def __init__(self, scene: Scene) -> None:
        self.walls = scene.walls
        self.centres_m = np.array([scene.station.position_m, *(s.position_m for s in scene.irs)])

    def crossed(self, start_m: Real, ends_m: Real) -> np.ndarray:
        """(points, walls): whether each wall is between a start and ends of shape (points, 3)."""
        found = np.zeros((len(ends_m), len(self.walls)), bool)
        for index, wall in enumerate(self.walls):
            span = np.subtract(wall.to_m, wall.from_m)
            length_m = np.hypot(*span)
            frame = np.array([span, [-span[1], span[0]]]).T / length_m  # along it, and across
            start, ends = (start_m[:2] - wall.from_m) @ frame, (ends_m[:, :2] - wall.from_m) @ frame
            apart = (start[1] * ends[:, 1] < 0) & (
                np.minimum(abs(start[1]), abs(ends[:, 1])) > ON_THE_WALL_M
            )
            share = start[1] / np.where(apart, start[1] - ends[:, 1], 1)
            along_m = start[0] + share * (ends[:, 0] - start[0])
            height_m = start_m[2] + share * (ends_m[:, 2] - start_m[2])
            within = abs(along_m - length_m / 2) <= length_m / 2 + ON_THE_WALL_M
            found[:, index] = (
                apart & within & (height_m <= (wall.height_m or np.inf) + ON_THE_WALL_M)
            )
        return found

    def to_points(self, array: int, points_m: Real) -> Rays:
        passed = from_db([-np.inf if w.loss_db is None else -w.loss_db / 2 for w in self.walls])
        gains = np.where(self.crossed(self.centres_m[array], points_m), passed, 1.0).prod(axis=1)
        mirrors = np.broadcast_to(np.eye(3), (len(points_m), 1, 3, 3))
        return Rays(gains[:, None].astype(complex), points_m[:, None], mirrors)

    def to_station(self, array: int) -> Rays:
        return self.to_points(array, self.centres_m[:1])

    def obstacle(self, array: int, point_m: Real) -> str:
        crossed = np.flatnonzero(self.crossed(self.centres_m[array], point_m[None]))
        names = [f"walls.{index}" for index in crossed if self.walls[index].loss_db is None]
        return f"blocked by {' and '.join(names) or 'walls'}"
