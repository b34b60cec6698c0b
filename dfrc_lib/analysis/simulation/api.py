"""``simulate``: its options, its steps and its result."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from ...arrays import Real
from ...errors import InputError
from ...model.design import Design, Evaluation, as_design, checked_beams, evaluate
from ...model.either import model_of
from ...model.site import SiteModel
from ...scene import Scene
from ...scene.fields import Count, Number, OneOrMany, Table, validated
from .paths import Echo
from .picture import Picture, take_picture
from .signals import staged
from .trials import measure
from .users import Reception, receive

ORDERS = (4, 16, 64, 256, 1024)


class Options(Table):
    seed: Annotated[Count, Field(ge=0)]
    trials: Annotated[Count, Field(ge=16, le=10**6)]
    false_alarm: Annotated[Number, Field(ge=1e-30, le=0.5)]
    qam: Count
    slices: Annotated[tuple[Annotated[Count, Field(ge=0)], ...], OneOrMany] | None = None

    @field_validator("qam")
    @classmethod
    def _square(cls, order: int) -> int:
        if order not in ORDERS:
            raise ValueError(f"{order} is not a choice; use {', '.join(map(str, ORDERS))}")
        return order


@dataclass(frozen=True, eq=False)
class Simulation:
    """What the receivers measured. An interval is half the width of a 95% one."""

    measured_radar_sinr_db: Real
    """(slices,), each alone with the clutter; a target with a box is at its worst place."""
    radar_interval_db: Real
    detection_rate: Real
    """(slices,): how often the slice's filter passed the threshold with the target there."""
    false_alarm_rate: Real
    """(slices,): and without it."""
    users: Reception
    picture: Picture
    evaluation: Evaluation
    """The model's values, to compare with."""
    options: Options
    """As they were used: ``slices`` lists those in the picture."""
    notes: tuple[str, ...]

    @property
    def detections(self) -> tuple[Echo, ...]:
        """In the picture, strongest first."""
        return self.picture.detections

    @property
    def measured_user_sinr_db(self) -> Real:
        """(users,), a ratio of sums over the band."""
        return self.users.sinr_db

    @property
    def bit_error_rate(self) -> Real:
        """(users,), over the whole band and without coding."""
        return self.users.bit_errors.sum(axis=1) / max(self.users.bits, 1)


def simulate(
    scene: Scene,
    design: Design | str | os.PathLike[str],
    *,
    seed: int | None = None,
    trials: int = 2000,
    false_alarm: float = 1e-8,
    qam: int = 4,
    slices: Sequence[int] | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Simulation:
    """Send random QAM symbols through a design in a physical scene, and run the receivers.

    ``seed`` is the scene's unless given. ``false_alarm`` is the chance that one cell of one beam
    passes the threshold with no target. The picture holds the targets of ``slices`` together: by
    default each target at its first velocity, and none for an empty list. ``progress`` gets what
    is being done, and the share of that step that is done.
    """
    design = as_design(scene, design)
    if not scene.physical:
        raise InputError(
            "model.propagation: the paper's model has no delays or ranges to simulate; use a scene "
            'with propagation = "physical"'
        )
    given = {"trials": trials, "false_alarm": false_alarm, "qam": qam, "slices": slices}
    options = validated(Options, given | {"seed": scene.seed if seed is None else seed})
    targets = [target for target, _ in scene.slices]
    firsts = tuple(targets.index(target) for target in range(len(scene.targets)))
    shown = firsts if options.slices is None else tuple(dict.fromkeys(options.slices))
    if max(shown, default=0) >= len(targets):
        raise InputError(f"slices: there is no slice {max(shown)}; use 0 to {len(targets) - 1}")

    def step(doing: str) -> Callable[[float], None]:
        tick = (lambda share: progress(doing, share)) if progress else (lambda _: None)
        tick(0.0)
        return tick

    model = model_of(scene)
    assert isinstance(model, SiteModel)
    precoders, phases = checked_beams(model, design)
    places_m = [scene.targets[target].position_m for target in targets]
    stage = staged(model, precoders, phases, {index: places_m[index] for index in shown or firsts})
    step("evaluating the model")
    evaluation = evaluate(model.scene, design)
    for_picture, for_users, *for_slices = np.random.default_rng(options.seed).spawn(
        2 + len(targets)
    )
    tick = step("taking the picture")
    picture = take_picture(
        model, stage, bool(shown), options.qam, options.false_alarm, for_picture, tick
    )
    for worst in evaluation.areas:
        places_m[worst.slice] = worst.position_m
    measured = []
    for index, rng in enumerate(for_slices):
        tick = step(f"measuring slice {index}")
        (mover,), clutter = staged(model, precoders, phases, {index: places_m[index]})
        measured.append(
            measure(mover, clutter, options.qam, options.trials, options.false_alarm, rng, tick)
        )
    gains = model.links.channels(phases) @ precoders
    users = receive(gains, options.qam, options.trials, for_users, step("sending to the users"))
    sinr_db, interval_db, hits, alarms = np.transpose(measured)
    return Simulation(
        measured_radar_sinr_db=sinr_db,
        radar_interval_db=interval_db,
        detection_rate=hits,
        false_alarm_rate=alarms,
        users=users,
        picture=picture,
        evaluation=evaluation,
        options=options.model_copy(update={"slices": shown}),
        notes=picture.notes + _notes(scene, evaluation, users, sinr_db + 2 * interval_db),
    )


def _notes(
    scene: Scene, evaluation: Evaluation, users: Reception, at_most_db: Real
) -> tuple[str, ...]:
    notes = [f"the design misses a constraint: {text}" for text in evaluation.violations]
    if scene.clutter and scene.streams > 1 and (at_most_db < evaluation.radar_sinr_db).any():
        notes.append(
            "a radar SINR is below the model's, which counts the streams as orthogonal; a frame "
            "needs more subcarriers or looks for random symbols to come near that"
        )
    for user, weak in enumerate(evaluation.user_subcarrier_sinr_db < 0):
        if weak.any() and not weak.all():
            rate = users.bit_errors[user, ~weak].mean() * len(weak) / users.bits
            notes.append(
                f"user {user} is below 0 dB on {weak.sum()} of {len(weak)} subcarriers; its bit "
                f"error rate on the others is {rate:.2g}"
            )
    return tuple(notes)
