"""What each part of a leg does to the power: antennas, spreading, walls and the surface."""

from dataclasses import replace

import numpy as np

from ..arrays import Real, abs2, from_db
from ..propagation.hops import PlanarArray, Rays, feed_hop, hop
from ..propagation.site import Site


def ratio(top: Real, bottom: Real) -> Real:
    """``top / bottom``, and 0 where the bottom is 0."""
    return top / np.where(bottom > 0, bottom, np.inf)


def leg_gains(
    site: Site, station: PlanarArray, array: int, point_m: Real, power: Real
) -> dict[str, Real]:
    """Power ratios by subcarrier, whose product is ``power``, the squared norm of a leg.

    The leg joins one of the station's arrays to a point, directly (array 0) or by surface
    ``array - 1``. All its rays count, and ``power`` is (..., subcarriers).
    """
    wavelengths_m, rays = site.wavelengths_m, site.environment.to_points(array, point_m[None])
    last = (station, *site.surfaces)[array]
    spreading, walls = _hop_gains(wavelengths_m, last.centre_m, point_m, rays)
    onward = abs2(rays.gains[0]) @ hop(last, rays.images_m[0])[0] ** 2
    scale = wavelengths_m ** (2 + 2 * last.wavelength_power)
    if not array:
        antennas = ratio(onward.sum() * scale, spreading * walls)
        # Rays may add or cancel, which is the surroundings' doing.
        walls = ratio(power, antennas * spreading)
        return {"antennas": antennas, "spreading": spreading, "walls": walls}
    rays = site.environment.to_station(array)
    first = _hop_gains(wavelengths_m, last.centre_m, station.centre_m, rays)
    fed, isotropic = (_fed(last, one, rays) for one in (station, replace(station, gain_dbi=0)))
    element_scale = wavelengths_m ** (2 * station.wavelength_power)
    gains = {
        "antennas": np.prod(station.shape) * element_scale * fed.sum() / isotropic.sum(),
        "spreading": spreading * first[0],
        "walls": walls * first[1],
    }
    focused = np.sqrt(onward * fed).sum() ** 2 * scale**2 * element_scale
    loss = from_db(-(site.scene.irs[array - 1].loss_db or 0.0))
    return gains | {
        "surface_gain": ratio(focused, gains["antennas"] * gains["spreading"] * gains["walls"]),
        "surface_loss": loss,
        "surface_focus": ratio(power, focused * loss),
    }


def _hop_gains(wavelengths_m: Real, start_m: Real, end_m: Real, rays: Rays) -> tuple[Real, Real]:
    """The free-space gain between two places, and what their rays carry relative to it."""
    straight_m = np.linalg.norm(end_m - start_m)
    lengths_m = np.linalg.norm(rays.images_m[0] - start_m, axis=1)
    carried = abs2(rays.gains[0]) @ ratio(np.full_like(lengths_m, straight_m), lengths_m) ** 2
    return (wavelengths_m / (4 * np.pi * straight_m)) ** 2, carried


def _fed(surface: PlanarArray, station: PlanarArray, rays: Rays) -> Real:
    """(elements,): the power from all antennas by all rays, without the powers of lambda."""
    found = [
        feed_hop(surface, station, rays, ray)[0] for ray in np.flatnonzero(rays.gains).tolist()
    ]
    return abs2(np.array(found)).sum(axis=(0, 2))
