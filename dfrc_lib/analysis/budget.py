"""The link budget of a physical scene: where each decibel of an SINR comes from."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real as Number

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complex, Real, abs2, db, from_db
from ..errors import InputError
from ..model.design import Design, Evaluation, as_design, checked_beams, evaluate
from ..model.matched import clutter_basis, watched_sinr
from ..model.site import SiteModel, build_site_model
from ..scene import Scene
from .paths import PathBudget, echo_paths, user_paths

FALSE_ALARM = 1e-6


@dataclass(frozen=True)
class Budget:
    """How one target or user comes by its SINR."""

    sinr_db: float
    terms_db: dict[str, float]
    """The strongest path's, then the other paths and the clutter or the interference. They add up
    to ``sinr_db``. There are none if no signal arrives."""
    paths: tuple[PathBudget, ...]
    """All that carry a signal, the strongest first."""
    limited_by: str
    """``"noise"``, or ``"clutter"`` or ``"interference"`` if that costs over 3 dB."""


@dataclass(frozen=True)
class TargetBudget(Budget):
    """A target in its worst slice and, if it has a box, at the worst place in that."""

    slice: int
    position_m: tuple[float, ...]
    detection_probability: float
    """Of a steady target."""
    fluctuating_detection_probability: float
    """Of one whose echo fades from one set of looks to the next (Swerling 1)."""


@dataclass(frozen=True)
class LinkBudget:
    """A budget for each target and for each user, in the scene's order."""

    false_alarm: float
    targets: tuple[TargetBudget, ...]
    users: tuple[Budget, ...]


def link_budget(
    scene: Scene, design: Design | str | os.PathLike[str], false_alarm: float = FALSE_ALARM
) -> LinkBudget:
    """What each path gives every target and user of a physical scene, in dB that add up.

    The detection probabilities are for one test, with this probability of a false alarm.
    """
    design = as_design(scene, design)
    check_request(scene, false_alarm)
    own = design.scene is scene
    return budget_of(
        scene, design, design.evaluation if own else evaluate(scene, design), false_alarm
    )


def check_request(scene: Scene, false_alarm: float) -> None:
    """Refuse a paper scene, or a rate that is no probability."""
    if not scene.physical:
        raise InputError(
            'model.propagation: a link budget and its false-alarm rate need a "physical" scene; '
            "start from dfrc init --example corner"
        )
    if not (isinstance(false_alarm, Number) and 0 < float(false_alarm) < 1):
        raise InputError(f"false_alarm: is {false_alarm!r}; give a number between 0 and 1, as 1e-6")


def budget_of(
    scene: Scene, design: Design, evaluation: Evaluation, false_alarm: float = FALSE_ALARM
) -> LinkBudget:
    """:func:`link_budget`, for a design whose evaluation in this scene is at hand."""
    model = build_site_model(scene)
    precoders, phases = checked_beams(model, design)
    basis, owners = clutter_basis(model, precoders, phases), np.array([t for t, _ in scene.slices])
    places, targets = {worst.slice: worst.position_m for worst in evaluation.areas}, []
    for index, target in enumerate(scene.targets):
        slices = np.flatnonzero(owners == index)
        velocity = int(evaluation.radar_sinr_db[slices].argmin())
        place_m = places.get(slices[velocity], target.position_m)
        there = model.watching(np.array([place_m]), np.array([index]))
        sinr, clear = (v[0, velocity] for v in watched_sinr(there.watch, basis, precoders, phases))
        budget = _combined(echo_paths(there, velocity, precoders, phases), clear, sinr, "clutter")
        steady, fading = detection_probabilities(budget.sinr_db, false_alarm)
        targets.append(
            TargetBudget(
                **vars(budget),
                slice=int(slices[velocity]),
                position_m=place_m,
                detection_probability=float(steady),
                fluctuating_detection_probability=float(fading),
            )
        )
    return LinkBudget(float(false_alarm), tuple(targets), _user_budgets(model, precoders, phases))


def detection_probabilities(sinr_db: ArrayLike, false_alarm: float) -> tuple[Real, Real]:
    """Of a steady and of a Swerling 1 target, by a threshold on the matched output's power.

    The noise and what remains of the clutter count as Gaussian, of known power.
    """
    from scipy.stats import ncx2  # slow to import, and the paper's model never needs it here

    sinr = from_db(sinr_db)
    steady = ncx2.sf(-2 * np.log(false_alarm), 2, 2 * sinr.clip(1e-12, 1e4))
    return steady, false_alarm ** (1 / (1 + sinr))


def _user_budgets(model: SiteModel, precoders: Complex, phases: Complex) -> tuple[Budget, ...]:
    received, budgets = abs2(model.links.channels(phases) @ precoders).mean(axis=0), []
    for user, paths in enumerate(user_paths(model, precoders, phases)):
        signal, others = received[user, user], np.delete(received[user], user).sum()
        budgets.append(_combined(paths, signal, signal / (1 + others), "interference"))
    return tuple(budgets)


def _combined(paths: Iterable[PathBudget], snr: float, sinr: float, rival: str) -> Budget:
    """From the paths, the SNR of their sum, and the SINR once the ``rival`` is there too."""
    ranked = sorted((p for p in paths if np.isfinite(p.snr_db)), key=lambda p: -p.snr_db)
    if not (ranked and sinr > 0):
        return Budget(float(db(sinr)), {}, tuple(ranked), "noise")
    rest_db = {"other_paths": float(db(snr)) - ranked[0].snr_db, rival: float(db(sinr / snr))}
    limit = rival if sinr < snr / 2 else "noise"
    return Budget(float(db(sinr)), ranked[0].terms_db | rest_db, tuple(ranked), limit)
