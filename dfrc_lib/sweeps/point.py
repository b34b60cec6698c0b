"""One point of a sweep: all that a worker needs, and all that it sends back."""

import hashlib
import io
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..errors import InfeasibleError
from ..files.designs import write_design
from ..fingerprint import library_fingerprint
from ..model.design import Design
from ..moved import names_of
from ..scene import Scene
from ..solvers.api import NoDesignInTimeError, Options, solve

__getattr__ = names_of(__name__)


@dataclass(frozen=True)
class Point:
    labels: dict[str, Any]
    """The columns that tell this point from the others."""
    scene: Scene
    """It carries any channels and rays from a file, so that workers need no shared disk."""
    options: Options
    notebook: str | None = None
    """The text of a notebook to run."""
    library: str = field(default_factory=library_fingerprint)

    @cached_property
    def key(self) -> str:
        """A hash of everything that the result depends on. Labels and file names are not."""
        scene = self.scene.model_dump(exclude={"users": {"channels"}, "model": {"rays"}})
        described = [scene, self.options.identity(), self.notebook, self.library]
        digest = hashlib.sha256(json.dumps(described).encode())
        channels = self.scene.channels
        if channels is not None and not channels.drawn:
            for array in channels.arrays().values():
                digest.update(array.tobytes())
        if self.scene.rays is not None:
            digest.update(self.scene.rays.digest.encode())
        return digest.hexdigest()[:24]


@dataclass(frozen=True)
class Outcome:
    status: str
    """The solver's, or ``infeasible``, ``failed`` or ``pending``."""
    radar_sinr_db: float | None = None
    user_sinr_db: float | None = None
    seconds: float | None = None
    message: str = ""
    files: dict[str, bytes] = field(default_factory=dict)
    """Contents by suffix."""

    @classmethod
    def of(cls, design: Design) -> "Outcome":
        if design.run is None or not design.feasible:
            return cls("failed", message="the design is not a feasible one from solve")
        stream = io.BytesIO()
        write_design(design, stream)
        return cls(
            design.run.status,
            float(design.radar_sinr_db.min()),
            float(design.user_sinr_db.min()) if design.user_sinr_db.size else None,
            design.run.seconds,
            files={".npz": stream.getvalue()},
        )

    @classmethod
    def failure(cls, error: BaseException) -> "Outcome":
        return cls("failed", message=" ".join(f"{type(error).__name__}: {error}".split())[:500])


def solve_point(point: Point) -> Outcome:
    try:
        return Outcome.of(solve(point.scene, **point.options.model_dump()))
    except NoDesignInTimeError as error:  # which says nothing of the scene, so it is tried again
        return Outcome("failed", message=str(error))
    except InfeasibleError as error:
        return Outcome("infeasible", message=str(error))
