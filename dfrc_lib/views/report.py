"""An evaluation as a short table, and as JSON."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from ..analysis.budget import LinkBudget, detection_probabilities
from ..analysis.cautions import cautions
from ..arrays import db
from ..model.design import Evaluation, Run
from ..propagation.paper.users import user_channels
from ..scene import Scene
from .budget_table import budget_lines

STATUS_NOTES = {
    "converged": "further steps no longer changed the result",
    "iteration_limit": "out of iterations; the design is feasible but was still improving",
    "stalled": "progress stopped short of an optimum; the design is feasible",
    "interrupted": "this is the best feasible design up to then",
    "time_limit": "this is the best feasible design up to then",
    "supplied": "the design is the function's own, checked like any other",
}


def summary(
    scene: Scene, evaluation: Evaluation, run: Run | None = None, budget: LinkBudget | None = None
) -> str:
    """What the command line prints."""
    lines = [f"Worst radar SINR: {evaluation.radar_sinr_db.min():.2f} dB", ""]
    lines.append("slice  target    velocity (m/s)  radar SINR (dB)")
    for index, ((target, velocity), level) in enumerate(
        zip(scene.slices, evaluation.radar_sinr_db, strict=True)
    ):
        moving = f"({', '.join(f'{part:g}' for part in velocity)})"
        lines.append(f"{index:5}  {target:6}  {moving:>16}  {level:15.2f}")
    for area in evaluation.areas:
        place = ", ".join(f"{part:z.2f}" for part in area.position_m)
        lines.append(
            f"Slice {area.slice} has its least, {area.sinr_db:.2f} dB, at [{place}] m, of "
            f"{area.points_checked:,} points checked in its box"
            + (
                f", with rays traced every {area.traced_every_m:.2g} m"
                if area.traced_every_m
                else ""
            )
        )
    if scene.users.count:
        lines += ["", "user  SINR (dB)  margin (dB)  worst subcarrier (dB)  bit/s/Hz    Mbit/s"]
    for user, worst_db in enumerate(evaluation.user_subcarrier_sinr_db.min(axis=1)):
        worst = f"{worst_db:.2f}" if worst_db > -200 else "off"
        lines.append(
            f"{user:4}  {evaluation.user_sinr_db[user]:9.2f}  "
            f"{evaluation.user_margin_db[user]:11.2f}  "
            f"{worst:>21}  "
            f"{evaluation.spectral_efficiency_bps_hz[user]:8.2f}  {evaluation.rate_mbps[user]:8.1f}"
        )
    if scene.users.count and scene.users.guarantee == "rate":
        lines.append("The margin is that of a flat SINR with the same rate")
    if read := _channels_read(scene):
        lines.append(f"Channel arrays read: {', '.join(read)}")
    lines += budget_lines(budget) if budget else []
    used_w = evaluation.power_w.sum()
    share = used_w / scene.power_w.sum()
    lines += ["", f"Power used: {used_w:.4g} W ({db(used_w):.2f} dBW), {share:.1%} of the budget"]
    if scene.clutter and not scene.physical and scene.model.clutter == "printed":
        lines.append(
            f"Under independent clutter: {evaluation.independent_clutter_sinr_db:.2f} dB, or "
            f"{evaluation.independent_clutter_refit_sinr_db:.2f} dB with new filters"
        )
    lines.append(f"Constraints: {'all met' if evaluation.feasible else 'MISSED'}")
    lines += [f"  {violation}" for violation in evaluation.violations]
    lines += _run_lines(run) if run else []
    return "\n".join(lines + [f"Warning: {caution}" for caution in cautions(scene)])


def _channels_read(scene: Scene) -> list[str]:
    """The names of the users' arrays that were given, and not made from the seed or the map."""
    if not scene.users.count or (scene.channels is None and scene.users.channels is None):
        return []
    channels = user_channels(scene)
    return [name for name, array in channels.arrays().items() if array.size and not channels.drawn]


def _run_lines(run: Run) -> list[str]:
    lines = []
    if run.precoder_gap_db is not None:
        gap_db = np.ceil(run.precoder_gap_db * 100) / 100
        lines.append(f"Better precoders could gain at most {gap_db:.2f} dB")
    if run.ceiling_db is not None:
        lines.append(f"No design can exceed {np.ceil(run.ceiling_db * 100) / 100:.2f} dB")
    return [
        *lines,
        *(f"  {note}" for note in run.notes),
        f"Solver: {run.solver}, {run.iterations} iterations, {run.seconds:.2f} s",
        f"Stopped: {run.status} ({STATUS_NOTES[run.status]})",
    ]


def to_json(
    evaluation: Evaluation,
    run: Run | None = None,
    scene: Scene | None = None,
    budget: LinkBudget | None = None,
) -> str:
    """One object. An SINR of exactly zero, minus infinity in dB, is ``null``."""
    fields: dict[str, Any] = {
        "radar_sinr_db": evaluation.radar_sinr_db,
        "user_sinr_db": evaluation.user_sinr_db,
        "feasible": evaluation.feasible,
        "violations": evaluation.violations,
        "user_margin_db": evaluation.user_margin_db,
        "user_worst_subcarrier_db": evaluation.user_subcarrier_sinr_db.min(axis=1),
        "user_subcarrier_sinr_db": evaluation.user_subcarrier_sinr_db,
        "spectral_efficiency_bps_hz": evaluation.spectral_efficiency_bps_hz,
        "rate_mbps": evaluation.rate_mbps,
        "power_w": evaluation.power_w,
        "independent_clutter_sinr_db": evaluation.independent_clutter_sinr_db,
        "independent_clutter_refit_sinr_db": evaluation.independent_clutter_refit_sinr_db,
        "areas": [asdict(worst) for worst in evaluation.areas],
    }
    if scene is not None:
        fields |= {"channels_read": _channels_read(scene), "warnings": cautions(scene)}
    if budget is not None:
        steady, _ = detection_probabilities(evaluation.radar_sinr_db, budget.false_alarm)
        fields |= {"detection_probability": steady, "link_budget": asdict(budget)}
    return strict_json(fields | (asdict(run) if run else {}))


def strict_json(fields: dict[str, Any]) -> str:
    """Arrays become lists, and what is not finite becomes ``null``."""
    return json.dumps(_plain(fields), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray | tuple | list):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
