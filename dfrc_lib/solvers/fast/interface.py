"""All that the fast solver asks of a model's radar side. The rest is ``model.problem.Problem``."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

import numpy as np

from ...arrays import Complex, Real

PullBack = Callable[[Real], tuple[Complex, Complex]]
"""From weights on some values to the derivatives of their sum in the precoders and the phases."""

At = tuple[np.ndarray, np.ndarray]
"""Two (pairs,) arrays of indices: a design, and a subcarrier."""

TINY = 1e-200
"""Added to a signal power, so that its logarithm exists at a null."""


class Radar(Protocol):
    """The log SINRs whose least is maximized."""

    size: int
    """How many there are."""

    def __call__(
        self, precoders: Complex, phases: Complex, turn: bool, fade: float = 1.0
    ) -> tuple[Real, PullBack]:
        """The derivative in the phases is empty unless they ``turn``.

        ``fade`` multiplies the clutter's amplitude; the real problem has 1.
        """

    def clutter_to_noise(self, precoders: Complex, phases: Complex) -> float:
        """The power of the clutter over that of the noise, before any filter."""

    def start_phases(self, rng: np.random.Generator, draws: int) -> Complex:
        """(elements,): the most promising of so many random ways to aim at the targets."""


class Outputs(Protocol):
    """The filters' outputs for many designs at once, each with one beam on each subcarrier.

    The first outputs are the slices' signals, and the others are clutter. Beams are in units of
    the budget, and a filter of norm 1 passes a noise power of 1 over the band. A filter multiplies
    the echo as it is, with no conjugate. Beams of one subcarrier stand for those of all.
    """

    filter_of: np.ndarray
    """(outputs,): the slice at whose filter each output is taken."""
    taps: int
    """The length of a filter."""

    def rows(self, phases: Complex, filters: Complex) -> Complex:
        """(designs, subcarriers, outputs, tx antennas): an output is its row times the beam.

        ``phases`` is (designs, elements), and ``filters`` is (designs, slices, taps).
        """

    def echoes(self, phases: Complex, beams: Complex) -> Complex:
        """(designs, subcarriers, outputs, taps): an output is its echo times its filter.

        ``beams`` is (designs, subcarriers, tx antennas). The outputs run through the slices once
        for the targets, and then once for each source of clutter.
        """

    def slopes(
        self, phases: Complex, filters: Complex, beams: Complex, at: At, sums: Complex, turn: bool
    ) -> Complex:
        """(pairs, sums, any): the derivatives of ``sums`` (pairs, sums, outputs) times the outputs.

        They are in the phases, if these ``turn``, and then in the taps of every filter.
        """

    def clutter_curvature(self, precoders: Complex, phases: Complex, weights: Real) -> Complex:
        """(subcarriers, tx antennas, tx antennas): M, where a stream f costs f^H M f in clutter.

        The cost is in log SINR, with these ``weights`` on the slices and their best filters.
        """


@runtime_checkable
class Sketched(Radar, Protocol):
    """A radar whose small scenes can be scouted. Any other is searched by its gradients alone."""

    def outputs(self) -> Outputs: ...
