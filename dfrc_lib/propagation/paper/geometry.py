"""Angles and frequency-dependent steering vectors of uniform linear arrays in the plane."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Complex, Real
from ...scene import Scene

LIGHT_SPEED_MPS = 3e8


@dataclass(frozen=True)
class LinearArray:
    position_m: tuple[float, ...]
    facing_deg: float
    size: int
    spacing_m: float
    frequencies_hz: Real
    """(subcarriers,)"""

    def angle_to(self, points_m: ArrayLike) -> Real:
        """Radians clockwise from broadside, for points of shape (..., 2)."""
        offset = np.asarray(points_m, dtype=float) - self.position_m
        return np.arctan2(offset[..., 0], offset[..., 1]) - np.deg2rad(self.facing_deg)

    def steering(self, angles_rad: ArrayLike) -> Complex:
        """exp(-j 2 pi f_k n d sin(theta) / c), of shape (subcarriers, *angles, size)."""
        offsets_m = self.spacing_m * np.arange(self.size, dtype=float)
        delays_s = np.multiply.outer(np.sin(angles_rad), offsets_m) / LIGHT_SPEED_MPS
        return np.exp(-2j * np.pi * np.multiply.outer(self.frequencies_hz, delays_s))

    def toward(self, points_m: ArrayLike) -> Complex:
        """Steering vectors toward points (..., 2), of shape (subcarriers, ..., size)."""
        return self.steering(self.angle_to(points_m))


def arrays(scene: Scene) -> tuple[LinearArray, LinearArray, list[LinearArray]]:
    """The station's transmit array, its receive array, and the surfaces."""
    station, band = scene.station, scene.ofdm.frequencies_hz
    half_wave_m = LIGHT_SPEED_MPS / band[-1] / 2
    pose = station.position_m, station.facing_deg
    return (
        LinearArray(*pose, station.tx_antennas, station.tx_spacing_m or half_wave_m, band),
        LinearArray(*pose, station.rx_antennas, station.rx_spacing_m or half_wave_m, band),
        [
            LinearArray(s.position_m, s.facing_deg, s.elements, s.spacing_m or half_wave_m, band)
            for s in scene.irs
        ],
    )


def bounce_scales(scene: Scene) -> list[float]:
    """The factor on one bounce off each surface, by ``model.irs_gain``."""
    normalized = scene.model.irs_gain == "normalized"
    return [surface.elements**-0.5 if normalized else 1.0 for surface in scene.irs]
