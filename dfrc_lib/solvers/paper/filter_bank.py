"""The filter bank as the paper states it: a semidefinite relaxation, and its closed form.

The solvers call ``metrics.best_filters``, which finds the same eigenvector without forming
matrices over all looks.
"""

import cvxpy as cp
import numpy as np
from scipy.linalg import eigh

from ...arrays import Complex, adjoint
from ...model.paper import Model
from .conic import solved


def covariances(model: Model, precoders: Complex, phases: Complex) -> tuple[Complex, Complex]:
    """Each slice's target covariance, (slices, n, n), and that of clutter plus noise, (n, n).

    Here n is looks * rx antennas, and powers are relative to the noise on one subcarrier.
    """
    looks, subcarriers = model.scene.ofdm.looks, len(precoders)
    targets = []
    for index in range(len(model.target_of)):
        echo = model.target_echo(index, precoders, phases)
        stacked = echo.reshape(subcarriers, -1, echo.shape[-1])
        targets.append(np.einsum("kiu,kju->ij", stacked, stacked.conj()))
    echo = model.clutter_echo(precoders, phases)
    clutter = np.kron(np.ones((looks, looks)), np.einsum("kqiu,kqju->ij", echo, echo.conj()))
    return np.array(targets), clutter + subcarriers * np.eye(len(clutter), dtype=complex)


def eigen_filter(target: Complex, disturbance: Complex) -> Complex:
    """The principal generalized eigenvector of two covariances, of norm 1."""
    weights = eigh(target, disturbance)[1][:, -1]
    return weights / np.linalg.norm(weights)


def sdr_matrix(target: Complex, disturbance: Complex) -> Complex:
    """The W >= 0 that minimizes tr(disturbance W) subject to tr(target W) = 1.

    Strong clutter spreads the disturbance's eigenvalues over many decades. So the variable is V
    in W = T V T^H, where T^H disturbance T = I, and the objective becomes tr(V).
    """
    powers, directions = np.linalg.eigh(disturbance)
    whiten = directions / np.sqrt(powers)
    white = adjoint(whiten) @ target @ whiten
    scale = np.trace(white).real
    matrix = cp.Variable(target.shape, hermitian=len(target) > 1)
    problem = cp.Problem(
        cp.Minimize(cp.real(cp.trace(matrix))),
        [cp.real(cp.trace(white / scale @ matrix)) == 1, matrix >> 0],
    )
    if not solved(problem) or np.linalg.eigvalsh(matrix.value)[0] < -1e-5 * abs(matrix.value).max():
        raise RuntimeError(f"the filter's relaxation was not solved (status {problem.status})")
    return whiten @ matrix.value @ adjoint(whiten) / scale


def sdr_filter(target: Complex, disturbance: Complex) -> Complex:
    """The principal eigenvector of the relaxation's solution, which has rank one."""
    return np.linalg.eigh(sdr_matrix(target, disturbance))[1][:, -1]
