"""The one vector of all surfaces' phases: where each surface is in it, and the allowed states."""

import numpy as np

from ..arrays import Complex
from ..scene import Scene


def element_spans(scene: Scene) -> list[slice]:
    """Where each surface's elements are in the one vector of all phases."""
    ends = np.cumsum([0, *(surface.elements for surface in scene.irs)]).tolist()
    return [slice(ends[m], ends[m + 1]) for m in range(len(scene.irs))]


def phase_levels(scene: Scene) -> np.ndarray:
    """(elements,): the number of states of each phase shifter, or 0 where it is continuous."""
    levels = [2**surface.bits if surface.bits else 0 for surface in scene.irs]
    return np.repeat(np.array(levels, int), [surface.elements for surface in scene.irs])


def phase_states(scene: Scene, phases: Complex) -> np.ndarray:
    """(elements,): the nearest state s, of phase 2 pi s / 2^bits, or -1 where continuous."""
    levels = phase_levels(scene)
    states = np.rint(np.angle(phases) * levels / (2 * np.pi)).astype(int)
    return np.where(levels > 0, states % np.maximum(levels, 1), -1)


def round_phases(scene: Scene, phases: Complex) -> Complex:
    """``phases`` with each discrete element moved to its nearest state."""
    levels = phase_levels(scene)
    rounded = np.exp(2j * np.pi * phase_states(scene, phases) / np.maximum(levels, 1))
    return np.where(levels > 0, rounded, phases)
