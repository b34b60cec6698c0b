"""From a design of the sketch to one of the real problem, with its nulls kept intact."""

from dataclasses import replace

import numpy as np

from ...arrays import Complex, Real, abs2, adjoint, unit
from ...model.metrics import user_powers
from ...propagation.phases import element_spans
from ..incumbent import Incumbent
from .drafts import Drafts
from .lagrangian import Lagrangian
from .leaks import SMALL, cheapest_first, times
from .refits import refit
from .search import MARGIN_COST, Search
from .sketch import Sketch


def all_streams(sketch: Sketch, draft: Drafts, strict: bool = True) -> tuple[Complex, Real, Real]:
    """Precoders for one draft: its beams, and weak streams that make up what the users lack.

    Also returns two (1 or subcarriers, users) costs: of a unit of each user's own power, and of a
    rise in the log of its minimum SINR. Unless ``strict``, a user who has a third of an average
    guarantee is left short: a climb closes that gap more cheaply than a weak stream.
    """
    model, users = sketch.model, sketch.users
    beams = draft.sent
    amplitude = np.sqrt(model.power_w)[:, None, None]
    if not users:
        return amplitude * beams[..., None], np.zeros((1, 0)), np.zeros((1, 0))
    channels, weights, own = draft.rows[:, -users:], draft.weights[:, -users:], np.eye(users)
    toward = draft.inverse @ adjoint(channels)
    gram = channels @ toward
    coupling = np.linalg.inv(gram + (1e-13 * gram + SMALL) * own)
    streams, forcing = toward @ coupling, coupling - weights.clip(0)[..., None] * own
    cost = np.abs(forcing.diagonal(0, 1, 2)) + SMALL
    capacities = 1 / (users * abs2(streams).sum(axis=1) + SMALL)
    split, turns, rates = 1.0 * (weights <= 0), 0 * own, 0 * cost
    if sketch.splits is not None:
        heard = times(channels, beams)
        best = sketch.splits.costs(forcing, heard).argmin(axis=1)
        split, turns = sketch.splits.amplitudes[best], sketch.splits.turns[best]
        rates = sketch.splits.rates(best, cost * abs2(heard)) + cost * model.min_sinr * (
            weights > 0
        )
    for _ in range(3):  # each pass gives the beams less, to leave the weak streams their power
        weak = streams @ (times(channels, beams)[..., None] * turns)
        precoders = beams[..., None] * split[:, None] + weak
        heard = channels @ precoders
        wanted, unwanted = heard.diagonal(0, 1, 2), (abs2(heard) * (1 - own)).sum(axis=2)
        lack = 1.01 * model.min_sinr * (unwanted + 1) - abs2(wanted)
        if not model.every_subcarrier:
            lack = lack.sum(axis=0)
            lack *= strict | (lack > 2 * abs2(wanted).sum(axis=0))
            lack = cheapest_first(cost, capacities, lack)
        extra = (np.sqrt(abs2(wanted) + lack.clip(0)) - np.abs(wanted)) * unit(wanted)
        precoders += streams * extra[:, None]
        beams = beams / np.sqrt(abs2(precoders).sum(axis=(1, 2)).clip(1))[:, None]
    if not model.every_subcarrier:
        cost = cost.min(axis=0, keepdims=True)
        unwanted = unwanted.sum(axis=0) + len(unwanted)
        rates = weights.max(axis=0, keepdims=True).clip(0) * unwanted
    return amplitude * precoders, cost, rates


def steadied(function: Lagrangian, sketch: Sketch, batch: Drafts) -> Drafts:
    """The one draft of ``batch``, with dearer leaks if its streams then do better.

    Under an average guarantee the price of a leak lags, and mending what it let by can be ruinous.
    """
    tried, one = [], np.ones(1)
    for _ in range(8):
        design = function.unpack(function.pack(all_streams(sketch, batch[0])[0], batch.phases[0]))
        level = function.radar(*design, False)[0].min()
        if function.users is not None:
            level += function.users(*design, False)[0].min().clip(max=0)
        tried.append((level, batch[0]))
        if level > batch.score[0] - 0.03:
            break
        batch = refit(sketch, replace(batch, user_prices=1.5 * batch.user_prices), one, one)
    return max(tried, key=lambda entry: entry[0])[1]


class BlockMetric:
    """A guess at the inverse Hessian, with a block for each stream and a number for each angle."""

    def __init__(self, blocks: Complex, spare: Real, angles: Real) -> None:
        self.blocks, self.spare, self.angles = blocks, spare, angles

    def __mul__(self, vector: Real) -> Real:
        subcarriers, streams, antennas, _ = self.blocks.shape
        product, split = np.empty_like(vector), vector.size - self.angles.size
        rows, out = (v[:split].view(complex).reshape(subcarriers, -1) for v in (vector, product))
        by_stream = rows[:, :-1].reshape(subcarriers, antennas, streams)
        out[:, :-1] = np.einsum("kuij,kju->kiu", self.blocks, by_stream).reshape(subcarriers, -1)
        out[:, -1], product[split:] = self.spare * rows[:, -1], self.angles * vector[split:]
        return product


class Finish(Search):
    """A search that begins at a draft and its prices, and knows the curvature of the nulls."""

    def __init__(
        self,
        function: Lagrangian,
        incumbent: Incumbent,
        sketch: Sketch,
        draft: Drafts,
        turn: bool,
        strict: bool,
    ) -> None:
        precoders, cost, rates = all_streams(sketch, draft, strict)
        incumbent.offer(precoders, draft.phases)
        super().__init__(function, incumbent, precoders, draft.phases, turn)
        self.outputs, self.power_prices = sketch.outputs, draft.power_prices
        self.tolerance *= 2.5 if turn else 1  # the phases are near their best, and would creep
        prices, self.retries = self.prices, 0
        prices.fade, prices.slices, prices.slice_penalty = 1.0, draft.slice_prices, 2.0
        if function.users is not None:
            least = 1e-2 / cost.size  # in log SINR: what filling a cushion would cost
            prices.cushion, prices.users = least / cost, rates
            prices.user_penalty = 2 * prices.users + prices.users.mean(axis=1)[:, None] + least
            prices.margin = min(0.02, MARGIN_COST / (prices.users.sum() + 1e-9))

    def _powers(self) -> tuple[Real, Real]:
        """(1 or subcarriers, users): the power that each user has and needs, with the cushion."""
        model, cushion = self.function.model, self.prices.cushion
        own, rest = user_powers(model, *self.function.unpack(self.x))
        if not model.every_subcarrier:
            own, rest = own.sum(axis=0, keepdims=True), rest.sum(axis=0, keepdims=True)
        return own + cushion, model.min_sinr * rest + cushion

    def _metric(self) -> BlockMetric:
        function, prices = self.function, self.prices
        model, (precoders, phases) = function.model, function.unpack(self.x)
        hessian = self.outputs.clutter_curvature(precoders, phases, prices.slices)[:, None]
        if function.users is not None:
            channels, (own, needed) = model.links.channels(phases)[:, None], self._powers()
            # A pooled constraint's penalty bends one direction in all, not one on each subcarrier.
            bend = prices.user_penalty * (own < 3 * needed) * (1 if model.every_subcarrier else 0.1)
            on_leak, on_own = (prices.users + bend) * model.min_sinr / needed, bend / own
            weights = np.where(function.users.others, on_leak[:, None], on_own[:, None])
            hessian = hessian + (adjoint(channels) * weights[:, :, None]) @ channels
        hessian = hessian * model.power_w[:, None, None, None]
        on_power = self.power_prices + 0.1 * self.power_prices.mean()
        diagonal = np.einsum("kuii->kui", hessian)
        diagonal += on_power[:, None, None] + 1e-11 * diagonal.real.sum(axis=2, keepdims=True)
        return BlockMetric(np.linalg.inv(hessian), 1 / on_power, self._angle_metric())

    def _angle_metric(self) -> Real:
        """One number for each surface, from the change of gradient along an irregular probe.

        It is bolder than the blocks by four, since the probe holds the precoders still.
        """
        function, metric = self.function, np.zeros(self.free.size)
        if self.free.any():
            probe = np.zeros(self.x.size)
            probe[function.split :] = self.free * np.sign(np.sin(np.arange(metric.size) ** 2 + 1))
            ahead, here = (function(self.x + h * probe, self.prices, True)[1] for h in (1e-6, 0))
            change = np.abs(ahead - here)[function.split :] / 1e-6
            for span in element_spans(function.model.scene):
                metric[span] = 8 / (change[span].mean() + 0.01 / metric.size)
        return metric * self.free

    def _rescale(self) -> None:
        """Nothing is learnt from the steps, since the curvature is computed."""
