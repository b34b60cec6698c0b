"""One start of the fast solver: bursts of quasi-Newton steps between multiplier updates.

Two things make the early bursts easy and then go away. The clutter *fades* in from the level of
the noise, because deep nulls make narrow valleys. And the users' constraints get a *cushion*,
because a logarithm is steep where a stream is nearly off.
"""

from copy import copy, deepcopy

import numpy as np

from ...arrays import Complex, Real, abs2, db
from ...propagation.phases import element_spans
from ..incumbent import Incumbent
from ..starts import zero_forcing
from .interface import Radar
from .lagrangian import Lagrangian, Prices, worst_of
from .quasi_newton import Metric, QuasiNewton

BURST = 20
"""Quasi-Newton steps between two multiplier updates."""
FADE_STEP = 3.0
CUSHION_STEP = 0.65
PENALTY_STEP = 1.25
MARGIN_COST = 1e-3
"""The radar's log SINR that is given up to keep the users strictly above their minima."""
RUNAWAY = 10.0
"""In log SINR: if what the users lack is priced this high, the search has lost one."""
SETTLED = 5e-4
"""A burst that changes the merit by less than this, 0.002 dB, ends a feasible search."""


def first_fade(radar: Radar, precoders: Complex, phases: Complex) -> float:
    """The factor on the clutter's amplitude that leaves it about as strong as the noise."""
    return min(1.0, np.sqrt(3 / (radar.clutter_to_noise(precoders, phases) + 1e-100)))


def first_prices(function: Lagrangian, precoders: Complex, phases: Complex) -> Prices:
    """No multipliers yet, and penalties that are stiffer for users whom noise limits."""
    model = function.model
    reach = abs2(model.links.channels(phases)).sum(axis=2) * model.power_w[:, None]
    reach = reach if model.every_subcarrier else reach.sum(axis=0, keepdims=True)
    need = np.zeros(reach.shape)  # the share of the power that zero forcing would use, up to 1
    if function.users is not None:
        need = np.exp(-function.users(zero_forcing(model, phases), phases, False)[0].clip(0))
    slices = function.radar.size
    return Prices(
        slices=np.full(slices, 1 / slices),
        users=np.zeros(reach.shape),
        slice_penalty=1.0,
        user_penalty=(0.2 + 5 * need) / max(reach.size, 1),
        margin=0.02,
        fade=first_fade(function.radar, precoders, phases),
        cushion=0.3 * reach / (1 + 100 * need) + 1e-9,
    )


class Search:
    """The state of one start. With ``turn`` false, its phases stay as they are."""

    def __init__(
        self,
        function: Lagrangian,
        incumbent: Incumbent,
        precoders: Complex,
        phases: Complex,
        turn: bool,
    ) -> None:
        self.function, self.incumbent = function, incumbent
        self.x = function.pack(precoders, phases)
        self.prices = first_prices(function, precoders, phases)
        self.optimizer = QuasiNewton(self.x.size)
        self.metric = np.ones(self.x.size)
        self.metric[function.split :] = 2 * phases.size / len(precoders)
        self.free = np.full(phases.size, turn)
        """(elements,): the phases that may turn."""
        self.merit = -np.inf
        """The worst log SINR, less the price of what the users still lack."""
        self.merits: list[float] = []
        """The merit after each burst."""
        self.settled, self.tolerance = False, SETTLED
        self.headroom = 0.0
        """In log SINR: how much further above their minima the users are kept for now."""
        self.retries = 2
        """How often it may yet begin again, if it gives up a user."""
        self._origin = self.x.copy(), deepcopy(self.prices)
        self._violation: Real | float = np.inf

    @property
    def angles(self) -> Real:
        """(elements,), in radians: a view that may be written to."""
        return self.x[self.function.split :]

    def fork(self) -> "Search":
        """An independent copy, to try something from here."""
        twin = copy(self)
        for name in ("x", "prices", "optimizer", "metric", "free", "merits", "_origin"):
            setattr(twin, name, deepcopy(getattr(self, name)))
        return twin

    def freeze(self, elements: np.ndarray, angles: Real) -> None:
        """Hold these elements at these angles from now on."""
        self.angles[elements], self.free[elements] = angles, False
        self.optimizer.forget()
        self.settled, self.merit, self.retries = False, -np.inf, 0

    def advance(self, bursts: int, doing: str) -> None:
        """Run some bursts, fewer if the search settles, offering each improvement."""
        function, turn = self.function, bool(self.free.any())
        goal = len(self.merits) + bursts
        while len(self.merits) < goal and not self.settled:
            cost = self.incumbent.watched(lambda x: function(x, self.prices, turn), doing)
            self.x, steps = self.optimizer.descend(cost, self.x, self._metric(), BURST)
            self.incumbent.iterations += steps
            self._review()
            self._rescale()
            self.incumbent.report(doing)

    def _metric(self) -> Metric:
        """A guess at the inverse Hessian, up to a factor, that is zero for what is frozen."""
        return self.metric * np.concatenate([np.ones(self.function.split), self.free])

    def _review(self) -> None:
        """Update the multipliers, tighten the problem, and offer the point if it may be best."""
        function, prices, best = self.function, self.prices, self.incumbent.best
        precoders, phases = function.unpack(self.x)
        levels = function.radar(precoders, phases, False, prices.fade)[0]
        merit, feasible = float(levels.min()), True
        prices.slices = worst_of(levels, prices.slices, prices.slice_penalty)[1]
        prices.slice_penalty = min(prices.slice_penalty * PENALTY_STEP, 30.0)
        if function.users is not None:
            margins = function.users(precoders, phases, False, prices.cushion)[0]
            feasible = bool(margins.min() >= 0)
            self._update_users(margins)
            merit += np.vdot(prices.users, margins.clip(max=0))
        hoped_db = (
            db(np.exp(levels.min())) + 0.05
        )  # slices that are searched as one differ a little
        if feasible and (best is None or hoped_db > best.worst_db):
            self.incumbent.offer(precoders, phases)
        self.settled = feasible and prices.fade == 1 and abs(merit - self.merit) < self.tolerance
        self.merit = merit
        self.merits.append(merit)
        prices.fade = min(1.0, prices.fade * FADE_STEP)
        if self.retries and merit < levels.min() - RUNAWAY:
            self._begin_again()

    def _begin_again(self) -> None:
        """A user who is no longer lit has no gradient, so no price brings them back."""
        x, prices = self._origin
        prices.user_penalty, prices.cushion = 10 * prices.user_penalty, prices.cushion / 10
        self.x, self.prices, self._violation = x.copy(), deepcopy(prices), np.inf
        self.retries, self.merits = self.retries - 1, []
        self.optimizer.forget()

    def _update_users(self, margins: Real) -> None:
        prices, violation = self.prices, (-margins).clip(0)
        prices.users = (prices.users - prices.user_penalty * (margins - prices.margin)).clip(0)
        if violation.any():
            stuck = violation > 0.5 * self._violation + 0.01
            grown = prices.user_penalty * PENALTY_STEP * np.where(stuck, 2, 1)
            prices.user_penalty = grown.clip(max=1e6)
        prices.margin = min(0.02, MARGIN_COST / (prices.users.sum() + 1e-9)) + self.headroom
        prices.cushion = prices.cushion * CUSHION_STEP + 1e-9
        self._violation = violation

    def _rescale(self) -> None:
        """Give each subcarrier and surface the ratio of step to gradient that it has shown."""
        split, subcarriers = self.function.split, self.function.shape[0]
        spans = element_spans(self.function.model.scene)
        edges = [*range(0, split, split // subcarriers), *(split + span.start for span in spans)]
        moving = np.concatenate([np.ones(split), self.free])
        steps, changes = (
            np.add.reduceat(np.einsum("mi,mi->i", pairs, pairs) * moving, edges) + 1e-100
            for pairs in (self.optimizer.steps, self.optimizer.changes)
        )
        ratio = steps / changes * changes[:subcarriers].sum() / steps[:subcarriers].sum()
        ratio[:subcarriers] = ratio[:subcarriers].clip(1e-3, 1e3)
        seen = np.repeat(np.sqrt(ratio.clip(1e-6, 1e8)), np.diff([*edges, self.x.size]))
        self.metric = np.sqrt(self.metric * seen)
