"""How one beam is split among the users' streams, when every subcarrier must serve every user.

What a user hears of the streams is a vector, and its SINR is high enough inside a cone around its
own axis. A beam that is split by a unit vector q puts what each user hears along q. Weak streams
turn that into the cone, by adding its length times the tangent of the angle that is missing.
"""

from itertools import permutations

import numpy as np

from ...arrays import Complex, Real

LEVELS = 4
"""How many splits are tried from one that suits a single user to the even one."""


class Splits:
    """A table of splits for two users or more. Row u needs no weak stream for user u."""

    def __init__(self, min_sinr: Real) -> None:
        users, own = min_sinr.size, np.eye(min_sinr.size)
        self.cones = np.arctan(min_sinr**-0.5)
        """(users,): the half-angles, in radians."""
        rests = [(u, (1 - own[u]) / (users - 1)) for u in range(users)]
        rests += [(u, own[j]) for u, j in permutations(range(users), 2) if users > 2]
        even = np.arccos(users**-0.5)
        angles = np.linspace(self.cones.clip(max=even), even, LEVELS, endpoint=False)
        powers = [
            np.cos(a[u]) ** 2 * own[u] + np.sin(a[u]) ** 2 * r for a in angles for u, r in rests
        ]
        self.amplitudes = np.sqrt([*powers, np.full(users, 1 / users)])
        """(splits, streams)"""
        self.tangents = np.tan((np.arccos(self.amplitudes) - self.cones).clip(0))
        """(splits, users)"""
        across = own - self.amplitudes[:, :, None] * self.amplitudes[:, None]
        self.turns = across * (self.tangents / np.linalg.norm(across, axis=2))[..., None]
        """(splits, users, streams): what the weak streams add, for a unit heard of the beam."""
        self._overlaps = self.turns @ self.turns.swapaxes(1, 2)

    def costs(self, forcing: Complex, heard: Complex) -> Real:
        """(..., splits): of the weak streams, where the users hear (..., users) of the beam.

        A weak stream that brings the users the amplitudes z costs z^H ``forcing`` z.
        """
        products = (heard.conj()[..., None] * forcing * heard[..., None, :]).real
        return np.tensordot(products, self._overlaps, ((-2, -1), (1, 2)))

    def rates(self, split: np.ndarray, stakes: Real) -> Real:
        """(..., users): about how fast the cost grows with the log of each user's minimum SINR.

        ``stakes`` is each user's part of the cost at a tangent of 1. A user who needs no weak
        stream gets the greatest rate, since its cone is what holds the split back.
        """
        tangents = self.tangents[split]
        rates = stakes * tangents * (1 + tangents**2) * np.sin(2 * self.cones) / 2
        return np.where(tangents < 1e-6, rates.max(axis=-1, keepdims=True), rates)
