"""What every model has, whatever its propagation: a budget, and users to serve."""

from typing import Protocol

from ..arrays import Complex, Real
from ..scene import Scene


class UserLinks(Protocol):
    """The users' channels as a function of the phases, relative to their noise."""

    def channels(self, phases: Complex) -> Complex:
        """(subcarriers, users, tx antennas), in 1/sqrt(W)."""

    def pull_back(self, weights: Complex) -> Complex:
        """(elements,): the derivative of ``sum(weights * channels(phases))`` in the phases."""


class Problem:
    """The part of a model that does not concern the radar's echoes."""

    scene: Scene
    links: UserLinks
    power_w: Real
    """(subcarriers,): the budget."""
    min_sinr: Real
    """(users,): each user's minimum, as a ratio."""

    @property
    def every_subcarrier(self) -> bool:
        return self.scene.users.guarantee == "every_subcarrier"

    @property
    def precoder_shape(self) -> tuple[int, int, int]:
        """(subcarriers, tx antennas, streams)"""
        return len(self.power_w), self.scene.station.tx_antennas, self.scene.streams
