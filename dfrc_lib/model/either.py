"""The model of a scene of either kind, and the radar's SINR in it."""

import numpy as np

from ..arrays import Complex, Real, from_db
from ..propagation.legs import Legs
from ..scene import Scene
from .area import Worst, boxes, fine_grid, worst_places
from .hollows import hollows
from .matched import clutter_basis, watched_sinr
from .metrics import best_filters, radar_sinr
from .paper import Model, build_model
from .problem import Problem
from .reach import check_reach, require_reached
from .site import SiteModel, build_site_model


def model_of(scene: Scene) -> Model | SiteModel:
    """A physical scene is refused if something in it, or a part of a box, cannot be reached."""
    if not scene.physical:
        return build_model(scene)
    model = build_site_model(scene)
    check_reach(model)
    for target, box in boxes(model).items():
        grid_m = fine_grid(model.site, target, box)
        points_m = np.vstack([grid_m.reshape(-1, 3), hollows(model.site, grid_m)])
        at_carrier = build_site_model(model.scene, [0]).site
        for block in np.array_split(points_m, 1 + len(points_m) * scene.elements // 2**20):
            require_reached(Legs(at_carrier, block), [f"targets.{target}.extent_m"] * len(block))
    return model


def site_sinr(model: SiteModel, precoders: Complex, phases: Complex) -> tuple[Real, list[Worst]]:
    """(slices,): the least SINR over each slice's points or box, and where it is in each box."""
    watch, sinr = model.watch, np.full(len(model.scene.slices), np.inf)
    levels = watched_sinr(watch, clutter_basis(model, precoders, phases), precoders, phases)[0]
    np.minimum.at(sinr, watch.slice_of[watch.slice_of >= 0], levels[watch.slice_of >= 0])
    places = worst_places(model, precoders, phases) if model.whole_areas else []
    for worst in places:
        sinr[worst.slice] = from_db(worst.sinr_db)
    return sinr, places


def best_sinr(model: Problem, precoders: Complex, phases: Complex) -> tuple[Real, Complex | None]:
    """Each slice's SINR with the best receiver, and its filters if the model has a filter bank."""
    if isinstance(model, SiteModel):
        return site_sinr(model, precoders, phases)[0], None
    assert isinstance(model, Model)
    filters = best_filters(model, precoders, phases)
    return radar_sinr(model, precoders, phases, filters), filters
