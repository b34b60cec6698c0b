"""A ceiling on the worst slice of a physical scene.

Without clutter the SINR is the echo's energy, a sum over subcarriers and looks of
strength^2 ||r||^2 ||t^T F||^2, and ||t^T F||^2 is at most P_k ||t||^2. By the triangle inequality,
no phases make r or t longer than the sum of the lengths of all that each element adds. The worst
slice is no better than any one watched point, so the least of these bounds holds.
"""

import numpy as np

from ..arrays import db
from ..model.area import boxes
from ..model.site import SiteModel


def site_ceiling_db(model: SiteModel) -> float:
    """No precoders and phases give a better worst slice than this."""
    watches = [model.watch]
    for target, box in boxes(model).items():
        corners_m = np.unique(np.stack(np.meshgrid(*box.T), axis=-1).reshape(-1, 3), axis=0)
        watches.append(model.watching(corners_m, np.full(len(corners_m), target)).watch)
    bounds = []
    for echoes in (watch.echoes for watch in watches):
        amplitudes = (
            echoes.strengths * echoes.legs.most_tx.sum(axis=2) * echoes.legs.most_rx.sum(axis=2)
        )
        bounds.append((model.power_w @ amplitudes**2).min())
    return float(db(model.scene.ofdm.looks * min(bounds) * (1 + 1e-7)))
