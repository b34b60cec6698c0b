"""The size of an array: a count of elements that remembers its rows and columns."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PlainSerializer, TypeAdapter, WrapValidator

from .fields import Count, OneOrMany

_SIDES = TypeAdapter(Annotated[tuple[Annotated[Count, Field(ge=1)], ...], OneOrMany])


class Grid(int):
    """The number of elements in ``rows`` by ``columns``. A plain number stands for one row."""

    shape: tuple[int, int]

    def __new__(cls, rows: int, columns: int) -> Self:
        grid = super().__new__(cls, rows * columns)
        grid.shape = rows, columns
        return grid

    def __getnewargs__(self) -> Any:
        return self.shape

    def __eq__(self, other: object) -> bool:
        return self.shape == other.shape if isinstance(other, Grid) else int(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = int.__hash__


def shape_of(size: int) -> tuple[int, int]:
    """Rows and columns."""
    return size.shape if isinstance(size, Grid) else (1, size)


def is_listed(value: Any) -> bool:
    """Whether it is a list, a tuple or an array, and not one number."""
    return isinstance(value, list | tuple) or bool(getattr(value, "shape", ()))


def _read(value: Any, count: Any) -> int:
    if isinstance(value, Grid):
        return value
    if not is_listed(value):
        return int(count(value))
    if len(value) != 2:
        raise ValueError(f"needs a number, or [rows, columns], not {value!r:.60}")
    try:
        return Grid(*_SIDES.validate_python(value))
    except ValueError:
        raise ValueError(f"needs whole rows and columns from 1, not {value!r:.60}") from None


def at_most(limit: int) -> AfterValidator:
    """A limit on all of an array's elements together."""

    def check(size: int) -> int:
        if size > limit:
            raise ValueError(f"{size} is past the limit; use at most {limit}")
        return size

    return AfterValidator(check)


Size = Annotated[
    Count,
    Field(ge=1),
    WrapValidator(_read),
    PlainSerializer(lambda size: list(size.shape) if isinstance(size, Grid) else size),
]
