"""Log SINRs and their hand-derived gradients, with the filters eliminated in closed form.

Each function returns its values and a *pull-back*, which takes weights on those values and
returns the derivatives of the weighted sum in the precoders and in the phases. A derivative D
in a complex z means that the sum changes by 2 Re sum(D * dz), so the chain rule through the
model's products needs no conjugates. By the envelope theorem the best filters count as constants.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Complex, Real, abs2
from ...model.metrics import best_filter, whitener
from ...model.paper import Model, look_basis
from ...propagation.paper.echoes import Echoes
from ..starts import screened_phases
from .interface import TINY, PullBack
from .path_table import PathTable

SAME_SLICE_RAD = 5e-3
"""Slices whose paths differ by less than this in relative phase are searched as one."""


def distinct_slices(model: Model) -> list[int]:
    """One slice for each set that no design can tell apart."""
    relative = model.doppler / model.doppler[:, :1, :1, :1]
    kept: list[int] = []
    for index, target in enumerate(model.target_of):
        twins = [other for other in kept if model.target_of[other] == target]
        if all(np.abs(relative[index] - relative[t]).max() > SAME_SLICE_RAD for t in twins):
            kept.append(index)
    return kept


def received(
    echoes: Echoes, precoders: Complex, phases: Complex, turn: bool
) -> tuple[Complex, Callable[[Complex], tuple[Complex, Complex]]]:
    """Each scatterer's echo, (subcarriers, scatterers, rx antennas, variants * streams).

    ``echoes.gains`` may stack several variants, such as velocities, under each returning leg.
    The second result pulls a derivative in the echo back to the precoders and the phases; its
    second part is left empty unless the phases ``turn``.
    """
    subcarriers, scatterers, legs, antennas = echoes.tx.shape
    tx = echoes.tx.reshape(subcarriers, -1, antennas)
    by_leg = subcarriers, scatterers, legs, -1
    bounce = echoes.leg_gains(phases)[..., None]
    sent = (tx @ precoders).reshape(by_leg)
    scattered = (echoes.gains @ (bounce * sent)).reshape(by_leg)

    def pull_back(d_echo: Complex) -> tuple[Complex, Complex]:
        d_returned = echoes.rx @ d_echo
        d_scattered = (bounce * d_returned).reshape(subcarriers, scatterers, -1, sent.shape[3])
        d_incident = echoes.gains.swapaxes(2, 3) @ d_scattered
        d_sent = (bounce * d_incident).reshape(subcarriers, scatterers * legs, -1)
        d_precoders = tx.swapaxes(1, 2) @ d_sent
        if not turn:
            return d_precoders, phases[:0]
        d_bounce = np.einsum("ksli,ksli->lks", d_returned, scattered)
        d_bounce += np.einsum("ksli,ksli->lks", d_incident, sent)
        d_phases = [
            d_bounce[m].ravel() @ rows.reshape(-1, rows.shape[-1])
            for m, rows in enumerate(echoes.bounces, start=1)
        ]
        return d_precoders, np.concatenate(d_phases)

    return echoes.rx.swapaxes(2, 3) @ (bounce * scattered), pull_back


class RadarTerms:
    """The log SINR of each distinct slice, with its best filter."""

    def __init__(self, model: Model) -> None:
        slices = distinct_slices(model)
        bases = [look_basis(model.doppler[index], 1e-3) for index in slices]
        targets = model.target_of[slices].tolist()
        self.places = [(t, targets[:i].count(t)) for i, t in enumerate(targets)]
        self.rank = max(basis.shape[1] for basis in bases)
        subcarriers, count, legs, _ = model.targets.gains.shape
        velocities = 1 + max(velocity for _, velocity in self.places)
        doppler = np.zeros((count, legs, velocities, self.rank, legs), complex)
        for index, basis, (target, velocity) in zip(slices, bases, self.places, strict=True):
            projected = np.einsum("lr,lij->irj", basis.conj(), model.doppler[index])
            doppler[target, :, velocity, : basis.shape[1]] = projected
        self.doppler = np.array([doppler[t, :, v].swapaxes(0, 1) for t, v in self.places])
        gains = model.targets.gains[:, :, :, None, None] * doppler
        self.targets = replace(model.targets, gains=gains.reshape(subcarriers, count, -1, legs))
        stacked = np.sqrt(model.scene.ofdm.looks) * model.clutter.gains
        self.clutter = replace(model.clutter, gains=stacked) if model.scene.clutter else None
        self.independent = model.independent_clutter
        self.model, self.size = model, len(slices)

    def clutter_to_noise(self, precoders: Complex, phases: Complex) -> float:
        power = abs2(self.model.clutter_echo(precoders, phases)).sum()
        return self.model.scene.ofdm.looks * float(power) / len(precoders)

    def start_phases(self, rng: np.random.Generator, draws: int) -> Complex:
        return screened_phases(self.model, rng, draws)

    def outputs(self) -> PathTable:
        return PathTable(self.model, distinct_slices(self.model), self.doppler)

    def __call__(
        self, precoders: Complex, phases: Complex, turn: bool, fade: float = 1.0
    ) -> tuple[Real, PullBack]:
        """``fade`` multiplies the clutter's amplitude; the real problem has 1."""
        noise, _, streams = precoders.shape
        echo, target_back = received(self.targets, precoders, phases, turn)
        _, targets, antennas, _ = echo.shape
        split = echo.reshape(noise, targets, antennas, -1, self.rank, streams)
        by_slice = split.transpose(1, 3, 4, 2, 0, 5)
        snapshots = by_slice.reshape(targets, -1, self.rank, antennas, noise * streams)
        clutter = np.zeros((antennas, 0), complex)
        if self.clutter is not None:
            sources, clutter_back = received(self.clutter, precoders, phases, turn)
            sources = sources if self.independent else sources.sum(axis=1, keepdims=True)
            clutter = fade * sources.transpose(2, 0, 1, 3).reshape(antennas, -1)
        whiten = whitener(clutter, noise)
        rows = np.array([best_filter(snapshots[at], whiten, noise) for at in self.places]).conj()
        outputs = [
            row.ravel() @ snapshots[at].reshape(row.size, -1)
            for row, at in zip(rows, self.places, strict=True)
        ]
        sinr = np.array([np.vdot(output, output).real + TINY for output in outputs])

        def pull_back(weights: Real) -> tuple[Complex, Complex]:
            d_snapshots = np.zeros_like(snapshots, order="C")
            for row, output, at, gain in zip(
                rows, outputs, self.places, weights / sinr, strict=True
            ):
                d_snapshots[at] = row[:, :, None] * (gain * output.conj())
            d_echo = d_snapshots.reshape(by_slice.shape).transpose(4, 0, 3, 1, 2, 5)
            d_precoders, d_phases = target_back(d_echo.reshape(echo.shape))
            if self.clutter is None:
                return d_precoders, d_phases
            d_clutter = (rows[:, 0].T * (fade * weights)) @ (rows[:, 0] @ clutter).conj()
            d_sources = d_clutter.reshape(antennas, noise, -1, streams).transpose(1, 2, 0, 3)
            lost_precoders, lost_phases = clutter_back(np.ascontiguousarray(d_sources))
            return d_precoders - lost_precoders, d_phases - lost_phases

        return np.log(sinr), pull_back
