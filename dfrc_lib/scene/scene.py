"""The scene: every number that defines one problem, validated."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import (
    Field,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from ..arrays import Real, from_db
from ..errors import InputError
from .channel_set import ChannelSet
from .checks import check_scene
from .fields import Count, Table, validated
from .kinds import changed_tables, conformed, own_keys_only
from .ray_set import RaySet
from .tables import Ofdm, Readings, Scatterer, Station, Surface, Target, Users, Wall

THERMAL_W_PER_HZ = 1.380649e-23 * 290
_CARRIED = "<carried rays>"
"""It stands for the name of the rays, to show whether an override gives one, even the same."""


class Scene(Table):
    """One problem. Its attributes are the tables and keys of a scene file; it is immutable."""

    seed: Annotated[Count, Field(ge=0, le=2**63 - 1)] = 0
    model: Readings = Readings()
    ofdm: Ofdm
    station: Station
    irs: Annotated[tuple[Surface, ...], Field(max_length=32)] = ()
    targets: Annotated[tuple[Target, ...], Field(min_length=1, max_length=64)]
    clutter: Annotated[tuple[Scatterer, ...], Field(max_length=256)] = ()
    walls: Annotated[tuple[Wall, ...], Field(max_length=1024)] = ()
    users: Users = Users(count=0)
    _channels: ChannelSet | None = PrivateAttr(default=None)
    _rays: RaySet | None = PrivateAttr(default=None)

    @property
    def physical(self) -> bool:
        """Whether it is a site in three dimensions, and not the paper's model."""
        return self.model.propagation == "physical"

    @property
    def power_w(self) -> Real:
        """The station's budget on each subcarrier, of shape (subcarriers,)."""
        station, count = self.station, self.ofdm.subcarriers
        if station.total_power_dbm is not None:
            return np.full(count, from_db(station.total_power_dbm - 30) / count)
        return from_db(station.power_dbw or ()) * np.ones(count)

    def noise_w(self, receiver: Station | Users) -> float:
        """The noise on one subcarrier and antenna of ``scene.station`` or of ``scene.users``."""
        if receiver.noise_figure_db is None:
            return float(from_db((receiver.noise_dbm or 0.0) - 30))
        return THERMAL_W_PER_HZ * self.ofdm.spacing_hz * float(from_db(receiver.noise_figure_db))

    @property
    def min_sinr(self) -> Real:
        """(users,): each user's minimum, as a ratio."""
        minimum_db = self.users.min_sinr_db if self.users.count else ()
        return from_db(minimum_db or ()) * np.ones(self.users.count)

    @property
    def streams(self) -> int:
        """There is one stream for each user, or a single probing stream."""
        return max(self.users.count, 1)

    @property
    def elements(self) -> int:
        """The number of elements of all surfaces together."""
        return sum(surface.elements for surface in self.irs)

    @property
    def slices(self) -> list[tuple[int, tuple[float, ...]]]:
        """Each pair of a target's index and one of its velocities, in file order."""
        return [(t, v) for t, target in enumerate(self.targets) for v in target.velocities_mps]

    @property
    def channels(self) -> ChannelSet | None:
        """The users' channels, if the scene carries them as arrays."""
        return self._channels

    @property
    def rays(self) -> RaySet | None:
        """The traced rays, if the scene carries them and not just the name of their file."""
        return self._rays

    def replace(self, overrides: Mapping[str, Any]) -> "Scene":
        """A copy with dotted keys changed, such as ``{"irs.elements": 20, "seed": 3}``.

        Channels that the scene carries stay with it, unless they were drawn from the seed or
        an override names another source. So do its rays, unless an override names ``model.rays``.
        """
        before = self.model_dump(exclude_none=True)
        if self._rays is not None:
            before["model"]["rays"] = _CARRIED
        scene = validated(Scene, changed_tables(before, overrides))
        if self._rays is not None and scene.model.rays == _CARRIED:
            scene = scene._holding(self._rays, self.model.rays)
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

    def with_rays(self, rays: RaySet) -> "Scene":
        """A copy that carries these rays in place of a file, once they are known to fit."""
        named = self if self.model.rays else self.replace({"model.rays": "traced"})
        rays.check(named)
        return named._holding(rays, named.model.rays)

    def _holding(self, rays: RaySet, name: str | None) -> "Scene":
        scene = self.model_copy(update={"model": self.model.model_copy(update={"rays": name})})
        scene._rays = rays
        return scene

    @property
    def link_sizes(self) -> tuple[int, int, int, int]:
        """Users, subcarriers, tx antennas and elements."""
        return self.users.count, self.ofdm.subcarriers, self.station.tx_antennas, self.elements

    @field_validator("model", "station", "irs", "targets", "clutter", "walls", "users")
    @classmethod
    def _of_its_kind(cls, value: Any, info: ValidationInfo) -> Any:
        readings = value if info.field_name == "model" else info.data.get("model")
        return value if readings is None else conformed(value, readings.propagation)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_scene(self)
        return self

    @model_serializer(mode="wrap")
    def _without_foreign_keys(self, serialize: Any) -> Any:
        return own_keys_only(serialize(self), self.model.propagation)


def require_scene(scene: object) -> None:
    """Refuse anything else as the scene of a public function."""
    if not isinstance(scene, Scene):
        raise InputError("scene: needs a Scene; make one with load_scene or paper_scene")
