"""The physical model against a real surface in an anechoic room, with nothing fitted.

The curves are from S. Tewes, M. Heinrichs, K. Weinberger, R. Kronberger and A. Sezgin, "A
comprehensive dataset of RIS-based channel measurements in the 5GHz band", VTC2023-Spring
(github.com/RUB-DCS/RIS-S21-Measurement-Dataset). They have no licence, so they are not here.
Gather them in an .npz file; S21 is in dB, and includes both horns and an amplifier:

    freq_hz, d2_m, specular_d1_m, steered_d1_m    the axes; d1 is the transmitter's distance
    horn_dbi_5_6ghz, lna_db_5_6ghz                a horn's and the amplifier's gain at 5 and 6 GHz
    specular_db (d2, d1, reference, frequency)    horns at -45 and 45 degrees; 0 is the plate
    steered_db (d2, d1, frequency)                horns at 0 and 45 degrees, the best 1-bit pattern
"""

from pathlib import Path

import numpy as np

from dfrc_lib import InputError, Scene
from dfrc_lib.arrays import Complex, Real, abs2, db
from dfrc_lib.files.containers import Container
from dfrc_lib.model.site import build_site_model
from dfrc_lib.propagation.hops import LIGHT_SPEED_MPS
from dfrc_lib.propagation.legs import Legs

from .report import Report

CELLS, SPACING_M, DESIGN_HZ = (16, 16), (0.020, 0.025), 5.375e9
NAMES = (
    "freq_hz d2_m specular_d1_m steered_d1_m horn_dbi_5_6ghz lna_db_5_6ghz specular_db steered_db"
)


def cell_terms(hz: float, d1_m: float, angle_deg: float, d2_m: float, horn_dbi: float) -> Complex:
    """(cells,): what each adds to S21, from a horn to an isotropic receiver at 45 degrees."""
    angle = np.deg2rad(angle_deg)
    receiver_m = [d2_m * np.sqrt(0.5), d2_m * np.sqrt(0.5), 0]
    horn = {"position_m": [d1_m * np.sin(angle), d1_m * np.cos(angle)], "gain_dbi": horn_dbi}
    horn |= {"facing_deg": 180 + angle_deg, "tx_antennas": 1, "rx_antennas": 1}
    surface = {"position_m": [0, 0], "facing_deg": 0, "elements": CELLS, "spacing_m": SPACING_M}
    scene = Scene.model_validate(
        {
            "model": {"propagation": "physical"},
            "ofdm": {"carrier_hz": hz, "spacing_hz": 1e3, "subcarriers": 1},
            "station": horn | {"power_dbw": 0, "noise_dbm": 0},
            "irs": [surface],
            "targets": [{"position_m": receiver_m}],
        }
    )
    (bounce,) = Legs(build_site_model(scene).site, np.array([receiver_m])).bounces
    return bounce.pull_back(np.ones((1, 1, 1, 1), complex))


def best_one_bit(terms: Complex) -> float:
    """The greatest power with signs for phases. The best signs split the plane along a line."""
    turns = np.exp(-1j * (np.angle(terms) + np.pi / 2 + 1e-9))
    return float(abs2(np.sign((turns[:, None] * terms).real) @ terms).max())


def errors_db(data: dict[str, Real]) -> dict[str, Real]:
    """Measured less predicted, for the model and for two simpler laws."""

    def gains_db(hz: float) -> tuple[float, float]:
        """Of the transmitting horn, and of the receiving one with its amplifier."""
        horn, lna = (np.interp(hz, [5e9, 6e9], data[f"{k}_5_6ghz"]) for k in ("horn_dbi", "lna_db"))
        return float(horn), float(horn + lna)

    plate, plane, steered, summed = [], [], [], []
    design, area_m2 = abs(data["freq_hz"] - DESIGN_HZ).argmin(), np.prod(CELLS) * np.prod(SPACING_M)
    for row, d2_m in enumerate(data["d2_m"]):
        for column, d1_m in enumerate(data["specular_d1_m"]):
            curve_db = data["specular_db"][row, column, 0]
            for hz, level_db in zip(data["freq_hz"][::5], curve_db[::5], strict=True):
                horn, rest = gains_db(hz)
                plate.append(
                    level_db - rest - db(abs2(cell_terms(hz, d1_m, -45, d2_m, horn).sum()))
                )
                far = 0.5 * (area_m2 / (4 * np.pi * d1_m * d2_m)) ** 2
                plane.append(level_db - rest - horn - db(far))
        for column, d1_m in enumerate(data["steered_d1_m"]):
            (horn, rest), level_db = gains_db(DESIGN_HZ), data["steered_db"][row, column, design]
            terms = cell_terms(DESIGN_HZ, d1_m, 0, d2_m, horn)
            steered.append(level_db - rest - db(best_one_bit(terms)))
            mirror = (LIGHT_SPEED_MPS / DESIGN_HZ / (4 * np.pi * (d1_m + d2_m))) ** 2
            summed.append(level_db - rest - horn - db(mirror))
    return {
        "Plate, this model": np.array(plate),
        "Plate, plane waves": np.array(plane),
        "Steered, this model": np.array(steered),
        "Steered, summed distance": np.array(summed),
    }


def measure(path: Path) -> Report:
    file = Container(path)
    if missing := [name for name in NAMES.split() if name not in file.shapes]:
        raise InputError(f"{path}: has no {missing[0]}; benchmarks/laboratory.py lists the arrays")
    errors, report = errors_db({name: file.read(name) for name in NAMES.split()}), Report()
    rms_db = {name: np.sqrt(np.mean(values**2)) for name, values in errors.items()}
    report.table(
        ("Measured less predicted (dB)", "Values", "Mean", "Scatter", "RMS"),
        [
            (name, str(len(e)), f"{e.mean():.1f}", f"{e.std():.1f}", f"{rms_db[name]:.1f}")
            for name, e in errors.items()
        ],
    )
    plate_db, scatter_db = rms_db["Plate, this model"], errors["Steered, this model"].std()
    report.target("At most 2 dB RMS on the plate", f"{plate_db:.1f} dB", plate_db <= 2)
    report.target("At most 1 dB of scatter when steered", f"{scatter_db:.1f} dB", scatter_db <= 1)
    return report
