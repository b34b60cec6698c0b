"""The axes of a sweep: their keys, their values, and the labels that the table gives them."""

import re
import warnings
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from ..errors import InputWarning
from ..files.text import is_name, parse_value
from ..scene.fields import KeyProblem, converted
from ..scene.overrides import flattened, key_parts, subject
from ..scene.units import MINUS_SIGNS

MAX_POINTS = 100_000

_END = r"[-+]?(?:\d{1,20}(?:\.\d{1,20})?|\.\d{1,20})(?:e[-+]?\d{1,2})?"
_RANGE = re.compile(
    rf"({_END})\s*(?:\.\.|to|(?<=\d)-(?=\d))\s*({_END})(?:\s+(?:step|by)\s+({_END}))?"
)


def with_ranges(values: Any) -> list[Any]:
    """A list of values, in which ``"0..9"`` or ``"-5..5 step 2.5"`` stands for all of its own."""
    values = values.tolist() if hasattr(values, "tolist") else values
    spread: list[Any] = []
    for value in values if isinstance(values, list | tuple | range) else [values]:
        spread += _range(value) if isinstance(value, str) else [value]
        if len(spread) > MAX_POINTS:
            raise ValueError(f"is past the limit of {MAX_POINTS:,} points; split the sweep")
    return spread


def _range(text: str) -> list[Any]:
    typed = text.translate(MINUS_SIGNS).strip().lower()
    if re.fullmatch(rf"{_END}(\s*:\s*{_END})+|range\(.*\)|{_END}\s*\.\.\.\s*{_END}", typed):
        raise ValueError(f'write a range with both of its ends, as "0..9 step 1", not {text!r:.40}')
    if not (found := _RANGE.fullmatch(typed)):
        return [text]
    first, last = Decimal(found[1]), Decimal(found[2])
    step = Decimal(found[3] or 1)
    if not found[3] and any(end != end.to_integral_value() for end in (first, last)):
        raise ValueError(f'{text!r:.40} needs a step, as in "0..1 step 0.25"')
    if not step or (last - first) / step < 0:
        raise ValueError(f"{text!r:.40} never reaches its end; change its step or swap its ends")
    count = min(int((last - first) / step), MAX_POINTS) + 1
    return [_plain(first + index * step) for index in range(count)]


def _plain(value: Decimal) -> int | float:
    return int(value) if value == value.to_integral_value() else float(value)


def seed_list(seeds: Any) -> list[Any]:
    """The seeds. A lone number is one seed, which its writer may have meant as a count."""
    listed = with_ranges(seeds)
    lone = not isinstance(seeds, list | tuple | range) and not getattr(seeds, "ndim", 0)
    if lone and len(listed) == 1 and re.fullmatch(r"\d{1,19}(\.0)?", str(listed[0]).strip()):
        seed = int(str(listed[0]).partition(".")[0])
        if seed > 1:
            message = (
                f"seeds = {seed} is the one seed {seed}; for {seed} seeds write "
                f'seeds = "0..{seed - 1}", and for that one alone seeds = [{seed}]'
            )
            warnings.warn(message, InputWarning, stacklevel=1)
    return listed


def varied_lists(table: Any) -> Any:
    """The ``[vary]`` table by dotted keys, each with its list of values."""
    if not isinstance(table, Mapping):
        return table
    lists = flattened(table)
    for key in (key for key in lists if not is_name(key)):
        try:
            lists[key] = with_ranges(lists[key])
        except ValueError as error:
            raise KeyProblem(key, str(error)) from None
    return lists


def label(key: str, value: Any) -> Any:
    """One spelling for each value, however it was typed, in the unit that its key ends in."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [label(key, entry) for entry in value]
    if isinstance(value, str) and not is_name(key):
        name = [part for part in key_parts(key) if not part.isdecimal()][-1]
        value = converted(value, name, name)
        value = parse_value(key, value.lower()) if isinstance(value, str) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


def overridden(changes: Mapping[str, list[Any]], tables: dict[str, Any]) -> dict[str, str]:
    """Each key that later keys leave without any effect on a scene's tables, and one of those."""
    later: dict[tuple[str, ...], str] = {}
    hidden = {}
    for key, values in reversed(list(changes.items())):
        tabled = [flattened({key: value}) for value in values if isinstance(value, Mapping)]
        written = {name for table in tabled for name in table} or {key}
        places = [place for name in sorted(written) for place in _places(name, tables)]
        covers = [
            next((later[place[:n]] for n in range(len(place) + 1) if place[:n] in later), "")
            for place in places
        ]
        if all(covers):
            hidden[key] = covers[0]
        later = dict.fromkeys(places, key) | later
    return hidden


def _places(key: str, tables: dict[str, Any]) -> list[tuple[str, ...]]:
    """Where a key writes, with a key for every entry of a list spelled out for each."""
    head, *rest = (subject(part) for part in key_parts(key))
    entries = tables.get(head)
    if isinstance(entries, list | tuple) and rest and not re.fullmatch(r"\d+|count", rest[0]):
        return [(head, str(index), *rest) for index in range(len(entries) or 1)]
    return [(head, *rest)]
