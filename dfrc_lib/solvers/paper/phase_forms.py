"""The powers of the phase subproblem, as quadratic forms in one copy of the phases.

Path 4 bounces twice, so the radar's powers are quartic. With a second copy psi for the second
bounce, each is a squared norm of something affine in phi, and also in psi. The paper's U, u and
scalar u are J^H J, J^H offset and ||offset||^2; keeping J costs only linearly in the elements.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real, abs2
from ...model.metrics import noise_scaled
from ...model.paper import Model
from ...propagation.paper.echoes import Echoes


@dataclass(frozen=True)
class Forms:
    """Several powers ||offset + jacobian @ x||^2."""

    offset: Complex
    """(forms, terms)"""
    jacobian: Complex
    """(forms, terms, elements)"""

    def amplitudes(self, x: Complex) -> Complex:
        return self.offset + (self.jacobian.reshape(-1, x.size) @ x).reshape(self.offset.shape)

    def values(self, x: Complex) -> Real:
        """(forms,)"""
        return abs2(self.amplitudes(x)).sum(axis=1)

    def gradients(self, x: Complex) -> Complex:
        """(forms, elements): g such that each value changes by Re(g^H dx)."""
        return 2 * (self.amplitudes(x).conj()[:, None] @ self.jacobian)[:, 0].conj()


@dataclass(frozen=True)
class Bilinear:
    """Filter outputs direct + sum_m single_m g_m(phi) + double_m g_m(phi) g_m(psi)."""

    direct: Complex
    """(slices, subcarriers, scatterers, streams)"""
    single: Complex
    """(slices, subcarriers, scatterers, streams, surfaces): paths 2 and 3."""
    double: Complex
    """Likewise, for path 4."""
    bounces: list[Complex]
    """For each surface, (slices or 1, subcarriers, scatterers, 1, its elements)."""
    spans: list[slice]
    coherent: bool
    """Whether the scatterers' amplitudes add, rather than their powers."""

    def in_phi(self, psi: Complex) -> Forms:
        return self._forms(self.direct, self.single + self.double * self._gains(psi))

    def in_psi(self, phi: Complex) -> Forms:
        gains = self._gains(phi)
        return self._forms(self.direct + (self.single * gains).sum(axis=-1), self.double * gains)

    def _gains(self, x: Complex) -> Complex:
        return np.stack([b @ x[s] for b, s in zip(self.bounces, self.spans, strict=True)], axis=-1)

    def _forms(self, offset: Complex, slopes: Complex) -> Forms:
        parts = [slopes[..., m, None] * bounce for m, bounce in enumerate(self.bounces)]
        jacobian = np.concatenate(parts, axis=-1)
        if self.coherent:
            offset, jacobian = offset.sum(axis=2), jacobian.sum(axis=2)
        offset = offset.reshape(len(offset), -1)
        return Forms(offset, jacobian.reshape(*offset.shape, jacobian.shape[-1]))


def radar_forms(model: Model, precoders: Complex, filters: Complex) -> tuple[Bilinear, Bilinear]:
    """The target's and the clutter's outputs, with each filter's noise power scaled to 1."""
    weights = noise_scaled(model, filters).conj()

    def paths(echoes: Echoes, doppler: Complex) -> Complex:
        heard = np.einsum("plr,ksir,plij->pksij", weights, echoes.rx, doppler, optimize=True)
        return np.einsum("pksij,ksju->pksuij", heard * echoes.gains, echoes.tx @ precoders[:, None])

    def split(by_path: Complex, bounces: list[Complex], coherent: bool) -> Bilinear:
        single = by_path[..., 0, 1:] + by_path[..., 1:, 0]
        double = np.diagonal(by_path, 0, -2, -1)[..., 1:]
        return Bilinear(by_path[..., 0, 0], single, double, bounces, model.links.spans, coherent)

    own = model.target_of
    target = paths(model.targets, model.doppler)[np.arange(own.size), :, own, None]
    to_target = [b.swapaxes(0, 1)[own, :, None, None] for b in model.targets.bounces]
    clutter = paths(model.clutter, np.ones_like(model.doppler))
    to_clutter = [b[None, :, :, None] for b in model.clutter.bounces]
    return split(target, to_target, False), split(
        clutter, to_clutter, not model.independent_clutter
    )


class UserForms:
    """Each user's signal and interference as forms in the phases, for fixed precoders."""

    def __init__(self, model: Model, precoders: Complex) -> None:
        offset = (model.links.direct @ precoders).swapaxes(0, 1)
        jacobian = model.links.jacobian(precoders).swapaxes(0, 1)
        users, self.noise, streams, elements = jacobian.shape
        own = np.eye(users, streams)[:, None]
        self.signal, self.interference = (
            Forms(
                (offset * mask).reshape(users, self.noise * streams),
                (jacobian * mask[..., None]).reshape(users, self.noise * streams, elements),
            )
            for mask in (own, 1 - own)
        )
        self.min_sinr = model.min_sinr
        self.curvature = np.array([np.linalg.norm(j, 2) ** 2 for j in self.interference.jacobian])
        """(users,): eta, the largest eigenvalue of each interference matrix."""

    def deficit(self, phases: Complex) -> Real:
        """(users,): minimum * (interference + noise) - signal; not positive for a served user."""
        rest = self.interference.values(phases) + self.noise
        return self.min_sinr * rest - self.signal.values(phases)

    def linear_bound(self, anchor: Complex) -> tuple[Complex, Real]:
        """r and d with deficit <= 2 Re(r^H phi) - d on the unit circle, equal at ``anchor``."""
        leak = self.interference.gradients(anchor) / 2 - self.curvature[:, None] * anchor
        rows = self.min_sinr[:, None] * leak - self.signal.gradients(anchor) / 2
        return rows, 2 * (rows.conj() @ anchor).real - self.deficit(anchor)
