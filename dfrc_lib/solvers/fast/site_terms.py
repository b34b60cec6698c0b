"""The matched receiver's log SINRs and their gradients, for all watched points at once.

SINR = a^H a - b^H M^-1 b, with b = C^H a and M = I + C^H C. Every echo is a sum of products of a
receive leg r and a sent leg s = t^T F, so each of these inner products is one over the receive
antennas times one over the streams, and no echo is ever formed. With x = M^-1 b held still, the
SINR is a^H a - 2 Re x^H b + x^H M x, which gives the gradient. Derivatives are as in
:mod:`.gradients`. Indices: k subcarrier, p point, v velocity, i and j leg, q scatterer.
"""

import numpy as np

from ...arrays import Complex, Real, abs2
from ...model.matched import clutter_columns, heard, look_powers, pair_turns
from ...model.site import SiteModel
from .interface import TINY, PullBack
from .site_starts import focused_phases


def _rows(legs: Complex) -> Complex:
    return legs.reshape(len(legs), -1, legs.shape[-1])


class SiteTerms:
    """The :class:`~.interface.Radar` of a physical scene."""

    def __init__(self, model: SiteModel) -> None:
        self.model, turns = model, model.watch.turns
        self.kept = model.watch.slice_of >= 0
        self.size, self.looks = int(self.kept.sum()), turns.shape[2]
        self.pairs = pair_turns(turns)
        self.mixing = (turns.swapaxes(2, 3) @ turns).reshape(*turns.shape[:2], -1)
        """(p, v, i * j): each path's Doppler factor, summed over the looks."""

    def __call__(
        self, precoders: Complex, phases: Complex, turn: bool, fade: float = 1.0
    ) -> tuple[Real, PullBack]:
        model, (points, velocities) = self.model, self.kept.shape
        tx, rx = model.watch.echoes.sides(phases)
        sides = rx, heard(tx, precoders)
        powers = [look_powers(side, self.pairs) for side in sides]
        clear = (powers[0] * powers[1]).reshape(points, velocities, -1).sum(axis=2)
        sinr, cluttered = clear, bool(model.clutter.legs.arrays.size)
        if cluttered:
            clutter_tx, clutter_rx = (side.sum(axis=2) for side in model.clutter.sides(phases))
            others = fade * clutter_rx, clutter_tx @ precoders
            conjugates = [other.conj() for other in others]
            grams = [c @ other.swapaxes(1, 2) for c, other in zip(conjugates, others, strict=True)]
            overlaps = [
                (_rows(side) @ c.swapaxes(1, 2))
                .reshape(*side.shape[:3], -1)
                .transpose(1, 3, 2, 0)
                .copy()
                for side, c in zip(sides, conjugates, strict=True)
            ]  # (p, q, i, k)
            by_path = (overlaps[0] @ overlaps[1].swapaxes(2, 3)).reshape(
                points, -1, self.mixing.shape[2]
            )
            b = self.mixing @ by_path.swapaxes(1, 2)
            gram = self.looks * (grams[0] * grams[1]).sum(axis=0)
            gram[np.diag_indices(len(gram))] += 1 + 1e-14 * gram.diagonal()
            x = np.linalg.solve(gram, b.reshape(-1, len(gram)).T).T.reshape(b.shape)
            sinr = np.maximum(clear - (x.conj() * b).real.sum(axis=2), 1e-15 * clear)
        sinr = sinr + TINY

        def pull_back(weights: Real) -> tuple[Complex, Complex]:
            gains = np.zeros(sinr.shape)
            gains[self.kept] = weights / sinr[self.kept]
            weighted = (
                np.repeat(gains, self.pairs.shape[1] // velocities, axis=1)[..., None] * self.pairs
            ).swapaxes(1, 2)
            d_sides = []
            for side, power in zip(sides, powers[::-1], strict=True):
                forms = (weighted @ power).reshape(points, side.shape[2], side.shape[2], -1)
                d_sides.append(np.einsum("pijk,kpia->kpja", forms, side.conj()))
            if cluttered:
                pulls = gains[..., None] * x.conj()
                d_paths = -(pulls.swapaxes(1, 2) @ self.mixing).reshape(*overlaps[0].shape[:3], -1)
                d_gram = self.looks * pulls.reshape(-1, len(gram)).T @ x.reshape(-1, len(gram))
                d_others = []
                for n, paths in enumerate((d_paths, d_paths.swapaxes(2, 3))):
                    d_overlap = _rows((paths @ overlaps[1 - n]).transpose(3, 0, 2, 1))
                    d_sides[n] += (d_overlap @ conjugates[n]).reshape(sides[n].shape)
                    through_b = (d_overlap.swapaxes(1, 2) @ _rows(sides[n])).conj()
                    d_others.append(
                        through_b + (d_gram * grams[1 - n]).swapaxes(1, 2) @ conjugates[n]
                    )
            d_precoders, d_phases = _rows(tx).swapaxes(1, 2) @ _rows(d_sides[1]), phases[:0]
            back = precoders.swapaxes(1, 2)
            if turn:
                d_phases = model.watch.echoes.pull_back(heard(d_sides[1], back), d_sides[0])
            if cluttered:
                d_precoders += clutter_tx.swapaxes(1, 2) @ d_others[1]
            if cluttered and turn:
                d_tx, d_rx = d_others[1] @ back, fade * d_others[0]
                d_phases += model.clutter.pull_back(d_tx[:, :, None], d_rx[:, :, None])
            return d_precoders, d_phases

        return np.log(sinr[self.kept]), pull_back

    def clutter_to_noise(self, precoders: Complex, phases: Complex) -> float:
        return self.looks * float(abs2(clutter_columns(self.model, precoders, phases)).sum())

    def start_phases(self, rng: np.random.Generator, draws: int) -> Complex:
        candidates = [focused_phases(self.model, rng) for _ in range(draws)]
        return max(candidates, key=self._weakest_echo)

    def _weakest_echo(self, phases: Complex) -> float:
        tx, rx = (
            abs2(side.sum(axis=2)).sum(axis=2) for side in self.model.watch.echoes.sides(phases)
        )
        return float((self.model.power_w @ (tx * rx)).min())
