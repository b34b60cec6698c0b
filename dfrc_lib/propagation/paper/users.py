"""The users' links: clustered wideband channels, and their cascade through the surfaces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real, complex_normal
from ...readers import READERS
from ...scene import Scene
from ...scene.channel_set import ChannelSet
from ..phases import element_spans
from .geometry import LinearArray, arrays, bounce_scales


def raised_cosine(t: Real) -> Real:
    """The pulse of roll-off 1, at ``t`` samples, in a form with no 0/0."""
    return np.sinc(2 * t) + (np.sinc(2 * t - 1) + np.sinc(2 * t + 1)) / 2


def clustered_channel(array: LinearArray, clusters: int, rng: np.random.Generator) -> Complex:
    """One user's channel from an array, of shape (subcarriers, array size)."""
    subcarriers = len(array.frequencies_hz)
    gains = complex_normal(rng, clusters)
    angles_rad = rng.uniform(0, 2 * np.pi, clusters)
    delays = rng.uniform(0, subcarriers, clusters)
    spectra = np.fft.fft(raised_cosine(np.arange(subcarriers) - delays[:, None]))
    channel = np.zeros((subcarriers, array.size), complex)
    for gain, angle, spectrum in zip(gains, angles_rad, spectra, strict=True):
        channel += gain * spectrum[:, None] * array.steering(angle)
    return channel


def draw_channels(scene: Scene) -> ChannelSet:
    """Channels from the scene's seed.

    Each link has a generator of its own, so adding a user or a surface leaves the others alone.
    """
    tx, _, surfaces = arrays(scene)
    users, subcarriers = scene.users.count, scene.ofdm.subcarriers
    links = [np.empty((users, subcarriers, a.size), complex) for a in (tx, *surfaces)]
    for link, array in enumerate((tx, *surfaces)):
        for user in range(users):
            rng = np.random.default_rng([scene.seed, 1, user, link])
            links[link][user] = clustered_channel(array, scene.users.clusters, rng)
    irs = np.concatenate([np.empty((users, subcarriers, 0), complex), *links[1:]], axis=2)
    return ChannelSet(links[0], irs, drawn=True)


def user_channels(scene: Scene) -> ChannelSet:
    """The channels that the scene carries, names in a file, or draws from its seed."""
    if scene.channels is not None:
        return scene.channels.checked(*scene.link_sizes)
    if scene.users.count and scene.users.channels is not None:
        return READERS["users.channels"](scene)
    return draw_channels(scene)


@dataclass(frozen=True)
class Links:
    """The users' effective channels as a function of the phases, relative to their noise.

    Surface m adds (cascade_m @ phases_m) tx_m, by the rank-one feed of the geometry, or
    (cascade_m * phases_m) @ feed_m when a feed matrix is given.
    """

    direct: Complex
    """(subcarriers, users, tx antennas), in 1/sqrt(W)."""
    cascades: Sequence[Complex]
    """For each surface, (subcarriers, users, its elements)."""
    tx: Complex
    """(subcarriers, surfaces, tx antennas): the station's steering toward each surface."""
    feed: Complex | None
    spans: list[slice]

    def channels(self, phases: Complex) -> Complex:
        """(subcarriers, users, tx antennas)"""
        parts = list(zip(self.cascades, self.spans, strict=True))
        if self.feed is not None:
            return self.direct + sum((c * phases[s]) @ self.feed[:, s] for c, s in parts)
        gains = np.empty((*self.direct.shape[:2], len(parts)), complex)
        for m, (cascade, span) in enumerate(parts):
            rows = cascade.reshape(-1, cascade.shape[-1])
            gains[:, :, m] = (rows @ phases[span]).reshape(gains.shape[:2])
        return self.direct + gains @ self.tx

    def pull_back(self, weights: Complex) -> Complex:
        """(elements,): the derivative of ``sum(weights * channels(phases))`` in the phases."""
        parts = list(zip(self.cascades, self.spans, strict=True))
        if self.feed is not None:
            feed = self.feed.swapaxes(1, 2)
            return np.concatenate([(c * (weights @ feed[..., s])).sum((0, 1)) for c, s in parts])
        along = (weights @ self.tx.swapaxes(1, 2)).reshape(-1, len(parts)).T.copy()
        return np.concatenate(
            [along[m] @ c.reshape(-1, c.shape[-1]) for m, c in enumerate(self.cascades)]
        )

    def jacobian(self, precoders: Complex) -> Complex:
        """(subcarriers, users, streams, elements): what each element adds to ``h^T f``."""
        if self.feed is not None:
            incident = self.feed @ precoders
        else:
            sizes = [cascade.shape[-1] for cascade in self.cascades]
            incident = np.repeat(self.tx @ precoders, sizes, axis=1)
        cascade = np.concatenate(self.cascades, axis=2)
        return cascade[:, :, None, :] * incident.swapaxes(1, 2)[:, None]


def build_links(scene: Scene, channels: ChannelSet) -> Links:
    """Everything about the users' links that no design changes."""
    tx, _, surfaces = arrays(scene)
    noise = np.sqrt(scene.noise_w(scene.users))
    spans, cascades = element_spans(scene), []
    for surface, span, scale in zip(surfaces, spans, bounce_scales(scene), strict=True):
        incident = surface.toward([tx.position_m]) if channels.feed is None else 1.0
        cascade = channels.irs[:, :, span].swapaxes(0, 1) * (incident * scale / noise)
        cascades.append(np.ascontiguousarray(cascade))
    toward = tx.toward(np.reshape([surface.position_m for surface in surfaces], (-1, 2)))
    direct = np.ascontiguousarray(channels.direct.swapaxes(0, 1) / noise)
    return Links(direct, cascades, toward, channels.feed, spans)
