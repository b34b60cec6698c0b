"""The two kinds of scene share their tables. Here each is kept to its own keys."""

from collections.abc import Iterator, Mapping
from typing import Any

from .fields import KeyProblem
from .grid import Grid
from .overrides import apply_overrides
from .tables import Part, Readings, Scatterer, Station, Surface, Target, Users, Wall
from .units import identity

PARTS: dict[str, type[Part]] = {
    "model": Readings,
    "station": Station,
    "irs": Surface,
    "targets": Target,
    "clutter": Scatterer,
    "users": Users,
}
PAPER_MAX_ELEMENTS = 16384
NEEDS_SITE = 'needs model.propagation = "physical"'
_VECTORS, _LISTS = ("position_m", "extent_m"), ("velocities_mps", "positions_m")


def _foreign(part: type[Part], propagation: str) -> tuple[str, ...]:
    return part.PAPER if propagation == "physical" else part.PHYSICAL


def conformed(value: Any, propagation: str, place: str = "") -> Any:
    """A table, or a list of them, with no key of the other kind and with vectors of full length."""
    if isinstance(value, tuple):
        return tuple(conformed(entry, propagation, f"{i}.") for i, entry in enumerate(value))
    physical = propagation == "physical"
    if isinstance(value, Wall) and not physical:
        raise KeyProblem(f"{place}from_m", f"a wall {NEEDS_SITE}; set that, or remove walls")
    for key in _foreign(type(value), propagation):
        if key in value.model_fields_set and getattr(value, key) is not None:
            fault = "belongs to the paper's model; remove it from a physical scene"
            raise KeyProblem(place + key, fault if physical else f"{NEEDS_SITE}, or remove it")
    if not physical:
        _check_planar(value, place)
        return value
    if isinstance(value, Users) and value.count and not (value.positions_m or value.channels):
        raise KeyProblem("positions_m", "is required for a site's users; add it, or channels")
    padded: dict[str, Any] = {}
    for key, entry in vars(value).items():
        if key in _VECTORS and entry is not None:
            padded[key] = (*entry, 0.0)[:3]
        elif key in _LISTS and entry is not None:
            padded[key] = tuple((*vector, 0.0)[:3] for vector in entry)
    return value.model_copy(update=padded)


def _check_planar(table: Part, place: str) -> None:
    for key, entry in vars(table).items():
        vectors = [entry] if key == "position_m" else entry if key == "velocities_mps" else []
        if any(len(vector) == 3 for vector in vectors):
            raise KeyProblem(place + key, f"needs 2 numbers, for x and y; a third {NEEDS_SITE}")
        if isinstance(entry, Grid) or (key.endswith("spacing_m") and isinstance(entry, tuple)):
            raise KeyProblem(place + key, f"needs one number; a planar array {NEEDS_SITE}")
        if key == "elements" and entry > PAPER_MAX_ELEMENTS:
            fault = f"{entry} is past the limit; use at most {PAPER_MAX_ELEMENTS}"
            raise KeyProblem(place + key, fault)


def _tables(data: dict[str, Any]) -> Iterator[tuple[str, type[Part], dict[str, Any]]]:
    for name, part in PARTS.items():
        entries = data.get(name)
        for table in entries if isinstance(entries, list | tuple) else [entries]:
            if isinstance(table, dict):
                yield name, part, table


def own_keys_only(data: dict[str, Any], propagation: str) -> dict[str, Any]:
    """A dumped scene without the defaults of the other kind's keys."""
    for _, part, table in _tables(data):
        for key in _foreign(part, propagation):
            table.pop(key, None)
    if propagation == "paper":
        data.get("model", {}).pop("propagation", None)
        data.pop("walls", None)
    return data


def changed_tables(before: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A dumped scene with dotted keys changed, and without the keys that those displace."""
    if "positions_m" in before["users"]:
        del before["users"]["count"]
    data = apply_overrides(before, overrides)
    paths = (str(key).strip().lower().split(".") for key in overrides)
    typed = {identity(".".join(word for word in path if not word.isdecimal())) for path in paths}
    readings = data.get("model")
    kind = readings.get("propagation") if isinstance(readings, dict) else None
    turned = str(kind).strip().lower() == "physical" and "propagation" not in before["model"]
    for name, part, table in _tables(data):
        for pair in part.ALTERNATIVES:
            for key in pair if all(table.get(key) is not None for key in pair) else ():
                if key in before[name] and identity(f"{name}.{key}") not in typed:
                    del table[key]
        for key in part.PAPER if turned else ():
            unasked = identity(f"{name}.{key}") not in typed
            if unasked and table.get(key) == part.model_fields[key].default:
                del table[key]
    if isinstance(users := data.get("users"), dict) and "positions_m" in users:
        if "users.count" in typed:
            _keep_first_users(users)
        elif users.get("count") == before["users"].get("count"):
            users.pop("count", None)
    return data


def _keep_first_users(users: dict[str, Any]) -> None:
    """``users.count`` keeps the first so many positions, as ``irs.count`` does surfaces."""
    positions, minima = users["positions_m"], users.get("min_sinr_db")
    for count in range(len(positions) if isinstance(positions, list | tuple) else 0):
        if str(users.get("count")).removesuffix(".0") == str(count):
            users["positions_m"] = positions[:count]
            if isinstance(minima, list | tuple) and len(minima) == len(positions):
                users["min_sinr_db"] = minima[: max(count, 1)]
