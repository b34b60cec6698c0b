"""The one place that calls a conic solver."""

import warnings

import cvxpy as cp

from ...errors import InputError


def solved(problem: cp.Problem) -> bool:
    """Solve with Clarabel. An inaccurate optimum counts, so callers check what they are given."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*(inaccurate|too many parameters)")
        try:
            problem.solve(solver=cp.CLARABEL, max_threads=1)
        except cp.SolverError:
            if cp.CLARABEL not in cp.installed_solvers():
                raise InputError(
                    "solver: the paper's solver needs Clarabel, which is not installed; "
                    "run pip install clarabel, or use the fast solver"
                ) from None
            return False
    return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
