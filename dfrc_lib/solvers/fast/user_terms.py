"""The users' margins and their gradients, in the form of :mod:`.gradients`."""

import numpy as np

from ...arrays import Complex, Real, abs2
from ...model.problem import Problem
from .interface import TINY, PullBack


class UserTerms:
    """The log of each guaranteed SINR over its minimum: (1 or subcarriers, users)."""

    def __init__(self, model: Problem) -> None:
        self.links, self.min_sinr = model.links, model.min_sinr
        self.others = ~np.eye(len(model.min_sinr), dtype=bool)
        self.pooled = model.scene.users.guarantee == "average"
        self.by_rate = model.scene.users.guarantee == "rate"

    def __call__(
        self, precoders: Complex, phases: Complex, turn: bool, cushion: Real | float = TINY
    ) -> tuple[Real, PullBack]:
        """``cushion`` is added to both sides of "signal >= minimum * rest" before the logarithm.

        It leaves the constraint as it is, and flattens it where both sides are nearly zero.
        """
        channels = self.links.channels(phases)
        heard = channels @ precoders
        power, noise = abs2(heard), 1
        if self.pooled:
            power, noise = power.sum(axis=0, keepdims=True), len(power)
        own, rest = power.diagonal(0, 1, 2), (power * self.others).sum(axis=2) + noise
        if self.by_rate:
            # The flat SINR of the same rate, against the minimum. No stream's logarithm is steep.
            flat = np.expm1(np.log1p(own / rest).mean(axis=0, keepdims=True)) + TINY
            margins = np.log(flat / self.min_sinr)
            by_own = (1 + flat) / flat / len(power) / (own + rest)
            by_rest = -by_own * own / rest
        else:
            signal, needed = own + cushion, self.min_sinr * rest + cushion
            margins, by_own, by_rest = np.log(signal / needed), 1 / signal, -self.min_sinr / needed

        def pull_back(weights: Real) -> tuple[Complex, Complex]:
            slopes = np.where(
                self.others, (weights * by_rest)[..., None], (weights * by_own)[..., None]
            )
            d_heard = slopes * heard.conj()
            d_precoders = channels.swapaxes(1, 2) @ d_heard
            if not turn:
                return d_precoders, phases[:0]
            return d_precoders, self.links.pull_back(d_heard @ precoders.swapaxes(1, 2))

        return margins, pull_back
