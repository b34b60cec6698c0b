"""A target anywhere in a box: where to look in it, and the least SINR that is found there."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter

from ..arrays import Complex, Real, db
from ..errors import InputError
from ..propagation.site import Site
from ..scene.places import target_boxes
from .hollows import hollows
from .matched import sinr_at
from .site import SiteModel, build_site_model

MAX_BEAMS = 400
"""The most beamwidths, multiplied over a box's three edges, that it may span."""
PER_BEAM, LEAST_POINTS = 4, 1200
DESCENTS, ROUNDS, TRIES = 12, 7, 6
"""So many of the grid's dips are followed down, in rounds of so many random steps each."""
SCAN_SUBCARRIERS, SCAN_TOLERANCE = 128, 1e-4


@dataclass(frozen=True)
class Worst:
    """The least SINR found in the box of one slice."""

    slice: int
    sinr_db: float
    position_m: tuple[float, ...]
    points_checked: int
    traced_every_m: float | None = None
    """In a traced scene, how far apart the box's rays were sampled."""


def boxes(model: SiteModel) -> dict[int, Real]:
    """By target, the lowest and the highest corner of each box: (2, 3)."""
    return target_boxes(model.scene)


def in_beamwidths(site: Site, points_m: Real) -> Real:
    """(..., 3 * arrays): places in which a step of 1 leaves some array's beam or its focus."""
    wavelength_m, parts = site.wavelengths_m.min(), []
    for array in (*site.station, *site.surfaces):
        toward = points_m - array.centre_m
        distance_m = np.linalg.norm(toward, axis=-1, keepdims=True).clip(array.size_m.max())
        parts.append(toward @ array.axes[:2].T / distance_m * array.size_m / wavelength_m)
        parts.append(array.size_m.max() ** 2 / (8 * wavelength_m * distance_m))
    return np.concatenate(parts, axis=-1)


def _grid(box: Real, counts: np.ndarray) -> Real:
    edges = [np.linspace(low, high, n) for low, high, n in zip(*box, counts, strict=True)]
    return np.stack(np.meshgrid(*edges, indexing="ij"), axis=-1)


def fine_grid(site: Site, target: int, box: Real) -> Real:
    """(nx, ny, nz, 3): points at most a quarter of a beamwidth apart, corners included."""
    places = in_beamwidths(site, _grid(box, np.full(3, 9)))
    beams = np.array([8 * abs(np.diff(places, axis=axis)).max() for axis in range(3)])
    if (spanned := beams.clip(1).prod()) > MAX_BEAMS:
        raise InputError(
            f"targets.{target}.extent_m: the box spans about {spanned:,.0f} beams, past the limit "
            f"of {MAX_BEAMS}; shrink it, or watch its parts in turn"
        )
    wide = box[1] > box[0]
    steps = np.where(wide, (PER_BEAM * beams).clip(2), 1)
    steps *= max(1, LEAST_POINTS / steps.prod()) ** (1 / wide.sum())
    return _grid(box, np.where(wide, np.ceil(steps) + 1, 1).astype(int))


def spread_points(site: Site, grid_m: Real, apart: float) -> Real:
    """(points, 3): few of a grid's points, with all others within ``apart`` beamwidths of one."""
    points_m = grid_m.reshape(-1, 3)
    places, chosen = in_beamwidths(site, points_m), [len(points_m) // 2]
    gaps = abs(places - places[chosen[0]]).max(axis=1)
    while gaps.max() > apart:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, abs(places - places[chosen[-1]]).max(axis=1))
    corners_m = grid_m[np.ix_([0, -1], [0, -1], [0, -1])].reshape(-1, 3)
    return np.unique(np.vstack([points_m[chosen], corners_m]), axis=0)


def scattered_subcarriers(total: int, count: int) -> np.ndarray:
    """One from each of ``count`` equal parts of a band, unevenly, so that no range aliases."""
    edges = np.linspace(0, total, min(count, total) + 1).astype(int)
    return edges[:-1] + (np.diff(edges) * np.random.default_rng(0).random(len(edges) - 1)).astype(
        int
    )


def _lowest(points_m: Real, levels: Real, count: int) -> tuple[Real, np.ndarray, Real]:
    """The place, velocity and level of each velocity's ``count`` lowest finite levels."""
    levels = levels.reshape(-1, levels.shape[-1])
    ranked = np.argsort(levels, axis=0)[:count]
    rank, velocity = np.nonzero(np.isfinite(np.take_along_axis(levels, ranked, axis=0)))
    chosen = ranked[rank, velocity]
    return points_m.reshape(-1, 3)[chosen], velocity, levels[chosen, velocity]


def dips(
    model: SiteModel, precoders: Complex, phases: Complex, target: int
) -> tuple[Real, Real, int]:
    """The lowest places found in a box, (dips, 3), their SINRs by velocity, and the points tried.

    A grid and the box's :func:`~.hollows.hollows` find the dips, and random steps that shrink
    follow each one down. That search uses a rougher model; the SINRs that are returned are exact.
    """
    box, rng = boxes(model)[target], np.random.default_rng(0)  # so that a design has one value
    kept = scattered_subcarriers(len(precoders), SCAN_SUBCARRIERS)
    band = np.searchsorted(model.scene.ofdm.frequencies_hz, model.site.frequencies_hz[kept])
    rough = build_site_model(model.scene, band, SCAN_TOLERANCE)

    def levels(points_m: Real) -> Real:
        found = sinr_at(rough, precoders[kept], phases, points_m.reshape(-1, 3), target)
        return found.reshape(*points_m.shape[:-1], -1)

    grid_m = fine_grid(model.site, target, box)
    on_grid, narrow_m = levels(grid_m), hollows(model.site, grid_m)
    lowest = np.where(on_grid == minimum_filter(on_grid, (3, 3, 3, 1)), on_grid, np.inf)
    count = max(DESCENTS, 4 * DESCENTS // lowest.shape[3])
    starts = _lowest(grid_m, lowest, count), _lowest(narrow_m, levels(narrow_m), DESCENTS)
    points_m, velocity, values = map(np.concatenate, zip(*starts, strict=True))
    step_m = (box[1] - box[0]) / np.maximum(np.array(grid_m.shape[:3]) - 1, 1)
    each = np.arange(len(points_m))
    for _ in range(ROUNDS):
        tried_m = (points_m + step_m * rng.uniform(-1, 1, (TRIES, *points_m.shape))).clip(*box)
        tried = levels(tried_m)[:, each, velocity]
        better = tried.min(axis=0) < values
        points_m[better] = tried_m[tried.argmin(axis=0), each][better]
        values, step_m = np.minimum(values, tried.min(axis=0)), 0.6 * step_m
    checked = grid_m[..., 0].size + len(narrow_m) + ROUNDS * TRIES * len(points_m)
    return points_m, sinr_at(model, precoders, phases, points_m, target), checked


def worst_places(model: SiteModel, precoders: Complex, phases: Complex) -> list[Worst]:
    """For each slice of a target with a box."""
    found = []
    rays = model.scene.rays
    for target, box in boxes(model).items():
        step_m = None if rays is None else float(rays.spacing_m[rays.box_index(box)])
        points_m, sinr, checked = dips(model, precoders, phases, target)
        first = [t for t, _ in model.scene.slices].index(target)
        for index, levels in enumerate(sinr.T, start=first):
            at = tuple(points_m[levels.argmin()].tolist())
            found.append(Worst(index, float(db(levels.min())), at, checked, step_m))
    return found
