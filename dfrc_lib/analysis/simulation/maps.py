"""The range-Doppler map of a beam, and how sharp it is."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft

from ...arrays import Complex, Real, abs2, db
from ...errors import InputError
from .canceller import Canceller
from .paths import Beam

OVERSAMPLING, LEAST_CELLS, MAX_CELLS = 4, 64, 2**24
FLAT_WIDTH = 0.8859
"""The half-power width of a flat band's peak, over the distance to its first null."""


def folded(values: Any, period: float) -> Any:
    """Moved by whole periods to within half of one from zero."""
    return (values + period / 2) % period - period / 2


@dataclass(frozen=True)
class Axis:
    """Range or speed. An echo at ``x`` lags by ``rates * x`` on the subcarriers or the looks."""

    rates: Real

    @property
    def period(self) -> float:
        """Values this far apart look alike."""
        return 2 * np.pi / (self.rates[1] - self.rates[0]) if len(self.rates) > 1 else np.inf

    @property
    def size(self) -> int:
        """Cells in a period."""
        return max(OVERSAMPLING * len(self.rates), LEAST_CELLS) if len(self.rates) > 1 else 1

    @property
    def step(self) -> float:
        return self.period / self.size if self.size > 1 else 0.0

    def sharpness(self, powers: Real) -> tuple[float, float]:
        """The resolution that these powers give, and the highest sidelobe in dB.

        The resolution is the peak's half-power width, scaled so that a flat band of width B gives
        c / 2B. It is infinite, and the sidelobe 0 dB, if the peak never falls to half.
        """
        size = 256 * len(powers)
        response = abs2(fft.rfft(powers / powers.sum(), size))
        if response.min() > 0.5:
            return np.inf, 0.0
        past = int(np.argmax(response <= 0.5))
        half = np.interp(0.5, response[[past, past - 1]], [past, past - 1])
        rising = np.flatnonzero(np.diff(response[past:]) > 0)
        sidelobe = response[past + rising[0] :].max() if rising.size else 0.0
        return float(2 * half * self.period / size / FLAT_WIDTH), float(db(sidelobe))


class Mapper:
    """Correlates a record with the echo that each beam would get from each range and speed."""

    def __init__(
        self, beams: list[Beam], symbols: Complex, axes: tuple[Axis, Axis], farthest_m: float
    ) -> None:
        self.beams, self.symbols, (self.range, self.speed) = beams, symbols, axes
        ranges_m = self.range.step * np.arange(self.range.size)
        self.ranges_m = ranges_m[: max(LEAST_CELLS // 2, np.count_nonzero(ranges_m <= farthest_m))]
        self.speeds_mps = self.speed.step * (np.arange(self.speed.size) - self.speed.size // 2)
        self.shape = len(beams), len(self.ranges_m), len(self.speeds_mps)
        if (cells := int(np.prod(self.shape))) > MAX_CELLS:
            raise InputError(
                f"slices: their maps need {cells:,} cells, past the limit of {MAX_CELLS:,}; "
                "picture fewer, or use fewer subcarriers or looks"
            )
        self.energies = np.array([abs2(symbols @ beam.channel).sum() for beam in beams])

    def distances_m(self, beam: int, ranges_m: Any) -> Any:
        """The mean last hop of an echo at these ranges, unfolded to near the beam's own path."""
        path = self.beams[beam].path
        if self.range.size == 1:
            return np.full_like(ranges_m, path.distance_m)
        return folded(ranges_m - path.range_m, self.range.period) + path.distance_m

    def echo(self, beam: int, range_m: float, speed_mps: float) -> Complex:
        """The record that a beam expects from this range and speed."""
        path, channel = self.beams[beam].path, self.beams[beam].channel
        delay = np.exp(-1j * self.range.rates * (range_m - path.range_m))[:, None, None]
        turns = np.exp(-1j * self.speed.rates * speed_mps)[:, None]
        return (self.symbols * turns) @ (delay * channel)

    def powers(self, record: Complex) -> Real:
        """(beams, ranges, speeds): the squared correlation with ``echo`` at every cell."""
        powers = np.zeros(self.shape)
        for beam, into in enumerate(powers):
            stripped = np.vecdot(self.echo(beam, 0.0, 0.0), record)
            by_range = fft.ifft(stripped, self.range.size, axis=0, norm="forward")[: len(into)]
            cells = fft.ifft(by_range, self.speed.size, axis=1, norm="forward")
            into[:] = fft.fftshift(abs2(cells), axes=1)
        return powers

    def floors(self, canceller: Canceller | None = None) -> Real:
        """The mean of ``powers`` for noise, or for clutter and noise after the canceller.

        Near a scatterer the canceller takes away some of the noise too, so the floor dips there.
        """
        whole = self.energies[:, None, None].clip(1e-200)
        taken = sum(map(self.powers, canceller.removed())) if canceller else 0
        return np.maximum(whole - taken, 1e-12 * whole)  # below that it is rounding
