"""A design, and what it achieves in a scene."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Complex, Real, abs2, db
from ..errors import InputError
from ..propagation.phases import phase_states, round_phases
from ..scene import Scene
from ..scene.channel_set import finite_complex
from .metrics import best_filters, guaranteed_sinr, radar_sinr, user_powers
from .paper import Model, build_model

SINR_TOLERANCE_DB = 1e-4
RELATIVE_TOLERANCE = 1e-6
"""On power and on each phase. Both let a design survive storage in single precision."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a design achieves. The objective is ``radar_sinr_db.min()``."""

    radar_sinr_db: Real
    """(slices,)"""
    user_sinr_db: Real
    """(users,), a ratio of sums over the band."""
    user_subcarrier_sinr_db: Real
    """(users, subcarriers)"""
    user_margin_db: Real
    """(users,), above the minimum, on the band or the worst subcarrier as guaranteed."""
    spectral_efficiency_bps_hz: Real
    """(users,), the mean over subcarriers of log2(1 + SINR)."""
    power_w: Real
    """(subcarriers,), transmitted."""
    independent_clutter_sinr_db: float
    """The worst slice if the scatterers' powers add, with the same filters."""
    independent_clutter_refit_sinr_db: float
    """The same, with filters recomputed for that clutter."""
    filters: Complex
    """(slices, looks * rx antennas), the design's own, or else the best ones."""
    violations: tuple[str, ...]
    """One sentence for each missed constraint."""

    @property
    def feasible(self) -> bool:
        """Whether every constraint is met."""
        return not self.violations


@dataclass(frozen=True)
class Run:
    """How a solver reached a design, and how much better one could be."""

    solver: str
    status: str
    """``converged``, ``iteration_limit``, ``stalled`` or ``interrupted``."""
    iterations: int
    """Quasi-Newton steps over all starts, or rounds of the paper's alternation."""
    seconds: float
    """In the solver alone."""
    history_db: tuple[float, ...]
    """The worst slice of the best feasible design so far."""
    history_seconds: tuple[float, ...]
    """When each of those was reached."""
    history_iterations: tuple[int, ...] = ()
    """And in which iteration."""
    precoder_gap_db: float | None = None
    """The most that other precoders could gain with these phases and filters."""
    ceiling_db: float | None = None
    """No design for this scene has a better worst slice."""
    notes: tuple[str, ...] = ()
    """What the status or a certificate does not cover."""


@dataclass(frozen=True, eq=False)
class Design:
    """Precoders, phases and filters. One from ``solve`` also knows its scene and its run."""

    precoders: Complex = field(repr=False)
    """(subcarriers, tx antennas, streams), in sqrt(W)."""
    phases: Complex = field(repr=False)
    """(elements of all surfaces,), of modulus 1."""
    filters: Complex | None = field(default=None, repr=False)
    """(slices, looks * rx antennas)"""
    scene: Scene | None = field(default=None, repr=False)
    """With the users' channels."""
    run: Run | None = None

    @cached_property
    def evaluation(self) -> Evaluation:
        """The design evaluated in its own scene."""
        return evaluate(self.own_scene(), self)

    @property
    def radar_sinr_db(self) -> Real:
        """(slices,), in its own scene."""
        return self.evaluation.radar_sinr_db

    @property
    def user_sinr_db(self) -> Real:
        """(users,), in its own scene."""
        return self.evaluation.user_sinr_db

    @property
    def feasible(self) -> bool:
        """Whether it meets every constraint of its own scene."""
        return self.evaluation.feasible

    @property
    def phase_states(self) -> np.ndarray:
        """(elements,), the state s of phase 2 pi s / 2^bits; -1 on a continuous surface."""
        return phase_states(self.own_scene(), self.phases)

    def own_scene(self) -> Scene:
        if self.scene is None:
            raise InputError("scene: this design has none; use evaluate(scene, design)")
        return self.scene


def evaluate(scene: Scene, design: Design) -> Evaluation:
    """What ``design`` achieves in ``scene``, which need not be the one it was made for.

    A design without filters gets the best ones. A missed constraint is reported, not raised.
    """
    model = build_model(scene)
    precoders, phases, filters = checked_arrays(model, design)
    signal, rest = user_powers(model, precoders, phases)
    margin_db = db(guaranteed_sinr(model, precoders, phases) / model.min_sinr)
    power_w = abs2(precoders).sum(axis=(1, 2))
    readings = scene.model.model_copy(update={"clutter": "independent"})
    other = build_model(model.scene.model_copy(update={"model": readings}))
    refit = best_filters(other, precoders, phases)
    return Evaluation(
        radar_sinr_db=db(radar_sinr(model, precoders, phases, filters)),
        user_sinr_db=db(signal.sum(axis=0) / rest.sum(axis=0)),
        user_subcarrier_sinr_db=db(signal / rest).T,
        user_margin_db=margin_db,
        spectral_efficiency_bps_hz=np.log2(1 + signal / rest).mean(axis=0),
        power_w=power_w,
        independent_clutter_sinr_db=float(db(radar_sinr(other, precoders, phases, filters).min())),
        independent_clutter_refit_sinr_db=float(
            db(radar_sinr(other, precoders, phases, refit).min())
        ),
        filters=filters,
        violations=_violations(model, margin_db, power_w, phases),
    )


def checked_arrays(model: Model, design: Design) -> tuple[Complex, Complex, Complex]:
    """A design's precoders, phases and filters, known to fit the model."""
    scene = model.scene
    precoders = _fitted(
        "precoders", design.precoders, model.precoder_shape, "subcarriers, tx antennas, streams"
    )
    phases = _fitted("phases", design.phases, (scene.elements,), "elements of all surfaces")
    if np.abs(phases).max(initial=0) > 1e3:
        raise InputError("phases: far off the unit circle; store exp(1j * angle)")
    if design.filters is None:
        return precoders, phases, best_filters(model, precoders, phases)
    shape = len(scene.slices), scene.ofdm.looks * scene.station.rx_antennas
    fix = "leave them out (--best-filters) to get the best ones"
    filters = _fitted("filters", design.filters, shape, "slices, looks * rx antennas", fix)
    if not abs2(filters).sum(axis=1).all():
        raise InputError(f"filters: one is all zero; {fix}")
    return precoders, phases, filters


def _fitted(
    name: str,
    values: Complex,
    shape: tuple[int, ...],
    axes: str,
    fix: str = "use the scene that it was made for",
) -> Complex:
    array = finite_complex(name, values)
    if array.shape != shape:
        raise InputError(
            f"{name}: the design has shape {array.shape}, but the scene needs ({axes}) = "
            f"{shape}; {fix}"
        )
    return array


def _violations(model: Model, margin_db: Real, power_w: Real, phases: Complex) -> tuple[str, ...]:
    found = [
        f"user {user} is {-margin:.3g} dB short of its minimum SINR"
        for user, margin in enumerate(margin_db)
        if margin < -SINR_TOLERANCE_DB
    ]
    excess = power_w / model.power_w
    if over := np.count_nonzero(excess > 1 + RELATIVE_TOLERANCE):
        found.append(f"{over} subcarriers exceed the power, by up to {db(excess.max()):.3g} dB")
    if off := np.count_nonzero(np.abs(np.abs(phases) - 1) > RELATIVE_TOLERANCE):
        found.append(f"{off} phases do not have modulus 1")
    if off := np.count_nonzero(
        abs(round_phases(model.scene, phases) - phases) > RELATIVE_TOLERANCE
    ):
        found.append(f"{off} phases are not among the states that their bits allow")
    return tuple(found)
