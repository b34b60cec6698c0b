"""Dotted keys, such as ``irs.0.elements``, applied to a scene's nested tables."""

from collections.abc import Mapping
from typing import Any

from .fields import KeyProblem


def apply_overrides(data: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of ``data`` with each override applied, in order.

    In a list, a number picks one entry, ``count`` keeps the first so many, and any other key
    goes to every entry. ``None`` or ``"none"`` restores a key's default.
    """
    for key, value in overrides.items():
        data = _assign(data, str(key).strip().lower().split("."), value, str(key))
    return data


def _assign(node: Any, path: list[str], value: Any, key: str) -> Any:
    if not path:
        if isinstance(node, dict) and isinstance(value, dict):
            return apply_overrides(node, value)
        return value
    head, *rest = path
    if isinstance(node, dict):
        if not rest and (value is None or (isinstance(value, str) and value.lower() == "none")):
            return {name: entry for name, entry in node.items() if name != head} | (
                {} if head in node else {head: None}
            )
        return {**node, head: _assign(node.get(head, {}), rest, value, key)}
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
