"""The description of one array in a channel file."""

from typing import Annotated, Any

from pydantic import Field

from .fields import AnyCase, Number, OneOrMany, Table

Gain = Annotated[Number, Field(ge=-400, le=400)]


class Variable(Table):
    """Where one channel array is in a file, what its axes mean, and what it leaves out."""

    variable: str | None = None
    """By default the array's own name. A struct's field is written ``ch.direct``."""
    axes: Annotated[tuple[Annotated[Any, AnyCase], ...], OneOrMany] | None = None
    conjugate: bool = False
    """Whether the file was written for ``h^H f``."""
    gain_db: Annotated[tuple[Gain, ...], OneOrMany, Field(min_length=1)] = (0.0,)
    """A power gain to apply, such as a path loss: one for all, or one for each user."""

    @classmethod
    def tidied(cls, data: Any) -> Any:
        """A name alone stands for ``{ variable = name }``."""
        return super().tidied({"variable": data} if isinstance(data, str) else data)
