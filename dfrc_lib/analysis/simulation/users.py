"""Each user's receiver: divide by the gain of its own stream, and take the nearest symbol."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real, abs2, complex_normal
from .estimates import measured_ratio_db
from .qam import labels, random_symbols

SYMBOLS_PER_TRIAL, LEAST_BATCHES, BATCH_ENTRIES, SHOWN = 128, 16, 2**18, 1500


@dataclass(frozen=True, eq=False)
class Reception:
    """What the users measured."""

    sinr_db: Real
    """(users,), a ratio of sums over the band."""
    interval_db: Real
    """(users,), half the width of its 95% interval."""
    bit_errors: np.ndarray
    """(users, subcarriers)"""
    bits: int
    """Sent to each user."""
    constellations: Complex
    """(users, samples): some received symbols from all over the band, divided by their gain."""


def receive(
    gains: Complex, order: int, trials: int, rng: np.random.Generator, tick: Callable[[float], None]
) -> Reception:
    """Send symbols through ``gains``, (subcarriers, users, streams), into noise of power 1."""
    subcarriers, users, streams = gains.shape
    if not users:
        nobody = np.zeros((0, subcarriers))
        return Reception(np.zeros(0), np.zeros(0), nobody, 0, nobody.astype(complex))
    wanted = -(-trials * SYMBOLS_PER_TRIAL // subcarriers)
    count = max(1, min(wanted // LEAST_BATCHES, BATCH_ENTRIES // (subcarriers * users)))
    batches = max(LEAST_BATCHES, wanted // count)
    own = np.einsum("kuu->ku", gains)[..., None]
    inverse = np.divide(1, own, out=np.zeros_like(own), where=abs2(own) > 1e-200)
    signal, rest = np.zeros((2, users, batches))
    errors = np.zeros((users, subcarriers), int)
    for batch in range(batches):
        tick(batch / batches)
        sent = random_symbols(rng, order, subcarriers, streams, count)
        heard = gains @ sent + complex_normal(rng, subcarriers, users, count)
        signal[:, batch] = abs2(own * sent).sum(axis=(0, 2))
        rest[:, batch] = abs2(heard - own * sent).sum(axis=(0, 2))
        wrong = labels(heard * inverse, order) ^ labels(sent, order)
        errors += np.bitwise_count(wrong).sum(axis=(2, 3), dtype=int).T
    sinr_db, interval_db = np.transpose(list(map(measured_ratio_db, signal, rest)))
    equalized = rng.permutation((heard * inverse).swapaxes(0, 1).reshape(users, -1), axis=1)
    bits = batches * subcarriers * count * (order.bit_length() - 1)
    return Reception(sinr_db, interval_db, errors, bits, equalized[:, :SHOWN])
