"""The paper's model as a table of paths, which gives the scouts their :class:`.Outputs`."""

import numpy as np

from ...arrays import Complex, Real, abs2, adjoint
from ...model.metrics import best_filters, filtered_rows
from ...model.paper import Model
from ...propagation.paper.echoes import path_numbers
from .interface import At


class PathTable:
    """Each output is a sum over paths of (filter . rx) (its two bounces) (tx . beam).

    Inside, the designs are the third axis, so that each product is one of whole matrices.
    """

    def __init__(self, model: Model, watched: list[int], doppler: Complex) -> None:
        """``doppler`` is (slices, rank, legs, legs), in a basis that begins with the clutter."""
        self.model, self.watched = model, watched
        targets, clutter, target_of = model.targets, model.clutter, model.target_of[watched]
        slices, rank, legs, _ = doppler.shape
        subcarriers, scatterers = clutter.gains.shape[:2]
        self.back, self.out = np.nonzero(path_numbers(legs))
        self.slices, self.taps = slices, rank * model.scene.station.rx_antennas
        self.summed = scatterers > 1 and not model.independent_clutter
        self.seen_by = np.tile(np.arange(slices), 1 + scatterers)
        self.filter_of = self.seen_by[: 2 * slices] if self.summed else self.seen_by

        def stacked(of_targets: Complex, of_clutter: Complex) -> Complex:
            return np.concatenate([of_targets[:, target_of], of_clutter.repeat(slices, 1)], 1)

        over_looks = np.zeros((self.seen_by.size, self.back.size, rank), complex)
        over_looks[:slices] = doppler[:, :, self.back, self.out].swapaxes(1, 2)
        over_looks[slices:, :, 0] = np.sqrt(model.scene.ofdm.looks)
        gains = stacked(targets.gains, clutter.gains)[:, :, self.back, self.out]
        gains *= np.sqrt(model.power_w / subcarriers)[:, None, None]
        rx = stacked(targets.rx, clutter.rx)[:, :, self.back]
        self.rx = (over_looks[..., None] * rx[..., None, :]).reshape(*gains.shape, self.taps)
        self.tx = stacked(targets.tx, clutter.tx)[:, :, self.out] * gains[..., None]
        self.bounces = [stacked(*b) for b in zip(targets.bounces, clutter.bounces, strict=True)]
        self.spans, self.legs = targets.spans, legs  # with phases held, there are legs but no spans

    def _legs(self, phases: Complex) -> tuple[Complex, Complex]:
        """(subcarriers, outputs, designs, paths): the bounces on the way back and out."""
        legs = np.ones((*self.tx.shape[:2], len(phases), self.legs), complex)
        for m, (bounce, span) in enumerate(zip(self.bounces, self.spans, strict=True), start=1):
            gains = bounce.reshape(-1, bounce.shape[2]) @ phases[:, span].T
            legs[..., m] = gains.reshape(legs.shape[:3])
        return legs[..., self.back], legs[..., self.out]

    def _seen(self, filters: Complex) -> Complex:
        return filters.swapaxes(0, 1)[self.seen_by] @ self.rx.swapaxes(2, 3)

    def _sent(self, beams: Complex) -> Complex:
        return beams.swapaxes(0, 1)[:, None] @ self.tx.swapaxes(2, 3)

    def _summed(self, values: Complex) -> Complex:
        """``values``, by subcarrier and output, with the scatterers summed if amplitudes add."""
        if not self.summed:
            return values
        by_source = values.reshape(len(values), -1, self.slices, *values.shape[2:])
        return np.concatenate([by_source[:, 0], by_source[:, 1:].sum(axis=1)], axis=1)

    def rows(self, phases: Complex, filters: Complex) -> Complex:
        back, out = self._legs(phases)
        return self._summed((self._seen(filters) * back * out) @ self.tx).transpose(2, 0, 1, 3)

    def echoes(self, phases: Complex, beams: Complex) -> Complex:
        back, out = self._legs(phases)
        return self._summed((back * out * self._sent(beams)) @ self.rx).transpose(2, 0, 1, 3)

    def slopes(
        self, phases: Complex, filters: Complex, beams: Complex, at: At, sums: Complex, turn: bool
    ) -> Complex:
        (designs, band), (count, rows, _), slices = at, sums.shape, self.slices
        back, out = self._legs(phases)
        sent = self._sent(beams)
        if self.summed:
            sums = sums[:, :, self.seen_by + slices * (np.arange(self.seen_by.size) >= slices)]
        elements = turn * phases.shape[1]
        slopes = np.empty((count, rows, elements + slices * self.taps), complex)
        echoes = ((back * out * sent) @ self.rx)[band, :, designs]
        in_taps = np.eye(slices)[self.seen_by, :, None] * echoes[:, :, None]
        np.matmul(sums, in_taps.reshape(*echoes.shape[:2], -1), out=slopes[:, :, elements:])
        if turn:
            through, legs = self._seen(filters) * sent, np.eye(self.legs, dtype=complex)
            by_leg = (through * out) @ legs[self.back] + (through * back) @ legs[self.out]
            by_leg = by_leg[band, :, designs]
            for m, (bounce, span) in enumerate(zip(self.bounces, self.spans, strict=True), start=1):
                np.matmul(sums * by_leg[:, None, :, m], bounce[band], out=slopes[:, :, span])
        return slopes

    def clutter_curvature(self, precoders: Complex, phases: Complex, weights: Real) -> Complex:
        filters = best_filters(self.model, precoders, phases)
        rows = filtered_rows(self.model, phases, filters)[1][self.watched]
        prices = weights / (1 + abs2(rows @ precoders).sum(axis=(1, 2, 3)))
        return np.tensordot(prices, adjoint(rows) @ rows, 1)
