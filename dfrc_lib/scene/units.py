"""Units, at the end of a key (``power_dbm``) or after a number (``"31 dBm"``)."""

import re
from decimal import Decimal
from math import isfinite, pi
from typing import Any, NamedTuple

MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\uff0d", "-"))
NUMBER = r"[-+]?(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"


class Unit(NamedTuple):
    name: str
    kind: str
    size: Decimal
    """Its size in its kind's plain unit; for decibels, the size of 0 dB."""
    decibels: bool


_SIZES: dict[str, dict[str, float]] = {
    "frequency": {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12},
    "length": {"m": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "ft": 0.3048},
    "time": {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600},
    "speed": {"m/s": 3.6, "km/h": 1, "mph": 1.609344},
    "angle": {"deg": 1, "rad": 180 / pi},
    "power": {"dBW": 1, "dBm": 1e-3, "W": 1, "kW": 1e3, "mW": 1e-3, "uW": 1e-6, "nW": 1e-9},
    "ratio": {"dB": 1, "dBi": 1},
    "area": {"m2": 1, "cm2": 1e-4, "dBsm": 1},
}
_SPELLINGS = {
    "m": "metre metres meter meters",
    "s": "sec second seconds",
    "min": "minute minutes",
    "h": "hour hours",
    "m/s": "mps m_s",
    "km/h": "kmh kph kmph km_h",
    "deg": "° º degree degrees",
    "rad": "radian radians",
    "w": "watt watts",
    "m2": "m^2 m² sqm",
    "dbsm": "dbm2",
}
UNITS = {
    spelling: Unit(name, kind, Decimal(str(size)), name.startswith("dB"))
    for kind, sizes in _SIZES.items()
    for name, size in sizes.items()
    for spelling in (name.lower(), *_SPELLINGS.get(name.lower(), "").split())
}
_IMPLIED = {"rcs": "m2", "time_limit": "s"}
"""The keys whose names leave their unit out."""
_MEGA_OR_MILLI = {"MW": "mW or W", "mHz": "MHz or Hz"}


def split(key: str) -> tuple[str, Unit | None]:
    """A lower-case key without its unit, and that unit."""
    if key in _IMPLIED:
        return key, UNITS[_IMPLIED[key]]
    for stem, *rest in (key.rsplit("_", 2), key.rsplit("_", 1)):
        if unit := UNITS.get("_".join(rest)):
            return stem, unit
    return key, None


def identity(key: str) -> str:
    """The same text for ``power_dbw``, ``power_dbm`` and ``power_w``, and for no other key."""
    stem, unit = split(key)
    return f"{stem} ({unit.kind})" if unit else key


def number(text: str) -> int | float | None:
    """The plain number that a text spells, if any."""
    text = text.translate(MINUS_SIGNS).strip()
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return None


def expressed(value: Any, given_as: str, key: str) -> Any:
    """A value typed under the key ``given_as``, in the unit of ``key``.

    Lists are converted entry by entry. What is not a quantity is left for its field to refuse.
    """
    source, target = split(given_as)[1], split(key)[1]
    if source is None or target is None:
        return value
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [expressed(entry, given_as, key) for entry in value]
    if isinstance(value, str) and (plain := number(value)) is not None:
        value = plain
    elif isinstance(value, str):
        typed = value.translate(MINUS_SIGNS).strip()
        found = re.fullmatch(rf"({NUMBER})\s*([^-+.,\d\s][^,]*)", typed)
        if found and (plain := number(found[1])) is not None:
            value, source = plain, _named(found[2], target)
    numeric = type(value) is int or (isinstance(value, float) and isfinite(value))
    return _converted(value, source, target) if numeric and source != target else value


def _named(name: str, like: Unit) -> Unit:
    if name in _MEGA_OR_MILLI and UNITS[name.lower()].kind == like.kind:
        raise ValueError(f"{name} could mean mega or milli; write {_MEGA_OR_MILLI[name]}")
    unit = UNITS.get(re.sub("[\u00b5\u03bc]", "u", name.lower()))
    if unit is None or unit.kind != like.kind:
        raise ValueError(f"{name!r:.30} is not its unit; use {', '.join(_SIZES[like.kind])}")
    return unit


def _converted(value: float, source: Unit, target: Unit) -> float:
    """In decimal arithmetic, so that 5.8 GHz is the very number 5.8e9."""
    amount, ratio = Decimal(str(value)), source.size / target.size
    if source.decibels and target.decibels:
        return float(amount + 10 * ratio.log10())
    if source.decibels:
        return float(10 ** max(min(amount / 10, Decimal(999)), Decimal(-999)) * ratio)
    if not target.decibels:
        return float(amount * source.size / target.size)
    if amount <= 0:
        raise ValueError(f"{value} {source.name} has no level in {target.name}; use more than 0")
    return float(10 * (amount * ratio).log10())
