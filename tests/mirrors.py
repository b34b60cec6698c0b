"""A world of endless plane mirrors, as an independent tracer and as a sum over every element."""

from itertools import pairwise, product
from pathlib import Path

import numpy as np

from dfrc_lib import load_scene
from dfrc_lib.propagation.hops import planar_arrays

C = 299_792_458.0
PLANES = [([0, 0, 1], 0.0, -0.4 + 0.1j), ([1, 0, 0], -3.0, -0.7), ([0.6, 0.8, 0], 30.0, 0.5j)]
"""The ground and two walls at an odd angle: n and d of n . x = d, and the reflection factor."""


def reflected(points, plane):
    normal = np.array(plane[0], float)
    return points - 2 * (points @ normal - plane[1])[..., None] * normal


def routes(planes, depth):
    """Each order of mirrors, whether or not a real wall would be in the way."""
    orders = (order for n in range(depth + 1) for order in product(planes, repeat=n))
    return [o for o in orders if all(a is not b for a, b in pairwise(o))]


def image(points, route):
    for plane in reversed(route):
        points = reflected(points, plane)
    return points


def vertices(start, end, route):
    """Where the ray meets each mirror, or None if it would have to go backwards."""
    found = []
    for index, (normal, offset, _) in enumerate(route):
        aim = image(end, route[index:])
        share = (offset - start @ normal) / ((aim - start) @ normal)
        if not 0 < share < 1:
            return None
        start = start + share * (aim - start)
        found.append(start)
    return found


def ray_table(scene, planes=PLANES, depth=2, samples=(), **more):
    """The variables of a ray file, as its page describes them."""
    arrays = np.array([scene.station.position_m, *(s.position_m for s in scene.irs)])
    places = [t.position_m for t in (*scene.irs, *scene.targets, *scene.clutter)]
    points = np.array([*places, *(scene.users.positions_m or ()), *samples])
    rows = []
    for (a, start), (p, end) in product(enumerate(arrays), enumerate(points)):
        for route in routes(planes, depth) if not a or p >= len(scene.irs) else ():
            if (turns := vertices(start, end, route)) is None:
                continue
            steps = np.diff([start, *turns, end], axis=0)
            lengths = np.linalg.norm(steps, axis=1)
            free = C / scene.ofdm.carrier_hz / (4 * np.pi * lengths.sum())
            row = {"array": a, "point": p, "delay_s": lengths.sum() / C}
            row["amplitude"] = complex(free * np.prod([plane[2] for plane in route]))
            row |= {"departure": steps[0] / lengths[0], "arrival": -steps[-1] / lengths[-1]}
            row["vertices_m"] = np.reshape(turns + [[np.nan] * 3] * (depth - len(turns)), (-1, 3))
            rows.append(row)
    table = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    table |= {"arrays_m": arrays, "points_m": points, "carrier_hz": scene.ofdm.carrier_hz}
    if len(samples):
        table["box"] = np.repeat([-1, 0], [len(points) - len(samples), len(samples)])
    return {"rays_version": 1, **table, **more}


def summed_hop(scene, first, second, planes=PLANES, depth=2):
    """(subcarriers, first's elements, second's elements or 1): between arrays, or to a point."""
    waves = C / scene.ofdm.frequencies_hz[:, None, None]

    def gain(array, toward):
        cosine = (toward @ array.normal).clip(0)
        if array.gain_dbi is None:
            return 4 * np.pi * np.prod(array.spacing_m) * cosine / waves**2
        peak = 10 ** (array.gain_dbi / 10)
        return peak * cosine ** (peak / 2 - 1)

    point, starts, total = isinstance(second, np.ndarray), first.centre_m + first.offsets_m, 0
    centre = second if point else second.centre_m
    ends = centre[None] if point else centre + second.offsets_m
    for route in routes(planes, depth):
        if vertices(first.centre_m, centre, route) is not None:
            out = image(ends, route) - starts[:, None]
            back = image(starts, route[::-1])[:, None] - ends
            r = np.linalg.norm(out, axis=2)
            gains = gain(first, out / r[..., None])
            gains = gains * (1 if point else gain(second, back / r[..., None]))
            wave = waves / (4 * np.pi * r) * np.exp(-2j * np.pi * r / waves)
            total = total + np.prod([plane[2] for plane in route]) * np.sqrt(gains) * wave
    return total


def summed_channel(scene, point, phases, **world):
    """(subcarriers, tx antennas): all legs to a point."""
    (tx, _, surfaces), point = planar_arrays(scene), np.array(point, float)
    total, first = summed_hop(scene, tx, point, **world)[..., 0], 0
    for surface, table in zip(surfaces, scene.irs, strict=True):
        onward = summed_hop(scene, surface, point, **world)[..., 0]
        onward = (
            onward * phases[first : first + table.elements] * 10 ** (-(table.loss_db or 0) / 20)
        )
        total = total + np.einsum("kan,kn->ka", summed_hop(scene, tx, surface, **world), onward)
        first += table.elements
    return total


def room(**changes):
    """The hall of the test data without its walls: near fields, two surfaces, unlike arrays."""
    small = {"walls": [], "ofdm.subcarriers": 5, "irs.1.elements": [4, 6]}
    small |= {"irs.0.elements": [6, 8], "users.min_sinr_db": 0}
    dotted = {key.replace("__", "."): value for key, value in changes.items()}
    return load_scene(Path(__file__).parent / "data" / "site" / "hall.toml", small | dotted)


def with_file(scene, path, table):
    np.savez(path, **table)
    return scene.replace({"model.rays": str(path)})
