"""The physical model of one scene, with every amplitude divided by its receiver's noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complex, Real, from_db
from ..propagation.hops import LIGHT_SPEED_MPS
from ..propagation.legs import Legs
from ..propagation.paper.users import Links, user_channels
from ..propagation.phases import element_spans
from ..propagation.site import EXACT, Site
from ..scene import Scene
from .environment import environment_of
from .problem import Problem, UserLinks


@dataclass(frozen=True)
class Scatterers:
    """Points that echo: on subcarrier k, ``strengths[k] * r t^T F`` for summed legs r and t."""

    legs: Legs
    strengths: Real
    """(subcarriers, points), in 1/sqrt(W)."""

    def sides(self, phases: Complex) -> tuple[Complex, Complex]:
        """Each leg t, and each r times its strength: (subcarriers, points, legs, antennas)."""
        legs, site = self.legs(phases), self.legs.site
        return legs[..., site.tx], legs[..., site.rx] * self.strengths[..., None, None]

    def pull_back(self, d_tx: Complex, d_rx: Complex) -> Complex:
        """(elements,): a derivative in the two sides, as one in the phases."""
        site = self.legs.site
        weights = np.zeros(
            (*d_tx.shape[:2], len(self.legs.arrays), self.legs.direct.shape[3]), complex
        )
        weights[..., site.tx] = d_tx
        weights[..., site.rx] += d_rx * self.strengths[..., None, None]
        return self.legs.pull_back(weights)


@dataclass(frozen=True)
class Watch:
    """Places at which targets are watched, each at its target's velocities."""

    echoes: Scatterers
    target_of: np.ndarray
    """(points,)"""
    turns: Complex
    """(points, velocities, looks, legs): each leg's Doppler factor."""
    slice_of: np.ndarray
    """(points, velocities): the scene's slice, or -1 past a target's last velocity."""

    @property
    def points_m(self) -> Real:
        """(points, 3)"""
        return self.echoes.legs.points_m


@dataclass(frozen=True)
class PlacedUsers:
    """The :class:`~.problem.UserLinks` of users at positions."""

    legs: Legs
    scale: float
    """Their antennas' gain over their noise, in amplitude."""

    def channels(self, phases: Complex) -> Complex:
        return self.scale * self.legs(phases)[..., self.legs.site.tx].sum(axis=2)

    def pull_back(self, weights: Complex) -> Complex:
        legs = self.legs
        spread = np.zeros((*weights.shape[:2], len(legs.arrays), legs.direct.shape[3]), complex)
        spread[..., legs.site.tx] = self.scale * weights[:, :, None]
        return legs.pull_back(spread)


@dataclass(frozen=True)
class SiteModel(Problem):
    scene: Scene
    """It carries any channels and rays that were used."""
    site: Site
    watch: Watch
    """At first, the position of each target."""
    clutter: Scatterers
    links: UserLinks
    power_w: Real
    min_sinr: Real
    whole_areas: bool = True
    """Whether a slice's SINR is the least over its box, or only over the watched points."""

    def watching(self, points_m: Real, target_of: np.ndarray) -> "SiteModel":
        """This model with the targets at these (points, 3) and nowhere else."""
        return replace(self, watch=watch_of(self.site, points_m, target_of), whole_areas=False)


def scatterers(site: Site, points_m: Real, rcs_m2: Real) -> Scatterers:
    """On part of the band, each subcarrier stands for its share of the rest."""
    share = site.scene.ofdm.subcarriers / len(site.frequencies_hz)
    amplitudes = np.sqrt(4 * np.pi * share * rcs_m2 / site.scene.noise_w(site.scene.station))
    return Scatterers(Legs(site, points_m), np.outer(1 / site.wavelengths_m, amplitudes))


def watch_of(site: Site, points_m: Real, target_of: np.ndarray) -> Watch:
    scene = site.scene
    counts = np.array([len(target.velocities_mps) for target in scene.targets])
    ranks = np.arange(counts[target_of].max())
    slice_of = (counts.cumsum() - counts)[target_of, None] + ranks
    slice_of[ranks >= counts[target_of, None]] = -1
    velocities_mps = np.array([velocity for _, velocity in scene.slices])[slice_of]
    echoes = scatterers(site, points_m, np.array([t.rcs for t in scene.targets])[target_of])
    receding_mps = velocities_mps @ echoes.legs.directions.swapaxes(1, 2)
    cycles = scene.ofdm.carrier_hz / LIGHT_SPEED_MPS * scene.ofdm.look_times_s[:, None]
    return Watch(
        echoes, target_of, np.exp(-2j * np.pi * cycles * receding_mps[:, :, None]), slice_of
    )


def build_site_model(
    scene: Scene, subcarriers: Sequence[int] | np.ndarray | None = None, tolerance: float = EXACT
) -> SiteModel:
    """Precompute a physical scene's legs, on its whole band or on some of its ``subcarriers``."""
    scene, environment = environment_of(scene)
    chosen = np.arange(scene.ofdm.subcarriers) if subcarriers is None else np.asarray(subcarriers)
    if scene.users.count and (scene.channels is not None or scene.users.channels is not None):
        scene = scene.carrying(user_channels(scene))
    site = Site(scene, environment, scene.ofdm.frequencies_hz[chosen], tolerance)
    targets_m = np.array([target.position_m for target in scene.targets])
    clutter_m = np.reshape([scatterer.position_m for scatterer in scene.clutter], (-1, 3))
    return SiteModel(
        scene=scene,
        site=site,
        watch=watch_of(site, targets_m, np.arange(len(targets_m))),
        clutter=scatterers(site, clutter_m, np.array([thing.rcs for thing in scene.clutter])),
        links=_links(site, chosen),
        power_w=scene.power_w[chosen],
        min_sinr=scene.min_sinr,
    )


def _links(site: Site, subcarriers: np.ndarray) -> UserLinks:
    scene, channels = site.scene, site.scene.channels
    scale = scene.noise_w(scene.users) ** -0.5
    if channels is None or not scene.users.count:
        positions_m = np.reshape(scene.users.positions_m or (), (-1, 3))
        gain = float(from_db((scene.users.gain_dbi or 0.0) / 2))
        return PlacedUsers(Legs(site, positions_m), scale * gain)
    direct, onward = (
        scale * a[:, subcarriers].swapaxes(0, 1) for a in (channels.direct, channels.irs)
    )
    spans, feed = element_spans(scene), None
    if channels.feed is not None:
        losses_db = np.repeat(
            [s.loss_db or 0.0 for s in scene.irs], [s.elements for s in scene.irs]
        )
        feed = channels.feed[subcarriers] if len(channels.feed) > 1 else channels.feed
        feed = feed * from_db(-losses_db / 2)[:, None]
    elif spans:
        feed = np.concatenate([one.matrices()[..., site.tx] for one in site.feeds], axis=1)
    unused = np.zeros((len(direct), 0, direct.shape[2]), complex)
    return Links(direct, [onward[..., span] for span in spans], unused, feed, spans)
