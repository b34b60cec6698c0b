"""The description of one array in a channel file."""

from typing import Annotated, Any

from .fields import AnyCase, OneOrMany, Table


class Variable(Table):
    """Where one channel array is in a file, and what its axes mean."""

    variable: str
    axes: Annotated[tuple[Annotated[Any, AnyCase], ...], OneOrMany]
