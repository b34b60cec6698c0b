"""How much better other precoders could do with the same phases and filters.

Suppose precoders serve the users and reach SINR gamma on every slice. Then, for any multipliers
mu >= 0 on the slices and nu >= 0 on the users,

    sum_p mu_p (signal_p / gamma - clutter_p - 1) + sum_u nu_u (signal_u / xi_u - rest_u) >= 0.

The left side is a sum of quadratic forms, one per subcarrier and stream, so its maximum over the
power budgets is a largest eigenvalue on each subcarrier. Where that maximum is negative, gamma
is out of reach. Any multipliers give a valid bound; searching them only tightens it.
"""

import numpy as np
from scipy.optimize import minimize, nnls

from ..arrays import Complex, Real, abs2, db
from ..model.metrics import filtered_rows
from ..model.paper import Model


class Dual:
    """The maximum of that left side over all precoders within the budgets.

    Multipliers are one vector: the slices', then the users' by (subcarrier or band, user). Each
    constraint is divided by its size at the given precoders.
    """

    def __init__(self, model: Model, precoders: Complex, phases: Complex, filters: Complex) -> None:
        amplitude = np.sqrt(model.power_w)[:, None, None]
        target, clutter = filtered_rows(model, phases, filters)
        signal = abs2(target[:, :, None] @ precoders).sum(axis=(1, 2, 3))
        disturbance = 1 + abs2(clutter @ precoders).sum(axis=(1, 2, 3))
        self.achieved = float((signal / disturbance).min())
        self.slack = signal / disturbance / self.achieved - 1
        self.noise = 1 / disturbance
        scale = np.sqrt(self.noise)[:, None, None, None] * amplitude
        self.target, self.clutter = target[:, :, None] * scale, clutter * scale
        channels = model.links.channels(phases)
        self.bands = len(precoders) if model.every_subcarrier else 1
        own = np.eye(channels.shape[1], precoders.shape[2])
        self.signs = own / model.min_sinr[:, None] - (1 - own)  # (users, streams)
        sizes = self._by_band((abs2(channels @ precoders) * abs(self.signs)).sum(axis=2) + 1)
        self.user_noise = len(precoders) / self.bands / sizes
        self.users = channels * amplitude / np.sqrt(sizes)[..., None]
        self.precoders = precoders / amplitude

    def _by_band(self, values: Real) -> Real:
        return values.reshape(self.bands, len(values) // self.bands, -1 if values.size else 0).sum(
            1
        )

    def matrices(self, multipliers: Real, gamma: float) -> Complex:
        """(subcarriers, streams, tx antennas, tx antennas): the quadratic forms."""
        mu, nu = np.split(multipliers, [self.noise.size])
        radar = sum(
            sign * np.einsum("pkqi,pkqj->kij", rows.conj() * mu[:, None, None, None], rows)
            for sign, rows in ((1 / gamma, self.target), (-1, self.clutter))
        )
        weights = (nu.reshape(self.user_noise.shape)[..., None] * self.signs).swapaxes(1, 2)
        weighted = self.users.conj().swapaxes(1, 2)[:, None] * weights[:, :, None]
        return radar[:, None] + weighted @ self.users[:, None]

    def constant(self, multipliers: Real) -> float:
        return float(multipliers @ np.concatenate([self.noise, self.user_noise.ravel()]))

    def value(self, multipliers: Real, gamma: float) -> float:
        """The dual function, rounded up by the error of the eigenvalues."""
        eigenvalues = np.linalg.eigvalsh(self.matrices(multipliers, gamma))
        largest = eigenvalues.max(axis=(1, 2)) + 1e-14 * abs(eigenvalues).max(axis=(1, 2))
        return float(largest.clip(0).sum() - self.constant(multipliers))

    def smoothed(self, multipliers: Real, gamma: float, softness: float) -> tuple[float, Real]:
        """The dual function with each maximum softened, and its gradient."""
        eigenvalues, vectors = np.linalg.eigh(self.matrices(multipliers, gamma))
        top = eigenvalues.max(axis=(1, 2), keepdims=True).clip(0)
        shares = np.exp((eigenvalues - top) / softness)
        total = shares.sum(axis=(1, 2), keepdims=True) + np.exp(-top / softness)
        value = (top + softness * np.log(total)).sum() - self.constant(multipliers)
        beams = vectors * np.sqrt(shares / total)[:, :, None]
        beams = beams.swapaxes(1, 2).reshape(*self.precoders.shape[:2], -1)
        signal, clutter = (abs2(r @ beams).sum((1, 2, 3)) for r in (self.target, self.clutter))
        heard = abs2(self.users @ beams).reshape(len(beams), *self.signs.shape, beams.shape[1])
        users = self._by_band((heard.sum(axis=3) * self.signs).sum(axis=2)) - self.user_noise
        return value, np.concatenate([signal / gamma - clutter - self.noise, users.ravel()])

    def first_multipliers(self) -> Real:
        """Those that come nearest to making the given precoders a stationary point."""
        precoders = self.precoders

        def across(pulls: Complex) -> Real:
            along = (pulls * precoders.conj()).real.sum(axis=(2, 3), keepdims=True)
            rest = np.ascontiguousarray(pulls - along * precoders).view(float)
            return rest.reshape(len(pulls), self.bands, 2 * precoders.size // self.bands)

        signal, clutter = (
            r.conj().swapaxes(2, 3) @ (r @ precoders) for r in (self.target, self.clutter)
        )
        slices = across(signal / self.achieved - clutter)
        heard = (self.users @ precoders * self.signs).swapaxes(0, 1)
        users = across(self.users.conj().swapaxes(0, 1)[..., None] * heard[:, :, None])
        mu = (self.slack < 0.01) / np.count_nonzero(self.slack < 0.01)
        nu = np.zeros(self.user_noise.shape)
        for band in range(self.bands if nu.size else 0):
            nu[band] = nnls(users[:, band].T, -mu @ slices[:, band], maxiter=1000 + 30 * nu.size)[0]
        return np.concatenate([mu, nu.ravel()])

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


def _tightened(dual: Dual, multipliers: Real, gamma: float, softness: float) -> Real:
    """Descend the smoothed dual function, with the slices' multipliers summing to 1."""
    slices = dual.noise.size
    scale = (
        multipliers + 0.1 * multipliers[slices:].sum() / max(multipliers.size - slices, 1) + 1e-4
    )
    scale[:slices] = 1

    def unscaled(x: Real) -> Real:
        return np.concatenate(
            [(x[:slices] + 1e-12) / (x[:slices] + 1e-12).sum(), (x * scale)[slices:]]
        )

    def function(x: Real) -> tuple[float, Real]:
        point = unscaled(x)
        value, gradient = dual.smoothed(point, gamma, softness)
        gradient[:slices] -= gradient[:slices] @ point[:slices]
        gradient[:slices] /= (x[:slices] + 1e-12).sum()
        return value / softness, gradient * scale / softness

    bounds = [(0, 1e9)] * multipliers.size
    options = {"maxfun": 25 if dual.bands == 1 else 100, "ftol": 1e-6}
    found = minimize(function, multipliers / scale, jac=True, bounds=bounds, options=options)
    return unscaled(found.x)


def precoder_gap_db(model: Model, precoders: Complex, phases: Complex, filters: Complex) -> float:
    """At most this many dB separate feasible ``precoders`` from the best ones."""
    dual = Dual(model, precoders, phases, filters)
    multipliers = dual.first_multipliers()
    unconstrained = np.zeros_like(multipliers)
    unconstrained[np.argmin(dual.slack)] = 1
    best = min(dual.bound(unconstrained), dual.bound(multipliers))
    for _ in range(4):
        gap = np.log(best / dual.achieved)
        if gap < 2e-3:
            break
        gamma = dual.achieved * np.exp(gap / 4 if gap < 0.1 else gap / 2)
        multipliers = _tightened(dual, multipliers, gamma, min(gap, 1) / 30 / len(precoders))
        best = min(best, dual.bound(multipliers))
    return float(db(best / dual.achieved))
