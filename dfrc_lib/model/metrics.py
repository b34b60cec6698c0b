"""Radar and user SINR, and the filters that maximize the first.

Shapes throughout: ``precoders`` is (subcarriers, tx antennas, streams) in sqrt(W), ``phases`` is
(elements,), and ``filters`` is (slices, looks * rx antennas). Powers are relative to the noise.
"""

import numpy as np
from scipy.linalg import lapack

from ..arrays import Complex, Real, abs2, adjoint
from .paper import Model
from .problem import Problem


def radar_sinr(model: Model, precoders: Complex, phases: Complex, filters: Complex) -> Real:
    """(slices,): target power over clutter and noise at each filter's output."""
    clutter = model.clutter_echo(precoders, phases)
    sinr = np.empty(len(filters))
    for index, weights in enumerate(filters.conj()):
        by_look = weights.reshape(model.scene.ofdm.looks, -1)
        echo = model.target_echo(index, precoders, phases)
        signal = abs2(np.einsum("lr,klru->ku", by_look, echo)).sum()
        interference = abs2(by_look.sum(axis=0) @ clutter).sum()
        sinr[index] = signal / (interference + len(precoders) * abs2(weights).sum())
    return sinr


def whitener(clutter: Complex, noise: float) -> Complex:
    """W with W (C C^H + noise I) W^H = I, for clutter snapshots C of shape (rx antennas, any)."""
    covariance = clutter @ clutter.conj().T
    if np.vdot(clutter, clutter).real < 1e9 * noise:
        covariance.ravel()[:: len(clutter) + 1] += noise
        return lapack.ztrtri(lapack.zpotrf(covariance, lower=1)[0], lower=1)[0]
    # Squaring C would round the noise away, so factor C itself.
    padded = np.concatenate([clutter, np.sqrt(noise) * np.eye(len(clutter))], axis=1)
    directions, amplitudes, _ = np.linalg.svd(padded, full_matrices=False)
    return adjoint(directions / amplitudes)


def principal_direction(snapshots: Complex) -> Complex:
    """The unit vector w that maximizes ||w^H Y||, for Y of shape (size, any)."""
    gram, size = snapshots @ adjoint(snapshots), len(snapshots)
    _, vectors, found, _, info = lapack.zheevx(gram, range="I", il=size, iu=size)
    return vectors[:, 0] if found and not info else np.linalg.eigh(gram)[1][:, -1]


def best_filter(echo: Complex, whiten: Complex, noise: float) -> Complex:
    """The principal generalized eigenvector, scaled so that clutter plus noise has power 1.

    ``echo`` is (rank, rx antennas, snapshots) in a basis over looks whose first vector holds all
    the clutter, and ``whiten`` whitens that block. The result is (rank, rx antennas).
    """
    white = echo * noise**-0.5
    white[0] = whiten @ echo[0]
    direction = principal_direction(white.reshape(-1, echo.shape[2])).reshape(echo.shape[:2])
    weights = direction * noise**-0.5
    weights[0] = direction[0] @ whiten.conj()
    return weights


def best_filters(model: Model, precoders: Complex, phases: Complex) -> Complex:
    """The filter bank of greatest SINR on every slice, each filter of norm 1."""
    antennas, noise = model.scene.station.rx_antennas, len(precoders)
    clutter = np.moveaxis(model.clutter_echo(precoders, phases), 2, 0).reshape(antennas, -1)
    whiten = whitener(np.sqrt(model.scene.ofdm.looks) * clutter, noise)
    filters = []
    for index, basis in enumerate(model.look_bases):
        echo = np.tensordot(basis.conj(), model.target_echo(index, precoders, phases), (0, 1))
        snapshots = echo.swapaxes(1, 2).reshape(len(echo), antennas, -1)
        weights = (basis @ best_filter(snapshots, whiten, noise)).ravel()
        filters.append(weights / np.linalg.norm(weights))
    return np.array(filters)


def user_powers(model: Problem, precoders: Complex, phases: Complex) -> tuple[Real, Real]:
    """Each user's own power, and its interference plus noise: both (subcarriers, users)."""
    received = abs2(model.links.channels(phases) @ precoders)
    own = np.eye(*received.shape[1:])
    return (received * own).sum(axis=2), (received * (1 - own)).sum(axis=2) + 1


def guaranteed_sinr(model: Problem, precoders: Complex, phases: Complex) -> Real:
    """(users,): the SINR that ``users.guarantee`` holds to the minimum."""
    signal, rest = user_powers(model, precoders, phases)
    if model.every_subcarrier:
        return (signal / rest).min(axis=0)
    if model.scene.users.guarantee == "rate":  # the flat SINR that has the same rate
        return np.expm1(np.log1p(signal / rest).mean(axis=0))
    return signal.sum(axis=0) / rest.sum(axis=0)


def filtered_rows(model: Model, phases: Complex, filters: Complex) -> tuple[Complex, Complex]:
    """The rows w_p^H A_k through which fixed filters and phases see the precoders.

    Returns the target's, (slices, subcarriers, tx antennas), and the clutter's, (slices,
    subcarriers, sources, tx antennas). They are scaled so that each filter's noise power is 1.
    """
    subcarriers, antennas, _ = model.precoder_shape
    weights = noise_scaled(model, filters).conj()
    identity = np.broadcast_to(np.eye(antennas, dtype=complex), (subcarriers, antennas, antennas))
    target = [
        np.einsum("lr,klrt->kt", by_look, model.target_echo(index, identity, phases))
        for index, by_look in enumerate(weights)
    ]
    clutter = np.einsum("pr,kqrt->pkqt", weights.sum(axis=1), model.clutter_echo(identity, phases))
    return np.array(target), clutter


def noise_scaled(model: Model, filters: Complex) -> Complex:
    """(slices, looks, rx antennas): filters scaled to pass a noise power of 1 over the band."""
    norms = np.sqrt(len(model.power_w) * abs2(filters).sum(axis=1, keepdims=True))
    return (filters / norms).reshape(len(filters), model.scene.ofdm.looks, -1)
