"""The radar channel: four paths to each scatterer, kept in rank-one form.

A wave travels between the station and a scatterer along a *leg*: leg 0 is direct, and leg m
bounces off surface m. A path goes out on leg j and returns on leg i, so on each subcarrier

    A = sum_ij  rx_i (g_i gains_ij g_j) tx_j^T,

where g_0 = 1 and g_m = sum_n phi_n a_n(theta_IB) a_n(theta_IT) is the one scalar through which
surface m acts. The paper's paths 1 to 4 are the entries (0, 0), (0, m), (m, 0) and (m, m).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Complex, Real, from_db
from ...scene import Scatterer, Scene
from ..phases import element_spans
from .geometry import LIGHT_SPEED_MPS, arrays, bounce_scales


@dataclass(frozen=True)
class Echoes:
    """The paths of a set of scatterers, with amplitudes relative to the radar's noise."""

    tx: Complex
    """(subcarriers, scatterers, legs, tx antennas): steering along each leg."""
    rx: Complex
    """(subcarriers, scatterers, legs, rx antennas)"""
    gains: Complex
    """(subcarriers, scatterers, legs, legs), in 1/sqrt(W): loss and delay, by [back, out]."""
    bounces: Sequence[Complex]
    """For each surface, (subcarriers, scatterers, its elements): g_m = bounce @ phases."""
    spans: list[slice]

    def leg_gains(self, phases: Complex) -> Complex:
        """(subcarriers, scatterers, legs): 1, then each surface's g_m."""
        legs = np.ones(self.tx.shape[:3], complex)
        for m, (bounce, span) in enumerate(zip(self.bounces, self.spans, strict=True), start=1):
            rows = bounce.reshape(-1, bounce.shape[-1])
            legs[:, :, m] = (rows @ phases[span]).reshape(legs.shape[:2])
        return legs

    def path_gains(self, phases: Complex) -> Complex:
        """(subcarriers, scatterers, legs, legs): each path's gain with its bounces."""
        legs = self.leg_gains(phases)
        return legs[..., :, None] * self.gains * legs[..., None, :]


def path_numbers(legs: int) -> np.ndarray:
    """(legs, legs): the paper's number, 1 to 4, of the path [back, out]; 0 where it has none."""
    numbers = 4 * np.eye(legs, dtype=int)
    numbers[0, :], numbers[:, 0], numbers[0, 0] = 2, 3, 1
    return numbers


def _origins_m(scene: Scene) -> Real:
    """(legs, 2): where the last hop of each leg starts."""
    return np.array([scene.station.position_m, *(surface.position_m for surface in scene.irs)])


def path_lengths_m(scene: Scene, position_m: ArrayLike) -> Real:
    """(legs, legs): the length of each round trip to one point."""
    origins = _origins_m(scene)
    leg = np.hypot(*(origins - origins[0]).T) + np.hypot(*np.subtract(position_m, origins).T)
    return leg[:, None] + leg[None, :]


def doppler_hz(scene: Scene, position_m: ArrayLike, velocity_mps: ArrayLike) -> Real:
    """(legs, legs): the Doppler shift of each path, positive when the target recedes."""
    offsets = np.subtract(position_m, _origins_m(scene))
    receding_mps = offsets @ np.asarray(velocity_mps) / np.hypot(*offsets.T)
    leg = scene.ofdm.carrier_hz / LIGHT_SPEED_MPS * receding_mps
    return leg[:, None] + leg[None, :]


def bare_gains(scene: Scene, scatterer: Scatterer, delayed: bool) -> Complex:
    """(subcarriers, legs, legs): path loss and, if ``delayed``, the phase of the delay."""
    numbers = path_numbers(1 + len(scene.irs))
    present = numbers > 0 if getattr(scatterer, "line_of_sight", True) else numbers == 4
    length_m = path_lengths_m(scene, scatterer.position_m)
    exponent = np.array(scatterer.exponents)[numbers - 1]
    power = scatterer.rcs * from_db(-scene.model.reference_loss_db) * length_m**-exponent
    cycles = np.multiply.outer(scene.ofdm.frequencies_hz, length_m / LIGHT_SPEED_MPS)
    return present * np.sqrt(power) * np.exp(-2j * np.pi * cycles * delayed)


def build_echoes(scene: Scene, scatterers: Sequence[Scatterer], delayed: bool) -> Echoes:
    """Everything about these scatterers' echoes that no design changes."""
    tx, rx, surfaces = arrays(scene)
    points = np.reshape([scatterer.position_m for scatterer in scatterers], (-1, 2))
    first_hops = np.repeat(_origins_m(scene)[None], len(points), axis=0)
    first_hops[:, 0] = points
    legs = 1 + len(surfaces)
    gains = np.empty((scene.ofdm.subcarriers, len(points), legs, legs), complex)
    for index, scatterer in enumerate(scatterers):
        gains[:, index] = bare_gains(scene, scatterer, delayed)
    bounces = [
        scale * surface.toward([tx.position_m]) * surface.toward(points)
        for surface, scale in zip(surfaces, bounce_scales(scene), strict=True)
    ]
    gains /= np.sqrt(scene.noise_w(scene.station))
    return Echoes(
        tx.toward(first_hops), rx.toward(first_hops), gains, bounces, element_spans(scene)
    )
