"""What the station records: the echoes of one frame of symbols, in units of its noise.

A *frame* has fresh symbols on every subcarrier and look, (..., subcarriers, looks, streams). Its
*record* is (..., subcarriers, looks, ports). The ports are orthonormal combinations of the
receive antennas that hold every echo, so the rest, which hold only noise, need not be simulated.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real
from ...errors import InputError
from ...model.site import SiteModel
from ...propagation.hops import LIGHT_SPEED_MPS
from ...propagation.site import Site

MAX_SAMPLES = 2**24


@dataclass(frozen=True)
class Mover:
    """One target at one place and velocity."""

    slice: int
    lit_by: Complex
    """(subcarriers, streams, legs): how strongly each stream reaches it on each leg."""
    heard_as: Complex
    """(subcarriers, legs, ports): what comes back on each leg for a unit wave."""
    turns: Complex
    """(looks, legs)"""
    arrays: np.ndarray
    """(legs,): 0 for a direct leg, and m for one by surface m - 1."""
    feeds_m: Real
    """(legs,): from the station to the surface; 0 for a direct leg."""
    onward_m: Real
    """(legs,): the last hop."""
    receding_mps: Real
    """(legs,): how fast that hop grows."""

    def echo(self, symbols: Complex) -> Complex:
        """Its record: the wave that arrives by all legs, sent back by all legs."""
        arriving = ((symbols @ self.lit_by) * self.turns).sum(axis=-1, keepdims=True)
        return arriving * (self.turns @ self.heard_as)


@dataclass(frozen=True)
class Clutter:
    """The scatterers at rest, each with its legs summed."""

    lit_by: Complex
    """(subcarriers, streams, scatterers)"""
    heard_as: Complex
    """(subcarriers, scatterers, ports)"""

    def random_amplitudes(self, rng: np.random.Generator, *shape: int) -> Complex:
        """(*shape, scatterers): independent uniform phases."""
        return np.exp(2j * np.pi * rng.random((*shape, self.lit_by.shape[2])))

    def echo(self, symbols: Complex, amplitudes: Complex) -> Complex:
        """The record of all of them, with these (scatterers,) amplitudes."""
        return symbols @ ((self.lit_by * amplitudes) @ self.heard_as)

    def outputs(self, symbols: Complex, weights: Complex) -> Complex:
        """(..., scatterers): each one's echo through a filter that has a record's shape."""
        by_port = self.lit_by.swapaxes(1, 2) @ (symbols.swapaxes(-1, -2) @ weights.conj())
        return (by_port * self.heard_as).sum(axis=(-1, -3))


def feed_lengths_m(site: Site) -> Real:
    """(1 + surfaces,): 0, then each surface's distance from the station by its strongest ray."""
    lengths_m = [0.0]
    for index, surface in enumerate(site.surfaces, start=1):
        rays = site.environment.to_station(index)
        each_m = np.linalg.norm(rays.images_m[0] - surface.centre_m, axis=1).clip(1e-9)
        lengths_m.append(each_m[np.argmax(abs(rays.gains[0]) / each_m)] if each_m.size else 0.0)
    return np.array(lengths_m)


def staged(
    model: SiteModel, precoders: Complex, phases: Complex, places_m: dict[int, Sequence[float]]
) -> tuple[list[Mover], Clutter]:
    """The targets of some slices, each at its given place, and the clutter, on common ports."""
    slices, feeds_m = model.scene.slices, feed_lengths_m(model.site)
    watches = [
        model.watching(np.array([place_m]), np.array([slices[index][0]])).watch
        for index, place_m in places_m.items()
    ]
    sides = [[side[:, 0] for side in watch.echoes.sides(phases)] for watch in watches]
    sides.append([side.sum(axis=2) for side in model.clutter.sides(phases)])
    lit_by = [(tx @ precoders).swapaxes(1, 2) for tx, _ in sides]
    by_antenna = np.concatenate([rx for _, rx in sides], axis=1).swapaxes(1, 2)
    _check_size(model, min(by_antenna.shape[1:]))
    by_port = np.asarray(np.linalg.qr(by_antenna, mode="r")).swapaxes(1, 2)
    heard_as = np.split(by_port, np.cumsum([rx.shape[1] for _, rx in sides[:-1]]), axis=1)
    movers = []
    for index, watch, out, back in zip(places_m, watches, lit_by, heard_as, strict=False):
        legs, turns = watch.echoes.legs, watch.turns[watch.slice_of == index][0]
        geometry = feeds_m[legs.arrays], legs.lengths_m[0], legs.directions[0] @ slices[index][1]
        movers.append(Mover(index, out, back, turns, legs.arrays, *geometry))
    return movers, Clutter(lit_by[-1], heard_as[-1])


def _check_size(model: SiteModel, ports: int) -> None:
    scene, looks = model.scene, model.scene.ofdm.looks
    rows = max(looks, scene.streams, min(looks, scene.streams) * len(scene.clutter))
    if (samples := scene.ofdm.subcarriers * rows * max(ports, scene.streams)) > MAX_SAMPLES:
        raise InputError(
            f"scene: one frame needs {samples:,} samples, past the limit of {MAX_SAMPLES:,} for a "
            "simulation; use fewer subcarriers, looks or scatterers"
        )


def turning_rates(model: SiteModel) -> tuple[Real, Real]:
    """The phase lag of an echo in rad: by subcarrier per m of range, and by look per m/s."""
    ofdm, there_and_back = model.scene.ofdm, 4 * np.pi / LIGHT_SPEED_MPS
    band_hz, times_s = ofdm.frequencies_hz, ofdm.look_times_s
    return (
        there_and_back * (band_hz - band_hz.mean()),
        there_and_back * ofdm.carrier_hz * (times_s - times_s.mean()),
    )
