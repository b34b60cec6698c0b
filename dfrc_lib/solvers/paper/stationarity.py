"""Whether the alternation has stopped on a summit, or on a ridge too narrow for it.

Along a deep clutter null a block can move only as far as the null is wide, so a round gains
almost nothing however much is left. The slope tells the two apart, since a summit has none.
It is measured per *unit move*: a change of the precoders as large as their budget, or a turn
of every phase by a radian.
"""

import numpy as np
from scipy.optimize import nnls

from ...arrays import Complex, Real, abs2, adjoint
from ...model.metrics import filtered_rows
from ...model.paper import Model
from .phase_forms import UserForms, radar_forms

STEEP_DB = 4.0
"""A slope above this, in dB per unit move, is no summit. Settled runs show well under 1."""
CRAWL = 1e-3
"""A round that gains less than this share of the slope is too slow ever to climb it."""
REACH = 0.1
"""The length of move over which a constraint's slack is weighed against the slope."""


def stall_note(slope_db: float, pace_db: float) -> str:
    """Why a run that moves by ``pace_db`` a round on this slope has stalled; empty if not."""
    if slope_db <= STEEP_DB or pace_db >= CRAWL * slope_db:
        return ""
    return (
        f"the SINR still rises by {slope_db / 100:.2g} dB for a 1% change of the design, but a "
        f"round gains at most {pace_db:.1g} dB: one block at a time can only crawl along a narrow "
        "ridge, such as a deep clutter null"
    )


def uphill_slope_db(
    model: Model, precoders: Complex, phases: Complex, filters: Complex, turn: bool
) -> float:
    """The steepest rise of the worst slice that the constraints allow, in dB per unit move.

    It is the residual of the Karush-Kuhn-Tucker conditions under the multipliers that fit them
    best. ``filters`` must be the best ones, so that their own gradient is zero.
    """
    subcarriers, slices = len(precoders), len(filters)
    target, clutter = filtered_rows(model, phases, filters)
    channels = model.links.channels(phases).swapaxes(0, 1)[:, :, None]
    own = np.eye(len(channels), precoders.shape[2])[:, None, None]

    def powers(rows: Complex, streams: Real | float = 1.0) -> tuple[Real, Complex]:
        heard = rows @ precoders * streams
        return abs2(heard).sum(axis=(1, 2, 3)), 2 * adjoint(rows) @ heard

    # A row for each slice's SINR, then for each user's: signal / rest, with their gradients.
    signal, d_signal = _stacked(powers(target[:, :, None]), powers(channels, own))
    rest, d_rest = _stacked(powers(clutter), powers(channels, 1 - own))
    rest += np.repeat([1, subcarriers], [slices, len(channels)])
    d_logs = (d_signal.T / signal - d_rest.T / rest).T
    d_budgets = (
        -2 * np.eye(subcarriers)[..., None, None] * (precoders / model.power_w[:, None, None])
    )
    unit_move = np.sqrt(subcarriers * model.power_w)[:, None, None]
    rows = (np.concatenate([d_logs, d_budgets]) * unit_move).reshape(-1, precoders.size)
    gradients = np.hstack([rows.real, rows.imag])
    if turn:
        d_signal, d_rest = _phase_gradients(model, precoders, phases, filters)
        d_angles = ((d_signal.T / signal - d_rest.T / rest).T * phases.conj()).imag
        d_angles = np.pad(d_angles, ((0, subcarriers), (0, 0)))
        gradients = np.hstack([gradients, d_angles * np.sqrt(phases.size)])

    sinr = signal / rest
    floors = np.concatenate([np.full(slices, sinr[:slices].min()), model.min_sinr])
    spare_power = 1 - abs2(precoders).sum(axis=(1, 2)) / model.power_w
    slack = np.concatenate([np.log(sinr / floors), spare_power]).clip(0)
    system = np.vstack([gradients.T, slack / REACH, np.arange(slack.size) < slices])
    multipliers, _ = nnls(system, np.eye(1, len(system), len(system) - 1)[0], maxiter=100_000)
    residual = np.linalg.norm(system[:-1] @ multipliers) / (multipliers[:slices].sum() + 1e-100)
    return float(10 / np.log(10) * residual)


def _stacked(slices: tuple[Real, Complex], users: tuple[Real, Complex]) -> tuple[Real, Complex]:
    return np.concatenate([slices[0], users[0]]), np.concatenate([slices[1], users[1]])


def _phase_gradients(
    model: Model, precoders: Complex, phases: Complex, filters: Complex
) -> tuple[Complex, Complex]:
    """Those of the signals and of the rests, each (slices + users, elements)."""
    signal, clutter = (
        form.in_phi(phases).gradients(phases) + form.in_psi(phases).gradients(phases)
        for form in radar_forms(model, precoders, filters)
    )
    users = UserForms(model, precoders)
    return (
        np.concatenate([signal, users.signal.gradients(phases)]),
        np.concatenate([clutter, users.interference.gradients(phases)]),
    )
