"""A design, and what it achieves in a scene."""

import os
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Complex, Real, abs2, db
from ..errors import InputError
from ..propagation.paper.echoes import build_echoes
from ..propagation.phases import phase_states, round_phases
from ..readers import READERS
from ..scene import Scene
from ..scene.channel_set import finite_complex
from ..scene.scene import require_scene
from .area import Worst
from .either import model_of, site_sinr
from .metrics import best_filters, guaranteed_sinr, radar_sinr, user_powers
from .paper import Model
from .problem import Problem
from .records import Evaluation, Run
from .site import SiteModel

SINR_TOLERANCE_DB = 1e-4
RELATIVE_TOLERANCE = 1e-6
"""On power and on each phase. Both let a design survive storage in single precision."""


@dataclass(frozen=True, eq=False)
class Design:
    """Precoders, phases and filters. One from ``solve`` also knows its scene and its run."""

    precoders: Complex = field(repr=False)
    """The antennas' weights in sqrt(W), of shape (subcarriers, tx antennas, streams)."""
    phases: Complex = field(repr=False)
    """Each element's factor, of modulus 1, for all surfaces in order; (elements,)."""
    filters: Complex | None = field(default=None, repr=False)
    """The radar's filter for each slice, of shape (slices, looks * rx antennas)."""
    scene: Scene | None = field(default=None, repr=False)
    """The scene that it was made for, carrying the users' channels and any rays."""
    run: Run | None = None
    """How the solver reached it, and its certificates."""

    @cached_property
    def evaluation(self) -> Evaluation:
        """The design evaluated in its own scene."""
        return evaluate(self.own_scene(), self)

    @property
    def radar_sinr_db(self) -> Real:
        """The SINR of each slice in its own scene, of shape (slices,)."""
        return self.evaluation.radar_sinr_db

    @property
    def user_sinr_db(self) -> Real:
        """The SINR of each user in its own scene, of shape (users,)."""
        return self.evaluation.user_sinr_db

    @property
    def feasible(self) -> bool:
        """Whether it meets every constraint of its own scene."""
        return self.evaluation.feasible

    @property
    def phase_states(self) -> np.ndarray:
        """Each element's state s, of phase 2 pi s / 2^bits; it is -1 on a continuous surface."""
        return phase_states(self.own_scene(), self.phases)

    def with_run(self, run: Run) -> "Design":
        """A copy with another record of its run, which need not be evaluated again."""
        design = replace(self, run=run)
        vars(design).update({k: v for k, v in vars(self).items() if k == "evaluation"})
        return design

    def own_scene(self) -> Scene:
        """Its scene, or an error if it has none."""
        if self.scene is None:
            raise InputError("scene: this design has none; use evaluate(scene, design)")
        return self.scene


def evaluate(scene: Scene, design: Design | str | os.PathLike[str]) -> Evaluation:
    """What a design, or the design in a file, achieves in any scene that it fits.

    A design without filters gets the best ones. A missed constraint is reported, not raised.
    """
    design = as_design(scene, design)
    model = model_of(scene)
    filters: Complex | None = None
    areas: list[Worst] = []
    if isinstance(model, SiteModel):
        precoders, phases = checked_beams(model, design)
        sinr, areas = site_sinr(model, precoders, phases)
        independent = refit = sinr
    else:
        precoders, phases, filters = checked_arrays(model, design)
        sinr, other = (
            radar_sinr(model, precoders, phases, filters),
            _with_independent_clutter(model),
        )
        independent = radar_sinr(other, precoders, phases, filters)
        refit = radar_sinr(other, precoders, phases, best_filters(other, precoders, phases))
    signal, rest = user_powers(model, precoders, phases)
    margin_db = db(guaranteed_sinr(model, precoders, phases) / model.min_sinr)
    power_w, bits = abs2(precoders).sum(axis=(1, 2)), np.log2(1 + signal / rest)
    return Evaluation(
        radar_sinr_db=db(sinr),
        user_sinr_db=db(signal.sum(axis=0) / rest.sum(axis=0)),
        user_subcarrier_sinr_db=db(signal / rest).T,
        user_margin_db=margin_db,
        spectral_efficiency_bps_hz=bits.mean(axis=0),
        power_w=power_w,
        independent_clutter_sinr_db=float(db(independent.min())),
        independent_clutter_refit_sinr_db=float(db(refit.min())),
        filters=filters,
        violations=_violations(model, margin_db, power_w, phases),
        rate_mbps=bits.sum(axis=0) * scene.ofdm.spacing_hz / 1e6,
        areas=tuple(areas),
    )


def as_design(scene: Scene, design: Design | str | os.PathLike[str]) -> Design:
    """The design of a public function's two arguments, read from its file if it is a path."""
    require_scene(scene)
    design = READERS["design"](design) if isinstance(design, str | os.PathLike) else design
    if not isinstance(design, Design):
        raise InputError("design: needs a Design(precoders, phases), or the path of a design file")
    return design


def _with_independent_clutter(model: Model) -> Model:
    if model.independent_clutter:
        return model
    readings = model.scene.model.model_copy(update={"clutter": "independent"})
    scene = model.scene.model_copy(update={"model": readings})
    return replace(model, scene=scene, clutter=build_echoes(scene, scene.clutter, delayed=True))


def checked_beams(
    model: Problem, design: Design, fix: str = "use the scene that it was made for"
) -> tuple[Complex, Complex]:
    """A design's precoders and phases, known to fit the model."""
    precoders, shape = np.asarray(design.precoders), model.precoder_shape
    # For one subcarrier it may be antennas x streams, to which a file's reader has added an axis.
    flat = [shape[1:], (*shape[1:], 1)] + [shape[1:2]] * (shape[2] == 1)
    if shape[0] == 1 and precoders.shape in flat:
        precoders = precoders.reshape(shape)
    precoders = _fitted("precoders", precoders, shape, "subcarriers, tx antennas, streams", fix)
    phases = _fitted(
        "phases", design.phases, (int(model.scene.elements),), "elements of all surfaces", fix
    )
    if np.abs(phases).max(initial=0) > 1e3:
        raise InputError("phases: far off the unit circle; store exp(1j * angle)")
    return precoders, phases


def checked_arrays(model: Model, design: Design) -> tuple[Complex, Complex, Complex]:
    """A design's precoders, phases and filters, known to fit the paper's model."""
    scene, (precoders, phases) = model.scene, checked_beams(model, design)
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
    fix: str,
) -> Complex:
    array = finite_complex(name, values)
    if array.shape != shape:
        raise InputError(
            f"{name}: the design has shape {array.shape}, but the scene needs ({axes}) = "
            f"{shape}; {fix}"
        )
    return array


def _violations(model: Problem, margin_db: Real, power_w: Real, phases: Complex) -> tuple[str, ...]:
    found = [
        f"user {user} is {-margin:.3g} dB short of its minimum SINR"
        if np.isfinite(margin)
        else f"user {user} receives no signal at all"
        + " on some subcarrier" * model.every_subcarrier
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
