"""``solve``: from a scene to a feasible design with its certificates."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field
from threadpoolctl import threadpool_limits

from ..arrays import Complex
from ..errors import InfeasibleError, InputError
from ..model.design import Design, Run
from ..model.paper import Model, build_model
from ..scene import MAX_ENTRIES, Scene
from ..scene.fields import AnyCase, Count, Table, validated
from .incumbent import Incumbent, Iterate, Progress
from .starts import random_phases

Solver = Callable[[Model, Incumbent, Complex | None, int | None], str]
PAPER_MAX_UNKNOWNS = 8192


class Options(Table):
    """How to solve a scene."""

    solver: Annotated[Literal["fast", "paper"], AnyCase] = "fast"
    phases: Annotated[Literal["optimized", "random"], AnyCase] = "optimized"
    starts: Annotated[Count, Field(ge=1, le=10_000)] | None = None
    certify: bool = True


def check_covered(scene: Scene, options: Options) -> None:
    """Refuse, by name, what the paper's algorithms do not cover."""
    if options.solver != "paper":
        return
    fix = "use the fast solver"
    if scene.users.count and scene.users.guarantee == "every_subcarrier":
        raise InputError(f"users.guarantee: the paper's solver has no every_subcarrier; {fix}")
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


def solve(
    scene: Scene,
    solver: str = "fast",
    phases: str = "optimized",
    starts: int | None = None,
    *,
    certify: bool = True,
    progress: Progress | None = None,
) -> Design:
    """Maximize the worst slice's radar SINR while every user keeps their minimum.

    Args:
        scene: The problem. The same scene, with its seed, gives the same design.
        solver: ``"fast"``, or ``"paper"`` for the paper's own algorithms.
        phases: ``"optimized"``, or ``"random"`` to keep phases drawn from the seed.
        starts: How many starts to try. The fast solver's default is 9, or 3 if no phase is
            free; the paper's is 1.
        certify: Whether to compute ``run.precoder_gap_db`` and ``run.ceiling_db``.
        progress: Called with a description of the stage and the best SINR so far in dB.

    Returns:
        A feasible design. After Ctrl-C it is the best so far, with ``run.status`` set to
        ``"interrupted"``; if there is none yet, the ``KeyboardInterrupt`` passes through.

    Raises:
        InputError: For a bad argument, or a scene that the chosen solver does not cover.
        InfeasibleError: If no design that serves every user is found.
    """
    if not isinstance(scene, Scene):
        raise InputError("scene: needs a Scene; make one with load_scene or paper_scene")
    options = validated(
        Options, {"solver": solver, "phases": phases, "starts": starts, "certify": certify}
    )
    check_covered(scene, options)
    method = _method(options.solver)
    with threadpool_limits(1):  # threads only slow such small products, and change their rounding
        model = build_model(scene)
        fixed = random_phases(scene) if options.phases == "random" else None
        incumbent = Incumbent(model, progress)
        try:
            status = method(model, incumbent, fixed, options.starts)
        except KeyboardInterrupt:
            if incumbent.best is None:
                raise
            status = "interrupted"
        best = incumbent.best
        if best is None:
            raise InfeasibleError(incumbent.shortfall_db.tolist())
        levels_db, seconds, steps = zip(*incumbent.history, strict=True)
        totals = incumbent.iterations, incumbent.seconds
        run = Run(
            options.solver, status, *totals, levels_db, seconds, steps, notes=tuple(incumbent.notes)
        )
        if options.certify and status != "interrupted":
            try:
                incumbent.report("computing the certificates")
                run = _certified(run, model, best)
            except KeyboardInterrupt:
                run = replace(run, status="interrupted")
    return Design(best.precoders, best.phases, best.filters, model.scene, run)


def _method(name: str) -> Solver:
    if name == "paper":
        from .paper.alternation import solve_paper  # cvxpy takes a second to import

        return solve_paper
    from .fast.racing import solve_fast

    return solve_fast


def _certified(run: Run, model: Model, best: Iterate) -> Run:
    from ..certificates.ceiling import ceiling_db
    from ..certificates.precoder_gap import precoder_gap_db

    ceiling = ceiling_db(model)
    gap = precoder_gap_db(model, best.precoders, best.phases, best.filters)
    ignored = {
        "clutter": model.scene.clutter,
        "users": model.scene.users.count,
        "bits": any(surface.bits for surface in model.scene.irs),
    }
    names = ", ".join(name for name, present in ignored.items() if present)
    notes = (f"the ceiling holds, but is loose by the cost of: {names}",) if names else ()
    gap = min(gap, ceiling - best.worst_db)
    return replace(run, precoder_gap_db=gap, ceiling_db=ceiling, notes=run.notes + notes)
