"""Legs between the station's antennas and points: direct, or by way of one surface."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Real
from .hops import (
    Rays,
    delayed,
    hop,
)
from .phases import element_spans
from .site import Feed, Site

FEW_POINTS = 6


@dataclass(frozen=True)
class Bounce:
    """The legs by way of one surface."""

    feed: Feed
    span: slice
    """Of its elements among all phases."""
    hops: Complex
    """(nodes, points * rays, elements): onward, without the delay from the centre."""
    factors: Complex
    """(subcarriers, points, rays, 1): all delays, the rays' gains and the powers of lambda."""

    @cached_property
    def _cascade(self) -> Complex | None:
        """(nodes * points * rays * beams, elements): both hops as one matrix, if that is small."""
        beams = self.feed.to_beams.swapaxes(1, 2)[:, None]
        if self.hops.shape[1] > FEW_POINTS or self.hops.size * beams.shape[2] > 2**21:
            return None
        return np.multiply(self.hops[:, :, None], beams, order="C").reshape(-1, beams.shape[3])

    def __call__(self, phases: Complex) -> Complex:
        """(subcarriers, points, rays, antennas)"""
        feed, turns = self.feed, phases[self.span]
        if self._cascade is not None:
            at_nodes = (self._cascade @ turns).reshape(*self.hops.shape[:2], -1)
        else:
            at_nodes = self.hops @ (turns[:, None] * feed.to_beams)
        by_antenna = (at_nodes @ feed.to_antennas).reshape(len(at_nodes), -1)
        legs = (feed.spread @ by_antenna.view(float)).view(complex)
        return self.factors * legs.reshape(*self.factors.shape[:3], -1)

    def pull_back(self, weights: Complex) -> Complex:
        """(its elements,): the derivative of ``sum(weights * legs)`` in the phases."""
        feed, scaled = self.feed, np.multiply(weights, self.factors, order="C")
        at_nodes = (feed.spread.T @ scaled.reshape(len(scaled), -1).view(float)).view(complex)
        by_beam = at_nodes.reshape(*self.hops.shape[:2], -1) @ feed.to_antennas.T
        if self._cascade is not None:
            return by_beam.ravel() @ self._cascade
        return np.einsum("jnb,jnb->n", self.hops.swapaxes(1, 2) @ by_beam, feed.to_beams)


class Bundle(NamedTuple):
    """What :class:`Legs` tells about the legs that leave one array."""

    arrays: np.ndarray
    lengths_m: Real
    directions: Real
    most_tx: Real
    most_rx: Real


def _bundle(array: int, centre_m: Real, rays: Rays, lit: np.ndarray, most: list[Real]) -> Bundle:
    away = rays.images_m[:, lit] - centre_m
    lengths_m = np.linalg.norm(away, axis=2)
    arriving = np.einsum("pli,plij->plj", away, rays.mirrors[:, lit])
    directions = arriving / lengths_m[..., None].clip(1e-9)
    return Bundle(np.full(lit.sum(), array), lengths_m, directions, *most)


def _direct(site: Site, points_m: Real) -> tuple[Complex, Bundle]:
    rays, station = site.environment.to_points(0, points_m), site.station
    amplitudes, lengths_m, excesses_m = zip(*(hop(a, rays.images_m) for a in station), strict=True)
    amplitude = rays.gains[..., None] * np.concatenate(amplitudes, axis=2)
    distance_m = lengths_m[0][..., None] + np.concatenate(excesses_m, axis=2)
    lit = amplitude.any(axis=(0, 2))
    legs = delayed(site.frequencies_hz, distance_m[:, lit]) * amplitude[:, lit]
    legs *= site.wavelengths_m[:, None, None, None] ** (1 + station[0].wavelength_power)
    most = [np.linalg.norm(legs[..., side], axis=3) for side in (site.tx, site.rx)]
    return legs, _bundle(0, station[0].centre_m, rays, lit, most)


def _bounced(site: Site, index: int, points_m: Real) -> tuple[Bounce, Bundle]:
    surface, feed = site.surfaces[index], site.feeds[index]
    rays = site.environment.to_points(1 + index, points_m)
    amplitude, length_m, excess_m = hop(surface, rays.images_m)
    lit = ((rays.gains != 0) & amplitude.any(axis=2)).any(axis=0) & feed.strengths.any()
    amplitude = amplitude[:, lit]
    hops = delayed(feed.nodes_hz, excess_m[:, lit]) * amplitude
    factors = delayed(site.frequencies_hz, length_m[:, lit]) * rays.gains[:, lit]
    factors *= feed.factors[:, None, None]
    fed = [np.linalg.norm(feed.strengths[:, side], axis=1) for side in (site.tx, site.rx)]
    most = [abs(factors) * (amplitude @ strengths) for strengths in fed]
    rows = hops.reshape(len(hops), factors[0].size, hops.shape[3])
    bounce = Bounce(feed, element_spans(site.scene)[index], rows, factors[..., None])
    return bounce, _bundle(1 + index, surface.centre_m, rays, lit, most)


class Legs:
    """All legs to some points, as a function of the phases. Those that reach none are left out."""

    def __init__(self, site: Site, points_m: Real) -> None:
        self.site, self.points_m = site, points_m
        direct, first = _direct(site, points_m)
        self.direct = direct
        """(subcarriers, points, direct legs, antennas)"""
        others = [_bounced(site, index, points_m) for index in range(len(site.surfaces))]
        self.bounces = [bounce for bounce, bundle in others if bundle.arrays.size]
        bundles = [first, *(bundle for _, bundle in others)]
        self.arrays = np.concatenate([bundle.arrays for bundle in bundles])
        """(legs,): 0 for a direct leg, and m for one by surface m - 1."""
        self.lengths_m = np.hstack([bundle.lengths_m for bundle in bundles])
        """(points, legs): of the last hop, from the centre of the array that it left."""
        self.directions = np.hstack([bundle.directions for bundle in bundles])
        """(points, legs, 3): the unit vector along which each leg arrives."""
        self.most_tx = np.dstack([bundle.most_tx for bundle in bundles])
        """(subcarriers, points, legs): no phases give a leg a greater norm over the tx antennas."""
        self.most_rx = np.dstack([bundle.most_rx for bundle in bundles])

    def __call__(self, phases: Complex) -> Complex:
        """(subcarriers, points, legs, antennas), without units."""
        return np.concatenate([self.direct, *(bounce(phases) for bounce in self.bounces)], axis=2)

    def pull_back(self, weights: Complex) -> Complex:
        """(elements,): the derivative of ``sum(weights * self(phases))`` in the phases."""
        slope, first = np.zeros(self.site.scene.elements, complex), self.direct.shape[2]
        for bounce in self.bounces:
            last = first + bounce.factors.shape[2]
            slope[bounce.span], first = bounce.pull_back(weights[:, :, first:last]), last
        return slope
