"""Warnings about a scene: where it leaves the model, or holds something that does nothing."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..arrays import Real
from ..model.area import boxes
from ..model.reach import why_unreached
from ..model.site import PlacedUsers, SiteModel, build_site_model
from ..propagation.hops import LIGHT_SPEED_MPS
from ..propagation.legs import Legs
from ..propagation.paper.geometry import arrays
from ..scene import Scene

LEAKING_SHIFT = 0.1
"""A Doppler shift of this share of the spacing leaks about 3% of the power to other subcarriers."""


def cautions(scene: Scene) -> list[str]:
    """One sentence for each, which begins with the key that it concerns."""
    if not scene.physical:
        return list(_behind_arrays(scene))
    model = build_site_model(scene, [0])
    places_m = [_places(model, target) for target in range(len(scene.targets))]
    found = [line for t, at in enumerate(places_m) for line in _target(model, t, at)]
    found += _idle_surfaces(model, np.vstack(places_m))
    if scene.users.gain_dbi and not isinstance(model.links, PlacedUsers):
        found.append(
            "users.gain_dbi does not apply to given channels, which hold the antennas' gains; "
            "remove it, or use gain_db in the description of each array"
        )
    return found


def _behind_arrays(scene: Scene) -> Iterator[str]:
    station, _, surfaces = arrays(scene)
    owners = {"the station": station} | {f"irs.{m}": array for m, array in enumerate(surfaces)}
    points = {
        f"{name}.{index}": thing.position_m
        for name in ("targets", "clutter")
        for index, thing in enumerate(getattr(scene, name))
    }
    for name, array in owners.items():
        linked = {
            k: v.position_m for k, v in owners.items() if (v is station) != (array is station)
        }
        behind = [k for k, at in (linked | points).items() if np.cos(array.angle_to(at)) < -1e-9]
        if behind:
            listed = ", ".join(behind[:4]) + f" and {len(behind) - 4} more" * (len(behind) > 4)
            yield (
                f"{name.removeprefix('the ')} has {listed} behind it, where the paper's arrays "
                "radiate as well as in front; check its facing_deg"
            )


def _places(model: SiteModel, target: int) -> Real:
    """(points, 3): a target's position, or the corners and middles of its box."""
    if (box := boxes(model).get(target)) is None:
        return model.watch.points_m[[target]]
    return np.unique(list(product(*np.linspace(box[0], box[1], 3).T)), axis=0)


def _main_legs(model: SiteModel, points_m: Real) -> tuple[Real, Real]:
    """Of each array's strongest rays: the whole lengths, (legs,), and directions, (legs, 3)."""
    site, legs = model.site, Legs(model.site, points_m)
    lengths_m, directions = [np.zeros(0)], [np.zeros((0, 3))]
    for array in np.unique(legs.arrays).tolist():
        strengths = legs.most_tx[0] * (legs.arrays == array)
        lit = strengths.any(axis=1)
        chosen, feed_m = (np.flatnonzero(lit), strengths.argmax(axis=1)[lit]), 0.0
        if array:
            rays = site.environment.to_station(array)
            feeds_m = np.linalg.norm(rays.images_m[0] - site.surfaces[array - 1].centre_m, axis=1)
            feed_m = feeds_m[(abs(rays.gains[0]) / feeds_m.clip(1e-9)).argmax()]
        lengths_m.append(feed_m + legs.lengths_m[chosen])
        directions.append(legs.directions[chosen])
    return np.concatenate(lengths_m), np.concatenate(directions)


def _target(model: SiteModel, target: int, places_m: Real) -> Iterator[str]:
    ofdm, name = model.scene.ofdm, f"targets.{target}"
    lengths_m, directions = _main_legs(model, places_m)
    range_m, wavelength_m = lengths_m.max(initial=0), LIGHT_SPEED_MPS / ofdm.carrier_hz
    velocities_mps = np.array(model.scene.targets[target].velocities_mps)
    speed_mps = abs(velocities_mps @ directions.T).max(initial=0)
    interval_s = ofdm.look_interval_s or 1 / ofdm.spacing_hz
    if range_m > (limit_m := LIGHT_SPEED_MPS / (2 * ofdm.spacing_hz)):
        yield (
            f"{name} has a path of range {range_m:.4g} m, past the unambiguous range of "
            f"{limit_m:.4g} m; lower ofdm.spacing_hz"
        )
    if ofdm.looks > 1 and speed_mps > (limit_mps := wavelength_m / (4 * interval_s)):
        yield (
            f"{name} moves at {speed_mps:.3g} m/s along a path, past the unambiguous speed of "
            f"{limit_mps:.3g} m/s; shorten ofdm.look_interval_s"
        )
    moved_m = speed_mps * (ofdm.looks - 1) * interval_s
    if moved_m > (cell_m := limit_m / ofdm.subcarriers):
        yield (
            f"{name} moves {moved_m:.3g} m during the looks and so crosses a range cell of "
            f"{cell_m:.3g} m, which the model ignores; use fewer or closer looks, or less bandwidth"
        )
    if (shift := 2 * speed_mps / wavelength_m / ofdm.spacing_hz) > LEAKING_SHIFT:
        yield (
            f"{name} has a Doppler shift of {shift:.2g} of the spacing, so its subcarriers leak "
            "into each other, which the model ignores; raise ofdm.spacing_hz"
        )


def _idle_surfaces(model: SiteModel, places_m: Real) -> Iterator[str]:
    site = model.site
    serving = set(Legs(site, places_m).arrays.tolist())
    for array, feed in enumerate(site.feeds, start=1):
        if array not in serving:
            reasons = sorted({why_unreached(site, array, at) or "too weak" for at in places_m})
            fault = "reaches no target" if feed.strengths.any() else "gets no signal"
            yield f"irs.{array - 1} {fault} ({'; '.join(reasons[:3])}); move it, or turn it"
