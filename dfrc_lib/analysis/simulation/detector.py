"""Detections, one for each echo: take the highest cell, fit its echo, subtract it, look again.

An echo's sidelobes, and what it leaks into other beams, go with it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real, abs2
from .canceller import Canceller
from .maps import Mapper

MAX_DETECTIONS, STEPS = 32, 20
STRONG, TOGETHER_ENTRIES = 30.0, 6 * 2**20
"""Echoes over this SINR are fitted again with each new one, as many as fit in so many samples."""
DYNAMIC_RANGE = 1e6
"""A peak this far below the highest may be an error of the fit, and is not reported."""


@dataclass(frozen=True)
class Found:
    beam: int
    range_m: float
    speed_mps: float
    amplitude: complex = 0
    sinr: float = 0.0
    """How much of the whitened record's energy no other echo of its fit could explain."""


class Detector:
    def __init__(self, mapper: Mapper, canceller: Canceller, level: float) -> None:
        """``level`` is the threshold, as a multiple of a cell's floor."""
        self.mapper, self.canceller, self.level = mapper, canceller, level
        self.floors = mapper.floors(canceller)
        distances_m = [mapper.distances_m(b, mapper.ranges_m) for b in range(len(mapper.beams))]
        self.searched = np.reshape(distances_m, (*mapper.shape[:2], 1)) >= -mapper.range.step
        """No echo by way of a surface can be nearer than the surface."""

    def levels(self, white: Complex) -> Real:
        """(beams, ranges, speeds): the map of a whitened record, with a floor of 1."""
        return self.mapper.powers(self.canceller.whitened(white)) / self.floors

    def detect(self, white: Complex, tick: Callable[[float], None]) -> tuple[list[Found], bool]:
        """The echoes in a whitened record, strongest first, and whether that is all of them."""
        found, peaks = list[Found](), self._peaks(white)
        if not peaks:
            return found, True
        least = max(self.level, peaks[0].sinr / DYNAMIC_RANGE)
        for turn in range(MAX_DETECTIONS):
            tick(turn / MAX_DETECTIONS)
            if peaks[0].sinr <= least:
                break
            found, white = self._joined(found, peaks[0], white, least)
            peaks = self._peaks(white)
        if peaks[0].sinr > least:
            return found, False
        for turn in range(len(found)):
            tick(min(1, turn / len(found)))
            found, white = self._reconsidered(found, min(turn, len(found) - 1), white, least)
        return found, True

    def _peaks(self, white: Complex) -> list[Found]:
        """The highest of each beam's searched cells, in falling order."""
        peaks, mapper = [], self.mapper
        for beam, levels in enumerate(self.levels(white) * self.searched):
            row, column = divmod(int(levels.argmax()), levels.shape[1])
            peaks.append(
                Found(beam, mapper.ranges_m[row], mapper.speeds_mps[column], 0, levels.max())
            )
        return sorted(peaks, key=_sinr, reverse=True)

    def _reconsidered(
        self, found: list[Found], index: int, rest: Complex, least: float
    ) -> tuple[list[Found], Complex]:
        """Like beams hear the same echo, so give it to another beam if that fits better."""
        echo, others = found[index], found[:index] + found[index + 1 :]
        with_it = rest + echo.amplitude * self._record(echo)
        peaks = self._peaks(with_it)
        rivals = [p for p in peaks if p.beam != echo.beam and p.sinr > peaks[0].sinr / 2]
        fits = [self._joined(others, rival, with_it, least) for rival in rivals[:2]]
        return min([(found, rest), *fits], key=lambda fit: abs2(fit[1]).sum())

    def _joined(
        self, found: list[Found], new: Found, rest: Complex, least: float
    ) -> tuple[list[Found], Complex]:
        """The echoes with one more, and what they leave of the record."""
        room = max(1, TOGETHER_ENTRIES // rest.size - 1)
        count = sum(echo.sinr > STRONG for echo in found[:room])
        group, others = found[:count], found[count:]
        whole = rest + sum(echo.amplitude * self._record(echo) for echo in group)
        group, rest = self._fit([*group, new], whole)
        # The new echo may show that an earlier one only stood in for it.
        while count and (weakest := min(group[:count], key=_sinr)).sinr < least:
            group.remove(weakest)
            (group, rest), count = self._fit(group, whole), count - 1
        return sorted(others + group, key=_sinr, reverse=True), rest

    def _record(self, echo: Found, factor: Complex | float = 1.0) -> Complex:
        record = self.mapper.echo(echo.beam, echo.range_m, echo.speed_mps)
        return self.canceller.whitened(factor * record)

    def _amplitudes(self, group: list[Found], white: Complex) -> tuple[list[Found], Complex]:
        """The least-squares amplitudes at the echoes' present places, and what is left."""
        records = np.array([self._record(echo).ravel() for echo in group])
        gram = records.conj() @ records.T
        inverse = np.linalg.inv(gram + np.diag(1e-13 * gram.diagonal() + 1e-200))
        amplitudes = inverse @ (records @ white.ravel().conj()).conj()
        sinrs = abs2(amplitudes) / abs(inverse.diagonal())
        group = [
            Found(echo.beam, echo.range_m, echo.speed_mps, amplitude, sinr)
            for echo, amplitude, sinr in zip(group, amplitudes, sinrs, strict=True)
        ]
        return group, white - (amplitudes @ records).reshape(white.shape)

    def _step(self, group: list[Found], rest: Complex) -> Real:
        """(echoes, 2): a Gauss-Newton step in range and speed, in cells."""
        ranges, speeds = self.mapper.range, self.mapper.speed
        by_range = -1j * ranges.step * ranges.rates[:, None, None]
        by_speed = -1j * speeds.step * speeds.rates[:, None]
        slopes = np.empty((len(group), 4, rest.size), complex)
        for echo, into in zip(group, slopes, strict=True):
            for row, factor in enumerate((by_range, by_speed, np.ones(1))):
                into[row] = self._record(echo, echo.amplitude * factor).ravel()
            into[3] = 1j * into[2]
        rows = slopes.reshape(-1, rest.size).view(float)
        gram = rows @ rows.T
        damped = gram + np.diag(1e-10 * gram.diagonal() + 1e-2)
        return np.linalg.solve(damped, rows @ rest.ravel().view(float)).reshape(-1, 4)[:, :2]

    def _fit(self, group: list[Found], white: Complex) -> tuple[list[Found], Complex]:
        """Move the echoes between the cells to where they leave the least of the record."""
        group, rest = self._amplitudes(group, white)
        cell = np.array([self.mapper.range.step, self.mapper.speed.step])
        for _ in range(STEPS):
            step, energy = self._step(group, rest), abs2(rest).sum()
            for share in 0.25 ** np.arange(4):
                moves = share * cell * step.clip(-2, 2)
                moved = [
                    Found(echo.beam, echo.range_m + farther, echo.speed_mps + faster)
                    for echo, (farther, faster) in zip(group, moves, strict=True)
                ]
                tried, left = self._amplitudes(moved, white)
                if (gain := energy - abs2(left).sum()) > -1e-3:
                    group, rest = tried, left
                    break
            if gain < 0.1:  # a tenth of one cell's noise
                break
        return group, rest


def _sinr(echo: Found) -> float:
    return echo.sinr
