"""A ceiling on the worst slice over all designs.

Without clutter and users, a slice's SINR is at most the mean over subcarriers of P_k ||A_k||^2.
The triangle inequality bounds that with every element aligned on every subcarrier at once, which
beam squint and the paths' different delays forbid. To use them, note that A_k is linear in

    z = (1, phi_m, phi_m * phi_m),   * being convolution,

with |z_n| <= t_n, where t counts the terms of the convolution. So the sum over the band is a
quadratic form z^H Q z, and for any weights y > 0 it is at most

    sum_n y_n t_n^2  times the largest eigenvalue of  Q / sqrt(y y^T).

Any y gives a valid ceiling. A few steps on the semidefinite relaxation find a good one.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh

from ..arrays import Complex, adjoint, complex_normal, db
from ..model.paper import Model
from .blocks import Tick, spans

MAX_MATRIX_ENTRIES = 2**21
"""Past this, the paths are bounded one by one and their amplitudes added."""


def triangle_bound(model: Model, index: int) -> float:
    """One slice's SINR if all paths and elements added in phase on every subcarrier."""
    echoes, target, station = model.targets, model.target_of[index], model.scene.station
    legs = np.array([1, *(abs(bounce[0, target]).sum() for bounce in echoes.bounces)])
    amplitude = legs @ abs(echoes.gains[0, target]) @ legs
    antennas = model.scene.ofdm.looks * station.tx_antennas * station.rx_antennas
    return float(model.power_w.mean() * antennas * amplitude**2)


def box_bound(matrix: Complex, progress: Tick | None = None) -> float:
    """An upper bound on ||matrix @ z||^2 over |z_n| <= 1."""
    rng = np.random.default_rng(0)  # only the bound's tightness depends on these vectors
    vectors, transposed = complex_normal(rng, matrix.shape[1], 8), adjoint(matrix)
    for _ in range(40):
        if progress:
            progress()
        vectors = transposed @ (matrix @ vectors)
        weights = np.linalg.norm(vectors, axis=1)
        if not weights.any():
            return 0.0
        weights += 1e-6 * weights.mean()
        vectors /= weights[:, None]
    scaled = matrix / np.sqrt(weights)
    gram = scaled @ adjoint(scaled) if len(scaled) < len(weights) else adjoint(scaled) @ scaled
    return float(weights.sum() * eigh(gram, eigvals_only=True)[-1])


def term_widths(model: Model) -> list[int]:
    """The entries of z in each term: the direct path, then one and two bounces off each surface."""
    sizes = [bounce.shape[2] for bounce in model.targets.bounces]
    return [1, *(width for size in sizes for width in (size, 2 * size - 1))]


def fits_whole(model: Model) -> bool:
    """Whether all terms can be bounded together."""
    widths = term_widths(model)
    return len(model.power_w) * len(widths) * sum(widths) <= MAX_MATRIX_ENTRIES


def _profile(model: Model, index: int, term: int, span: slice) -> Complex:
    """(subcarriers, entries of z), with t folded in: a term is a matrix times (profile @ z)."""
    if term == 0:
        return np.ones((len(model.power_w[span]), 1), complex)
    once = model.targets.bounces[(term - 1) // 2][span, model.target_of[index]]
    if term % 2:
        return once
    twice = np.concatenate([once[:, :1] * once, once[:, -1:] * once[:, 1:]], axis=1)
    twice *= np.convolve(np.ones(once.shape[1]), np.ones(once.shape[1]))
    return twice


def _gram(model: Model, index: int, span: slice) -> Complex:
    """(subcarriers, terms, terms): inner products of the terms' matrices, over all looks."""
    echoes, target = model.targets, model.target_of[index]
    paths = [[(0, 0)]]
    for m in range(1, 1 + len(echoes.bounces)):
        paths += [[(0, m), (m, 0)], [(m, m)]]
    back, out = np.concatenate(paths).T
    gains = echoes.gains[span, target, back, out] * np.sqrt(model.power_w[span])[:, None]
    gram = gains.conj()[:, :, None] * gains[:, None, :]
    doppler = model.doppler[index][:, back, out].T
    for vectors in (echoes.rx[span, target, back], echoes.tx[span, target, out], doppler):
        gram *= vectors.conj() @ vectors.swapaxes(-1, -2)
    member = np.repeat(np.eye(len(paths)), [len(group) for group in paths], axis=0)
    return member.T @ gram @ member


def squint_bound(model: Model, index: int, progress: Tick | None = None) -> float:
    """One slice's SINR, bounded through the quadratic form over the whole band."""
    subcarriers, widths, station = len(model.power_w), term_widths(model), model.scene.station
    each = 2 * len(widths) * max(2 * len(widths), station.tx_antennas, station.rx_antennas)
    grams = (_gram(model, index, s) for s in spans(subcarriers, each, MAX_MATRIX_ENTRIES, progress))
    if fits_whole(model):
        powers, vectors = np.linalg.eigh(np.concatenate(list(grams)))
        root = np.sqrt(powers.clip(0))[..., None] * adjoint(vectors)
        columns = [
            root[:, :, [term]] * _profile(model, index, term, slice(None))[:, None]
            for term in range(len(widths))
        ]
        matrix = np.concatenate(columns, axis=2).reshape(-1, sum(widths))
        return box_bound(matrix, progress) / subcarriers
    strengths = np.sqrt(np.concatenate([abs(np.diagonal(gram, 0, 1, 2)) for gram in grams]))
    energies = np.zeros(len(widths))
    for term, width in enumerate(widths):
        for span in spans(subcarriers, width, MAX_MATRIX_ENTRIES, progress):
            part = strengths[span, term, None] * _profile(model, index, term, span)
            energies[term] += box_bound(part, progress)
    return float(np.sqrt(energies).sum() ** 2 / subcarriers)


def _least_db(model: Model, bound: Callable[[int], float]) -> float:
    """The least bound over the targets, each by its first slice, rounded up."""
    first = np.unique(model.target_of, return_index=True)[1]
    return float(db(min(map(bound, first)) * (1 + 1e-9)))


def quick_ceiling_db(model: Model) -> float:
    """A looser ceiling that costs next to nothing: the triangle inequality alone."""
    return _least_db(model, lambda index: triangle_bound(model, index))


def ceiling_db(model: Model, *, progress: Tick | None = None) -> float:
    """No precoders, phases and filters give a better worst slice than this.

    ``progress`` is called often, and may raise to abandon the work.
    """
    squinted_db = _least_db(model, lambda index: squint_bound(model, index, progress))
    return min(quick_ceiling_db(model), squinted_db)
