"""The dual function of the precoder problem, at fixed phases and filters.

Suppose precoders serve the users and reach SINR gamma on every slice. Then, for any multipliers
mu >= 0 on the slices and nu >= 0 on the users,

    sum_p mu_p (signal_p / gamma - clutter_p - 1) + sum_u nu_u (signal_u / xi_u - rest_u) >= 0.

The left side is a sum of quadratic forms, one per subcarrier and stream, so its maximum over the
power budgets is a largest eigenvalue on each subcarrier. Where that maximum is negative, gamma
is out of reach. Any multipliers give a valid bound; searching them only tightens it.
"""

from typing import Any

import numpy as np
from scipy.optimize import nnls

from ..arrays import Complex, Real, abs2, adjoint
from ..model.paper import Model
from .blocks import Tick
from .rows import Block, Rows


class Dual:
    """The maximum of that left side over all precoders within the budgets.

    Multipliers are one vector: the slices', then the users' by (subcarrier or band, user). Each
    constraint is divided by its size at the given precoders.
    """

    def __init__(
        self,
        model: Model,
        precoders: Complex,
        phases: Complex,
        filters: Complex,
        progress: Tick | None = None,
    ) -> None:
        self.rows, self.slices = Rows(model, precoders, phases, filters, progress), len(filters)
        self.subcarriers, users = self.rows.channels.shape[:2]
        self.bands = self.subcarriers if model.every_subcarrier else 1
        own = np.eye(users, precoders.shape[2])
        self.signs = own / model.min_sinr[:users, None] - (1 - own)  # (users, streams)
        signal, clutter = sum(self._radar_powers(block, block.precoders) for block in self.rows)
        sinr = signal / (clutter + 1)
        self.achieved = float(sinr.min())
        self.slack = sinr / self.achieved - 1
        self.noise = 1 / (clutter + 1)
        heard = abs2(self.rows.channels @ precoders) * abs(self.signs)
        self.sizes = self._by_band(heard.sum(axis=2) + 1)
        self.user_noise = self.subcarriers / self.bands / self.sizes

    def _by_band(self, values: Real) -> Real:
        return values if self.bands > 1 else values.sum(axis=0, keepdims=True)

    def _radar_powers(self, block: Block, beams: Complex) -> Any:
        """(2, slices): the target's and the clutter's power in one block."""
        powers = (abs2(rows @ beams).sum(axis=(0, 2)) for rows in (block.target, block.clutter))
        return np.array([power.reshape(self.slices, -1).sum(axis=1) for power in powers])

    def matrices(self, multipliers: Real, gamma: float, block: Block | None = None) -> Complex:
        """(subcarriers, streams, rank, rank): the quadratic forms of one block, or of all."""
        if block is None:
            return np.concatenate([self.matrices(multipliers, gamma, one) for one in self.rows])
        mu = multipliers[: self.slices] * self.noise
        nu = multipliers[self.slices :].reshape(self.sizes.shape) / self.sizes
        nu = nu[block.span] if self.bands > 1 else nu
        sources = block.clutter.shape[1] // self.slices
        radar = adjoint(block.target) * (mu / gamma) @ block.target
        radar -= adjoint(block.clutter) * mu.repeat(sources) @ block.clutter
        weights = (nu[..., None] * self.signs).swapaxes(1, 2)[:, :, None]
        return radar[:, None] + adjoint(block.users)[:, None] * weights @ block.users[:, None]

    def constant(self, multipliers: Real) -> float:
        return float(multipliers @ np.concatenate([self.noise, self.user_noise.ravel()]))

    def value(self, multipliers: Real, gamma: float) -> float:
        """The dual function, rounded up by the error of the eigenvalues."""
        total = -self.constant(multipliers)
        for block in self.rows:
            eigenvalues = np.linalg.eigvalsh(self.matrices(multipliers, gamma, block))
            largest = eigenvalues.max(axis=(1, 2)) + 1e-14 * abs(eigenvalues).max(axis=(1, 2))
            total += largest.clip(0).sum()
        return float(total)

    def smoothed(self, multipliers: Real, gamma: float, softness: float) -> tuple[float, Real]:
        """The dual function with each maximum softened, and its gradient."""
        value, radar, users = -self.constant(multipliers), np.zeros((2, self.slices)), []
        for block in self.rows:
            eigenvalues, vectors = np.linalg.eigh(self.matrices(multipliers, gamma, block))
            top = eigenvalues.max(axis=(1, 2), keepdims=True).clip(0)
            shares = np.exp((eigenvalues - top) / softness)
            total = shares.sum(axis=(1, 2), keepdims=True) + np.exp(-top / softness)
            value += (top + softness * np.log(total)).sum()
            count, _, rank = shares.shape
            beams = vectors * np.sqrt(shares / total)[:, :, None]
            beams = beams.swapaxes(1, 2).reshape(count, rank, -1)
            radar += self._radar_powers(block, beams)
            heard = abs2(block.users @ beams).reshape(count, *self.signs.shape, rank)
            users.append((heard.sum(axis=3) * self.signs).sum(axis=2))
        by_user = self._by_band(np.concatenate(users)) / self.sizes - self.user_noise
        by_slice = (radar[0] / gamma - radar[1] - 1) * self.noise
        return value, np.concatenate([by_slice, by_user.ravel()])

    def first_multipliers(self) -> Real:
        """Those that come nearest to making the given precoders a stationary point."""
        mu = (self.slack < 0.01) / np.count_nonzero(self.slack < 0.01)
        nu = np.zeros(self.sizes.shape)
        if not nu.size:
            return mu
        unpriced, users = np.concatenate([mu, nu.ravel()]), len(self.signs)
        factors = np.zeros((0, users + 1))
        for block in self.rows:
            pulls = self._pulls(block, self.matrices(unpriced, self.achieved, block)[:, 0])
            if self.bands > 1:
                nu[block.span] = [_balancing(one) for one in pulls]
            else:  # a least-squares problem needs only the triangular factor of its rows
                factors = np.asarray(np.linalg.qr(np.vstack([factors, *pulls]), mode="r"))
        return np.concatenate([mu, nu.ravel() if self.bands > 1 else _balancing(factors)])

    def _pulls(self, block: Block, radar: Complex) -> Real:
        """(subcarriers, real unknowns, users + 1): each user's gradient along the budget's
        sphere, and then the radar's."""
        precoders = block.precoders[:, None]
        sizes = self.sizes[block.span] if self.bands > 1 else self.sizes
        heard = block.users @ block.precoders * self.signs / sizes[..., None]
        users = block.users.conj()[..., None] * heard[:, :, None]
        pulls = np.concatenate([users, radar[:, None] @ precoders], axis=1)
        pulls -= (pulls * precoders.conj()).real.sum(axis=(2, 3), keepdims=True) * precoders
        return pulls.reshape(*pulls.shape[:2], -1).view(float).swapaxes(1, 2)

    def bound(self, multipliers: Real) -> float:
        """The least gamma that these multipliers put out of reach, by bisection; or infinity."""
        low, high = self.achieved, self.achieved * 1.01
        while self.value(multipliers, high) >= 0:
            low, high = high, high * (high / self.achieved) ** 3
            if high > 1e15 * self.achieved:
                return np.inf
        while high > low * (1 + 2e-5) and high / low > (high / self.achieved) ** 0.01:
            middle = np.sqrt(low * high)
            low, high = (low, middle) if self.value(multipliers, middle) < 0 else (middle, high)
        return high


def _balancing(pulls: Real) -> Real:
    """Weights, none negative, with which the other columns best cancel the last."""
    return nnls(pulls[:, :-1], -pulls[:, -1], maxiter=1000 + 30 * pulls.shape[1])[0]
