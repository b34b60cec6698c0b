"""The matched receiver of a physical scene: SINR = a^H (I + C C^H)^-1 a.

A target's echo a and each scatterer's, a column of C, are stacked over subcarriers, looks,
antennas and streams. Clutter is the same in every look. So the part of a that changes from look
to look meets noise alone, and only its mean has to be cleared of the clutter.
"""

import numpy as np

from ..arrays import Complex, Real, abs2
from .site import SiteModel, Watch

BLOCK_ENTRIES = 2**21


def heard(tx: Complex, precoders: Complex) -> Complex:
    """t^T F for legs (subcarriers, ..., tx antennas): (subcarriers, ..., streams)."""
    rows = tx.reshape(len(tx), int(np.prod(tx.shape[1:-1])), tx.shape[-1])
    return (rows @ precoders).reshape(*tx.shape[:-1], precoders.shape[2])


def pair_turns(turns: Complex) -> Complex:
    """(points, velocities * rows, legs * legs): conj(d_i) d_j, for the turns d of a watch.

    A row is a look. Only sums over looks of a product of two powers are needed, and a real rotation
    of the looks keeps those, so many looks are rotated into few rows.
    """
    points, velocities, looks, legs = turns.shape
    pairs = np.multiply(turns.conj()[..., None], turns[..., None, :], order="C")
    pairs = pairs.reshape(points, velocities, looks, legs**2)
    if looks > 2 * legs**2 > 0:
        pairs = np.ascontiguousarray(np.linalg.qr(pairs.view(float), mode="r")).view(complex)
    return pairs.reshape(points, velocities * pairs.shape[2], legs**2)


def look_powers(legs: Complex, pairs: Complex) -> Real:
    """(points, velocities * rows, subcarriers): ||sum_i d_i leg_i||^2, from the legs' overlaps."""
    overlaps = np.einsum("kpia,kpja->pijk", legs.conj(), legs)
    return (pairs @ overlaps.reshape(len(pairs), -1, len(legs))).real


def clutter_columns(model: SiteModel, precoders: Complex, phases: Complex) -> Complex:
    """(scatterers, subcarriers * rx antennas * streams): each one's echo in any one look."""
    tx, rx = (side.sum(axis=2) for side in model.clutter.sides(phases))
    echoes = (rx[..., None] * heard(tx, precoders)[..., None, :]).swapaxes(0, 1)
    return echoes.reshape(len(echoes), int(np.prod(echoes.shape[1:])))


def clutter_basis(model: SiteModel, precoders: Complex, phases: Complex) -> Complex:
    """Orthonormal columns that span C stacked on the identity, with C summed over the looks.

    The SINR of a mean echo is its squared distance from this span. Factoring C, and not C^H C,
    keeps that accurate under very strong clutter.
    """
    columns = np.sqrt(model.scene.ofdm.looks) * clutter_columns(model, precoders, phases)
    return np.linalg.qr(np.vstack([columns.T, np.eye(len(columns))]))[0]


def watched_sinr(
    watch: Watch, basis: Complex, precoders: Complex, phases: Complex
) -> tuple[Real, Real]:
    """The SINR at each watched point and velocity, and what it would be without clutter."""
    tx, rx = watch.echoes.sides(phases)
    sent, (points, velocities, looks, legs) = heard(tx, precoders), watch.turns.shape
    sinr, clear = np.zeros((2, points, velocities))
    size = len(basis) - basis.shape[1]
    step = max(1, BLOCK_ENTRIES // (velocities * max(size, looks * len(tx), looks * legs**2)))
    for block in (slice(first, first + step) for first in range(0, points * bool(legs), step)):
        turns, pairs = watch.turns[block], pair_turns(watch.turns[block])
        powers = look_powers(rx[:, block], pairs) * look_powers(sent[:, block], pairs)
        clear[block] = powers.reshape(len(turns), velocities, -1).sum(axis=2)
        mixing = turns.swapaxes(2, 3) @ turns / np.sqrt(looks)
        mixed = np.einsum("pvij,kpju->pvkiu", mixing, sent[:, block], optimize=True)
        means = (rx[:, block].transpose(1, 0, 3, 2)[:, None] @ mixed).reshape(-1, size)
        rest = (means @ basis[:size].conj()) @ basis.T
        rest[:, :size] -= means
        changing = clear[block] - abs2(means).sum(axis=1).reshape(-1, velocities)
        changing *= changing > 1e-14 * clear[block]  # below that it is rounding
        sinr[block] = changing + abs2(rest).sum(axis=1).reshape(-1, velocities)
    return sinr, clear


def sinr_at(
    model: SiteModel, precoders: Complex, phases: Complex, points_m: Real, target: int = 0
) -> Real:
    """(points, velocities): the SINR that a target would have at each of (points, 3)."""
    site, basis = model.site, clutter_basis(model, precoders, phases)
    per_point = len(precoders) * model.watch.echoes.legs.direct.shape[3] * (1 + len(site.feeds))
    per_point += sum(feed.to_beams[..., 0].size for feed in site.feeds)
    step = max(1, BLOCK_ENTRIES // 4 // per_point)
    watches = (
        model.watching(block, np.full(len(block), target)).watch
        for block in np.split(points_m, range(step, len(points_m), step))
    )
    return np.concatenate([watched_sinr(watch, basis, precoders, phases)[0] for watch in watches])
