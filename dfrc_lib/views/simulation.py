"""A simulation as a few tables, and as JSON."""

from dataclasses import asdict

import numpy as np

from ..analysis.simulation import Simulation
from ..analysis.simulation.paths import Echo
from .report import strict_json


def simulation_summary(simulation: Simulation) -> str:
    """What the command line prints."""
    picture, options, model = simulation.picture, simulation.options, simulation.evaluation
    held = ", ".join(map(str, options.slices or ()))
    lines = [
        f"Detections: {len(picture.detections)}, at a false-alarm rate of {options.false_alarm:g} "
        f"a cell (threshold {picture.threshold_db:.1f} dB)",
        *_echo_lines(picture.detections, "SINR"),
        "",
        f"True paths, of slice{'s' * (',' in held)} {held}:" if held else "No target is present.",
        *_echo_lines(picture.paths, "SNR"),
        "",
        f"Resolution: {_amount(picture.range_resolution_m, 'm')} in range, "
        f"{_amount(picture.speed_resolution_mps, 'm/s')} in speed",
    ]
    if np.isfinite(picture.range_resolution_m) and np.isfinite(picture.highest_sidelobe_db):
        lines.append(f"Highest range sidelobe: {picture.highest_sidelobe_db:z.1f} dB")
    lines += ["", "slice  measured SINR (dB)  model (dB)  detected"]
    for index, rate in enumerate(simulation.detection_rate):
        level = _measured(simulation.measured_radar_sinr_db, simulation.radar_interval_db, index)
        lines.append(f"{index:5}  {level:>18}  {model.radar_sinr_db[index]:z10.2f}  {rate:8.1%}")
    if model.areas:
        lines.append("A box is measured at its worst place, and pictured at its centre.")
    users = simulation.users
    if users.bits:
        lines += ["", f"user  measured SINR (dB)  model (dB)  bit error rate ({options.qam}-QAM)"]
    for index, rate in enumerate(simulation.bit_error_rate):
        level = _measured(users.sinr_db, users.interval_db, index)
        errors = f"{rate:.2e}" if rate else f"none in {users.bits:,}"
        lines.append(f"{index:4}  {level:>18}  {model.user_sinr_db[index]:z10.2f}  {errors:>14}")
    lines += ["", f"{options.trials} trials, seed {options.seed}; intervals are 95%"]
    return "\n".join(lines + [f"Note: {note}" for note in simulation.notes])


def _amount(value: float, unit: str) -> str:
    return f"{value:.3g} {unit}" if np.isfinite(value) else "none"


def _measured(levels_db: np.ndarray, intervals_db: np.ndarray, index: int) -> str:
    level_db, half_db = levels_db[index], np.ceil(100 * intervals_db[index]) / 100
    return f"{level_db:z.2f} +- {half_db:.2f}" if level_db > -np.inf else "no signal"


def _echo_lines(echoes: tuple[Echo, ...], level: str) -> list[str]:
    def number(value: float) -> str:
        return f"{value:z.2f}" if np.isfinite(value) else "-"

    def route(echo: Echo) -> str:
        one_surface = echo.surfaces[0] == echo.surfaces[1] is not None
        if one_surface and np.isfinite(echo.distance_m):
            return f"{echo.route}, {echo.distance_m:z.2f} m from it"
        return echo.route

    heading = f"  range (m)  receding (m/s)  {level + ' (dB)':>9}  by way of"
    return [heading] * bool(echoes) + [
        f"  {number(e.range_m):>9}  {number(e.speed_mps):>14}  {e.snr_db:z9.1f}  {route(e)}"
        for e in echoes
    ]


def simulation_json(simulation: Simulation) -> str:
    """One object. What is infinite, or cannot be measured, is ``null``."""
    picture = simulation.picture
    fields = {
        "detections": [asdict(echo) for echo in picture.detections],
        "paths": [asdict(echo) for echo in picture.paths],
        "measured_radar_sinr_db": simulation.measured_radar_sinr_db,
        "radar_interval_db": simulation.radar_interval_db,
        "model_radar_sinr_db": simulation.evaluation.radar_sinr_db,
        "detection_rate": simulation.detection_rate,
        "false_alarm_rate": simulation.false_alarm_rate,
        "measured_user_sinr_db": simulation.measured_user_sinr_db,
        "user_interval_db": simulation.users.interval_db,
        "model_user_sinr_db": simulation.evaluation.user_sinr_db,
        "bit_error_rate": simulation.bit_error_rate,
        "bits": simulation.users.bits,
        "range_resolution_m": picture.range_resolution_m,
        "speed_resolution_mps": picture.speed_resolution_mps,
        "highest_sidelobe_db": picture.highest_sidelobe_db,
        "unambiguous_range_m": picture.unambiguous_range_m,
        "unambiguous_speed_mps": picture.unambiguous_speed_mps,
        "threshold_db": picture.threshold_db,
        "cells": picture.after.size,
        "notes": simulation.notes,
    }
    return strict_json(fields | simulation.options.model_dump())
