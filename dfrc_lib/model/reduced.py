"""Smaller stand-ins for a model: on part of its band, or with its phases held."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complex, adjoint
from ..propagation.paper.echoes import Echoes
from ..propagation.paper.users import Links
from .paper import Model
from .site import Scatterers, SiteModel, build_site_model

SEARCH_TOLERANCE = 3e-3
"""The relative error of a leg on a thinned band, from which only the phases are kept."""


def thinned(model: Model | SiteModel, kept: np.ndarray) -> Model | SiteModel:
    """The model on these subcarriers, with about the SINRs of the whole band."""
    if isinstance(model, SiteModel):
        return build_site_model(model.scene, kept, SEARCH_TOLERANCE)

    def echoes(whole: Echoes) -> Echoes:
        bounces = [bounce[kept] for bounce in whole.bounces]
        return Echoes(whole.tx[kept], whole.rx[kept], whole.gains[kept], bounces, whole.spans)

    links, feed = model.links, model.links.feed
    feed = feed[kept] if feed is not None and len(feed) > 1 else feed
    cascades = [cascade[kept] for cascade in links.cascades]
    return replace(
        model,
        targets=echoes(model.targets),
        clutter=echoes(model.clutter),
        links=Links(links.direct[kept], cascades, links.tx[kept], feed, links.spans),
        power_w=model.power_w[kept],
    )


@dataclass(frozen=True)
class HeldScatterers(Scatterers):
    """Scatterers whose two sides no longer depend on any phase."""

    tx: Complex
    rx: Complex

    def sides(self, phases: Complex) -> tuple[Complex, Complex]:
        return self.tx, self.rx


def _span(parts: list[Complex]) -> Complex:
    """(subcarriers, antennas, rank): orthonormal columns B with r B B^H = r for every row r."""
    rows = np.concatenate(
        [part.reshape(len(part), -1 if part.size else 0, part.shape[-1]) for part in parts], axis=1
    )
    rows = rows[:, rows.any(axis=(0, 2))]
    rows = rows[:, np.unique(rows[[0, -1]].swapaxes(0, 1), axis=0, return_index=True)[1]]
    return np.linalg.qr(adjoint(rows))[0]


def held(model: Model | SiteModel, phases: Complex) -> tuple[Model | SiteModel, Complex]:
    """The model at fixed phases, as one with no surface and with beams in place of antennas.

    Power that reaches nobody is wasted, so the best precoders lie in the span of the channels to
    users and scatterers. Precoders G of the result stand for ``basis @ G``, the second result. The
    receive antennas shrink to the span of the echoes likewise. No SINR changes.
    """
    channels = model.links.channels(phases)
    if isinstance(model, SiteModel):
        target, clutter = model.watch.echoes.sides(phases), model.clutter.sides(phases)
        clutter = clutter[0].sum(axis=2, keepdims=True), clutter[1].sum(axis=2, keepdims=True)
        basis, back = _span([channels, target[0], clutter[0]]), _span([target[1], clutter[1]])

        def fixed(things: Scatterers, tx: Complex, rx: Complex) -> Scatterers:
            return HeldScatterers(
                things.legs, things.strengths, tx @ basis[:, None], rx @ back[:, None]
            )

        watch = replace(model.watch, echoes=fixed(model.watch.echoes, *target))
        model = replace(
            model, watch=watch, clutter=fixed(model.clutter, *clutter), whole_areas=False
        )
        antennas = back.shape[2]
    else:
        basis = _span([channels, model.targets.tx, model.clutter.tx])
        # One filter serves the whole band, so the receive side needs one span for all of it.
        antennas = model.scene.station.rx_antennas
        rows = np.concatenate([e.rx.reshape(-1, antennas) for e in (model.targets, model.clutter)])
        _, sizes, beams = np.linalg.svd(np.linalg.qr(rows, mode="r"), full_matrices=False)
        back = adjoint(beams[sizes > 1e-9 * sizes[0]])
        targets, scatterers = (
            Echoes(e.tx @ basis[:, None], e.rx @ back, e.path_gains(phases), [], [])
            for e in (model.targets, model.clutter)
        )
        model, antennas = replace(model, targets=targets, clutter=scatterers), back.shape[1]
    sizes_now = {"tx_antennas": basis.shape[2], "rx_antennas": antennas}
    station = model.scene.station.model_copy(update=sizes_now)
    scene = model.scene.model_copy(update={"station": station, "irs": ()})
    links = Links(
        channels @ basis, [], np.zeros((len(basis), 0, basis.shape[2]), complex), None, []
    )
    return replace(model, scene=scene, links=links), basis
