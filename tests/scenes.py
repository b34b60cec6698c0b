"""Seeded random scenes, and the reference ones."""

from pathlib import Path

import numpy as np

from dfrc_lib import Design, evaluate, load_scene, paper_scene
from dfrc_lib.arrays import abs2, complex_normal, from_db
from dfrc_lib.model.either import model_of
from dfrc_lib.solvers.starts import random_phases

DATA = Path(__file__).parent / "data"
SMALL = {"ofdm.subcarriers": 4, "irs.elements": 4, "irs.count": 2, "users.count": 2}

BEST_KNOWN_DB = {
    "free_space": 8.88,
    "radar_only_no_irs": 1.10,
    "no_irs": 0.06,
    "lopsided": 44.18,
    "paper": 49.63,
    "normalized": 23.92,
    "independent_clutter": 22.05,
    "every_subcarrier": 23.50,
    "two_bits": 22.96,
    "eight_looks": 17.31,
}


def reference(name, overrides=None):
    return load_scene(DATA / f"{name}.toml", overrides)


def random_scene(seed, subcarriers=(1, 8), elements=(1, 10), surfaces=(0, 2), cures=False):
    """Any geometry and band; about a third have users limited by noise. Ranges are inclusive."""
    rng = np.random.default_rng([seed, 99])

    def count(low, high):
        return int(rng.integers(low, high + 1))

    def place():
        return rng.uniform([-60, 5], [60, 80]).tolist()

    def cure(usual, other):
        return other if cures and rng.random() < 0.5 else usual

    irs = [
        {
            "position_m": place(),
            "facing_deg": rng.uniform(0, 360),
            "elements": count(*elements),
            "bits": cure(None, count(1, 3)),
        }
        for _ in range(count(*surfaces))
    ]
    targets = [
        {
            "position_m": place(),
            "velocities_mps": rng.uniform(-60, 60, (count(1, 3), 2)).tolist(),
            "rcs": 10 ** rng.uniform(-1, 1),
            "line_of_sight": not irs or bool(rng.random() < 0.8),
        }
        for _ in range(1 + int(rng.random() < 0.4))
    ]
    carrier_hz, antennas = float(rng.choice([3.5e9, 10e9, 28e9])), count(2, 8)
    return paper_scene(
        {
            "seed": seed,
            "model.irs_gain": str(rng.choice(["printed", "normalized"])),
            "model.clutter": cure("printed", "independent"),
            "ofdm.carrier_hz": carrier_hz,
            "ofdm.spacing_hz": carrier_hz * 10 ** rng.uniform(-4, -2.5),
            "ofdm.subcarriers": count(*subcarriers),
            "ofdm.looks": cure(1, count(2, 6)),
            "ofdm.look_interval_s": 4e-5,
            "station.facing_deg": rng.uniform(-30, 30),
            "station.tx_antennas": antennas,
            "station.rx_antennas": count(1, 8),
            "station.power_dbw": rng.uniform(-10, 10),
            "irs": irs,
            "targets": targets,
            "clutter": [
                {"position_m": place(), "rcs": 10 ** rng.uniform(-1, 1)} for _ in range(count(0, 4))
            ],
            "users.count": count(0, min(antennas, 4)),
            "users.min_sinr_db": rng.uniform(0, 15),
            "users.noise_dbm": rng.uniform(15, 35) if rng.random() < 0.35 else -45,
            "users.guarantee": cure("average", "every_subcarrier"),
        }
    )


def small_scene(**overrides):
    """The paper's scene, cut down to solve in a moment. Write a key's dots as ``__``."""
    return paper_scene(SMALL | {key.replace("__", "."): v for key, v in overrides.items()})


def random_design(scene, seed=0):
    """Arbitrary precoders at full power, phases and filters."""
    rng = np.random.default_rng([seed, 98])
    shape = scene.ofdm.subcarriers, scene.station.tx_antennas, scene.streams
    precoders = complex_normal(rng, *shape)
    amplitude = np.sqrt(from_db(scene.station.power_dbw)) / np.linalg.norm(precoders, axis=(1, 2))
    filters = complex_normal(rng, len(scene.slices), scene.ofdm.looks * scene.station.rx_antennas)
    phases = np.exp(2j * np.pi * rng.random(scene.elements))
    return precoders * amplitude[:, None, None], phases, filters


def zero_forcing_margin_db(scene):
    """The common margin that exact nulling gives at the scene's random phases."""
    model, phases = model_of(scene), random_phases(scene)
    beams = np.linalg.pinv(model.links.channels(phases)) * np.sqrt(model.min_sinr)
    beams *= np.sqrt(model.power_w / abs2(beams).sum(axis=(1, 2)))[:, None, None]
    return evaluate(scene, Design(beams, phases)).user_margin_db.min()
