"""Ray files: one table of rays, in ``.npz`` or ``.mat``, that any tracer can write."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..propagation.hops import LIGHT_SPEED_MPS
from ..scene.ray_set import SAME_PLACE_M, RaySet
from .atomic import atomic_write, check_writable
from .containers import Container

RAYS_VERSION = 1
RAY_SUFFIXES = (".npz", ".mat")
IN_A_DESIGN = "rays_"
"""A design file holds the same variables, with this before each name."""
OPTIONAL = ("vertices_m", "boxes_m", "spacing_m", "outline_m")
MAX_RAYS, MAX_PER_HOP = 2_000_000, 256


def ray_variables(rays: RaySet, prefix: str = "") -> dict[str, Any]:
    """What a file holds. Optional variables are left out if they are empty."""
    held = {name: v for name, v in rays.variables().items() if np.size(v) or name not in OPTIONAL}
    for name in held.keys() & {"departure", "arrival", "vertices_m", "outline_m"}:
        if np.array_equal(single := held[name].astype(np.float32), held[name], equal_nan=True):
            held[name] = single
    return {"rays_version": RAYS_VERSION} | {prefix + name: v for name, v in held.items()}


def check_destination(path: Path) -> None:
    """Refuse a place that cannot be written, or that holds something other than rays."""
    check_writable(path, RAY_SUFFIXES)
    if path.exists() and path.stat().st_size:
        try:
            names = Container(path).shapes
        except InputError:
            names = {}
        if "rays_version" not in names or "precoders" in names:
            raise InputError(
                f"{path}: exists, and is not a ray file; choose another name, or remove it"
            )


def save_rays(rays: RaySet, path: Path) -> None:
    """Write a ray file, whole or not at all."""
    check_destination(path)
    with atomic_write(path) as stream:
        if path.suffix.lower() == ".mat":
            from scipy.io import savemat

            savemat(stream, ray_variables(rays), oned_as="column", do_compression=True)
        else:
            np.savez_compressed(stream, **ray_variables(rays))


def read_rays(path: str | os.PathLike[str]) -> RaySet:
    """The rays in a ray file, or in a design file that holds some."""
    if not Path(path).exists():
        raise InputError(f"model.rays: {path} does not exist; write it with dfrc trace")
    return rays_in(Container(Path(path)))


def rays_in(file: Container) -> RaySet:
    """The rays in an open file, once they are known to be possible ones."""
    if "rays_version" not in file.shapes:
        raise InputError(
            f"{file.path}: is not a ray file, as it has no rays_version; write one with dfrc trace"
        )
    if (version := file.read("rays_version").ravel().tolist()) != [RAYS_VERSION]:
        raise InputError(
            f"{file.path}: rays_version is {version!s:.20}, and this release reads "
            f"{RAYS_VERSION}; upgrade dfrc-lib"
        )
    table = _Table(file)
    arrays_m, points_m = table.numbers("arrays_m", -1, 3), table.numbers("points_m", -1, 3)
    array = table.indices("array", -1, range(len(arrays_m)))
    count, boxed, turns = len(array), "boxes_m" in table, "vertices_m" in table
    boxes_m = table.numbers("boxes_m", -1, 2, 3) if boxed else np.zeros((0, 2, 3))
    rays = RaySet(
        carrier_hz=table.numbers("carrier_hz", 1).item(),
        arrays_m=arrays_m,
        points_m=points_m,
        array=array,
        point=table.indices("point", count, range(len(points_m))),
        amplitude=table.numbers("amplitude", count),
        delay_s=table.numbers("delay_s", count),
        departure=table.directions("departure", count),
        arrival=table.directions("arrival", count),
        vertices_m=table.numbers("vertices_m", count, -1, 3) if turns else np.zeros((count, 0, 3)),
        box=table.indices("box", len(points_m), range(-1, len(boxes_m)))
        if boxed
        else np.full(len(points_m), -1),
        boxes_m=boxes_m,
        spacing_m=table.numbers("spacing_m", len(boxes_m)) if boxed else np.zeros(0),
        outline_m=table.numbers("outline_m", -1, 2, 2)
        if "outline_m" in table
        else np.zeros((0, 2, 2)),
        note=" ".join(map(str, table.read("note").ravel()[:9]))[:300] if "note" in table else "",
    )
    if fault := fault_of(rays):
        raise InputError(f"{file.path}: {fault}")
    return rays


def fault_of(rays: RaySet) -> str | None:
    """The first thing that no tracer can have meant."""
    if rays.carrier_hz < 1 or not len(rays.arrays_m) or not (rays.box < 0).any():
        return "needs a positive carrier_hz, the station in arrays_m, and a place in points_m"
    if len(np.unique(rays.box)) <= len(rays.boxes_m) or (rays.spacing_m <= 0).any():
        return "each of boxes_m needs a sample in box, and a positive spacing_m"
    apart_m = np.linalg.norm(rays.points_m[rays.point] - rays.arrays_m[rays.array], axis=1)
    early = LIGHT_SPEED_MPS * rays.delay_s <= apart_m * (1 - 1e-4)
    if early.any():
        return (
            f"ray {early.argmax()} arrives sooner than light can; give whole delays in seconds, "
            "not those after the first ray, and count array and point from 0"
        )
    if (late := rays.delay_s > 1e-2).any():
        return f"ray {late.argmax()} is over 3000 km long; give delay_s in seconds"
    direct = LIGHT_SPEED_MPS * rays.delay_s < apart_m * (1 + 1e-6)
    along = (rays.points_m[rays.point] - rays.arrays_m[rays.array]) / apart_m.clip(1e-9)[:, None]
    for name, vectors in (("departure", rays.departure), ("arrival", -rays.arrival)):
        if (astray := direct & ((vectors * along).sum(axis=1) < 0.5)).any():
            return (
                f"{name} of the direct ray {astray.argmax()} does not point at its other end; "
                "both directions point from their own end along the ray"
            )
    hops = np.unique(rays.array * len(rays.points_m) + rays.point, return_counts=True)[1]
    if hops.max(initial=0) > MAX_PER_HOP:
        return f"a hop has {hops.max()} rays, past the limit of {MAX_PER_HOP}; keep the strongest"
    for row, centre_m in enumerate(rays.arrays_m[1:], start=1):
        if np.linalg.norm(rays.points_m[rays.box < 0] - centre_m, axis=1).min() > SAME_PLACE_M:
            return (
                f"row {row} of arrays_m is not in points_m; add it, with the station's rays to it"
            )
    return None


class _Table:
    """A file's variables in the shapes that are asked for, whatever axes MATLAB added."""

    def __init__(self, file: Container) -> None:
        self.file, self.prefix = file, IN_A_DESIGN * ("precoders" in file.shapes)

    def __contains__(self, name: str) -> bool:
        return self.prefix + name in self.file.shapes

    def read(self, name: str) -> np.ndarray:
        return self.file.read(self.prefix + name)

    def refuse(self, name: str, fault: str) -> InputError:
        return InputError(f"{self.file.path}: {self.prefix}{name} {fault}")

    def numbers(self, name: str, *shape: int) -> np.ndarray:
        """An axis of -1 may have any length."""
        values, kind = self.read(name), complex if name == "amplitude" else float
        if values.dtype.kind not in "iuf" + "c" * (kind is complex):
            raise self.refuse(name, f"holds {values.dtype}; save {kind.__name__} numbers")
        if len(shape) == 1 and values.size == max(values.shape, default=1):
            values = values.ravel()
        elif not values.size and shape[0] <= 0:
            values = values.reshape([max(size, 0) for size in shape])
        sizes = zip(shape, values.shape, strict=False)
        if values.ndim != len(shape) or any(size not in (-1, found) for size, found in sizes):
            wanted = ", ".join("any" if size < 0 else str(size) for size in shape)
            raise self.refuse(name, f"has the shape {values.shape}; give ({wanted})")
        if len(values) > MAX_RAYS:
            raise self.refuse(name, f"is past the limit of {MAX_RAYS:,} rows; trace fewer points")
        if not ((abs(values) < 1e16) | (np.isnan(values) & (name == "vertices_m"))).all():
            raise self.refuse(name, "holds NaN, infinity or a huge value; give finite numbers")
        return values.astype(kind)

    def indices(self, name: str, count: int, allowed: range) -> np.ndarray:
        values = self.numbers(name, count)
        if not np.isin(values, allowed).all():
            fault = f"needs whole numbers from {allowed.start} to {allowed.stop - 1}; count from 0"
            raise self.refuse(name, fault)
        return values.astype(int)

    def directions(self, name: str, count: int) -> np.ndarray:
        values = self.numbers(name, count, 3)
        if (abs(np.linalg.norm(values, axis=1) - 1) > 1e-3).any():
            raise self.refuse(name, "needs unit vectors; give x, y and z, not angles")
        return values
