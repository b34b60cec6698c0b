"""A design in closed form, for the chapters that try many sites."""

import numpy as np

from ..arrays import unit
from ..model.design import Design
from ..model.site import build_site_model
from ..propagation.hops import LIGHT_SPEED_MPS
from ..scene import Scene


def aimed_design(scene: Scene, focus: bool = True) -> Design:
    """Everything aimed at the first target of a physical scene with no users or traced rays.

    Each element undoes the length of its own way at the carrier. Without ``focus`` it undoes only
    what a plane wave would add. Each surface's leg is turned into step with the first leg, and each
    subcarrier's power goes along their sum.
    """
    model, phases = build_site_model(scene), [np.zeros(0, complex)]
    for surface in model.site.surfaces:
        ends_m = np.array([scene.station.position_m, scene.targets[0].position_m])
        ways_m, offsets_m = ends_m - surface.centre_m, surface.offsets_m
        if focus:
            lengths_m = np.linalg.norm(ways_m[:, None] - offsets_m, axis=2).sum(axis=0)
        else:
            lengths_m = -offsets_m @ (ways_m.T / np.linalg.norm(ways_m, axis=1)).sum(axis=1)
        phases.append(np.exp(2j * np.pi * lengths_m * scene.ofdm.carrier_hz / LIGHT_SPEED_MPS))
    echoes = model.watch.echoes
    legs = echoes.sides(np.concatenate(phases))[0][len(model.power_w) // 2, 0]
    for leg, array in zip(legs[1:], echoes.legs.arrays[1:], strict=True):
        phases[array] = phases[array] * unit(np.vdot(leg, legs[0]))
    out = echoes.sides(np.concatenate(phases))[0][:, 0].sum(axis=1)
    beams = out.conj() * (np.sqrt(model.power_w) / np.linalg.norm(out, axis=1))[:, None]
    return Design(beams[..., None], np.concatenate(phases), scene=scene)
