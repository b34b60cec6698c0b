"""One slice's receiver, run many times: remove the clutter, then correlate with the whole echo."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Complex, abs2, complex_normal
from .canceller import Canceller
from .cfar import REFERENCE_CELLS, noise_levels, threshold
from .estimates import measured_ratio_db
from .qam import random_symbols
from .signals import Clutter, Mover

LEAST_FRAMES, WORK_PER_TRIAL, BLOCK_ENTRIES = 16, 1024, 2**18


class Measurement(NamedTuple):
    sinr_db: float
    interval_db: float
    detection_rate: float
    false_alarm_rate: float


def filter_outputs(
    mover: Mover, clutter: Clutter, symbols: Complex, repeats: int, rng: np.random.Generator
) -> tuple[Complex, Complex]:
    """For a stack of frames, what the target gives, and what all else does: (frames, repeats).

    The receiver is linear, so the two pass through it apart, and a target far below the noise is
    measured as well as a strong one. Each repeat has new phases for the target and the clutter,
    and the frame's noise with its samples turned by another ramp of phases.
    """
    frames, echo = len(symbols), mover.echo(symbols)
    weights = Canceller(clutter, symbols).cleaned(echo)
    response = (weights.conj() * echo).real.sum(axis=(1, 2, 3))
    scale = np.divide(1, np.sqrt(response.clip(0)), out=np.zeros(frames), where=response > 0)
    weights *= scale[:, None, None, None]
    target = (scale * response)[:, None] * np.exp(2j * np.pi * rng.random((frames, repeats)))
    amplitudes = clutter.random_amplitudes(rng, frames, repeats)
    residue = (amplitudes * clutter.outputs(symbols, weights)[:, None]).sum(axis=2)
    terms = weights.conj() * complex_normal(rng, *echo.shape)
    terms = np.moveaxis(terms, 3, 1).reshape(frames, -1)  # so that neighbours weigh about the same
    terms = np.pad(terms, ((0, 0), (0, -terms.shape[1] % repeats)))
    return target, residue + np.fft.fft(terms.reshape(frames, -1, repeats).sum(axis=1))


def measure(
    mover: Mover,
    clutter: Clutter,
    order: int,
    trials: int,
    false_alarm: float,
    rng: np.random.Generator,
    tick: Callable[[float], None],
) -> Measurement:
    """Over at least ``trials`` trials. A small frame serves one, and a large frame several."""
    (subcarriers, streams, scatterers), looks = clutter.lit_by.shape, len(mover.turns)
    samples = subcarriers * looks * clutter.heard_as.shape[2]
    work = samples + samples // looks * min(looks, streams) * scatterers
    repeats = max(1, min(work // WORK_PER_TRIAL, samples // 8, trials // LEAST_FRAMES, 512))
    frames, step = -(-trials // repeats), max(1, BLOCK_ENTRIES // (work + REFERENCE_CELLS))
    blocks = []
    for first in range(0, frames, step):
        tick(first / frames)
        count = min(step, frames - first)
        symbols = random_symbols(rng, order, count, subcarriers, looks, streams)
        target, rest = filter_outputs(mover, clutter, symbols, repeats, rng)
        level = threshold(false_alarm) * noise_levels(rng, count, repeats)
        found = abs2(target), abs2(rest), abs2(target + rest) > level, abs2(rest) > level
        blocks.append(np.mean(found, axis=2))
    signal, others, hits, alarms = np.hstack(blocks)
    return Measurement(*measured_ratio_db(signal, others), float(hits.mean()), float(alarms.mean()))
