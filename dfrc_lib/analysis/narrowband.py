"""The narrowband baseline: design for the carrier alone, then play that over the whole band."""

import numpy as np

from ..arrays import db
from ..model.design import Design
from ..propagation.paper.geometry import arrays
from ..propagation.paper.users import user_channels
from ..scene import Scene


def at_carrier(scene: Scene) -> Scene:
    """The scene on its central subcarrier, with the same arrays and that subcarrier's channels."""
    tx, rx, surfaces = arrays(scene)
    k = (scene.ofdm.subcarriers - 1) // 2
    power_dbw = scene.station.power_dbw or (float(db(scene.power_w[k])),)
    narrow = scene.replace(
        {
            "ofdm.subcarriers": 1,
            "station.power_dbw": power_dbw[k % len(power_dbw)],
            "station.tx_spacing_m": tx.spacing_m,
            "station.rx_spacing_m": rx.spacing_m,
            **{f"irs.{m}.spacing_m": surface.spacing_m for m, surface in enumerate(surfaces)},
        }
    )
    channels = user_channels(scene)
    feed = None if channels.feed is None else channels.feed[[k % len(channels.feed)]]
    return narrow.with_channels(channels.direct[:, [k]], channels.irs[:, [k]], feed)


def over_band(design: Design, scene: Scene) -> Design:
    """A design for ``at_carrier(scene)`` on every subcarrier, with the best filters for that."""
    precoders = np.repeat(design.precoders, scene.ofdm.subcarriers, axis=0)
    return Design(precoders, design.phases, scene=scene)
