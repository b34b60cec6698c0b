"""``solve``: from a scene to a feasible design with its certificates."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from ..arrays import Complex
from ..errors import InfeasibleError
from ..model.design import Design, Run
from ..model.either import model_of
from ..moved import names_of
from ..scene import Scene
from ..scene.fields import validated
from ..scene.scene import require_scene
from .certify import certificates
from .incumbent import Incumbent, OutOfTime, Progress
from .memory import check_memory
from .options import Options, check_covered
from .rival import solve_rival
from .starts import random_phases

Solver = Callable[[Any, Incumbent, Complex | None, int | None], str]
__getattr__ = names_of(__name__)


class NoDesignInTimeError(InfeasibleError):
    """The time limit came before any feasible design."""

    def __str__(self) -> str:
        return "no feasible design found within the time limit; allow more time"


def solve(
    scene: Scene,
    solver: str | Callable[[Scene], Any] = "fast",
    phases: str = "optimized",
    starts: int | None = None,
    *,
    certify: bool = True,
    progress: Progress | None = None,
    time_limit: float | None = None,
    on_design: Callable[[Design], None] | None = None,
) -> Design:
    """Maximize the worst slice's radar SINR while every user keeps their minimum.

    Args:
        scene: The problem. The same scene, with its seed, gives the same design.
        solver: ``"fast"``, or ``"paper"`` for the paper's own algorithms. It may also be your
            function from a scene to ``(precoders, phases)``, or its name as ``"module:function"``.
        phases: ``"optimized"``, or ``"random"`` to keep phases drawn from the seed.
        starts: How many starts to try, in place of the solver's default.
        certify: Whether to compute ``run.precoder_gap_db`` and ``run.ceiling_db``.
        progress: It is called with a description of the stage and the best SINR so far in dB.
        time_limit: After so many seconds the search stops at its next checkpoint.
        on_design: It is called with the design before the certificates begin, say to save it.

    Returns:
        A feasible design. After Ctrl-C or the time limit it is the best so far, and ``run.status``
        says so. If Ctrl-C comes before there is one, the ``KeyboardInterrupt`` passes through.

    Raises:
        InputError: For a bad argument, or a scene that the solver or the memory cannot take.
        InfeasibleError: If no design that serves every user is found.
    """
    require_scene(scene)
    given = {"phases": phases, "starts": starts, "certify": certify, "time_limit": time_limit}
    options = validated(Options, {"solver": solver, **given})
    check_covered(scene, options)
    method = _method(options)
    check_memory(scene, options)
    with threadpool_limits(1):  # threads only slow such small products, and change their rounding
        model = model_of(scene)
        incumbent = Incumbent(model, progress, options.time_limit)
        status = _search(method, incumbent, options)
        if (best := incumbent.best) is None:
            failure = NoDesignInTimeError if status == "time_limit" else InfeasibleError
            raise failure(incumbent.shortfall_db.tolist())
        levels_db, seconds, steps = zip(*incumbent.history, strict=True)
        totals = incumbent.iterations, incumbent.seconds
        run = Run(options.solver_name, status, *totals, levels_db, seconds, steps)
        run = replace(run, notes=tuple(incumbent.notes))
        design = Design(best.precoders, best.phases, best.filters, model.scene, run)
        try:
            if on_design is not None:
                on_design(design)
            if options.certify and status != "interrupted":
                report = partial(incumbent.report, "computing the certificates")
                for certified in certificates(model, design, run, report):
                    run = certified
        except (OutOfTime, MemoryError) as stop:
            lack = "time" if isinstance(stop, OutOfTime) else "memory"
            run = replace(
                run, notes=(*run.notes, f"the certificates were cut short for lack of {lack}")
            )
        except KeyboardInterrupt:
            run = replace(run, status="interrupted")
    return design.with_run(run)


def _search(method: Solver, incumbent: Incumbent, options: Options) -> str:
    """Run a solver to its end or to a stop, and return the status."""
    model = incumbent.model
    fixed = random_phases(model.scene) if options.phases == "random" else None
    try:
        return method(model, incumbent, fixed, options.starts)
    except OutOfTime:
        return "time_limit"
    except (KeyboardInterrupt, MemoryError) as stop:
        if incumbent.best is None:
            raise
        incumbent.notes += ["the search ran out of memory"] * isinstance(stop, MemoryError)
        return "interrupted"


def _method(options: Options) -> Solver:
    if options.solver == "paper":
        from .paper.alternation import solve_paper  # cvxpy takes a second to import

        return solve_paper
    if options.solver == "fast":
        from .fast.promises import solve_any

        return solve_any
    return partial(solve_rival, options.solver)
