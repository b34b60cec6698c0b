"""Beampatterns over angle and frequency."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complex, Real, abs2
from ..propagation.paper.geometry import arrays
from ..propagation.phases import element_spans
from ..scene import Scene


def station_pattern(scene: Scene, precoders: Complex, angles_deg: ArrayLike) -> Real:
    """(subcarriers, angles): ||a^T F_k||^2, the power toward each angle from broadside, in W."""
    steering = arrays(scene)[0].steering(np.deg2rad(angles_deg))
    return abs2(steering @ precoders).sum(axis=2)


def surface_pattern(scene: Scene, phases: Complex, index: int, angles_deg: ArrayLike) -> Real:
    """(subcarriers, angles): one surface's power gain from the station toward each angle.

    ``phases`` are those of all surfaces. The gain is the plain sum's, at most elements squared.
    """
    surface = arrays(scene)[2][index]
    lit = surface.toward(scene.station.position_m) * phases[element_spans(scene)[index]]
    return abs2(np.einsum("kan,kn->ka", surface.steering(np.deg2rad(angles_deg)), lit))
