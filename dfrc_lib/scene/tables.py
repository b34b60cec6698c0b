"""The tables of a scene file. Units are in the key names.

``PAPER`` and ``PHYSICAL`` list a table's keys that only one propagation has. ``ALTERNATIVES``
pairs the keys that say the same thing in two ways.
"""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, TypeAdapter, WrapValidator, model_validator

from ..arrays import Real
from .fields import AnyCase, Count, KeyProblem, Number, OneOrMany, Table, sized
from .grid import Size, at_most, is_listed
from .variable import Variable


def _in_space(form: str) -> AfterValidator:
    def check(values: tuple[float, ...]) -> tuple[float, ...]:
        if len(values) not in (2, 3):
            raise ValueError(f"needs 2 numbers, as in {form}, or 3 in a physical scene")
        return values

    return AfterValidator(check)


def _spacing(value: Any, _: Any) -> Any:
    if not is_listed(value):
        return TypeAdapter(Step).validate_python(value)
    if len(value) != 2:
        raise ValueError(f"needs a number, or [vertical, horizontal], not {value!r:.60}")
    return TypeAdapter(tuple[Step, ...]).validate_python(value)


Coordinate = Annotated[Number, Field(ge=-1e7, le=1e7)]
Position = Annotated[tuple[Coordinate, ...], OneOrMany, _in_space("[x, y]")]
Corner = Annotated[tuple[Coordinate, ...], sized(2, "[x, y]")]
Length = Annotated[Number, Field(ge=0, le=1e4)]
Speed = Annotated[Number, Field(ge=-1e5, le=1e5)]
Velocity = Annotated[tuple[Speed, ...], OneOrMany, _in_space("[[vx, vy], [vx, vy]]")]
Exponent = Annotated[Number, Field(ge=0, le=10)]
Exponents = Annotated[tuple[Exponent, ...], sized(4, "[3.2, 3, 3, 3.5]")]
Level = Annotated[Number, Field(ge=-200, le=200)]
Levels = Annotated[tuple[Level, ...], OneOrMany, Field(min_length=1)]
Facing = Annotated[Number, Field(ge=-720, le=720)]
Tilt = Annotated[Number, Field(ge=-90, le=90)]
Loss = Annotated[Number, Field(ge=0, le=200)]
Step = Annotated[Number, Field(gt=0, le=1e3)]
Spacing = Annotated[Any, WrapValidator(_spacing)]
"""A length in metres, or in a physical scene [vertical, horizontal]."""
Antennas = Annotated[Size, at_most(256)]
CrossSection = Annotated[Number, Field(ge=1e-20, le=1e12)]


class Part(Table):
    """A table whose keys may depend on the propagation."""

    PAPER: ClassVar[tuple[str, ...]] = ()
    PHYSICAL: ClassVar[tuple[str, ...]] = ()
    ALTERNATIVES: ClassVar[tuple[tuple[str, str], ...]] = ()

    def _check_alternatives(self, required: bool = True) -> None:
        for first, second in self.ALTERNATIVES:
            given = [key for key in (first, second) if getattr(self, key) is not None]
            if len(given) == 2:
                raise KeyProblem(second, f"stands in place of {first}; keep one of the two")
            if required and not given:
                raise KeyProblem(first, f"is required; add it, or {second}")


class Readings(Part):
    """The ``[model]`` table: the propagation, and which reading of the paper's applies."""

    PAPER = ("irs_gain", "clutter", "reference_loss_db")
    PHYSICAL = ("rays",)

    propagation: Annotated[Literal["paper", "physical"], AnyCase] = "paper"
    rays: str | None = None
    irs_gain: Annotated[Literal["printed", "normalized"], AnyCase] = "printed"
    clutter: Annotated[Literal["printed", "independent"], AnyCase] = "printed"
    reference_loss_db: Level = 30.0


class Ofdm(Table):
    carrier_hz: Annotated[Number, Field(ge=1, le=1e15)]
    spacing_hz: Annotated[Number, Field(ge=1e-3, le=1e13)]
    subcarriers: Annotated[Count, Field(ge=1, le=8192)]
    looks: Annotated[Count, Field(ge=1, le=256)] = 1
    look_interval_s: Annotated[Number, Field(gt=0, le=1e3)] | None = None

    @property
    def frequencies_hz(self) -> Real:
        """(subcarriers,), centred on the carrier."""
        offsets = np.arange(1, self.subcarriers + 1) - (self.subcarriers + 1) // 2
        return self.carrier_hz + self.spacing_hz * offsets.astype(float)

    @property
    def look_times_s(self) -> Real:
        """(looks,): the instants at which Doppler has turned each echo."""
        interval = self.look_interval_s or 1 / self.spacing_hz
        return 1 / self.spacing_hz + interval * np.arange(self.looks, dtype=float)


class Station(Part):
    PHYSICAL = ("tilt_deg", "gain_dbi")
    ALTERNATIVES = (("power_dbw", "total_power_dbm"), ("noise_dbm", "noise_figure_db"))

    position_m: Position
    facing_deg: Facing
    tilt_deg: Tilt | None = None
    tx_antennas: Antennas
    rx_antennas: Antennas
    power_dbw: Levels | None = None
    total_power_dbm: Level | None = None
    noise_dbm: Level | None = None
    noise_figure_db: Loss | None = None
    tx_spacing_m: Spacing | None = None
    rx_spacing_m: Spacing | None = None
    gain_dbi: Annotated[Number, Field(le=40)] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._check_alternatives()
        if self.gain_dbi and self.gain_dbi < 3.1:
            raise KeyProblem(
                "gain_dbi", "an element with no back lobe has at least 3.1; or use 0 for isotropic"
            )
        return self


class Surface(Part):
    PHYSICAL = ("tilt_deg", "loss_db")

    position_m: Position
    facing_deg: Facing
    tilt_deg: Tilt | None = None
    elements: Annotated[Size, at_most(2**18)]
    spacing_m: Spacing | None = None
    bits: Annotated[Count, Field(ge=1, le=16)] | None = None
    loss_db: Loss | None = None


class Wall(Part):
    """A vertical sheet from the ground up. It weakens or blocks, and does not reflect."""

    from_m: Corner
    to_m: Corner
    height_m: Annotated[Number, Field(gt=0, le=1e7)] | None = None
    loss_db: Loss | None = None

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.from_m == self.to_m:
            raise KeyProblem("to_m", "is the same as from_m; give the wall's two ends")
        return self


class Scatterer(Part):
    PAPER: ClassVar[tuple[str, ...]] = ("exponents",)

    position_m: Position
    rcs: CrossSection = 1.0
    exponents: Exponents = (2.4, 3.0, 3.0, 3.5)


class Target(Scatterer):
    PAPER = ("exponents", "line_of_sight")
    PHYSICAL = ("extent_m",)

    exponents: Exponents = (3.2, 3.0, 3.0, 3.5)
    velocities_mps: Annotated[tuple[Velocity, ...], Field(min_length=1, max_length=256)] = (
        (0.0, 0.0),
    )
    line_of_sight: bool = True
    extent_m: Annotated[tuple[Length, ...], OneOrMany, _in_space("[dx, dy]")] | None = None


class Users(Part):
    PAPER = ("clusters",)
    PHYSICAL = ("positions_m", "gain_dbi")
    ALTERNATIVES = (("noise_dbm", "noise_figure_db"),)

    positions_m: Annotated[tuple[Position, ...], Field(max_length=64)] | None = None
    count: Annotated[Count, Field(ge=0, le=64)] = Field(
        default_factory=lambda known: len(known.get("positions_m") or ())
    )
    gain_dbi: Annotated[Number, Field(ge=-100, le=100)] | None = None
    min_sinr_db: Levels | None = None
    noise_dbm: Level | None = None
    noise_figure_db: Loss | None = None
    guarantee: Annotated[Literal["average", "every_subcarrier", "rate"], AnyCase] = "average"
    clusters: Annotated[Count, Field(ge=1, le=256)] = 15
    channels: str | None = None
    draw: Annotated[Count, Field(ge=0)] | None = None
    direct: Variable | None = None
    irs: Variable | None = None
    feed: Variable | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.positions_m is None and "count" not in self.model_fields_set:
            raise KeyProblem("count", "is required; add it, or positions_m in a physical scene")
        if self.positions_m is not None and self.count != len(self.positions_m):
            raise KeyProblem("count", f"positions_m has {len(self.positions_m)}; leave count out")
        if self.count and self.min_sinr_db is None:
            raise KeyProblem("min_sinr_db", "is required when there are users; add it")
        self._check_alternatives(required=bool(self.count))
        if self.count and len(self.min_sinr_db or ()) not in (1, self.count):
            raise KeyProblem("min_sinr_db", f"give one number, or one for each of {self.count}")
        for key in ("draw", "direct", "irs", "feed"):
            if self.channels is None and getattr(self, key) is not None:
                raise KeyProblem(key, "describes a file; name the file in users.channels")
        return self
