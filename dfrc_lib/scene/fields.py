"""Field types for what people type, and one-line messages for what they get wrong."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Annotated, Any, TypeVar, get_args, get_origin
from unicodedata import normalize

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from ..errors import InputError, one_line, suggest
from .units import MINUS_SIGNS as MINUS_SIGNS
from .units import expressed, identity, number, split


def _number(value: Any) -> Any:
    value = value.item() if getattr(value, "shape", None) == () else value
    if isinstance(value, bool):
        raise ValueError(f"needs a number, not {str(value).lower()}")
    if not isinstance(value, str):
        return value
    if "," in value:
        raise ValueError(
            f"the comma in {value!r:.60} is ambiguous; write a decimal point, with no thousands "
            "separator, or a list in brackets"
        )
    if (plain := number(value)) is None:
        raise ValueError(f"needs a number, not {value!r:.60}")
    return plain


def word(value: Any) -> Any:
    """A choice in one spelling: lower case, of plain width, with no full stop after it."""
    if not isinstance(value, str):
        return value
    return normalize("NFKC", value).strip().lower().removesuffix(".")


def _listed(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return value if isinstance(value, list | tuple | range) else [value]


def sized(count: int, form: str) -> BeforeValidator:
    """Accepts a list of exactly ``count`` entries; ``form`` shows one in the message."""

    def check(value: Any) -> Any:
        if len(_listed(value)) != count:
            raise ValueError(f"needs {count} numbers, as in {form}, not {value!r:.60}")
        return value

    return BeforeValidator(check)


Number = Annotated[float, BeforeValidator(_number)]
Count = Annotated[int, BeforeValidator(_number)]
AnyCase = BeforeValidator(word)
OneOrMany = BeforeValidator(_listed)


class Table(BaseModel):
    """A TOML table: immutable, finite, with no unknown key."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **data: Any) -> None:
        try:
            super().__init__(**data)
        except ValidationError as failure:
            raise _Refusal.from_exception_data(failure.title, failure.errors()) from None  # type: ignore[arg-type]

    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]  # inner tables skip it

    @classmethod
    def field_for(cls, key: str) -> str | None:
        """The field that a lower-case key names, in whichever unit."""
        return _fields_by_identity(cls).get(identity(key))

    @classmethod
    def tidied(cls, data: Any) -> Any:
        """A table's keys and values in the fields' own spelling, units and nesting."""
        if isinstance(data, list | tuple) and len(data) == 1:  # [[station]] for [station]
            data = data[0]
        if not isinstance(data, Mapping):
            return data
        tidy: dict[str, Any] = {}
        spelled: dict[str, str] = {}
        for typed, value in data.items():
            key = str(typed).strip().lower()
            name = cls.field_for(key)
            if name is None:
                raise KeyProblem(key, f"unknown key; {_advice(cls, key)}")
            if name in spelled:
                raise KeyProblem(key, f"is given twice, also as {spelled[name]}; keep one")
            spelled[name] = typed
            if not is_none(value):
                tidy[name] = _nested(converted(value, key, name), _shapes(cls)[name])
        return tidy

    @model_validator(mode="before")
    @classmethod
    def _tidied(cls, data: Any) -> Any:
        return cls.tidied(data)


class KeyProblem(InputError):
    """An input error that knows its dotted key, so that a file's reader can add the line."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key, self.problem = key, problem

    def __str__(self) -> str:
        return one_line(f"{self.key:.80}: {self.problem}" if self.key else self.problem)


class _Refusal(InputError, ValidationError):  # type: ignore[misc]
    """What a table's constructor raises. Programs may catch it as either of its parents."""

    def __str__(self) -> str:
        return str(_first_fault(self))


def is_none(value: Any) -> bool:
    """Whether a value asks for its key's default."""
    return value is None or (isinstance(value, str) and word(value) in ("none", "null"))


def converted(value: Any, given_as: str, key: str) -> Any:
    """As :func:`.units.expressed`, with the key in its errors."""
    try:
        return expressed(value, given_as, key)
    except ValueError as error:
        raise KeyProblem(given_as, str(error)) from None


@cache
def _fields_by_identity(table: type[Table]) -> dict[str, str]:
    return {identity(name): name for name in table.model_fields}


@cache
def _shapes(table: type[Table]) -> dict[str, tuple[int, type[Table] | None]]:
    """For each field, how many lists deep it is, and the table that it holds, if any."""

    def shape(kind: Any) -> tuple[int, type[Table] | None]:
        if not get_args(kind):
            return 0, kind if isinstance(kind, type) and issubclass(kind, Table) else None
        depth, inner = shape(get_args(kind)[0])
        return depth + (get_origin(kind) is tuple), inner

    return {name: shape(field.annotation) for name, field in table.model_fields.items()}


def _nested(value: Any, shape: tuple[int, type[Table] | None]) -> Any:
    """One table for a list of tables, or one point for a list of points."""
    depth, inner = shape
    if depth == 1 and inner and isinstance(value, Mapping | Table):
        return [value]
    points = depth == 2 and isinstance(value, list | tuple) and value
    return [value] if points and not any(isinstance(x, list | tuple) for x in value) else value


def _advice(table: type[Table], key: str) -> str:
    """The key that was meant, never in a way that would silently change the value's unit."""
    for name, (_, inner) in _shapes(table).items():
        if inner and inner.field_for(key):
            return f"did you mean {name}.{key}?"
    advice = suggest(key, table.model_fields)
    meant = advice.removeprefix("did you mean ").removesuffix("?")
    stem, unit = split(meant)
    typed = split(key)[1]
    if meant not in table.model_fields or unit is None or typed == unit:
        return advice
    if typed is not None and typed.kind == unit.kind:
        return f"did you mean {stem}_{typed.name.lower().replace('/', 'p')}?"
    return f"{advice} It is in {unit.name}, so convert a value that is not"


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
        raise _first_fault(failure) from None


def _first_fault(failure: ValidationError) -> KeyProblem:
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
    return KeyProblem(".".join(map(str, place)), problem)
