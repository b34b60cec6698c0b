"""Steps of the filters and beams at the same phases, which put a move's nulls back."""

from dataclasses import replace

import numpy as np

from ...arrays import Real, abs2, adjoint
from .drafts import Drafts
from .leaks import SMALL, times
from .quadratic import quadratic_model
from .sketch import Sketch, normalized

BROKEN = 1.5
"""A null counts as broken if a move multiplies its slice's disturbance by this."""


def refit(sketch: Sketch, drafts: Drafts, fade: Real, damping: Real) -> Drafts:
    """One Gauss-Newton step of the filters and beams together."""
    model = quadratic_model(sketch, drafts, False, damping)
    change = np.linalg.solve(model.of_taps, model.slope.conj()[..., None])
    filters = normalized(drafts.filters + change.reshape(drafts.filters.shape))
    return sketch.adapt(drafts, drafts.phases, filters, fade)


def refilter(sketch: Sketch, drafts: Drafts, fade: Real) -> Drafts:
    """Whiten the clutter of the beams as they are. A filter that can null it alone then does."""
    slices, count = sketch.slices, len(fade)
    echoes = sketch.echoes(drafts)
    signals = echoes[:, :, :slices].swapaxes(1, 2)
    clutter = fade[:, None, None, None] * echoes[:, :, slices:]
    clutter = clutter.reshape(count, -1, slices, echoes.shape[3]).swapaxes(1, 2)
    covariance = adjoint(clutter) @ clutter
    diagonal = np.einsum("bpii->bpi", covariance)
    diagonal += 1 + 1e-14 * diagonal.real.sum(axis=2, keepdims=True)
    wanted = adjoint(signals) @ (signals @ drafts.filters[..., None])
    filters = normalized(np.linalg.solve(covariance, wanted)[..., 0] + SMALL)
    disturbance = 1 + abs2(times(clutter, filters)).sum(axis=2)
    return sketch.adapt(replace(drafts, disturbance=disturbance), drafts.phases, filters, fade)


def refilter_broken(sketch: Sketch, old: Drafts, new: Drafts, fade: Real) -> np.ndarray:
    """Refilter, in place, the ``new`` drafts that have a broken null. Returns which still have."""
    limit = BROKEN * old.disturbance
    broken = (new.disturbance / limit).max(axis=1) > 1
    if broken.any():
        new[broken] = refilter(sketch, new[broken], fade[broken])
    return (new.disturbance / limit).max(axis=1) > 1


def mend(sketch: Sketch, old: Drafts, new: Drafts, fade: Real, damping: Real, bar: Real) -> None:
    """Refit, in place, the ``new`` drafts that a broken null keeps below ``bar``, while it pays."""
    going = np.ones(len(fade), bool)
    for _ in range(2):
        going &= refilter_broken(sketch, old, new, fade) & (new.score < bar)
        if not going.any():
            return
        before = new.score.copy()
        new[going] = refit(sketch, new[going], fade[going], damping[going])
        going &= new.score > before + 0.3
    refilter_broken(sketch, old, new, fade)
