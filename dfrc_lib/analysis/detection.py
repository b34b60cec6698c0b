"""The paper's energy detector, by Monte Carlo through time samples, and its closed form."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ..arrays import Complex, Real, abs2, complex_normal, from_db
from ..errors import InputError
from ..model.design import Design, checked_arrays
from ..model.paper import Model, build_model
from ..scene import Scene

Symbols = Literal["gaussian", "qpsk"]


@dataclass(frozen=True)
class Roc:
    """A receiver operating characteristic. Every field is (thresholds,)."""

    false_alarm: Real
    detection: Real
    low: Real
    """With ``high``, an interval that holds the true detection rate at least 95% of the time.

    It allows for the threshold being estimated as well as for the count of detections.
    """
    high: Real


def detector_statistics(
    scene: Scene,
    design: Design,
    rng: np.random.Generator,
    trials: int = 1000,
    true_slice: int | None = None,
    symbols: Symbols = "gaussian",
) -> Real:
    """(trials,): the greatest output energy among the filters, over one symbol's samples.

    The target moves as in ``true_slice``, and that one echo goes through every filter; None
    means no target. Independent scatterers get a fresh uniform phase in each trial. Energies
    are in units of the noise power of one sample.
    """
    model = build_model(scene)
    precoders, phases, filters = checked_arrays(model, design)
    if trials < 1 or symbols not in ("gaussian", "qpsk"):
        raise InputError("trials, symbols: need at least 1 trial, and 'gaussian' or 'qpsk'")
    if true_slice is not None and not 0 <= true_slice < len(filters):
        raise InputError(f"true_slice: use None, or 0 to {len(filters) - 1}")
    filters = filters / np.linalg.norm(filters, axis=1, keepdims=True)
    clutter = model.clutter_echo(precoders, phases)
    echo = None if true_slice is None else model.target_echo(true_slice, precoders, phases)
    batch = max(1, 2**20 // (len(precoders) * filters.shape[1] + clutter[..., 0].size))
    energies = []
    for done in range(0, trials, batch):
        samples = _samples(model, echo, clutter, min(batch, trials - done), symbols, rng)
        energies.append(abs2(filters.conj() @ samples).sum(axis=0).max(axis=0))
    return np.concatenate(energies)


def _samples(
    model: Model,
    echo: Complex | None,
    clutter: Complex,
    trials: int,
    symbols: Symbols,
    rng: np.random.Generator,
) -> Complex:
    """Received time samples: (samples, looks * rx antennas, trials)."""
    subcarriers, sources, antennas, streams = clutter.shape
    data = complex_normal(rng, subcarriers, 1, streams, trials)
    if symbols == "qpsk":
        data = (np.sign(data.real) + 1j * np.sign(data.imag)) / np.sqrt(2)
    turns = np.exp(2j * np.pi * rng.random((sources, 1, trials)) * model.independent_clutter)
    spectrum = np.zeros((subcarriers, model.scene.ofdm.looks, antennas, trials), complex)
    spectrum += (turns * (clutter @ data)).sum(axis=1, keepdims=True)
    if echo is not None:
        spectrum += echo @ data
    samples = np.fft.ifft(spectrum, axis=0, norm="ortho") + complex_normal(rng, *spectrum.shape)
    return samples.reshape(subcarriers, -1, trials)


def roc(absent: Real, present: Real, false_alarm: ArrayLike) -> Roc:
    """Detection rates at thresholds set, from the statistics without a target, for these rates."""
    rates = np.atleast_1d(np.asarray(false_alarm, dtype=float))
    if not np.all((rates * absent.size >= 1) & (rates < 1)):
        raise InputError(f"false_alarm: {absent.size} trials allow 1/{absent.size} up to below 1")
    ranked = np.concatenate([[np.inf], np.sort(absent)[::-1], [-np.inf]])

    def detections(rank: Real) -> np.ndarray:
        return (present[:, None] > ranked[rank.astype(int)]).sum(axis=0)

    tail, count = 0.0125, present.size  # four one-sided risks that add up to 5%
    fewest = detections(stats.binom.ppf(tail, absent.size, rates))
    most = detections(stats.binom.isf(tail, absent.size, rates) + 1)
    low = np.where(fewest > 0, stats.beta.ppf(tail, fewest.clip(1), count - fewest + 1), 0.0)
    high = np.where(most < count, stats.beta.isf(tail, most + 1, (count - most).clip(1)), 1.0)
    return Roc(rates, detections(np.floor(rates * absent.size) + 1) / count, low, high)


def simulated_roc(
    design: Design,
    false_alarm: ArrayLike,
    rng: np.random.Generator,
    trials: int = 1000,
    weaker_db: float = 0.0,
) -> Roc:
    """A solved design's ROC for its first slice, with that target's echo lowered by some dB."""
    scene = design.own_scene()
    weaker = scene.replace({"targets.0.rcs": scene.targets[0].rcs * float(from_db(-weaker_db))})
    absent, present = (detector_statistics(weaker, design, rng, trials, at) for at in (None, 0))
    return roc(absent, present, false_alarm)


def energy_detector_roc(
    sinr: float, samples: int, false_alarm: ArrayLike, symbols: Symbols = "gaussian"
) -> Real:
    """The detection rate in closed form, for one filter and no clutter; ``sinr`` is a ratio.

    Gaussian symbols need the same echo power on every subcarrier, and QPSK a single stream.
    """
    threshold = stats.chi2.isf(false_alarm, 2 * samples)
    if symbols == "qpsk":
        return stats.ncx2.sf(threshold, 2 * samples, 2 * samples * sinr)
    return stats.chi2.sf(threshold / (1 + sinr), 2 * samples)
