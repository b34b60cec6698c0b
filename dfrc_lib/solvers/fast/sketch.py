"""A sketch of the problem in which the precoders have a closed form, for many designs at once.

Each subcarrier has one strong beam, which is mostly one user's stream. What it leaks to the others
is mended by weak streams, at a price. With prices on the clutter, the leaks and the power,
the best beam solves a small linear system. So a change of phases can be judged with the nulls
put back in place. The sketch only proposes: :class:`.Search` finishes its designs.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Complex, Real, abs2, adjoint, complex_normal
from ...model.problem import Problem
from .drafts import Drafts
from .interface import Outputs
from .leaks import SMALL, Leaks, OnAverage, OnEach, times
from .splits import Splits


def normalized(vectors: np.ndarray) -> Complex:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + SMALL)


class Sketch:
    """The sketch of one model."""

    def __init__(self, model: Problem, outputs: Outputs) -> None:
        self.model, self.outputs = model, outputs
        self.slices, self.users = outputs.filter_of.max() + 1, model.scene.users.count
        split = model.every_subcarrier and self.users > 1
        self.splits = Splits(model.min_sinr) if split else None
        self.guarantee = OnEach(self.splits) if self.splits else OnAverage()
        self.own_clutter = np.eye(self.slices)[outputs.filter_of[self.slices :]]
        self.subcarriers, antennas, _ = model.precoder_shape
        probes = np.eye(model.scene.elements + 1, model.scene.elements, -1, dtype=complex)
        links = np.zeros((len(probes), self.subcarriers, 0, antennas), complex)
        if self.users:
            links = np.array([model.links.channels(probe) for probe in probes])
        links *= np.sqrt(model.power_w)[:, None, None]
        self.direct = links[0]
        self.cascade = np.ascontiguousarray(np.moveaxis(links[1:] - links[0], 0, -1))
        """The users' channels are ``direct`` plus the phases times ``cascade``."""

    def begin(
        self, phases: Complex, rng: np.random.Generator, band: np.ndarray | None = None
    ) -> Drafts:
        """Random beams and filters at these (designs, elements) phases, for :meth:`adapt`."""
        if band is None:
            band = np.tile(np.arange(self.subcarriers), (len(phases), 1))
        (count, subcarriers), antennas = band.shape, self.direct.shape[2]
        by_slice, by_subcarrier = np.ones((count, self.slices)), np.ones((count, subcarriers))
        return Drafts(
            phases,
            normalized(complex_normal(rng, count, self.slices, self.outputs.taps)),
            band,
            normalized(complex_normal(rng, count, subcarriers, antennas)),
            by_subcarrier,
            by_subcarrier / subcarriers,
            np.zeros((count, 1, self.users)),
            np.ones(count),
            by_slice / self.slices,
            by_slice,
            by_slice,
            0 * by_slice,
            *np.zeros((4, count)),  # type: ignore[arg-type]
        )

    def adapt(self, old: Drafts, phases: Complex, filters: Complex, fade: Real) -> Drafts:
        """The beams, and then the prices, that suit new phases and filters.

        ``fade`` is (designs,), and multiplies the clutter's amplitude.
        """
        radar = self._kept(old, self.outputs.rows(phases, filters))
        channels = self._kept(old, self.direct + np.tensordot(phases, self.cascade, (1, 3)))
        rows, slices, first_user = np.concatenate([radar, channels], 2), self.slices, radar.shape[2]
        prices = old.slice_prices
        weights = np.zeros(rows.shape[:3])
        weights[:, :, slices:first_user] = self._on_clutter(prices, old.disturbance, fade)[:, None]
        inverse, wanted = self._system(old, radar, prices, weights[:, :, slices:first_user])
        if self.users > 1:
            leaks = Leaks(self.model.min_sinr, inverse, channels)
            quote = self.guarantee.quote(leaks, old.user_prices, old.ease)
            inverse, weights[:, :, first_user:] = leaks.charge(wanted, *quote)
        beams = normalized(times(inverse, wanted) + SMALL)
        values = times(rows, beams)
        powers = abs2(values)
        shares = _shares(old.shares, prices, powers[:, :, :slices], weights * powers, first_user)

        totals = np.einsum("bk,bko->bo", shares, powers)
        strength = totals[:, :slices] + SMALL
        disturbance = 1 + fade[:, None] ** 2 * totals[:, slices:first_user] @ self.own_clutter
        levels = np.log(strength / disturbance)
        weights[:, :, :slices] = (prices / strength)[:, None]
        user_prices, cost = old.user_prices, 0 * old.score
        if self.users > 1:
            heard = np.sqrt(shares)[..., None] * values[:, :, first_user:]
            user_prices, cost = self.guarantee.settle(leaks, heard)
        # Power costs what it earns on its subcarrier.
        by_power = np.hstack([prices / strength, -self._on_clutter(prices, disturbance, fade)])
        worth = shares * np.einsum("bo,bko->bk", by_power, powers[:, :, :first_user])
        floor = 3e-3 / self.subcarriers * (prices / disturbance).sum(axis=1, keepdims=True)
        # A slice that lags grows dearer, more so while its lag grows, or the prices would swing.
        lag = (prices * levels).sum(axis=1, keepdims=True) - levels
        before = (prices * old.levels).sum(axis=1, keepdims=True) - old.levels
        raised = prices * np.exp(0.3 * lag.clip(-2, 2) + 0.7 * (lag - before).clip(-1, 1)) + 1e-3
        return Drafts(
            phases=phases,
            filters=filters,
            band=old.band.copy(),
            beams=beams,
            shares=shares,
            power_prices=np.maximum(np.maximum(worth, old.power_prices / 3), floor),
            user_prices=user_prices,
            ease=old.ease.copy(),
            slice_prices=raised / raised.sum(axis=1, keepdims=True),
            disturbance=disturbance,
            clutter_prices=prices / old.disturbance,
            levels=levels,
            score=levels.min(axis=1) - np.log1p(cost * old.ease**2),
            weights=weights,
            rows=rows,
            inverse=inverse,
        )

    def widened(self, narrow: Drafts, rng: np.random.Generator) -> Drafts:
        """Drafts of one subcarrier each with faint beams on the others, for :meth:`adapt`."""
        wide = self.begin(narrow.phases, rng)
        own = wide.band == narrow.band
        return replace(
            narrow,
            band=wide.band,
            beams=np.where(own[..., None], narrow.beams, wide.beams),
            shares=np.where(own, narrow.shares, 1e-14),
            power_prices=narrow.power_prices * np.where(own, 1, 1e-3),
        )

    def echoes(self, drafts: Drafts) -> Complex:
        """:meth:`.Outputs.echoes`, on each draft's own band."""
        return self._kept(drafts, self.outputs.echoes(drafts.phases, drafts.sent))

    def slopes(
        self, drafts: Drafts, beams: Complex, used: np.ndarray, sums: Complex, turn: bool
    ) -> Complex:
        """:meth:`.Outputs.slopes` at the ``used`` beams. What the users hear ends the outputs."""
        at, first_user = (used.nonzero()[0], drafts.band[used]), self.outputs.filter_of.size
        radar = sums[:, :, :first_user]
        slopes = self.outputs.slopes(drafts.phases, drafts.filters, beams, at, radar, turn)
        if turn and self.users > 1:
            leaks = (beams.swapaxes(0, 1)[:, None] @ self.cascade)[at[1], :, at[0]]
            slopes[:, :, : leaks.shape[2]] += sums[:, :, first_user:] @ leaks
        return slopes

    def _kept(self, drafts: Drafts, values: Complex) -> Complex:
        """``values``, by design and subcarrier, on each draft's own band."""
        if drafts.band.shape == values.shape[:2]:
            return values
        return values[np.arange(len(values))[:, None], drafts.band]

    def _on_clutter(self, prices: Real, disturbance: Real, fade: Real) -> Real:
        """(designs, clutter outputs): what a unit of each one's power costs."""
        return (fade[:, None] ** 2 * prices / disturbance) @ self.own_clutter.T

    def _system(
        self, old: Drafts, radar: Complex, prices: Real, on_clutter: Real
    ) -> tuple[Complex, Complex]:
        """The inverse of the matrix of costs, and the direction that the targets want."""
        signal, clutter = radar[:, :, : self.slices], radar[:, :, self.slices :]
        system = adjoint(clutter) @ (on_clutter[..., None] * clutter)
        diagonal = np.einsum("bkii->bki", system)
        diagonal += (old.power_prices + 1e-11 * diagonal.real.sum(axis=2))[..., None]
        heard = times(signal, old.beams)
        strength = np.einsum("bk,bkp->bp", old.shares, abs2(heard)) + SMALL
        wanted = times(signal.swapaxes(2, 3), (prices / strength)[:, None] * heard.conj())
        return np.linalg.inv(system), wanted.conj()


def _shares(old: Real, prices: Real, signals: Real, costs: Real, first_user: int) -> Real:
    """More power where a beam earns more than it costs. None goes out, so each can come back."""
    strength = np.einsum("bk,bkp->bp", old, signals) + SMALL
    gain = np.einsum("bp,bkp->bk", prices / strength, signals) - costs.clip(max=0).sum(axis=2)
    loss = costs.clip(0).sum(axis=2)
    leaked = (old * costs[:, :, first_user:].sum(axis=2)).sum(axis=1, keepdims=True).clip(0)
    shares = old * (gain * (1 + leaked) / (loss + 1e-9 * gain + SMALL)).clip(1e-3, 1e3) ** 2
    shares = shares / shares.max(axis=1, keepdims=True).clip(max=1)
    return np.maximum(shares, 1e-4 / (gain + loss + SMALL)).clip(max=1)
