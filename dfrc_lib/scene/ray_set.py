"""Traced rays as plain arrays, and whether they belong to a scene."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from hashlib import sha256
from typing import Any

import numpy as np

from ..arrays import Complex, Real
from ..errors import InputError
from .places import named_places, target_boxes

SAME_PLACE_M, SAME_CARRIER = 1e-4, 1e-6
"""Both let a file be written in single precision."""
AGAIN = "run dfrc trace again"


@dataclass(frozen=True, eq=False, repr=False)
class RaySet:
    """Rays between isotropic antennas. The fields are the variables of a ray file."""

    carrier_hz: float
    arrays_m: Real
    """(arrays, 3): where rays start. The station's centre is first, and surfaces' follow."""
    points_m: Real
    """(points, 3): where rays end."""
    array: np.ndarray
    """(rays,): a row of ``arrays_m``."""
    point: np.ndarray
    """(rays,): a row of ``points_m``."""
    amplitude: Complex
    """(rays,): at the carrier, without the phase of the delay; lambda / (4 pi r) in free space."""
    delay_s: Real
    """(rays,)"""
    departure: Real
    """(rays, 3): the unit vector along which a ray leaves the array."""
    arrival: Real
    """(rays, 3): the unit vector from the point back along the ray."""
    vertices_m: Real
    """(rays, depth, 3): where a ray turns, in order, and then NaN. The depth may be 0."""
    box: np.ndarray
    """(points,): the box that a point samples, or -1 for the place of something in the scene."""
    boxes_m: Real = field(default_factory=lambda: np.zeros((0, 2, 3)))
    """(boxes, 2, 3): the lowest and the highest corner of each area, and of a map."""
    spacing_m: Real = field(default_factory=lambda: np.zeros(0))
    """(boxes,): the longest step between neighbouring samples."""
    outline_m: Real = field(default_factory=lambda: np.zeros((0, 2, 2)))
    """(segments, 2 ends, x and y): the buildings in plan, for pictures."""
    note: str = ""
    """How the rays were made."""

    def variables(self) -> dict[str, Any]:
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}

    def __eq__(self, other: Any) -> bool:
        if not isinstance(other, RaySet):
            return NotImplemented
        pairs = zip(self.variables().values(), other.variables().values(), strict=True)
        return all(np.array_equal(a, b, equal_nan=not isinstance(a, str)) for a, b in pairs)

    @cached_property
    def digest(self) -> str:
        """A hash of all that a result can depend on."""
        held = {k: v for k, v in self.variables().items() if k not in ("note", "outline_m")}
        return sha256(b"".join(np.asarray(v).tobytes() for v in held.values())).hexdigest()

    def __repr__(self) -> str:
        return f"<{len(self.array)} rays to {len(self.points_m)} points: {self.note}>"

    def box_index(self, corners_m: Real) -> int | None:
        """Which of the traced boxes has these (2, 3) corners."""
        same = (abs(self.boxes_m - corners_m) <= SAME_PLACE_M).all(axis=(1, 2))
        return int(same.argmax()) if same.any() else None

    def check(self, scene: Any) -> None:
        """Refuse a ``Scene`` with a carrier, a position or a box that was not traced."""
        moved = []
        if abs(scene.ofdm.carrier_hz / self.carrier_hz - 1) > SAME_CARRIER:
            moved.append(
                f"ofdm.carrier_hz is {scene.ofdm.carrier_hz:.8g}, but was traced at "
                f"{self.carrier_hz:.8g}"
            )
        known = {"station": self.arrays_m[:1], "irs": self.arrays_m[1:]}
        for key, place_m in named_places(scene).items():
            traced_m = known.get(key.partition(".")[0], self.points_m[self.box < 0])
            if not len(traced_m):
                moved.append(f"{key} was not traced")
            elif (gaps_m := np.linalg.norm(traced_m - place_m, axis=1)).min() > SAME_PLACE_M:
                moved.append(
                    f"{key} is {_text(place_m)}, {gaps_m.min():.3g} m from the nearest traced "
                    f"place, {_text(traced_m[gaps_m.argmin()])}"
                )
        for index, corners_m in target_boxes(scene).items():
            if self.box_index(corners_m) is None:
                size = _text(scene.targets[index].extent_m)
                moved.append(f"targets.{index}.extent_m is {size}, and that box was not traced")
        if moved:
            more = [f"and {len(moved) - 3} more"] * (len(moved) > 3)
            raise InputError(f"model.rays: {'; '.join(moved[:3] + more)}; {AGAIN}, or undo that")


def _text(vector: Any) -> str:
    return f"[{', '.join(f'{value:.7g}' for value in vector)}]"
