"""A site's arrays, and the hop that feeds each surface.

A leg by a surface is a sum over its elements. Without its centre-to-centre delay that sum is
smooth over the band, so it is formed at a few frequencies, the *nodes*, and interpolated. And the
hop from the station to a surface has low rank, so the sum runs over a few beams, not antennas.
"""

from dataclasses import dataclass
from math import lgamma, log

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ..arrays import Complex, Real, from_db
from ..scene import Scene
from .hops import (
    LIGHT_SPEED_MPS,
    Environment,
    PlanarArray,
    Rays,
    delayed,
    feed_hop,
    planar_arrays,
)

EXACT = 1e-9
"""The relative error of a leg in every reported result."""


def node_count(frequencies_hz: Real, spread_m: float, tolerance: float) -> int:
    """How many Chebyshev nodes interpolate any delay of up to +-spread_m / c over a band."""
    turn_rad = np.pi * np.ptp(frequencies_hz) * spread_m / LIGHT_SPEED_MPS + 1e-300
    counts = range(1, len(frequencies_hz))
    enough = (n for n in counts if log(4) + n * log(turn_rad / 2) - lgamma(n + 1) < log(tolerance))
    return next(enough, len(frequencies_hz))


def interpolation(frequencies_hz: Real, count: int) -> tuple[Real, Real]:
    """The nodes in Hz, and the (subcarriers, nodes) matrix that spreads values at them."""
    if count == len(frequencies_hz):
        return frequencies_hz, np.eye(count)
    middle_hz, half_hz = frequencies_hz[[0, -1]].mean(), np.ptp(frequencies_hz) / 2
    nodes = chebpts1(count)
    at_band = chebvander((frequencies_hz - middle_hz) / half_hz, count - 1)
    return middle_hz + half_hz * nodes, at_band @ np.linalg.inv(chebvander(nodes, count - 1))


def feed_spread(
    surface: PlanarArray, station: list[PlanarArray], rays: Rays
) -> tuple[float, float]:
    """The middle length of a feed's rays, and how far a leg's element may differ from it, in m."""
    lengths_m = np.linalg.norm(rays.images_m - surface.centre_m, axis=2)[rays.gains != 0]
    reach_m = np.hypot(*surface.size_m) + max(np.hypot(*array.size_m) for array in station) / 2
    if not lengths_m.size:
        return 0.0, 0.0
    return float(lengths_m.min() + lengths_m.max()) / 2, float(np.ptp(lengths_m) / 2 + reach_m)


@dataclass(frozen=True)
class Feed:
    """The hop from the station to one surface, with the loss of the bounce."""

    nodes_hz: Real
    spread: Real
    """(subcarriers, nodes)"""
    to_beams: Complex
    """(nodes, elements, beams)"""
    to_antennas: Complex
    """(beams, antennas), with orthonormal rows."""
    factors: Complex
    """(subcarriers,): the common delay, and the powers of lambda."""
    strengths: Real
    """(elements, antennas): at least the modulus of the hop, without those factors."""

    def matrices(self) -> Complex:
        """(subcarriers, elements, antennas): the hop itself."""
        beams = np.tensordot(self.factors[:, None] * self.spread, self.to_beams, 1)
        return beams @ self.to_antennas


class Site:
    """A physical scene's arrays in their environment, on some of its subcarriers.

    The station's *antennas* are the transmit ones, then the receive ones unless they are the same.
    """

    def __init__(
        self, scene: Scene, environment: Environment, frequencies_hz: Real, tolerance: float = EXACT
    ) -> None:
        self.scene, self.environment, self.frequencies_hz = scene, environment, frequencies_hz
        self.tolerance, self.wavelengths_m = tolerance, LIGHT_SPEED_MPS / frequencies_hz
        tx, rx, self.surfaces = planar_arrays(scene)
        self.station = [tx] if (tx.shape, tx.spacing_m) == (rx.shape, rx.spacing_m) else [tx, rx]
        self.tx = slice(0, int(scene.station.tx_antennas))
        self.rx = slice(-int(scene.station.rx_antennas), None)
        self.feeds = [self._feed(index) for index in range(len(self.surfaces))]

    def _feed(self, index: int) -> Feed:
        surface, rays = self.surfaces[index], self.environment.to_station(1 + index)
        length_m, spread_m = feed_spread(surface, self.station, rays)
        count = node_count(self.frequencies_hz, spread_m, self.tolerance)
        nodes_hz, spread = interpolation(self.frequencies_hz, count)
        antennas = sum(np.prod(array.shape) for array in self.station)
        values = np.zeros((count, np.prod(surface.shape), antennas), complex)
        strengths = np.zeros(values.shape[1:])
        for ray in np.flatnonzero(rays.gains).tolist():
            parts = [feed_hop(surface, array, rays, ray) for array in self.station]
            amplitude, distance_m = (np.hstack(part) for part in zip(*parts, strict=True))
            values += amplitude * delayed(nodes_hz, distance_m - length_m)
            strengths += abs(amplitude)
        triangle = np.linalg.qr(values.reshape(-1, antennas), mode="r")
        _, sizes, beams = np.linalg.svd(triangle, full_matrices=False)
        beams = beams[sizes >= self.tolerance * sizes[0]]
        power = 1 + surface.wavelength_power + self.station[0].wavelength_power
        factors = delayed(self.frequencies_hz, np.array(length_m)) * self.wavelengths_m**power
        factors *= from_db(-(self.scene.irs[index].loss_db or 0.0) / 2)
        return Feed(nodes_hz, spread, values @ beams.conj().T, beams, factors, strengths)
