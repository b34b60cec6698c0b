"""How to solve a scene, and what each solver covers."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ..errors import InputError
from ..scene import MAX_ENTRIES, Scene
from ..scene.fields import AnyCase, Count, KeyProblem, Number, Table
from .rival import name_of, source_hash

BUILT_IN = ("fast", "paper")
PAPER_MAX_UNKNOWNS = 8192


def _solver(value: Any) -> Any:
    if callable(value):
        return value
    if isinstance(value, str) and value.strip().lower() in BUILT_IN:
        return value.strip().lower()
    parts = value.strip().split(":") if isinstance(value, str) else []
    if len(parts) != 2 or not all(word.isidentifier() for word in ".".join(parts).split(".")):
        raise ValueError(
            f"{value!r:.60} is not a choice; use 'fast' or 'paper', or module:function"
        )
    return value.strip()


class Options(Table):
    """The arguments of ``solve``."""

    solver: Annotated[str | Callable[[Scene], Any], BeforeValidator(_solver)] = "fast"
    phases: Annotated[Literal["optimized", "random"], AnyCase] = "optimized"
    starts: Annotated[Count, Field(ge=1, le=10_000)] | None = None
    certify: bool = True
    time_limit: Annotated[Number, Field(gt=0)] | None = None
    """In seconds."""

    @model_validator(mode="after")
    def _own_phases(self) -> Self:
        if self.solver not in BUILT_IN and self.phases == "random":
            raise KeyProblem("phases", "a function of yours chooses its own phases; leave this out")
        return self

    @property
    def solver_name(self) -> str:
        return name_of(self.solver)

    def identity(self) -> dict[str, Any]:
        """Plain values that differ whenever the result may, as after an edit to a user's solver."""
        plain = {name: getattr(self, name) for name in Options.model_fields}
        if self.solver in BUILT_IN:
            return plain
        return plain | {"solver": self.solver_name, "source": source_hash(self.solver)}


def check_covered(scene: Scene, options: Options) -> None:
    """Refuse, by name, what the paper's algorithms do not cover."""
    if options.solver != "paper":
        return
    fix = "use the fast solver"
    if scene.physical:
        raise InputError(f"model.propagation: the paper's solver has no physical model; {fix}")
    if scene.users.count and (guarantee := scene.users.guarantee) != "average":
        raise InputError(f"users.guarantee: the paper's solver has no {guarantee}; {fix}")
    if options.phases == "optimized" and any(surface.bits for surface in scene.irs):
        raise InputError(f"irs.bits: the paper's solver has continuous phases only; {fix}")
    unknowns = scene.ofdm.subcarriers * scene.station.tx_antennas * scene.streams
    rows = len(scene.slices) * (1 + len(scene.clutter)) + scene.streams
    size = rows * max(unknowns * 256, scene.ofdm.subcarriers * scene.streams * scene.elements)
    if unknowns > PAPER_MAX_UNKNOWNS or size > MAX_ENTRIES // 2:
        raise InputError(
            f"solver: {unknowns:,} precoder entries and {scene.elements:,} elements under {rows} "
            f"terms are past the limits of the paper's solver; {fix}"
        )
