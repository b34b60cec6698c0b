"""The scene: every number that defines one problem, validated. Units are in the key names."""

from collections.abc import Mapping
from itertools import combinations
from math import dist
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PrivateAttr, model_validator

from ..arrays import Real
from .channel_set import ChannelSet
from .fields import AnyCase, Count, KeyProblem, Number, OneOrMany, Table, sized, validated
from .overrides import apply_overrides

MAX_ENTRIES = 2**26
"""The most complex numbers in any one array, in a file or in the model: 1 GiB."""

Coordinate = Annotated[Number, Field(ge=-1e7, le=1e7)]
Position = Annotated[tuple[Coordinate, ...], sized(2, "[x, y]")]
Speed = Annotated[Number, Field(ge=-1e5, le=1e5)]
Velocity = Annotated[tuple[Speed, ...], sized(2, "the inner pairs of [[vx, vy], [vx, vy]]")]
Exponent = Annotated[Number, Field(ge=0, le=10)]
Exponents = Annotated[tuple[Exponent, ...], sized(4, "[3.2, 3, 3, 3.5]")]
Level = Annotated[Number, Field(ge=-200, le=200)]
Levels = Annotated[tuple[Level, ...], OneOrMany, Field(min_length=1)]
Facing = Annotated[Number, Field(ge=-720, le=720)]
Spacing = Annotated[Number, Field(gt=0, le=1e3)]
Antennas = Annotated[Count, Field(ge=1, le=256)]
CrossSection = Annotated[Number, Field(ge=1e-20, le=1e12)]


class Readings(Table):
    """The ``[model]`` table: which reading of the paper's model applies."""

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


class Station(Table):
    position_m: Position
    facing_deg: Facing
    tx_antennas: Antennas
    rx_antennas: Antennas
    power_dbw: Levels
    noise_dbm: Level
    tx_spacing_m: Spacing | None = None
    rx_spacing_m: Spacing | None = None


class Surface(Table):
    position_m: Position
    facing_deg: Facing
    elements: Annotated[Count, Field(ge=1, le=16384)]
    spacing_m: Spacing | None = None
    bits: Annotated[Count, Field(ge=1, le=16)] | None = None


class Scatterer(Table):
    position_m: Position
    rcs: CrossSection = 1.0
    exponents: Exponents = (2.4, 3.0, 3.0, 3.5)


class Target(Scatterer):
    exponents: Exponents = (3.2, 3.0, 3.0, 3.5)
    velocities_mps: Annotated[tuple[Velocity, ...], Field(min_length=1, max_length=256)] = (
        (0.0, 0.0),
    )
    line_of_sight: bool = True


class Variable(Table):
    """Where one channel array is in a file, and what its axes mean."""

    variable: str
    axes: Annotated[tuple[Annotated[Any, AnyCase], ...], OneOrMany]


class Users(Table):
    count: Annotated[Count, Field(ge=0, le=64)]
    min_sinr_db: Levels | None = None
    noise_dbm: Level | None = None
    guarantee: Annotated[Literal["average", "every_subcarrier"], AnyCase] = "average"
    clusters: Annotated[Count, Field(ge=1, le=256)] = 15
    channels: str | None = None
    draw: Annotated[Count, Field(ge=0)] | None = None
    direct: Variable | None = None
    irs: Variable | None = None
    feed: Variable | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key in ("min_sinr_db", "noise_dbm"):
            if self.count and getattr(self, key) is None:
                raise KeyProblem(key, "is required when there are users; add it")
        if self.count and len(self.min_sinr_db or ()) not in (1, self.count):
            raise KeyProblem("min_sinr_db", f"give one number, or one for each of {self.count}")
        for key in ("draw", "direct", "irs", "feed"):
            if self.channels is None and getattr(self, key) is not None:
                raise KeyProblem(key, "describes a file; name the file in users.channels")
        return self


class Scene(Table):
    """One problem. Its attributes are the tables and keys of a scene file; it is immutable."""

    seed: Annotated[Count, Field(ge=0, le=2**63 - 1)] = 0
    model: Readings = Readings()
    ofdm: Ofdm
    station: Station
    irs: Annotated[tuple[Surface, ...], Field(max_length=32)] = ()
    targets: Annotated[tuple[Target, ...], Field(min_length=1, max_length=64)]
    clutter: Annotated[tuple[Scatterer, ...], Field(max_length=256)] = ()
    users: Users = Users(count=0)
    _channels: ChannelSet | None = PrivateAttr(default=None)

    @property
    def streams(self) -> int:
        """One per user, or a single probing stream."""
        return max(self.users.count, 1)

    @property
    def elements(self) -> int:
        """Of all surfaces together."""
        return sum(surface.elements for surface in self.irs)

    @property
    def slices(self) -> list[tuple[int, tuple[float, ...]]]:
        """Each pair of a target's index and one of its velocities, in file order."""
        return [(t, v) for t, target in enumerate(self.targets) for v in target.velocities_mps]

    @property
    def channels(self) -> ChannelSet | None:
        """The users' channels, if the scene carries them as arrays."""
        return self._channels

    def replace(self, overrides: Mapping[str, Any]) -> "Scene":
        """A copy with dotted keys changed, such as ``{"irs.elements": 20, "seed": 3}``.

        Channels that the scene carries stay with it, unless they were drawn from the seed or
        an override names another source.
        """
        scene = validated(Scene, apply_overrides(self.model_dump(exclude_none=True), overrides))
        source = {"channels", "draw", "direct", "irs", "feed"}
        same = scene.users.model_dump(include=source) == self.users.model_dump(include=source)
        if same and self._channels is not None and not self._channels.drawn:
            scene._channels = self._channels
        return scene

    def with_channels(
        self, direct: ArrayLike, irs: ArrayLike | None = None, feed: ArrayLike | None = None
    ) -> "Scene":
        """A copy that carries the users' channels, in place of a file or a draw.

        ``direct`` is (users, subcarriers, tx antennas), ``irs`` is (users, subcarriers,
        elements) and ``feed`` is (subcarriers or 1, elements, tx antennas).
        """
        return self.carrying(ChannelSet.of(direct, irs, feed))

    def carrying(self, channels: ChannelSet) -> "Scene":
        """A copy that carries these channels, once they are known to fit."""
        scene = self.model_copy()
        scene._channels = channels.checked(*self.link_sizes)
        return scene

    @property
    def link_sizes(self) -> tuple[int, int, int, int]:
        """Users, subcarriers, tx antennas and elements."""
        return self.users.count, self.ofdm.subcarriers, self.station.tx_antennas, self.elements

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        subcarriers = self.ofdm.subcarriers
        if len(self.station.power_dbw) not in (1, subcarriers):
            raise KeyProblem(
                "station.power_dbw", f"give one number, or one for each of {subcarriers}"
            )
        if self.ofdm.frequencies_hz[0] <= 0:
            raise KeyProblem(
                "ofdm.carrier_hz", "the band reaches below 0 Hz; raise it or lower spacing_hz"
            )
        for index, target in enumerate(self.targets):
            if not (target.line_of_sight or self.irs):
                raise KeyProblem(
                    f"targets.{index}.line_of_sight",
                    "a blocked target has no echo without a surface; add one or unblock it",
                )
        self._check_positions()
        self._check_size()
        return self

    def _check_positions(self) -> None:
        places = [("station", self.station.position_m)]
        for name in ("irs", "targets", "clutter"):
            places += [(f"{name}.{i}", x.position_m) for i, x in enumerate(getattr(self, name))]
        for (first, here), (second, there) in combinations(places, 2):
            if dist(here, there) < 1e-3:
                raise KeyProblem(
                    f"{second}.position_m",
                    f"is at the same position as {first}; move one by at least 1 mm",
                )

    def _check_size(self) -> None:
        station, legs = self.station, 1 + len(self.irs)
        scatterers = len(self.targets) + len(self.clutter)
        slices = len(self.targets) * max(len(t.velocities_mps) for t in self.targets)
        antennas = max(station.tx_antennas, station.rx_antennas, legs)
        per_subcarrier = {
            "elements x (users + targets + clutter)": self.elements
            * (self.users.count + scatterers),
            "(targets + clutter) x (1 + irs) x antennas": scatterers * legs * antennas,
            "slices x looks x antennas x users": (slices * self.ofdm.looks + len(self.clutter))
            * max(antennas * self.streams, legs**2),
        }
        for product, entries in per_subcarrier.items():
            if entries * self.ofdm.subcarriers > MAX_ENTRIES:
                raise KeyProblem(
                    "ofdm.subcarriers",
                    f"subcarriers x {product} is {entries * self.ofdm.subcarriers:,}, past the "
                    f"limit of {MAX_ENTRIES:,}; reduce one of them",
                )
