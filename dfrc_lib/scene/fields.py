"""Field types for what people type, and one-line messages for what they get wrong."""

from collections.abc import Sequence
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from ..errors import InputError, suggest

MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\uff0d", "-"))


def _number(value: Any) -> Any:
    value = value.item() if getattr(value, "shape", None) == () else value
    if isinstance(value, bool):
        raise ValueError(f"needs a number, not {str(value).lower()}")
    if not isinstance(value, str):
        return value
    if "," in value:
        raise ValueError(
            f"the comma in {value!r} is ambiguous; write a decimal point, with no thousands "
            "separator, or a list in brackets"
        )
    text = value.translate(MINUS_SIGNS).strip()
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise ValueError(f"needs a plain number, with no unit, not {value!r}") from None


def _word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return value if isinstance(value, list | tuple | range) else [value]


def sized(count: int, form: str) -> BeforeValidator:
    """Accepts a list of exactly ``count`` entries; ``form`` shows one in the message."""

    def check(value: Any) -> Any:
        if len(_listed(value)) != count:
            raise ValueError(f"needs {count} numbers, as in {form}, not {value!r}")
        return value

    return BeforeValidator(check)


Number = Annotated[float, BeforeValidator(_number)]
Count = Annotated[int, BeforeValidator(_number)]
AnyCase = BeforeValidator(_word)
OneOrMany = BeforeValidator(_listed)


class Table(BaseModel):
    """A TOML table: immutable, finite, with no unknown key."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise KeyProblem(key, f"unknown key; {_advice(cls, key)}")
        return data


class KeyProblem(InputError):
    """An input error that knows its dotted key, so that a file's reader can add the line."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key, self.problem = key, problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}" if self.key else self.problem


def _advice(table: type[BaseModel], key: str) -> str:
    for name, field in table.model_fields.items():
        for inner in (field.annotation, *get_args(field.annotation)):
            if key in getattr(inner, "model_fields", ()):
                return f"did you mean {name}.{key}?"
    return suggest(key, table.model_fields)


T = TypeVar("T", bound=BaseModel)

_FIXES = {
    "missing": "is required; add it",
    "finite_number": "needs a finite number, not {input}",
    "int_from_float": "needs a whole number, not {input}",
    "less_than_equal": "{input} is past the limit; use at most {le:.10g}",
    "greater_than_equal": "{input} is too small; use at least {ge:.10g}",
    "greater_than": "{input} is too small; use more than {gt:.10g}",
    "literal_error": "{input} is not a choice; use {expected}",
    "too_long": "has too many entries; use at most {max_length}",
    "too_short": "is empty; give at least one entry",
    "tuple_type": "needs a list, in brackets or as [[blocks]], not {input}",
    "model_type": "needs a table of keys, not {input}",
}


def validated(table: type[T], data: Any) -> T:
    """``data`` as a ``table``, or a :class:`KeyProblem` about its first fault."""
    try:
        return table.model_validate(data)
    except ValidationError as failure:
        error = failure.errors()[0]
    place: Sequence[int | str] = error["loc"]
    context, given = error.get("ctx", {}), f"{error['input']!r:.60}"
    cause = context.get("error")
    if isinstance(cause, KeyProblem):
        place, problem = [*place, cause.key], cause.problem
    elif cause is not None:
        problem = str(cause)
    elif error["type"] in _FIXES:
        problem = _FIXES[error["type"]].format(input=given, **context)
    else:
        problem = f"{error['msg'].replace('Input should be', 'needs')}, not {given}"
    raise KeyProblem(".".join(map(str, place)), problem)
