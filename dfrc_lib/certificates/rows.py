"""The rows through which fixed phases and filters see the precoders, a block at a time.

Power sent outside the span of a subcarrier's rows reaches nobody. So where the antennas outnumber
the rows, everything is written in an orthonormal basis of that span, and nothing is lost.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Complex, adjoint
from ..model.metrics import noise_scaled
from ..model.paper import Model
from .blocks import Tick, spans

BLOCK_ENTRIES = 2**19
KEPT_ENTRIES = 2**23
"""Rows past this many entries are worked out afresh on each pass over the band."""


class Block(NamedTuple):
    """Some subcarriers, scaled so that each budget and each receiver's noise is 1."""

    span: slice
    target: Complex
    """(subcarriers, slices, rank)"""
    clutter: Complex
    """(subcarriers, slices * sources, rank)"""
    users: Complex
    """(subcarriers, users, rank)"""
    precoders: Complex
    """(subcarriers, rank, streams)"""


def priced_users(model: Model) -> int:
    """A guaranteed rate is no quadratic constraint. Leaving it out keeps the bound valid."""
    return 0 if str(model.scene.users.guarantee) == "rate" else len(model.min_sinr)


def row_count(model: Model) -> int:
    """Rows on one subcarrier: each slice's target and sources of clutter, and the users."""
    sources = len(model.scene.clutter) if model.independent_clutter else 1
    return len(model.target_of) * (1 + sources) + priced_users(model)


class Rows:
    """Iterating over this gives the blocks of the band."""

    def __init__(
        self,
        model: Model,
        precoders: Complex,
        phases: Complex,
        filters: Complex,
        progress: Tick | None,
    ) -> None:
        self.model, self.precoders, self.progress = model, precoders, progress
        self.weights = noise_scaled(model, filters).conj()
        self.legs = model.targets.leg_gains(phases), model.clutter.leg_gains(phases)
        self.channels = model.links.channels(phases)[:, : priced_users(model)]
        subcarriers, antennas, streams = precoders.shape
        rows = row_count(model)
        rank = min(rows, antennas)
        paths = len(filters) * (1 + len(model.scene.clutter)) * self.legs[0].shape[2]
        self.entries_each = rows * max(antennas, streams * rank) + paths
        self.keep = subcarriers * rows * rank <= KEPT_ENTRIES
        self.kept: dict[int, Block] = {}

    def __iter__(self) -> Iterator[Block]:
        for span in spans(len(self.precoders), self.entries_each, BLOCK_ENTRIES, self.progress):
            block = self.kept.get(span.start) or self._block(span)
            if self.keep:
                self.kept[span.start] = block
            yield block

    def _block(self, span: slice) -> Block:
        amplitude = np.sqrt(self.model.power_w[span])[:, None, None]
        parts = [self._target(span), self._clutter(span), self.channels[span]]
        rows = np.concatenate(parts, axis=1) * amplitude
        precoders = self.precoders[span] / amplitude
        if rows.shape[1] < rows.shape[2]:
            basis = np.linalg.qr(adjoint(rows))[0]
            rows, precoders = rows @ basis, adjoint(basis) @ precoders
        target, clutter, users = np.split(rows, np.cumsum([p.shape[1] for p in parts[:2]]), axis=1)
        return Block(span, target, clutter, users, precoders)

    def _target(self, span: slice) -> Complex:
        echoes, found = self.model.targets, []
        for p, target in enumerate(self.model.target_of):
            legs, turns = self.legs[0][span, target], self.model.doppler[p]
            back = echoes.rx[span, target] @ self.weights[p].T * legs[..., None]
            out = np.einsum("kil,lij,kij->kj", back, turns, echoes.gains[span, target]) * legs
            found.append(out[:, None] @ echoes.tx[span, target])
        return np.concatenate(found, axis=1)

    def _clutter(self, span: slice) -> Complex:
        echoes, legs = self.model.clutter, self.legs[1][span, :, None]
        back = self.weights.sum(axis=1) @ echoes.rx[span].swapaxes(2, 3) * legs
        out = back @ echoes.gains[span] * legs  # (subcarriers, scatterers, slices, legs)
        tx = echoes.tx[span]
        if not self.model.independent_clutter:
            return np.einsum("kqpj,kqjt->kpt", out, tx)
        return (out @ tx).swapaxes(1, 2).reshape(len(tx), -1, tx.shape[3])
