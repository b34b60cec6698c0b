"""What Algorithm 4 cannot run without: precoders that serve the users.

At the printed random start, the linearized problem of Algorithm 1 can have no solution.
"""

from collections.abc import Iterator

import numpy as np

from ...arrays import Complex
from ...model.metrics import guaranteed_sinr
from ..incumbent import Incumbent, Iterate
from ..starts import random_phases, random_precoders, serving_precoders
from .dinkelbach import PrecoderProblem, margin_step


def feasibility_phase(
    problem: PrecoderProblem, incumbent: Incumbent, precoders: Complex, phases: Complex
) -> Iterate | None:
    """Raise the worst user's margin, with the phases fixed, until every user is served."""
    model, margin = problem.model, 0.0
    for _ in range(50):
        if (iterate := incumbent.offer(precoders, phases)) or not model.scene.users.count:
            return iterate
        incumbent.report("looking for a feasible design")
        before, margin = margin, (guaranteed_sinr(model, precoders, phases) / model.min_sinr).min()
        if abs(margin - before) <= 1e-3 * margin:
            break
        if (step := margin_step(problem, precoders, phases)) is None:
            break
        precoders = step
    return None


def feasible_starts(
    problem: PrecoderProblem, incumbent: Incumbent, turn: bool, starts: int
) -> Iterator[Iterate]:
    """The paper's random starts, made feasible. One that cannot be is left out."""
    model = problem.model
    phases, rng = random_phases(model.scene), np.random.default_rng([model.scene.seed, 4])
    for start in range(starts):
        if start and turn:
            phases = np.exp(2j * np.pi * rng.random(phases.size))
        first = feasibility_phase(
            problem, incumbent, random_precoders(model, rng), phases
        ) or feasibility_phase(problem, incumbent, serving_precoders(model, phases, rng), phases)
        if first is not None:
            yield first
