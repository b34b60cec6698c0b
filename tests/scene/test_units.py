import pickle
from math import pi

import numpy as np
import pytest
from pydantic import ValidationError

from dfrc_lib import InputError, Scene, Sweep, paper_scene

PAPER = paper_scene()

QUANTITIES = [
    ("ofdm.carrier", "hz", 5.8e9, "ghz", "GHz", 5.8),
    ("ofdm.spacing", "hz", 15e6, "mhz", "MHz", 15),
    ("ofdm.spacing", "hz", 120e3, "khz", "KHZ", 120),
    ("ofdm.look_interval", "s", 1.25e-4, "us", "\u00b5s", 125),
    ("ofdm.look_interval", "s", 2e-3, "ms", "ms", 2),
    ("station.power", "dbw", 1.3, "dbm", "dBm", 31.3),
    ("station.power", "dbw", 10, "w", "W", 10),
    ("station.power", "dbw", -10, "mw", "mW", 100),
    ("station.total_power", "dbm", 60, "kw", "kW", 1),
    ("users.noise", "dbm", -90, "dbw", "dBW", -120),
    ("users.noise", "dbm", -90, "w", "watts", 1e-12),
    ("station.facing", "deg", 90, "rad", "rad", pi / 2),
    ("station.facing", "deg", 45, "degrees", "°", 45),
    ("irs.spacing", "m", 0.0145, "mm", "mm", 14.5),
    ("irs.1.spacing", "m", 0.011, "cm", "cm", 1.1),
    ("targets.position", "m", [7, 1200], "km", "km", [0.007, 1.2]),
    ("targets.velocities", "mps", [10, -25], "kmh", "km/h", [36, -90]),
    ("targets.velocities", "mps", [0, 4.4704], "mph", "mph", [0, 10]),
]


@pytest.mark.parametrize(("stem", "own", "right", "suffix", "unit", "value"), QUANTITIES)
def test_a_unit_may_end_the_key_or_follow_the_number(stem, own, right, suffix, unit, value):
    expected = PAPER.replace({f"{stem}_{own}": right})
    text = [f"{x} {unit}" for x in value] if isinstance(value, list) else f"{value}{unit}"
    assert expected != PAPER
    assert PAPER.replace({f"{stem}_{suffix}": np.array(value)}) == expected
    assert PAPER.replace({f"{stem}_{own}": text}) == expected


def test_units_in_the_constructor_and_in_one_entry():
    tables = PAPER.model_dump(exclude_none=True)
    del tables["station"]["power_dbw"]
    tables["station"]["Power_dBm"] = 31
    assert Scene(**tables) == PAPER
    scene = PAPER.replace({"irs[0].position_cm.1": 250, "clutter.rcs_dbsm": 20})
    assert (scene.irs[0].position_m, scene.clutter[0].rcs) == ((48, 2.5), 100)
    assert PAPER.replace({"targets.rcs": "-10 dBsm"}).targets[0].rcs == 0.1
    assert PAPER.replace({"station.power_dbm": "1 W"}).station.power_dbw == (0,)
    assert PAPER.replace({"irs.spacing_m": 1}).replace({"irs.spacing_cm": "none"}) == PAPER


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("station.powr_dbm", 31, r"did you mean power_dbm\?"),
        ("power_dbm", 31, r"did you mean station.power_dbm\?"),
        ("station.power", 31, "power_dbw. It is in dBW, so convert"),
        ("station.power_db", 31, "power_dbw. It is in dBW, so convert"),
        ("station.noise_dbm_hz", -174, "noise_dbm. It is in dBm, so convert"),
        ("irs.spacing_lambda", 0.5, "spacing_m. It is in m, so convert"),
        ("station.power_dbw", "3 dB", "'dB' is not its unit; use dBW, dBm, W"),
        ("station.power_dbw", "1 MW", "mega or milli"),
        ("station.power_w", 0, "0 W has no level"),
        ("ofdm.spacing_hz", "1,5 MHz", "the comma"),
        ("ofdm.subcarriers", "32 MHz", "needs a number"),
        ("station", {"power_dbw": 1, "power_dbm": 31}, "given twice"),
    ],
)
def test_no_advice_changes_a_unit_in_silence(key, value, message):
    with pytest.raises(InputError, match=message):
        PAPER.replace({key: value})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Scene(), "ofdm: is required; add it"),
        (lambda: Scene(**PAPER.model_dump() | {"irs": {"bit": 1}}), "irs.0.bit: unknown key"),
        (lambda: Sweep(scene="paper", seeds=[-1]), "seeds.0: -1 is too small"),
    ],
)
def test_constructors_raise_an_input_error_that_is_also_pydantics(make, message):
    with pytest.raises(InputError, match=f"^{message}") as caught:
        make()
    assert isinstance(caught.value, ValidationError) and caught.value.errors()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
