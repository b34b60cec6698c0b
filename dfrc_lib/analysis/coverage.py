"""The SINR that a design would give a target at other places."""

import numpy as np

from ..arrays import Real, db
from ..model.area import scattered_subcarriers
from ..model.design import Design, checked_beams
from ..model.matched import sinr_at
from ..model.site import SiteModel, build_site_model
from ..propagation.traced import Traced
from ..scene import Scene

SUBCARRIERS, TOLERANCE = 32, 0.03
"""A map is made on so many subcarriers, with legs of at most this relative error."""


class Coverage:
    """Maps of one design in a physical scene. They are for the eye; ``evaluate`` is exact."""

    def __init__(self, scene: Scene, design: Design) -> None:
        kept = scattered_subcarriers(scene.ofdm.subcarriers, SUBCARRIERS)
        self.model: SiteModel = build_site_model(scene, kept, TOLERANCE)
        self.precoders, self.phases = np.asarray(design.precoders), np.ravel(design.phases)
        if len(kept) == scene.ofdm.subcarriers:
            self.precoders, self.phases = checked_beams(self.model, design)
        self.precoders = self.precoders[kept]

    @property
    def work(self) -> int:
        """About how many terms are summed for each point."""
        site, scene = self.model.site, self.model.scene
        echo = len(self.precoders) * scene.station.rx_antennas * scene.streams
        rays = max(1, len(self.model.watch.echoes.legs.arrays) // (1 + len(site.feeds)))
        return rays * (sum(feed.to_beams[..., 0].size for feed in site.feeds) + echo)

    def sinr_db(self, x_m: Real, y_m: Real, z_m: float, target: int = 0) -> Real:
        """(y, x): at a target's worst velocity.

        It is minus infinity where no path reaches, and NaN where a traced scene was not sampled.
        """
        points_m = np.stack(np.broadcast_arrays(x_m, y_m[:, None], z_m), axis=-1).reshape(-1, 3)
        sinr, lit = np.zeros(len(points_m)), self._lit(points_m)
        if lit.any():
            found = sinr_at(self.model, self.precoders, self.phases, points_m[lit], target)
            sinr[lit] = found.min(axis=1)
        if isinstance(environment := self.model.site.environment, Traced):
            sinr[~environment.covers(points_m)] = np.nan
        return db(sinr).reshape(len(y_m), len(x_m))

    def _lit(self, points_m: Real) -> np.ndarray:
        """(points,): false where a place is walled off from every array, which is quick to see."""
        site = self.model.site
        arrays = range(1 + len(site.surfaces))
        return np.any(
            [site.environment.to_points(a, points_m).gains.any(1) for a in arrays], axis=0
        )
