"""Scene files."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ..errors import InputError
from ..model.environment import with_its_rays
from ..propagation.paper.users import user_channels
from ..scene import Scene
from ..scene.fields import KeyProblem, Table, is_none, validated, word
from ..scene.kinds import changed_tables
from ..scene.overrides import apply_overrides, flattened, key_parts
from ..scene.tables import Ofdm, Readings, Station, Users
from .atomic import atomic_write, write_bytes
from .channels import ORDERS
from .rays import save_rays
from .text import read_toml

PAPER_FILE = Path(__file__).parent.parent / "scene" / "examples" / "paper.toml"
_SINGLE_TABLES: dict[str, type[Table]] = {
    "model": Readings,
    "ofdm": Ofdm,
    "station": Station,
    "users": Users,
}


def paper_scene(overrides: Mapping[str, Any] | None = None) -> Scene:
    """The paper's scene, with dotted keys changed as by :meth:`Scene.replace`."""
    return load_scene(PAPER_FILE, overrides)


def load_scene(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Scene:
    """Read a scene file, or the paper's scene for the word ``"paper"``.

    The path of a channel or ray file is relative to the scene file; one given in ``overrides``
    is relative to the working folder.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError('path: needs the name of a scene file, or "paper"')
    document = read_toml(PAPER_FILE if path == "paper" else Path(path))
    with document.blamed():
        try:
            scene = validated(Scene, _tables(document.data))
        except KeyProblem as problem:
            raise _explained(problem, document.data) from None
    scene = anchored(scene, document.path.parent)
    return anchored(scene.replace(overrides), Path()) if overrides else scene


def write_scene(scene: Scene, path: Path) -> None:
    """Write a scene file, and beside it any rays and channels that do not follow from its keys."""
    tables = scene.model_dump(exclude_none=True)
    if (rays := with_its_rays(scene).rays) is not None:
        save_rays(rays, path.with_suffix(".rays.npz"))
        tables["model"]["rays"] = path.with_suffix(".rays.npz").name
    given = scene.channels is not None or scene.users.channels is not None
    if given and scene.users.count and not (channels := user_channels(scene)).drawn:
        arrays, beside = channels.arrays(), path.with_suffix(".channels.npz")
        with atomic_write(beside) as stream:
            np.savez(stream, **arrays)  # type: ignore[arg-type]
        users = scene.users.model_dump(exclude_none=True, exclude={"draw", *ORDERS})
        if channels.feed is not None:
            first = "subcarrier" if len(channels.feed) > 1 else 0
            users["feed"] = {"variable": "feed", "axes": [first, *ORDERS["feed"][1:]]}
        tables["users"] = users | {"channels": beside.name}
    write_bytes(path, tomli_w.dumps(tables).encode())


def anchored(scene: Scene, folder: Path) -> Scene:
    """``scene`` with the paths of its files made absolute, counting from ``folder``."""
    names = {
        "users.channels": scene.users.channels if scene.channels is None else None,
        "model.rays": scene.model.rays if scene.rays is None else None,
    }
    paths = {key: str(located(name, folder)) for key, name in names.items() if name is not None}
    return scene.replace(paths) if any(paths[key] != names[key] for key in paths) else scene


def located(name: str, folder: Path) -> Path:
    """A path as typed in a file, on Windows too, counted from that file's folder."""
    if re.search("[\0-\x1f]", name.strip()):
        raise InputError(
            f"{name!r:.80}: a backslash in this path became a control character; write it with /"
        )
    return (folder / os.path.expanduser(name.strip().replace("\\", "/"))).absolute()


def _tables(data: dict[str, Any]) -> dict[str, Any]:
    """A file's tables, over its base if it has one, with its quoted dotted keys applied."""
    if sweep_keys := [key for key in ("scene", "vary", "set") if key in data]:
        raise KeyProblem(sweep_keys[0], "belongs in a sweep file; run this file with dfrc sweep")
    dotted = {key: value for key, value in data.items() if "." in key}
    if dotted:
        flattened(data)  # which refuses a key that also stands in its table
    own = {key: value for key, value in data.items() if key not in dotted and key != "base"}
    if is_none(data.get("base")):
        return apply_overrides(own, dotted)
    if word(data["base"]) != "paper":
        raise KeyProblem(
            "base", f'{data["base"]!r:.40} is not a choice; use "paper" or leave it out'
        )
    paper = validated(Scene, read_toml(PAPER_FILE).data).model_dump(exclude_none=True)
    changes: dict[str, Any] = {}
    for key, value in own.items():
        value = value[0] if isinstance(value, list) and len(value) == 1 else value
        if isinstance(paper.get(key), dict):
            changes[key] = value
        else:
            paper[key] = [value] if isinstance(value, dict) else own[key]
    changes = flattened(changes) | dotted
    stated = {key: value for key, value in changes.items() if key_parts(key)[0] in _SINGLE_TABLES}
    # Applied again, since a key may displace the base's keys, but none of the file's own.
    return apply_overrides(changed_tables(paper, changes), stated)


def _explained(problem: KeyProblem, data: dict[str, Any]) -> KeyProblem:
    """A problem, with what only the whole file can tell about its cause."""
    table, last = problem.key.partition(".")[0], problem.key.rpartition(".")[2]
    text, based = problem.problem, not is_none(data.get("base"))
    if text.startswith("unknown key") and "." in problem.key:
        homes = [name for name, part in _SINGLE_TABLES.items() if part.field_for(last)]
        if last == "base" or Scene.field_for(last):
            text = "unknown key here; move it above the first table"
        elif len(homes) == 1 and homes != [table] and "choose from" in text:
            text = f"unknown key here; move it under [{homes[0]}]"
    elif text.startswith("is required") and not based:
        text += ', or start the file with base = "paper" to take what it leaves out from there'
    elif text.startswith("is required") and table in ("irs", "targets", "clutter"):
        text += f", since this list replaces the paper's; to change that, quote a key: \"{table}."
        text += 'elements" = 20' if table == "irs" else 'rcs" = 2'
    return KeyProblem(problem.key, text)
