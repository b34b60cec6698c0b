"""What a :class:`.Sketch` knows of its designs."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Complex, Real, abs2
from .leaks import SMALL, times


@dataclass
class Drafts:
    """Designs of the sketch with their prices. The first axis of every field is the design."""

    phases: Complex
    filters: Complex
    """(slices, taps), each of norm 1."""
    band: np.ndarray
    """(subcarriers,): the indices of those that this design has, which are all or only one."""
    beams: Complex
    """(subcarriers, tx antennas), each of norm 1."""
    shares: Real
    """(subcarriers,): how much of its budget each beam uses."""
    power_prices: Real
    """(subcarriers,)"""
    user_prices: Real
    """(1, users): of a unit of leaked power, under an average guarantee; 0 if not yet known."""
    ease: Real
    """Multiplies the price of leaks under a guarantee on every subcarrier. It ends at 1."""
    slice_prices: Real
    """(slices,), with a sum of 1."""
    disturbance: Real
    """(slices,): clutter plus noise."""
    clutter_prices: Real
    """(slices,): of a unit of disturbance, as the beams saw it."""
    levels: Real
    """(slices,): log SINRs."""
    score: Real
    """An estimate of the worst log SINR with every user served."""
    weights: Real
    """(subcarriers, outputs + users): the weight of each output's power, as the beams saw it."""
    rows: Complex
    """(subcarriers, outputs + users, tx antennas)"""
    inverse: Complex
    """(subcarriers, tx antennas, tx antennas): of the beams' linear system."""

    @property
    def sent(self) -> Complex:
        """The beams, each with its share of the power."""
        return self.beams * np.sqrt(self.shares)[..., None]

    @property
    def parts_of_signal(self) -> Real:
        """(designs, subcarriers), with a sum of 1: how much each carries, on average by slice."""
        signals = abs2(times(self.rows[:, :, : self.levels.shape[1]], self.beams))
        signals = signals * self.shares[..., None] + SMALL
        return (signals / signals.sum(axis=1, keepdims=True)).mean(axis=2)

    @property
    def lit(self) -> Real:
        """About how many subcarriers carry the signals: that many, if they all carry as much."""
        return 1 / (self.parts_of_signal**2).sum(axis=1)

    def narrowed(self) -> "Drafts":
        """With only the subcarrier that carries most, for :meth:`.Sketch.adapt`."""
        at = np.arange(len(self.band))[:, None], self.parts_of_signal.argmax(axis=1)[:, None]
        names = ("band", "beams", "shares", "power_prices")
        return replace(self, **{name: getattr(self, name)[at] for name in names})

    def __getitem__(self, which: np.ndarray | int) -> "Drafts":
        return Drafts(*(field[which] for field in vars(self).values()))

    def __setitem__(self, which: np.ndarray, other: "Drafts") -> None:
        for name, field in vars(self).items():
            field[which] = getattr(other, name)
