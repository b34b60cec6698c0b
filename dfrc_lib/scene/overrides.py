"""Dotted keys, such as ``irs.0.elements``, applied to a scene's nested tables."""

import re
from collections.abc import Mapping
from typing import Any

from .fields import KeyProblem, Table, is_none
from .tables import Station, Users
from .units import expressed, identity

MAX_PARTS = 16

_SPELLED_EARLY: dict[str, type[Table]] = {"station": Station, "users": Users}
"""The tables whose keys displace others, and so need their own spelling before validation."""
_SAME_AS = {identity(second): identity(first) for first, second in Station.ALTERNATIVES}


def apply_overrides(data: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of ``data`` with each override applied, in order.

    In a list, a number picks one entry, ``count`` keeps the first so many, and any other key
    goes to every entry. ``None`` or ``"none"`` restores a key's default. A key may end in
    another unit than the one in ``data``.
    """
    for key, value in overrides.items():
        data = _assign(data, key_parts(key), value, str(key))
    return data


def key_parts(key: Any) -> list[str]:
    """The parts of a dotted key, in one spelling. ``irs[0].bits`` is ``irs.0.bits``."""
    dotted = re.sub(r"\[\s*(\d+)\s*\]", r".\1", str(key).lower())
    parts = [part.strip() for part in dotted.split(".")]
    if len(parts) > MAX_PARTS or not all(0 < len(part) <= 200 for part in parts):
        raise KeyProblem(str(key), "is not a key; write one such as irs.0.elements")
    return [str(int(part)) if part.isdecimal() else part for part in parts]


def subject(part: str) -> str:
    """What a part of a key sets: the same for all its units, and for a key that displaces it."""
    return _SAME_AS.get(identity(part), identity(part))


def flattened(table: Mapping[Any, Any]) -> dict[str, Any]:
    """Nested tables as dotted keys, none of which may stand twice, in whatever spelling."""
    flat: dict[str, Any] = {}
    seen: dict[tuple[str, ...], str] = {}

    def add(entries: Mapping[Any, Any], prefix: str) -> None:
        for name, value in entries.items():
            parts = key_parts(f"{prefix}{name}")
            key, same = ".".join(parts), tuple(map(identity, parts))
            if isinstance(value, Mapping):
                add(value, f"{key}.")
            elif same in seen:
                also = "in two spellings" if seen[same] == key else f"also as {seen[same]}"
                raise KeyProblem(key, f"is given twice, {also}; keep one")
            else:
                flat[key], seen[same] = value, key

    add(table, "")
    return flat


def _assign(node: Any, path: list[str], value: Any, key: str, table: str = "") -> Any:
    if not path:
        if isinstance(node, dict) and isinstance(value, dict):
            flattened({key: value})  # which refuses a key that the table has twice
            for name, entry in value.items():
                node = _assign(node, key_parts(name), entry, f"{key}.{name}", table)
            return node
        return value
    head, *rest = path
    if isinstance(node, dict):
        name = _SPELLED_EARLY.get(table, Table).field_for(head) or head
        name = next((held for held in node if identity(str(held)) == identity(head)), name)
        if not rest and is_none(value):
            others = {held: entry for held, entry in node.items() if held != name}
            return others if name in node else others | {name: None}  # in case it is misspelt
        try:
            value = expressed(value, head, name)
        except ValueError as error:
            raise KeyProblem(key, str(error)) from None
        below = {} if node.get(name) is None else node[name]
        return {**node, name: _assign(below, rest, value, key, name)}
    if not isinstance(node, list | tuple):
        raise KeyProblem(key, f"a single value has no part {head!r}; shorten the key")
    if path == ["count"]:
        if str(value).removesuffix(".0") not in map(str, range(len(node) + 1)):
            raise KeyProblem(key, f"keeps the first entries of the list; use 0 to {len(node)}")
        return list(node[: int(float(value))])
    if not node:
        raise KeyProblem(key, "the scene has no such entry; add one to the scene first")
    if not head.isdecimal():
        return [_assign(entry, path, value, key) for entry in node]
    if int(head) >= len(node):
        raise KeyProblem(key, f"there is no entry {head}; use 0 to {len(node) - 1}")
    return [_assign(x, rest, value, key) if i == int(head) else x for i, x in enumerate(node)]
