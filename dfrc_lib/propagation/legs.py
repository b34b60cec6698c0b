"""Legs between the station's antennas and points: direct, or by way of one surface."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Complex, Real
from .hops import (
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


class Legs:
    """All legs to some points, as a function of the phases. Those that reach none are left out."""

    def __init__(self, site: Site, points_m: Real) -> None:
        self.site, self.points_m = site, points_m
        band_hz, environment, station = site.frequencies_hz, site.environment, site.station
        rays = environment.to_points(0, points_m)
        parts = [hop(array, rays.images_m) for array in station]
        amplitude = rays.gains[..., None] * np.concatenate([part[0] for part in parts], axis=2)
        distance_m = parts[0][1][..., None] + np.concatenate([part[2] for part in parts], axis=2)
        lit, scale = (
            amplitude.any(axis=(0, 2)),
            site.wavelengths_m ** (1 + station[0].wavelength_power),
        )
        self.direct = delayed(band_hz, distance_m[:, lit]) * amplitude[:, lit]
        """(subcarriers, points, direct legs, antennas)"""
        self.direct *= scale[:, None, None, None]
        self.bounces: list[Bounce] = []
        found = [
            (
                0,
                rays,
                lit,
                np.linalg.norm(self.direct[..., site.tx], axis=3),
                np.linalg.norm(self.direct[..., site.rx], axis=3),
            )
        ]
        for index, (surface, feed, span) in enumerate(
            zip(site.surfaces, site.feeds, element_spans(site.scene), strict=True), start=1
        ):
            rays = environment.to_points(index, points_m)
            amplitude, length_m, excess_m = hop(surface, rays.images_m)
            lit = ((rays.gains != 0) & amplitude.any(axis=2)).any(axis=0) & feed.strengths.any()
            if not lit.any():
                continue
            hops = delayed(feed.nodes_hz, excess_m[:, lit]) * amplitude[:, lit]
            factors = feed.factors[:, None, None] * delayed(band_hz, length_m[:, lit])
            factors *= rays.gains[:, lit]
            hops = hops.reshape(len(hops), -1, hops.shape[3])
            self.bounces.append(Bounce(feed, span, hops, factors[..., None]))
            most = [
                amplitude[:, lit] @ np.linalg.norm(feed.strengths[:, side], axis=1)
                for side in (site.tx, site.rx)
            ]
            found.append((index, rays, lit, abs(factors) * most[0], abs(factors) * most[1]))
        self.arrays = np.concatenate([np.full(lit.sum(), index) for index, _, lit, *_ in found])
        """(legs,): 0 for a direct leg, and m for one by surface m - 1."""
        self.most_tx, self.most_rx = (np.concatenate([f[i] for f in found], axis=2) for i in (3, 4))
        """(subcarriers, points, legs): no phases give a leg a greater norm over those antennas."""
        centres_m = [array.centre_m for array in (station[0], *site.surfaces)]
        away = np.concatenate(
            [r.images_m[:, lit] - centres_m[m] for m, r, lit, *_ in found], axis=1
        )
        self.lengths_m = np.linalg.norm(away, axis=2)
        """(points, legs): of the last hop, from the centre of the array that it left."""
        mirrors = np.concatenate([r.mirrors[:, lit] for _, r, lit, *_ in found], axis=1)
        self.directions = np.einsum("pli,plij->plj", away, mirrors) / self.lengths_m[
            ..., None
        ].clip(1e-9)
        """(points, legs, 3): the unit vector along which each leg arrives."""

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
