"""What is recorded about a design: what it achieves, and how it was reached."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Complex, Real
from .area import Worst


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a design achieves. The objective is ``radar_sinr_db.min()``."""

    radar_sinr_db: Real
    """The SINR of each slice, of shape (slices,). With a box, it is the least in the box."""
    user_sinr_db: Real
    """Each user's SINR as a ratio of sums over the band, of shape (users,)."""
    user_subcarrier_sinr_db: Real
    """Each user's SINR on each subcarrier, of shape (users, subcarriers)."""
    user_margin_db: Real
    """How far each user is above their minimum, as the guarantee counts it; (users,)."""
    spectral_efficiency_bps_hz: Real
    """Each user's mean over subcarriers of log2(1 + SINR), of shape (users,)."""
    power_w: Real
    """The power that is sent on each subcarrier, of shape (subcarriers,)."""
    independent_clutter_sinr_db: float
    """The SINR of the worst slice if the scatterers' powers add, with the same filters."""
    independent_clutter_refit_sinr_db: float
    """That SINR once the filters are recomputed for such clutter."""
    filters: Complex | None
    """The design's filters or else the best, (slices, looks * rx antennas). A site has none."""
    violations: tuple[str, ...]
    """There is one sentence for each missed constraint."""
    rate_mbps: Real = field(default_factory=lambda: np.zeros(0))
    """Each user's spectral efficiency times the bandwidth, of shape (users,)."""
    areas: tuple[Worst, ...] = ()
    """For each slice of a target with ``extent_m``, this is the worst place that was found."""

    @property
    def feasible(self) -> bool:
        """Whether every constraint is met."""
        return not self.violations


@dataclass(frozen=True)
class Run:
    """How a solver reached a design, and how much better one could be."""

    solver: str
    """It is ``fast``, ``paper``, or the name of your function."""
    status: str
    """It is ``converged``, ``iteration_limit``, ``stalled``, ``time_limit``, ``interrupted``, or
    ``supplied`` by a function of yours."""
    iterations: int
    """This counts quasi-Newton steps over all starts, or rounds of the paper's alternation."""
    seconds: float
    """The time in the solver, without the model and the certificates."""
    history_db: tuple[float, ...]
    """The worst slice's SINR in each feasible design that was the best so far."""
    history_seconds: tuple[float, ...]
    """The time at which each of those designs was reached."""
    history_iterations: tuple[int, ...] = ()
    """The iteration in which each of those designs was reached."""
    precoder_gap_db: float | None = None
    """The most that other precoders could gain with these phases and filters."""
    ceiling_db: float | None = None
    """No design for this scene has a better worst slice."""
    notes: tuple[str, ...] = ()
    """These say what the status or a certificate does not cover."""
