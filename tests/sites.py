"""Physical scenes for tests, and their model written out element by element."""

from pathlib import Path

import numpy as np

from dfrc_lib import Scene, load_scene

LIGHT = 299_792_458.0
BEST_KNOWN_DB = {"radar_equation": -4.216, "corner": 1.20, "hall": 3.25, "corner_area": -11.53}


def site(name, overrides=None):
    return load_scene(Path(__file__).parent / "data" / "site" / f"{name}.toml", overrides)


def random_site(seed, subcarriers=(1, 8), side=(1, 5)):
    """Any poses, patterns, walls and guarantee. Some leave a target or a user out of reach."""
    rng = np.random.default_rng([seed, 97])

    def count(low, high):
        return int(rng.integers(low, high + 1))

    def place():
        return rng.uniform([-15, 4, 0.5], [15, 25, 4]).tolist()

    def maybe(value):
        return value if rng.random() < 0.4 else None

    def grid(low, high):
        return [count(low, high), count(low, high)]

    carrier_hz = float(rng.choice([3.5e9, 10e9, 28e9]))
    station = {
        "position_m": [0, 0, rng.uniform(2, 8)],
        "facing_deg": rng.uniform(-20, 20),
        "tilt_deg": rng.uniform(-15, 5),
        "tx_antennas": [count(1, 2), count(2, 4)],
        "rx_antennas": grid(1, 3),
        "rx_spacing_m": maybe((rng.uniform(0.4, 1.2, 2) * LIGHT / carrier_hz).tolist()),
        "gain_dbi": maybe(float(rng.choice([0, 5, 9]))),
        "total_power_dbm": rng.uniform(10, 45),
        "noise_figure_db": 7,
    }
    irs = [
        {
            "position_m": rng.uniform([-15, 26, 2], [15, 32, 6]).tolist(),
            "facing_deg": rng.uniform(140, 220),
            "tilt_deg": rng.uniform(-20, 10),
            "elements": grid(*side),
            "loss_db": maybe(rng.uniform(0, 3)),
            "bits": maybe(count(1, 3)),
        }
        for _ in range(count(0, 2))
    ]
    walls = [
        {
            "from_m": place()[:2],
            "to_m": place()[:2],
            "height_m": maybe(rng.uniform(1, 5)),
            "loss_db": rng.uniform(10, 60) if rng.random() < 0.7 else None,
        }
        for _ in range(count(0, 2))
    ]
    targets = [
        {"position_m": place(), "velocities_mps": rng.uniform(-5, 5, (count(1, 3), 3)).tolist()}
        for _ in range(count(1, 2))
    ]
    users = {
        "positions_m": [place() for _ in range(count(0, 2))],
        "gain_dbi": maybe(2.0),
        "min_sinr_db": rng.uniform(0, 15),
        "noise_figure_db": 9,
        "guarantee": str(rng.choice(["average", "every_subcarrier", "rate"])),
    }
    ofdm = {
        "carrier_hz": carrier_hz,
        "spacing_hz": carrier_hz * 10 ** rng.uniform(-5, -2.7),
        "subcarriers": count(*subcarriers),
        "looks": int(rng.choice([1, 3, 24])),
        "look_interval_s": 2e-4,
    }
    clutter = [{"position_m": place(), "rcs": 10 ** rng.uniform(0, 2)} for _ in range(count(0, 3))]
    things = {"irs": irs, "walls": walls, "targets": targets, "clutter": clutter, "users": users}
    return Scene(seed=seed, model={"propagation": "physical"}, ofdm=ofdm, station=station, **things)


def random_beams(scene, seed=0):
    rng = np.random.default_rng([seed, 96])
    shape = scene.ofdm.subcarriers, scene.station.tx_antennas, scene.streams
    precoders = rng.standard_normal(shape) + 1j * rng.standard_normal(shape)
    precoders *= (np.sqrt(scene.power_w) / np.linalg.norm(precoders, axis=(1, 2)))[:, None, None]
    return precoders, np.exp(2j * np.pi * rng.random(scene.elements))


class Dense:
    """Every hop at every subcarrier, every echo in full, and a dense inverse."""

    def __init__(self, scene):
        self.scene, self.wavelengths = scene, LIGHT / scene.ofdm.frequencies_hz
        station = scene.station
        self.tx = self.array(station, station.tx_antennas, station.tx_spacing_m, station.gain_dbi)
        self.rx = self.array(station, station.rx_antennas, station.rx_spacing_m, station.gain_dbi)
        self.surfaces = [self.array(s, s.elements, s.spacing_m, None) for s in scene.irs]

    def array(self, table, size, spacing, gain_dbi):
        rows, columns = getattr(size, "shape", (1, size))
        dv, dh = np.broadcast_to(spacing or self.wavelengths[-1] / 2, 2)
        f, t = np.deg2rad([table.facing_deg, table.tilt_deg or 0])
        normal = np.array([np.sin(f) * np.cos(t), np.cos(f) * np.cos(t), np.sin(t)])
        left = np.array([-np.cos(f), np.sin(f), 0])
        places = [
            (i - (rows - 1) / 2) * dv * np.cross(normal, left) + (j - (columns - 1) / 2) * dh * left
            for i in range(rows)
            for j in range(columns)
        ]

        def gain(directions):
            cosine = (directions @ normal).clip(0)
            if gain_dbi is None:
                return 4 * np.pi * dv * dh * cosine / self.wavelengths[:, None, None] ** 2
            ratio = 10 ** (gain_dbi / 10)
            return 1.0 if gain_dbi == 0 else ratio * cosine ** (ratio / 2 - 1)

        return np.array(places) + table.position_m, gain

    def passed(self, a, b):
        amplitude = 1.0
        for wall in self.scene.walls:
            sides = np.column_stack([(b - a)[:2], np.subtract(wall.from_m, wall.to_m)])
            t, s = np.linalg.solve(sides, wall.from_m - a[:2])
            if 0 < t < 1 and 0 <= s <= 1 and (a + t * (b - a))[2] <= (wall.height_m or np.inf):
                amplitude *= 0 if wall.loss_db is None else 10 ** (-wall.loss_db / 20)
        return amplitude

    def hop(self, a, b):
        """(subcarriers, a's elements, b's elements)"""
        between = b[0][None] - a[0][:, None]
        r, wave = np.linalg.norm(between, axis=2), self.wavelengths[:, None, None]
        gains = a[1](between / r[..., None]) * b[1](-between / r[..., None])
        free = np.sqrt(gains) * wave / (4 * np.pi * r) * np.exp(-2j * np.pi * r / wave)
        return free * self.passed(a[0].mean(axis=0), b[0].mean(axis=0))

    def summed(self, position, antennas, phases, velocity=(0, 0, 0)):
        """(subcarriers, looks, antennas)"""
        point, ofdm = (np.array([position]), lambda _: 1.0), self.scene.ofdm
        legs, first = [(antennas, self.hop(point, antennas))], 0
        for surface, table in zip(self.surfaces, self.scene.irs, strict=True):
            turned = self.hop(point, surface) * phases[first : first + table.elements]
            loss = 10 ** (-(table.loss_db or 0) / 20)
            legs.append((surface, loss * turned @ self.hop(surface, antennas)))
            first += table.elements
        total = 0
        for array, leg in legs:
            away = position - array[0].mean(axis=0)
            cycles = ofdm.carrier_hz / LIGHT * (away @ velocity) / np.linalg.norm(away)
            total = total + leg * np.exp(-2j * np.pi * cycles * ofdm.look_times_s)[:, None]
        return total

    def echo(self, thing, precoders, phases, velocity=(0, 0, 0)):
        t, r = (self.summed(thing.position_m, a, phases, velocity) for a in (self.tx, self.rx))
        strength = np.sqrt(4 * np.pi * thing.rcs / self.scene.noise_w(self.scene.station))
        echo = np.einsum("klr,klt,ktu,k->klru", r, t, precoders, strength / self.wavelengths)
        return echo.ravel()

    def radar_sinr(self, precoders, phases):
        scene = self.scene
        echoes = [self.echo(scene.targets[t], precoders, phases, v) for t, v in scene.slices]
        covariance = np.eye(len(echoes[0]), dtype=complex)
        for column in (self.echo(thing, precoders, phases) for thing in scene.clutter):
            covariance += np.outer(column, column.conj())
        echoes = np.transpose(echoes)
        return (echoes.conj() * np.linalg.solve(covariance, echoes)).sum(axis=0).real

    def user_channels(self, phases):
        """(users, subcarriers, tx antennas)"""
        users = self.scene.users
        gain = 10 ** ((users.gain_dbi or 0) / 20)
        return np.array([gain * self.summed(p, self.tx, phases)[:, 0] for p in users.positions_m])
