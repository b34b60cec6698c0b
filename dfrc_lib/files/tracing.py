"""``trace``: which hops of a scene Sionna RT is asked for, and which of its rays are kept."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ..arrays import Real, abs2, from_db
from ..errors import InputError
from ..scene import Scene
from ..scene.fields import Count, Number, Table, validated
from ..scene.places import named_places, plan_limits
from ..scene.ray_set import RaySet
from .rays import MAX_PER_HOP, check_destination, fault_of, save_rays
from .samples import MAX_POINTS, sampled_boxes
from .sionna_rt import Tracer

MAP_RAYS = 6
"""A map is only a picture, so its hops keep just so many rays."""
FEWER_FOR_AREAS, FEWER_FOR_MAP = 10, 50
"""Their many points are traced with that many times fewer launched rays."""
WORK_PER_CALL, POINTS_PER_CALL = 20_000_000, 400
"""Launched rays x points x depth. Sionna's repeatable search takes about 40 bytes for each."""


class Choices(Table):
    depth: Annotated[Count, Field(ge=0, le=10)]
    diffraction: bool
    refraction: bool
    seed: Annotated[Count, Field(ge=0, lt=2**32)]
    launched: Annotated[Count, Field(ge=1000, le=10**7)]
    floor_db: Annotated[Number, Field(ge=0, le=200)]
    max_rays: Annotated[Count, Field(ge=1, le=MAX_PER_HOP)]
    step_m: Annotated[Number, Field(ge=1e-3)] | None = None
    map_points: Annotated[Count, Field(ge=0, le=MAX_POINTS)]


def trace(
    scene: Scene,
    environment: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    depth: int = 3,
    diffraction: bool = False,
    refraction: bool = True,
    seed: int = 0,
    launched: int = 1_000_000,
    floor_db: float = 40.0,
    max_rays: int = 32,
    step_m: float | None = None,
    map_points: int = 320,
    progress: Callable[[str, float | None], None] | None = None,
) -> Scene:
    """Trace a physical scene among buildings with Sionna RT, and return it carrying the rays.

    Args:
        scene: Its carrier, positions and boxes are traced. Any rays that it names are ignored.
        environment: One of Sionna's scenes by name, a Mitsuba XML file, or ``"empty"``.
        out: A ray file to write as well, ``.npz`` or ``.mat``.
        depth: The most interactions along one ray.
        diffraction: Whether a ray may bend round one edge.
        refraction: Whether rays pass through walls, weakened.
        seed: Of the tracer's search. The same arguments give the same rays.
        launched: How many rays the search sends from each array.
        floor_db: A ray is dropped if it is this far below the strongest of its hop.
        max_rays: The most that one hop keeps.
        step_m: Between the samples of a target's box; by default 0.5 m, or more in a large box.
        map_points: About how many places to sample for the coverage map; 0 for none.
        progress: It is called with a description and the share of the work that is done.

    Raises:
        InputError: For a bad argument or environment, or if Sionna or LLVM is missing.
    """
    search = {"depth": depth, "diffraction": diffraction, "refraction": refraction, "seed": seed}
    sizes = {"launched": launched, "max_rays": max_rays, "map_points": map_points}
    choices = validated(Choices, search | sizes | {"floor_db": floor_db, "step_m": step_m})
    _check_traceable(scene, environment)
    if out is not None:
        check_destination(Path(out))
    places_m = np.array(list(named_places(scene).values()))
    boxes_m, grids_m, steps_m = sampled_boxes(scene, choices.step_m, choices.map_points)
    report = progress or (lambda doing, share: None)
    tracer = Tracer(os.fspath(environment), scene.ofdm.carrier_hz, choices.diffraction)
    points_m = np.vstack([places_m[1:], *grids_m])
    box = np.repeat(np.arange(-1, len(grids_m)), [len(places_m) - 1, *map(len, grids_m)])
    on_map = (box == len(grids_m) - 1) & bool(choices.map_points)
    arrays_m = places_m[: 1 + len(scene.irs)]
    fewer = np.where(box < 0, 1, np.where(on_map, FEWER_FOR_MAP, FEWER_FOR_AREAS))
    columns = _all_rays(tracer, arrays_m, points_m, fewer, choices, report)
    most = np.where(on_map, min(MAP_RAYS, choices.max_rays), choices.max_rays)
    kept, lost = strongest(columns, choices.floor_db, most[columns["point"]])
    note = (
        f"Sionna RT {tracer.rt.__version__}, {Path(environment).name}, depth {choices.depth}"
        f"{', refraction' * choices.refraction}{', diffraction' * choices.diffraction}, seed "
        f"{choices.seed}, {choices.launched:,} launched; rays down to -{choices.floor_db:g} dB, "
        f"at most {choices.max_rays} a hop, which drops at most "
        f"{np.ceil(1e4 * lost[~on_map[columns['point']]].max(initial=0)) / 100:g}% of a hop's power"
    )
    rays = RaySet(
        carrier_hz=scene.ofdm.carrier_hz,
        arrays_m=arrays_m,
        points_m=points_m,
        **{name: column[kept] for name, column in columns.items()},
        box=box,
        boxes_m=boxes_m,
        spacing_m=steps_m,
        outline_m=tracer.outline(max(scene.targets[0].position_m[2], 0.1), plan_limits(scene)),
        note=note,
    )
    if fault := fault_of(rays):
        raise InputError(
            f"trace: Sionna's result is impossible ({fault.partition(';')[0]}); move the arrays "
            "and points a few centimetres off the walls"
        )
    if out is not None:
        save_rays(rays, Path(out))
    name = "traced" if out is None else str(Path(out).absolute())
    return scene.replace({"model.rays": name}).with_rays(rays)


def _check_traceable(scene: Scene, environment: Any) -> None:
    if not isinstance(scene, Scene):
        raise InputError("scene: needs a Scene; make one with load_scene or example_scene")
    if not isinstance(environment, str | os.PathLike):
        raise InputError('environment: needs the name of a scene or of a file, or "empty"')
    if not scene.physical:
        raise InputError(
            'trace: needs model.propagation = "physical"; start from dfrc init --example corner'
        )
    if scene.walls:
        raise InputError(
            "walls: the environment holds the buildings; remove walls from the scene, or add "
            "--set walls.count=0 here and when solving"
        )


def _all_rays(
    tracer: Tracer,
    arrays_m: Real,
    points_m: Real,
    fewer: np.ndarray,
    choices: Choices,
    report: Callable[[str, float | None], None],
) -> dict[str, Any]:
    """The columns of all rays. The first points are the surfaces, which only the station feeds."""
    calls = []
    for array in range(len(arrays_m)):
        for ratio in np.unique(fewer).tolist():
            points = np.flatnonzero(fewer == ratio)
            points = points[points >= (len(arrays_m) - 1 if array else 0)]
            launched = max(1000, choices.launched // ratio)
            size = np.clip(WORK_PER_CALL // (launched * max(choices.depth, 1)), 1, POINTS_PER_CALL)
            calls += [
                (array, launched, b) for b in np.split(points, range(size, len(points), size))
            ]
    none = np.zeros(0, int)
    parts: list[dict[str, np.ndarray]] = [
        {"array": none, "point": none, "amplitude": none * 1j, "delay_s": none * 1.0}
        | {"departure": np.zeros((0, 3)), "arrival": np.zeros((0, 3))}
        | {"vertices_m": np.zeros((0, choices.depth, 3))}
    ]
    for done, (array, launched, points) in enumerate(calls):
        start = f"irs.{array - 1}" if array else "the station"
        doing = f"tracing from {start} to {len(points)} points, step {done + 1} of {len(calls)}"
        report(doing, done / len(calls))
        found = tracer.rays(
            arrays_m[array],
            points_m[points],
            max_depth=choices.depth,
            samples_per_src=launched,
            edge_diffraction=choices.diffraction,
            **choices.model_dump(include={"diffraction", "refraction", "seed"}),
        )
        if found:
            ends = points[found["point"]]
            parts.append(found | {"point": ends, "array": np.full(len(ends), array)})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def strongest(
    columns: dict[str, Any], floor_db: float, most: np.ndarray
) -> tuple[np.ndarray, Real]:
    """The rays to keep, by hop and strongest first; and for each ray the share its hop loses."""
    ends = np.column_stack([columns["array"], columns["point"]])
    hop, power = np.unique(ends, axis=0, return_inverse=True)[1].ravel(), abs2(columns["amplitude"])
    order = np.lexsort((columns["delay_s"], -power, hop))
    first = np.searchsorted(hop[order], hop[order])
    strong = (power[order] >= from_db(-floor_db) * power[order[first]]) & (power[order] > 0)
    kept = order[strong & (np.arange(len(order)) - first < most[order])]
    dropped = np.bincount(hop, np.where(np.isin(np.arange(len(hop)), kept), 0, power))
    return kept, (dropped / np.bincount(hop, power).clip(1e-300))[hop]
