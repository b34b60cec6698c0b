"""Where the phases of a physical scene begin."""

import numpy as np

from ...arrays import Complex, Real, abs2, unit
from ...model.site import PlacedUsers, SiteModel
from ...propagation.legs import Bounce
from ...propagation.phases import element_spans


def _foci(bounce: Bounce, rng: np.random.Generator) -> tuple[Complex, Real]:
    """At a random node, the weights that focus each ray, and the amplitude that it then has."""
    node = rng.integers(len(bounce.hops))
    rows = (bounce.hops[node] * bounce.feed.to_beams[node, :, 0]).conj()
    amplitudes = abs(rows).sum(axis=1).reshape(bounce.factors.shape[1:3]) * abs(
        bounce.factors[0, ..., 0]
    )
    strongest = np.arange(len(amplitudes)) * amplitudes.shape[1] + amplitudes.argmax(axis=1)
    return unit(rows[strongest]), amplitudes.max(axis=1)


def _widened(model: SiteModel, surface: int, foci: Complex, rng: np.random.Generator) -> Complex:
    """A beam over many points: each element aims at its own, in the order of their bearings.

    That is a focus short of the points or behind the surface. The phases are those whose steps
    from element to element come nearest to the steps of the foci.
    """
    rows, columns = model.site.surfaces[surface].shape
    foci = foci.reshape(-1, rows, columns)
    middle, angles = foci[len(foci) // 2], np.zeros((rows, columns))
    offsets = foci * middle.conj()
    for axis, count in ((1, rows), (2, columns)):
        lanes = np.moveaxis(offsets, axis, 1)
        slopes = np.angle((lanes[:, 1:] * lanes[:, :-1].conj()).sum(axis=(1, 2)))
        places = np.linspace(-0.5, 0.5, count) * rng.choice([-1, 1]) * rng.uniform(0.7, 1.2)
        steps = (slopes.max() + slopes.min()) / 2 + np.ptp(slopes) * places
        angles += np.expand_dims(steps.cumsum() - steps / 2, 2 - axis)
    return (middle * np.exp(1j * angles)).ravel()


def focused_phases(model: SiteModel, rng: np.random.Generator) -> Complex:
    """Each surface aimed at the targets, or a blend of them, and a little at the users."""
    phases = np.exp(2j * np.pi * rng.random(model.scene.elements))
    if not phases.size:
        return phases
    starts = [span.start for span in element_spans(model.scene)]
    aims: dict[int, Complex] = {}
    for bounce in model.watch.echoes.legs.bounces:
        foci, amplitudes = _foci(bounce, rng)
        surface, beams = starts.index(bounce.span.start), []
        for target in np.unique(model.watch.target_of[amplitudes > 0]):
            own = foci[(model.watch.target_of == target) & (amplitudes > 0)]
            beams.append(own[0] if len(own) == 1 else _widened(model, surface, own, rng))
        shares = rng.dirichlet(np.full(len(beams), 0.7)) ** 0.5 * np.exp(
            2j * np.pi * rng.random(len(beams))
        )
        aims[bounce.span.start] = shares @ np.array(beams)
        phases[bounce.span] = unit(aims[bounce.span.start])
    if not isinstance(model.links, PlacedUsers):
        return phases
    for bounce in model.links.legs.bounces:
        foci, amplitudes = _foci(bounce, rng)
        direct = abs2(model.links.legs.direct[0]).sum(axis=(1, 2))
        shares = 0.2 * (amplitudes**2 > direct) * np.exp(2j * np.pi * rng.random(len(foci)))
        if shares.any():
            phases[bounce.span] = unit(aims.get(bounce.span.start, 0) + shares @ foci)
    return phases
