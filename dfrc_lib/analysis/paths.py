"""The budget of each path by itself.

The signal is followed stage by stage, on every subcarrier and in every look. A term is the power
after its stage over the power before it, so the terms add up in dB.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complex, Real, abs2, adjoint, db, from_db
from ..model.matched import heard
from ..model.site import PlacedUsers, SiteModel
from ..propagation.phases import element_spans
from .leg_gains import leg_gains, ratio

Stages = list[tuple[str, ArrayLike]]


@dataclass(frozen=True)
class PathBudget:
    """One path, as if there were no other, and no clutter or interference."""

    route: tuple[str, ...]
    """The way out and, for an echo, the way back: ``"direct"``, or a surface as ``"irs.0"``."""
    snr_db: float
    terms_db: dict[str, float]
    """They add up to ``snr_db``."""


def echo_paths(
    model: SiteModel, velocity: int, precoders: Complex, phases: Complex
) -> Iterable[PathBudget]:
    """Each way out with each way back, for the one point that the model watches."""
    scene, site, watch = model.scene, model.site, model.watch
    legs, power_w, out, back = watch.echoes.legs(phases), abs2(precoders).sum(axis=(1, 2)), {}, {}
    for array in np.unique(watch.echoes.legs.arrays).tolist():
        own = watch.echoes.legs.arrays == array
        turns, part = watch.turns[0, velocity][:, own], legs[:, 0, own]
        sides = part[..., site.tx], part[..., site.rx], heard(part[..., site.tx], precoders)
        tx, rx, sent = (_by_look(side, turns) for side in sides)
        gains = leg_gains(site, site.station[0], array, watch.points_m[0], tx)
        out[array] = [("beam_share", ratio(sent, tx * power_w)), *_named(gains, "transmit")]
        back[array] = _named(
            leg_gains(site, site.station[-1], array, watch.points_m[0], rx), "receive"
        )
    rcs_m2 = scene.targets[watch.target_of[0]].rcs
    echo = ("cross_section", 4 * np.pi * rcs_m2 / site.wavelengths_m**2)
    gained = [("noise", 1e-3 / scene.noise_w(scene.station)), ("looks", scene.ofdm.looks)]
    for first in out:
        for second in back:
            yield _path((first, second), power_w, [*out[first], echo, *back[second], *gained])


def user_paths(model: SiteModel, precoders: Complex, phases: Complex) -> list[list[PathBudget]]:
    """For each user, its own stream by the direct leg and by each surface."""
    scene, site, links = model.scene, model.site, model.links
    noise_w, power_w = scene.noise_w(scene.users), abs2(precoders).sum(axis=(1, 2))
    paths: list[list[PathBudget]] = [[] for _ in range(scene.users.count)]
    for array, channels in _channels_by_array(model, phases).items():
        gains = abs2(channels).sum(axis=2).T
        for user in np.flatnonzero(gains.any(axis=1)):
            own = abs2((channels[:, user] * precoders[:, :, user]).sum(axis=1))
            stages: Stages = [("beam_share", ratio(own, gains[user] * power_w))]
            if isinstance(links, PlacedUsers):
                place_m, leg = links.legs.points_m[user], gains[user] / links.scale**2
                stages += _named(leg_gains(site, site.station[0], array, place_m, leg), "transmit")
                stages.append(("receive_antennas", from_db(scene.users.gain_dbi or 0.0)))
            else:
                stages.append(("channel", gains[user] * noise_w))
            stages.append(("noise", 1e-3 / (noise_w * len(power_w))))
            paths[user].append(_path((array,), power_w, stages))
    return paths


def _channels_by_array(model: SiteModel, phases: Complex) -> dict[int, Complex]:
    """The users' channels, direct and by each surface alone: (subcarriers, users, tx antennas)."""
    found = {0: model.links.channels(0 * phases)}
    for array, span in enumerate(element_spans(model.scene), start=1):
        alone = 0 * phases
        alone[span] = phases[span]
        found[array] = model.links.channels(alone) - found[0]
    return found


def _by_look(rays: Complex, turns: Complex) -> Real:
    """(looks, subcarriers): the power of the sum of (subcarriers, rays, any), each one turned."""
    overlaps = rays @ adjoint(rays)
    return np.einsum("li,kij,lj->lk", turns, overlaps, turns.conj(), optimize=True).real.clip(0)


def _named(gains: dict[str, Real], side: str) -> Stages:
    return [(f"{side}_{key}" if key == "antennas" else key, gain) for key, gain in gains.items()]


def _path(arrays: tuple[int, ...], power_w: Real, stages: Stages) -> PathBudget:
    """Follow the power, in mW, through its stages. Those of one name share a term."""
    level, level_db = 1e3 * power_w[None], float(db(1e3 * power_w.sum()))
    terms_db = {"transmit_power": level_db}
    for name, gain in stages:
        level, before_db = level * np.asarray(gain, float), level_db
        level_db = float(db(level.sum(axis=1).mean()))
        terms_db[name] = terms_db.get(name, 0.0) + level_db - before_db
    return PathBudget(tuple(f"irs.{a - 1}" if a else "direct" for a in arrays), level_db, terms_db)
