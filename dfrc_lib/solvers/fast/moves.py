"""A climber's move: to the top of the quadratic model, along what each element can do."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real, abs2
from .drafts import Drafts
from .quadratic import InPhases, guards, quadratic_model
from .sketch import Sketch, normalized
from .switches import Parabola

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
    held: np.ndarray | bool = False
    """Whether it must stay where it is."""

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
    phases, size, stepped = drafts.phases, angles.shape[1], tracks.levels > 0
    model = InPhases(quadratic_model(sketch, drafts, True, damping), size)
    slope = model.slope + (nudges.twist - 1) * (drafts.slice_prices[:, None] @ model.by_slice)[:, 0]

    noise = nudges.heat[:, None] / size * rng.standard_normal(phases.shape)
    side = noise * rng.choice([-1, 1], phases.shape) - (slope * phases).imag
    step = np.copysign(2 * np.pi, side) / np.maximum(tracks.levels, 1)
    moves = np.where(stepped, phases * (np.exp(1j * step) - 1), tracks.speed(angles))
    stiffness = damping[:, None] / size * np.where(stepped, abs2(moves), 1)
    stiffness += ~stepped * tracks.bend * np.abs(slope)
    stiffness += 1e6 * tracks.held
    gain = 2 * (slope * moves).real + noise * abs2(moves)
    gain += 2 * MOMENTUM * ~stepped * stiffness * nudges.last_turn
    bends, lean = _keep_level(drafts, 2 * (model.by_slice * moves[:, None]).real)
    gain -= lean
    cost = model.cost(moves, bends)
    diagonal = np.einsum("bii->bi", cost)
    diagonal += stiffness
    diagonal *= 1 + 1e-10

    parabola, free = Parabola(cost, stepped), ~stepped
    x = parabola.top(gain, rng, nudges.forced)
    if free.any():  # the curves leave their tangents, which would break the nulls
        off = tracks.at(angles + np.where(stepped, x * step, np.arctan(x))) - phases - x * moves
        x[:, free] -= parabola.sliding(2 * (model.pull(off) * moves).real[:, free])
    turns = np.where(stepped, x * step, np.arctan(x))
    change = model.taps(tracks.at(angles + turns) - phases)
    return turns, normalized(drafts.filters + change.reshape(drafts.filters.shape))


def _keep_level(drafts: Drafts, rises: Real) -> tuple[Real, Real]:
    """A logarithm bends down, and slices must stay level: x loses |first x|^2 + second . x.

    ``rises`` is (designs, slices, elements): the slopes of the log signals.
    """
    prices, weights = drafts.slice_prices[:, None], np.sqrt(guards(drafts))[..., None]
    apart = rises - prices @ rises
    bends = np.concatenate([weights / 2 * rises, weights * np.sqrt(BALANCE / 2) * apart], 1)
    lead = (drafts.levels[:, None] - prices @ drafts.levels[..., None]).clip(-1, 1)
    return bends, BALANCE * ((prices * lead) @ apart)[:, 0]
