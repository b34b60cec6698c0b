"""A climber's move: to the top of the quadratic model, along what each element can do."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real, abs2
from .leaks import times
from .quadratic import guards, quadratic_model
from .sketch import Drafts, Sketch, normalized
from .switches import best_move

BALANCE = 1.5
"""The penalty on a move that leaves the slices' log SINRs apart."""
MOMENTUM = 0.65
"""How much of its last turn an element keeps. The model is too stiff where all turn together."""


@dataclass
class Tracks:
    """Where each element can go. The fields are (elements,)."""

    levels: np.ndarray
    """The number of states of an element that steps, or 0 if it slides along its curve."""
    corners: np.ndarray | int = 1
    squash: Real | float = 0.0
    """The curve is the unit circle, pressed in between so many corners by this much."""

    def at(self, angles: Real) -> Complex:
        wobble = self.squash * np.exp(-1j * self.corners * angles)
        return np.exp(1j * angles) * (1 + wobble) / (1 + self.squash)

    def speed(self, angles: Real) -> Complex:
        """The derivative of :meth:`at`."""
        wobble = (1 - self.corners) * self.squash * np.exp(-1j * self.corners * angles)
        return 1j * np.exp(1j * angles) * (1 + wobble) / (1 + self.squash)

    @property
    def bend(self) -> Real | float:
        """About the size of the second derivative."""
        return 1 + self.squash * (self.corners > 2) * (self.corners - 1) ** 2 / 2


@dataclass
class Nudges:
    """What turns a move aside from the top of the model. The first axis is the design."""

    last_turn: Real
    """(elements,), in radians."""
    heat: Real
    """How much chance is added to each element's gain."""
    twist: Complex
    """(elements,): turns the signals' slope, so that a surface is drawn to another focus."""
    forced: np.ndarray
    """Whether some element with a few states must change."""

    @classmethod
    def calm(cls, last_turn: Real) -> "Nudges":
        count = len(last_turn)
        return cls(
            last_turn, np.zeros(count), np.ones(last_turn.shape, complex), np.zeros(count, bool)
        )


def propose(
    sketch: Sketch,
    drafts: Drafts,
    angles: Real,
    tracks: Tracks,
    damping: Real,
    nudges: Nudges,
    rng: np.random.Generator,
) -> tuple[Real, Complex]:
    """The turns from ``angles`` in radians, and the filters, at the top of the quadratic model.

    An element that steps stays or takes a neighbouring state. ``damping`` is (designs,), and
    shortens the move.
    """
    slope, curvature, by_slice = quadratic_model(sketch, drafts, True, damping)
    phases, size, stepped = drafts.phases, angles.shape[1], tracks.levels > 0
    follow = np.linalg.solve(
        curvature[:, size:, size:],
        np.concatenate([slope[:, size:, None].conj(), -curvature[:, size:, :size]], axis=2),
    )
    slope = slope[:, :size] + (slope[:, None, size:] @ follow[:, :, 1:])[:, 0]
    prices, by_slice = drafts.slice_prices[:, None], by_slice[:, :, :size]
    slope += (nudges.twist - 1) * (prices @ by_slice)[:, 0]
    reduced = curvature[:, :size, size:] @ follow[:, :, 1:]
    reduced += curvature[:, :size, :size]

    noise = nudges.heat[:, None] / size * rng.standard_normal(phases.shape)
    side = noise * rng.choice([-1, 1], phases.shape) - (slope * phases).imag
    step = np.copysign(2 * np.pi, side) / np.maximum(tracks.levels, 1)
    moves = np.where(stepped, phases * (np.exp(1j * step) - 1), tracks.speed(angles))
    stiffness = damping[:, None] / size * np.where(stepped, abs2(moves), 1)
    stiffness += ~stepped * tracks.bend * np.abs(slope)
    gain = 2 * (slope * moves).real + noise * abs2(moves)
    gain += 2 * MOMENTUM * ~stepped * stiffness * nudges.last_turn
    reduced *= moves.conj()[:, :, None]
    reduced *= moves[:, None]
    cost = reduced.real.copy()
    diagonal = np.einsum("bii->bi", cost)
    diagonal += stiffness
    diagonal *= 1 + 1e-10
    _keep_level(drafts, 2 * (by_slice * moves[:, None]).real, gain, cost)

    x, free = best_move(gain, cost, stepped, rng, nudges.forced), ~stepped
    if free.any():  # the curves leave their tangents, which would break the nulls
        off = (tracks.at(angles + np.where(stepped, x * step, np.arctan(x))) - phases) / moves - x
        pull = -times(reduced[:, free], off).real
        x[:, free] += np.linalg.solve(cost[:, free][:, :, free], pull[..., None])[..., 0]
    turns = np.where(stepped, x * step, np.arctan(x))
    change = follow[:, :, 0] + times(follow[:, :, 1:], tracks.at(angles + turns) - phases)
    return turns, normalized(drafts.filters + change.reshape(drafts.filters.shape))


def _keep_level(drafts: Drafts, rises: Real, gain: Real, cost: Real) -> None:
    """Add to ``gain`` and ``cost`` that a logarithm bends down, and that slices must stay level.

    ``rises`` is (designs, slices, elements): the slopes of the log signals.
    """
    prices, weights = drafts.slice_prices[:, None], np.sqrt(guards(drafts))[..., None]
    apart = rises - prices @ rises
    bends = np.concatenate([weights / 2 * rises, weights * np.sqrt(BALANCE / 2) * apart], 1)
    cost += bends.swapaxes(1, 2).copy() @ bends
    lead = (drafts.levels[:, None] - prices @ drafts.levels[..., None]).clip(-1, 1)
    gain -= BALANCE * ((prices * lead) @ apart)[:, 0]
