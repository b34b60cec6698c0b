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

import numpy as np
from scipy.linalg import eigh

from ..arrays import Complex, adjoint, complex_normal, db
from ..model.paper import Model

MAX_MATRIX_ENTRIES = 2**21
"""Past this, the paths are bounded one by one and their amplitudes added."""


def triangle_bound(model: Model, index: int) -> float:
    """One slice's SINR if all paths and elements added in phase on every subcarrier."""
    echoes, target, station = model.targets, model.target_of[index], model.scene.station
    legs = np.array([1, *(abs(bounce[0, target]).sum() for bounce in echoes.bounces)])
    amplitude = legs @ abs(echoes.gains[0, target]) @ legs
    antennas = model.scene.ofdm.looks * station.tx_antennas * station.rx_antennas
    return float(model.power_w.mean() * antennas * amplitude**2)


def box_bound(matrix: Complex) -> float:
    """An upper bound on ||matrix @ z||^2 over |z_n| <= 1."""
    rng = np.random.default_rng(0)  # only the bound's tightness depends on these vectors
    vectors, transposed = complex_normal(rng, matrix.shape[1], 8), adjoint(matrix)
    for _ in range(40):
        vectors = transposed @ (matrix @ vectors)
        weights = np.linalg.norm(vectors, axis=1)
        if not weights.any():
            return 0.0
        weights += 1e-6 * weights.mean()
        vectors /= weights[:, None]
    scaled = matrix / np.sqrt(weights)
    gram = scaled @ adjoint(scaled) if len(scaled) < len(weights) else adjoint(scaled) @ scaled
    return float(weights.sum() * eigh(gram, eigvals_only=True)[-1])


def _terms(model: Model, index: int) -> tuple[Complex, list[Complex]]:
    """A slice's response as a sum of terms, each a matrix times (profile @ z).

    Returns the Gram matrices of those matrices over looks and antennas, (subcarriers, terms,
    terms), and each term's profile, (subcarriers, entries of z), with t folded in.
    """
    echoes, target = model.targets, model.target_of[index]
    paths, profiles = [[(0, 0)]], [np.ones((len(model.power_w), 1), complex)]
    for m, bounce in enumerate(echoes.bounces, start=1):
        once = bounce[:, target]
        twice = np.concatenate([once[:, :1] * once, once[:, -1:] * once[:, 1:]], axis=1)
        counts = np.convolve(np.ones(once.shape[1]), np.ones(once.shape[1]))
        paths += [[(0, m), (m, 0)], [(m, m)]]
        profiles += [once, twice * counts]
    back, out = np.concatenate(paths).T
    gains = echoes.gains[:, target, back, out] * np.sqrt(model.power_w)[:, None]
    gram = gains.conj()[:, :, None] * gains[:, None, :]
    doppler = model.doppler[index][:, back, out].T
    for vectors in (echoes.rx[:, target, back], echoes.tx[:, target, out], doppler):
        gram *= vectors.conj() @ vectors.swapaxes(-1, -2)
    member = np.repeat(np.eye(len(paths)), [len(group) for group in paths], axis=0)
    return member.T @ gram @ member, profiles


def squint_bound(model: Model, index: int) -> float:
    """One slice's SINR, bounded through the quadratic form over the whole band."""
    gram, profiles = _terms(model, index)
    subcarriers, terms = gram.shape[:2]
    if subcarriers * terms * sum(p.shape[1] for p in profiles) > MAX_MATRIX_ENTRIES:
        strengths = np.sqrt(abs(np.diagonal(gram, 0, 1, 2)))
        parts = [strengths[:, [term]] * profile for term, profile in enumerate(profiles)]
        return sum(np.sqrt(_by_blocks(part)) for part in parts) ** 2 / subcarriers
    powers, vectors = np.linalg.eigh(gram)
    root = np.sqrt(powers.clip(0))[..., None] * adjoint(vectors)
    columns = [root[:, :, [term]] * profile[:, None] for term, profile in enumerate(profiles)]
    return box_bound(np.concatenate(columns, axis=2).reshape(subcarriers * terms, -1)) / subcarriers


def _by_blocks(matrix: Complex) -> float:
    blocks = np.array_split(matrix, min(len(matrix), 1 + matrix.size // MAX_MATRIX_ENTRIES))
    return sum(box_bound(block) for block in blocks)


def ceiling_db(model: Model) -> float:
    """No precoders, phases and filters give a better worst slice than this."""
    first = np.unique(model.target_of, return_index=True)[1]
    bounds = [min(triangle_bound(model, index), squint_bound(model, index)) for index in first]
    return float(db(min(bounds) * (1 + 1e-9)))
