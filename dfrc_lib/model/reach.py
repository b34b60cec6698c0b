"""Refusing a target or a user that no path reaches, with what is in the way."""

import numpy as np

from ..arrays import Real
from ..errors import InputError
from ..propagation.hops import hop
from ..propagation.legs import Legs
from ..propagation.site import Site
from .site import PlacedUsers, SiteModel


def why_unreached(site: Site, array: int, point_m: Real) -> str | None:
    """Why the station (array 0), or surface ``array - 1``, sends nothing to a point; or None."""
    environment, own = site.environment, (site.station[0], *site.surfaces)[array]
    if array and not site.feeds[array - 1].strengths.any():
        station_m, rays = site.station[0].centre_m, environment.to_station(array)
        if not rays.gains.any():
            return f"its feed is {environment.obstacle(array, station_m)}"
        seen = hop(own, rays.images_m[rays.gains != 0])[0].any()
        return "it is behind the station" if seen else "it faces away from the station"
    rays = environment.to_points(array, point_m[None])
    if not rays.gains.any():
        return environment.obstacle(array, point_m)
    return None if hop(own, rays.images_m[rays.gains != 0])[0].any() else "it faces away"


def require_reached(legs: Legs, names: list[str]) -> None:
    """Refuse the first of these points that has no leg."""
    for index in np.flatnonzero(~legs.most_tx.any(axis=(0, 2))):
        site, point_m = legs.site, legs.points_m[index]
        arrays = ["the station", *(f"irs.{m}" for m in range(len(site.surfaces)))]
        reasons = "; ".join(
            f"from {name}, {why_unreached(site, array, point_m) or 'the signal is too weak'}"
            for array, name in enumerate(arrays)
        )
        place = ", ".join(f"{value:.4g}" for value in point_m)
        raise InputError(
            f"{names[index]}: no path reaches [{place}] ({reasons}); move it, or place a surface "
            "that sees both it and the station"
        )


def check_reach(model: SiteModel) -> None:
    """Every watched point and every user at a position has a path."""
    require_reached(model.watch.echoes.legs, [f"targets.{t}" for t in model.watch.target_of])
    if isinstance(model.links, PlacedUsers):
        names = [f"users.positions_m.{user}" for user in range(model.scene.users.count)]
        require_reached(model.links.legs, names)
