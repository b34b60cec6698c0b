"""Fewer users, subcarriers, surfaces or elements, in a scene that lists a value for each."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from ..propagation.paper.users import user_channels
from ..propagation.phases import element_spans
from ..scene import Scene
from ..scene.grid import shape_of


def resized(scene: Scene, changes: Mapping[str, Any]) -> Scene:
    """``scene.replace(changes)``, with its lists and any channels from a file cut to fit.

    What remains is the first users, the central subcarriers, and each surface's first elements.
    """
    users = slice(int(changes.get("users.count", scene.users.count)))
    subcarriers = int(changes.get("ofdm.subcarriers", scene.ofdm.subcarriers))
    first = max((scene.ofdm.subcarriers - 1) // 2 - (subcarriers - 1) // 2, 0)
    band, cut = slice(first, first + subcarriers), {}
    for cause, table, key, kept in (
        ("users.count", "users", "min_sinr_db", users),
        ("ofdm.subcarriers", "station", "power_dbw", band),
    ):
        values = getattr(getattr(scene, table), key) or ()
        if cause in changes and values[kept]:
            cut[f"{table}.{key}"] = values[kept]
    new = scene.replace({**cut, **changes})
    fixed = scene.users.channels is not None or not (scene.channels is None or scene.channels.drawn)
    if not fixed or new.link_sizes == scene.link_sizes:
        return new
    channels = user_channels(scene)
    if not new.users.count:
        return new.carrying(channels)
    elements, grown = [], np.any(np.greater(new.link_sizes, scene.link_sizes))
    for span, before, after in zip(element_spans(scene), scene.irs, new.irs, strict=False):
        rows, columns = shape_of(after.elements)
        kept_ones = np.arange(span.start, span.stop).reshape(shape_of(before.elements))
        elements += kept_ones[:rows, :columns].ravel().tolist()
    if grown or len(elements) < new.elements:
        raise InputError(
            f"users.channels: holds (users, subcarriers, tx antennas, elements) = "
            f"{scene.link_sizes}, which can be cut but not grown; use smaller values in grid"
        )
    feed = channels.feed
    if feed is not None:
        feed = (feed[band] if len(feed) > 1 else feed)[:, elements]
    return new.with_channels(
        channels.direct[users, band], channels.irs[users, band][..., elements], feed
    )
