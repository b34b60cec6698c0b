"""Planar arrays in space, and the hop between two elements or points.

    hop = sqrt(G_a G_b) lambda / (4 pi r) exp(-j 2 pi r / lambda)

A hop may go by several rays. Each is straight once its far end is replaced by a mirror image, so
distances stay exact across an array. An element's gain depends on the frequency only through a
power of lambda, which is kept apart from the rest.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..arrays import Complex, Real, from_db
from ..scene import Scene
from ..scene.grid import shape_of
from ..scene.tables import Station, Surface

LIGHT_SPEED_MPS = 299_792_458.0


@dataclass(frozen=True)
class PlanarArray:
    centre_m: Real
    """(3,)"""
    axes: Real
    """(3, 3): the unit vectors up, left and along the broadside."""
    shape: tuple[int, int]
    """Rows and columns. Elements are numbered row by row."""
    spacing_m: tuple[float, float]
    """Vertical and horizontal."""
    gain_dbi: float | None = None
    """Of one element on the broadside; None for the aperture rule, and 0 for isotropic."""

    @property
    def normal(self) -> Real:
        """(3,): the broadside."""
        return self.axes[2]

    @property
    def size_m(self) -> Real:
        """(2,): height and width."""
        return np.multiply(self.shape, self.spacing_m)

    @property
    def offsets_m(self) -> Real:
        """(elements, 3): from the centre."""
        steps = np.indices(self.shape).reshape(2, -1).T - (np.array(self.shape) - 1) / 2
        return (steps * self.spacing_m) @ self.axes[:2]

    @property
    def wavelength_power(self) -> int:
        """The power of lambda in an element's amplitude gain."""
        return -1 if self.gain_dbi is None else 0

    def pattern(self, cosine: Real) -> Real:
        """An element's amplitude gain at this cosine from the broadside, without that power."""
        front = cosine.clip(0) * (cosine > 1e-12)  # rounding must not light an array's own plane
        if self.gain_dbi is None:
            return np.sqrt(4 * np.pi * np.prod(self.spacing_m) * front)
        if self.gain_dbi == 0:
            return np.ones_like(cosine)
        gain = from_db(self.gain_dbi)
        return np.sqrt(gain * front ** (gain / 2 - 1))


def planar_arrays(scene: Scene) -> tuple[PlanarArray, PlanarArray, list[PlanarArray]]:
    """The station's transmit array, its receive array, and the surfaces."""
    half_wave_m = LIGHT_SPEED_MPS / scene.ofdm.frequencies_hz[-1] / 2

    def array(
        table: Station | Surface, size: int, spacing_m: Any, gain_dbi: float | None = None
    ) -> PlanarArray:
        facing, tilt = np.deg2rad([table.facing_deg, table.tilt_deg or 0.0])
        normal = [np.sin(facing) * np.cos(tilt), np.cos(facing) * np.cos(tilt), np.sin(tilt)]
        left = [-np.cos(facing), np.sin(facing), 0.0]
        axes = np.array([np.cross(normal, left), left, normal])
        vertical_m, horizontal_m = np.broadcast_to(spacing_m or half_wave_m, 2).tolist()
        return PlanarArray(
            np.array(table.position_m), axes, shape_of(size), (vertical_m, horizontal_m), gain_dbi
        )

    station = scene.station
    return (
        array(station, station.tx_antennas, station.tx_spacing_m, station.gain_dbi),
        array(station, station.rx_antennas, station.rx_spacing_m, station.gain_dbi),
        [array(surface, surface.elements, surface.spacing_m) for surface in scene.irs],
    )


@dataclass(frozen=True)
class Rays:
    """The ways from an array's centre to each of some points."""

    gains: Complex
    """(points, rays): what walls or reflections do to the amplitude; 0 for no ray."""
    images_m: Real
    """(points, rays, 3): where the array sees the point."""
    mirrors: Real
    """(points, rays, 3, 3): how the image moves when the point does."""


class Environment(Protocol):
    """What stands between things. Array 0 is the station, and array m is surface m - 1."""

    def to_points(self, array: int, points_m: Real) -> Rays:
        """From an array to points of shape (points, 3)."""

    def to_station(self, array: int) -> Rays:
        """From a surface to the station's centre, as to one point."""

    def obstacle(self, array: int, point_m: Real) -> str:
        """In words, why no ray joins an array to a point."""


def hop(array: PlanarArray, images_m: Real) -> tuple[Real, Real, Real]:
    """From each element to isotropic points of shape (..., 3), in free space.

    Returns the amplitudes without their powers of lambda, (..., elements); the distances from
    the centre, (...); and what each element's distance adds to that, (..., elements).
    """
    toward, offsets = images_m - array.centre_m, array.offsets_m
    length_m = np.linalg.norm(toward, axis=-1, keepdims=True)
    change = (offsets**2).sum(axis=1) - 2 * toward @ offsets.T
    distance_m = np.sqrt((length_m**2 + change).clip(1e-12))
    amplitude = array.pattern((toward @ array.normal)[..., None] / distance_m)
    return amplitude / (4 * np.pi * distance_m), length_m[..., 0], change / (distance_m + length_m)


def feed_hop(
    surface: PlanarArray, station: PlanarArray, ray: Rays, index: int
) -> tuple[Complex, Real]:
    """Between all elements and antennas, along one of the rays from a surface to the station.

    Returns the amplitudes without their powers of lambda, and the distances: (elements, antennas).
    """
    mirror = ray.mirrors[0, index]
    antennas_m = ray.images_m[0, index] + station.offsets_m @ mirror.T
    amplitude, length_m, excess_m = hop(surface, antennas_m)
    distance_m = length_m[:, None] + excess_m
    ahead_m = (
        (surface.centre_m + surface.offsets_m - ray.images_m[0, index]) @ mirror @ station.normal
    )
    return (ray.gains[0, index] * amplitude * station.pattern(ahead_m / distance_m)).T, distance_m.T


def delayed(frequencies_hz: Real, lengths_m: Real) -> Complex:
    """exp(-j 2 pi f r / c), of shape (frequencies, *lengths)."""
    angles = np.multiply.outer(frequencies_hz * (-2 * np.pi / LIGHT_SPEED_MPS), lengths_m)
    turns = np.empty(angles.shape, complex)
    turns.real, turns.imag = np.cos(angles), np.sin(angles)
    return turns
