"""Design files: ``.npz`` or MATLAB ``.mat``, complete in themselves."""

import json
import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..errors import InputError
from ..model.design import Design, Run
from ..model.environment import with_its_rays
from ..propagation.paper.users import user_channels
from ..scene import Scene
from ..scene.channel_set import ChannelSet, finite_complex
from ..scene.fields import validated
from .atomic import atomic_write, check_writable
from .containers import Container
from .rays import IN_A_DESIGN, ray_variables, rays_in

FORMAT_VERSION = 2
"""The newest. A design that format 1 can hold is still written as that."""
DESIGN_SUFFIXES = (".npz", ".mat")


def save_design(design: Design, path: str | os.PathLike[str]) -> None:
    """Write a design, whole or not at all, as ``.npz`` or ``.mat`` by the name's ending."""
    path = Path(path)
    check_writable(path, DESIGN_SUFFIXES)
    with atomic_write(path) as stream:
        write_design(design, stream, matlab=path.suffix.lower() == ".mat")


def write_design(design: Design, stream: BinaryIO, matlab: bool = False) -> None:
    variables: dict[str, Any] = {
        "format_version": _version(design.scene),
        "precoders": design.precoders,
        "phases": design.phases,
    }
    if design.filters is not None:
        variables["filters"] = design.filters
    if design.scene is not None:
        variables |= _scene_variables(design, design.scene)
    if design.run is not None:
        variables["run"] = json.dumps(asdict(design.run))
        bounds = {
            "precoder_gap_db": design.run.precoder_gap_db,
            "ceiling_db": design.run.ceiling_db,
        }
        variables |= {name: value for name, value in bounds.items() if value is not None}
    if matlab:
        from scipy.io import savemat

        if "phase_states" in variables:  # MATLAB would round 2 * pi * s / 4 to an integer
            variables["phase_states"] = variables["phase_states"].astype(float)
        savemat(stream, variables, oned_as="column")
    else:
        np.savez(stream, **variables)


def _version(scene: Scene | None) -> int:
    if scene is None:
        return 1
    station, users = scene.station, scene.users
    newer = (station.total_power_dbm, station.noise_figure_db, users.noise_figure_db)
    files = [
        one.model_dump(exclude_defaults=True)
        for one in (users.direct, users.irs, users.feed)
        if one
    ]
    plain = all(value is None for value in newer) and all(len(keys) <= 2 for keys in files)
    return 1 if plain and not scene.physical and users.guarantee != "rate" else 2


def check_replaceable(path: Path) -> None:
    """Refuse to write a design over a file that is something else."""
    check_writable(path, DESIGN_SUFFIXES)
    if not path.exists() or not path.stat().st_size:
        return
    try:
        names = Container(path).shapes.keys()
    except InputError:
        names = {}.keys()
    if not {"precoders", "phases"} <= names or (
        "format_version" not in names and names - {"precoders", "phases", "filters"}
    ):
        raise InputError(
            f"{path}: exists, and is not just a design; choose another name, or remove it"
        )


def _scene_variables(design: Design, scene: Scene) -> dict[str, Any]:
    placed = scene.physical and scene.channels is None and scene.users.channels is None
    evaluation = design.evaluation
    tables = scene.model_dump(exclude_none=True)
    if scene.users.channels is not None:  # a shared file should not reveal its author's folders
        tables["users"]["channels"] = Path(scene.users.channels).name
    if scene.model.rays is not None:
        tables["model"]["rays"] = Path(scene.model.rays).name
    variables: dict[str, Any] = {
        "radar_sinr_db": evaluation.radar_sinr_db,
        "user_sinr_db": evaluation.user_sinr_db,
        "user_subcarrier_sinr_db": evaluation.user_subcarrier_sinr_db,
        "spectral_efficiency_bps_hz": evaluation.spectral_efficiency_bps_hz,
        "independent_clutter_sinr_db": evaluation.independent_clutter_sinr_db,
        "scene": json.dumps(tables),
    }
    if evaluation.filters is not None:
        variables["filters"] = evaluation.filters
    if not placed and (scene.users.count or not scene.physical):
        channels = user_channels(scene)
        variables |= {"channels_drawn": int(channels.drawn), **channels.arrays()}
    if (rays := with_its_rays(scene).rays) is not None:
        variables |= ray_variables(rays, IN_A_DESIGN)
    if any(surface.bits for surface in scene.irs):
        variables["phase_states"] = design.phase_states
    return variables


def load_design(path: str | os.PathLike[str]) -> Design:
    """Read a design. Only ``precoders`` and ``phases`` are required of the file."""
    file = Container(Path(path))
    if "format_version" in file.shapes:
        version = file.read("format_version").ravel().tolist()
        if version not in ([1], [FORMAT_VERSION]):
            raise InputError(
                f"{path}: format_version is {version!s:.20}, and this release reads "
                f"1 to {FORMAT_VERSION}; upgrade dfrc-lib"
            )
    precoders, phases = _numbers(file, "precoders", 3), _numbers(file, "phases", 1)
    filters = _numbers(file, "filters", 2) if "filters" in file.shapes else None
    if not {"format_version", "scene"} <= file.shapes.keys():
        return Design(precoders, phases, filters)
    try:
        return Design(precoders, phases, filters, _scene(file), _run(file))
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path}: its stored scene or run is damaged ({error}); solve again, or keep only "
            "precoders and phases"
        ) from None


def _numbers(file: Container, name: str, axes: int) -> np.ndarray:
    """A variable with the axes that MATLAB adds or drops undone."""
    values = finite_complex(f"{file.path}: {name}", file.read(name))
    if axes == 1 and values.size in (0, max(values.shape, default=1)):
        return values.ravel()
    return values.reshape(values.shape + (1,) * (axes - values.ndim))


def _scene(file: Container) -> Scene:
    scene = validated(Scene, json.loads(file.read("scene").item()))
    if scene.model.rays is not None:
        scene = scene.with_rays(rays_in(file))
    if scene.physical and "direct" not in file.shapes:
        return scene
    feed = _numbers(file, "feed", 3) if "feed" in file.shapes else None
    irs = _numbers(file, "irs", 3) if scene.irs else None
    channels = ChannelSet.of(_numbers(file, "direct", 3), irs, feed)
    return scene.carrying(replace(channels, drawn=bool(file.read("channels_drawn").item())))


def _run(file: Container) -> Run | None:
    if "run" not in file.shapes:
        return None
    fields = json.loads(file.read("run").item())
    lists = {name: tuple(value) for name, value in fields.items() if isinstance(value, list)}
    return Run(**(fields | lists))
