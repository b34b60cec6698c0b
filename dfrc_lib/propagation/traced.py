"""A traced site: each hop is a sum over rays, and each ray comes from an image.

An array sees a reflected point where the point's mirror image is: along the ray's first
direction, at the ray's whole length. When the point moves by d, its image moves by M d, where M
is the product of the mirrors on the way. So one ray between two centres gives the exact length
between any two elements, and serves the points near a sample too.
"""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Real
from ..scene import Scene
from ..scene.places import target_boxes
from ..scene.ray_set import SAME_PLACE_M, RaySet
from .hops import LIGHT_SPEED_MPS, Rays, planar_arrays

STRAIGHT = 1e-4
"""Unit vectors, or lengths in proportion, that differ by less than this are the same."""


def _unit(vectors: Real) -> Real:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def mirrors_of(rays: RaySet) -> Real:
    """(rays, 3, 3): the orthogonal matrices that turn each last direction into the first.

    Each turn from u to v counts as a plane mirror with the normal v - u. That is exact for a
    reflection. For a diffraction, or for several reflections whose vertices are not given, it
    keeps the directions at both ends, and so every length to first order.
    """
    steps_m = np.diff(rays.vertices_m, axis=1).swapaxes(0, 1)
    mirrors, before = np.tile(np.eye(3), (len(rays.array), 1, 1)), _unit(rays.departure)
    for step_m in (*steps_m, -rays.arrival):
        length_m = np.linalg.norm(step_m, axis=1, keepdims=True)
        after = np.where(length_m > SAME_PLACE_M, step_m / length_m.clip(SAME_PLACE_M), before)
        turn = np.linalg.norm(after - before, axis=1, keepdims=True)
        normals = np.where(turn > STRAIGHT, (after - before) / turn.clip(STRAIGHT), 0)
        mirrors -= 2 * (mirrors @ normals[..., None]) * normals[:, None]
        before = after
    return mirrors


class Traced:
    """The :class:`~.hops.Environment` of rays that are known to fit the scene."""

    def __init__(self, scene: Scene, rays: RaySet) -> None:
        self.rays, (station, _, surfaces) = rays, planar_arrays(scene)
        self.own = (station, *surfaces)
        gaps_m = (np.linalg.norm(rays.arrays_m[1:] - s.centre_m, axis=1) for s in surfaces)
        self.rows = [0, *(1 + int(gaps.argmin()) for gaps in gaps_m)]
        """Each of the scene's arrays among the traced ones."""
        areas = [rays.box_index(corners_m) for corners_m in target_boxes(scene).values()]
        self.boxes = sorted(
            range(len(rays.boxes_m)), key=lambda box: (box not in areas, rays.spacing_m[box])
        )
        """In the order in which they answer: a map must not change an area's result."""
        starts_m, ends_m = rays.arrays_m[rays.array], rays.points_m[rays.point]
        lengths_m = LIGHT_SPEED_MPS * rays.delay_s
        self.gains = 4 * np.pi * rays.carrier_hz * rays.delay_s * rays.amplitude
        self.mirrors = mirrors_of(rays)
        images_m = starts_m + lengths_m[:, None] * _unit(rays.departure)
        # Rounding in a direct ray's delay would show in its phase, and its image is known.
        direct = np.linalg.norm(images_m - ends_m, axis=1) < STRAIGHT * lengths_m
        self.images_m = np.where(direct[:, None], ends_m, images_m)
        self.mirrors[direct] = np.eye(3)

    def samples(self, points_m: Real) -> np.ndarray:
        """(points,): the traced point whose rays serve each of these, or -1 if there is none."""
        rays, found = self.rays, np.full(len(points_m), -1)
        for box in (-1, *self.boxes):
            members, asked = np.flatnonzero(rays.box == box), found < 0
            if box >= 0:
                inside_m = points_m.clip(*rays.boxes_m[box])
                asked &= (abs(points_m - inside_m) <= 2 * SAME_PLACE_M).all(axis=1)
            if asked.any():
                gaps_m, nearest = KDTree(rays.points_m[members]).query(points_m[asked])
                reach_m = SAME_PLACE_M if box < 0 else rays.spacing_m[box] + SAME_PLACE_M
                found[asked] = np.where(gaps_m <= reach_m, members[nearest], -1)
        return found

    def covers(self, points_m: Real) -> np.ndarray:
        """(points,): whether anything is known of each. The others get no rays."""
        return self.samples(points_m) >= 0

    def chosen(self, array: int, points_m: Real) -> np.ndarray:
        """(points, rays): the rays that serve each point, and then -1.

        Those that leave the array's front come first, since a column that no point lights is free.
        """
        rays, samples = self.rays, self.samples(points_m)
        own = np.flatnonzero((rays.array == self.rows[array]) & np.isin(rays.point, samples))
        behind = rays.departure[own] @ self.own[array].normal <= 0
        own = own[np.lexsort((-abs(rays.amplitude[own]), behind, rays.point[own]))]
        sides: Any = ("left", "right")
        first, last = (np.searchsorted(rays.point[own], samples, side)[:, None] for side in sides)
        places = first + np.arange((last - first).max(initial=1))
        return np.append(own, -1)[np.where(places < last, places, -1)]

    def to_points(self, array: int, points_m: Real) -> Rays:
        chosen = self.chosen(array, points_m)
        gains, mirrors = np.zeros(chosen.shape, complex), np.tile(np.eye(3), (*chosen.shape, 1, 1))
        images_m = np.repeat(points_m[:, None].astype(float), chosen.shape[1], axis=1)
        real = chosen >= 0
        rays = chosen[real]
        moved_m = images_m[real] - self.rays.points_m[self.rays.point[rays]]
        images_m[real] = self.images_m[rays] + (self.mirrors[rays] @ moved_m[..., None])[..., 0]
        gains[real], mirrors[real] = self.gains[rays], self.mirrors[rays]
        return Rays(gains, images_m, mirrors)

    def to_station(self, array: int) -> Rays:
        """The rays from the station to the surface's centre, walked backwards."""
        station_m, surface_m = self.own[0].centre_m, self.own[array].centre_m
        out = self.to_points(0, surface_m[None])
        images_m = surface_m + np.einsum("pri,prij->prj", station_m - out.images_m, out.mirrors)
        return Rays(out.gains, images_m, out.mirrors.swapaxes(2, 3))

    def obstacle(self, array: int, point_m: Real) -> str:
        to_station = array > 0 and np.array_equal(point_m, self.own[0].centre_m)
        known = to_station or self.covers(point_m[None])[0]
        return "blocked for every traced ray" if known else "outside what was traced"
