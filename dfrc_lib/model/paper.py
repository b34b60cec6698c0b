"""The signal model of one scene, with every amplitude divided by its receiver's noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Complex, Real
from ..errors import InputError
from ..propagation.paper.echoes import Echoes, build_echoes, doppler_hz
from ..propagation.paper.users import Links, build_links, user_channels
from ..scene import Scene
from .problem import Problem


@dataclass(frozen=True)
class Model(Problem):
    scene: Scene
    """It carries the users' channels that were used."""
    targets: Echoes
    clutter: Echoes
    links: Links
    target_of: np.ndarray
    """(slices,): the target that each slice watches."""
    doppler: Complex
    """(slices, looks, legs, legs): the Doppler factor on each path."""
    power_w: Real
    """(subcarriers,): the budget."""
    min_sinr: Real
    """(users,): each user's minimum, as a ratio."""

    @property
    def independent_clutter(self) -> bool:
        return self.scene.model.clutter == "independent"

    @cached_property
    def look_bases(self) -> list[Complex]:
        """For each slice, :func:`look_basis` of its Doppler factors."""
        return [look_basis(factors, 1e-10) for factors in self.doppler]

    def target_echo(self, index: int, precoders: Complex, phases: Complex) -> Complex:
        """A_k F_k of one slice: (subcarriers, looks, rx antennas, streams)."""
        target = self.target_of[index]
        gains = self.targets.path_gains(phases)[:, target, None] * self.doppler[index]
        sent = self.targets.tx[:, target] @ precoders
        return self.targets.rx[:, target, None].swapaxes(2, 3) @ (gains @ sent[:, None])

    def clutter_echo(self, precoders: Complex, phases: Complex) -> Complex:
        """The clutter in any one look: (subcarriers, sources, rx antennas, streams).

        Sources add in power: each scatterer if they are independent, or else their one sum.
        """
        sent = self.clutter.tx @ precoders[:, None]
        echo = self.clutter.rx.swapaxes(2, 3) @ (self.clutter.path_gains(phases) @ sent)
        return echo if self.independent_clutter else echo.sum(axis=1, keepdims=True)


def look_basis(doppler: Complex, tolerance: float) -> Complex:
    """(looks, rank): orthonormal columns that span a slice's echoes and the clutter over time.

    Column 0 is constant, so it holds all of the clutter. A best filter lies in this span, whose
    rank is at most 2 + 2 * surfaces however many looks there are. Directions that carry less
    than ``tolerance`` of a path's amplitude are left out.
    """
    looks = len(doppler)
    tones = np.concatenate([doppler[:, 0], np.diagonal(doppler, 0, 1, 2)[:, 1:]], axis=1)
    moving, strengths, _ = np.linalg.svd(tones - tones.mean(axis=0), full_matrices=False)
    moving = moving[:, strengths > tolerance * np.sqrt(looks)]
    basis = np.linalg.qr(np.column_stack([np.ones(looks), moving]))[0]
    basis[:, 0] = looks**-0.5
    return basis


def build_model(scene: Scene) -> Model:
    """Precompute a scene's steering vectors, path gains and users' links."""
    if scene.physical:
        raise InputError("model.propagation: this needs the paper's model, not a physical scene")
    channels = user_channels(scene)
    shifts_hz = np.array(
        [doppler_hz(scene, scene.targets[t].position_m, velocity) for t, velocity in scene.slices]
    )
    cycles = shifts_hz[:, None] * scene.ofdm.look_times_s[:, None, None]
    return Model(
        scene=scene.carrying(channels),
        targets=build_echoes(scene, scene.targets, delayed=True),
        clutter=build_echoes(scene, scene.clutter, delayed=scene.model.clutter == "independent"),
        links=build_links(scene, channels),
        target_of=np.array([target for target, _ in scene.slices]),
        doppler=np.exp(2j * np.pi * cycles),
        power_w=scene.power_w,
        min_sinr=scene.min_sinr,
    )
