"""A seeded family of hard scenes. It needs only names that the first release has too."""

import numpy as np
from dfrc_lib.users import user_channels

from dfrc_lib import paper_scene

TUNED, HELD_OUT = range(180), range(180, 300)
"""The search's constants were tuned on the first. Seeds from 240 up chose between two versions."""


def hard_scene(seed):
    """Up to three targets among strong scatterers, mostly with surfaces of one or two bits."""
    rng = np.random.default_rng([seed, 97])

    def pick(*options):
        return options[rng.integers(len(options))]

    def places(*counts):
        return rng.uniform([-70, 10], [70, 80], (pick(*counts), 2)).round(1).tolist()

    bits = pick(None, 1, 1, 2, 2, "mixed")
    irs = [
        {
            "position_m": place,
            "facing_deg": int(rng.integers(120, 240)),
            "elements": pick(12, 24, 48),
            "bits": pick(None, 1, 2, 3) if bits == "mixed" else bits,
        }
        for place in places(1, 2, 3)
    ]
    return paper_scene(
        {
            "seed": seed,
            "model.irs_gain": pick("printed", "printed", "normalized"),
            "model.clutter": pick("independent", "independent", "printed"),
            "ofdm.subcarriers": pick(8, 16),
            "ofdm.spacing_hz": pick(2e6, 20e6, 40e6),
            "station.tx_antennas": pick(4, 6),
            "station.rx_antennas": pick(2, 4, 6),
            "station.noise_dbm": pick(-50, -70, -90),
            "irs": irs,
            "targets": [{"position_m": place} for place in places(1, 2, 3)],
            "clutter": [{"position_m": p, "rcs": pick(1, 30)} for p in places(1, 2, 3, 4, 5)],
            "users.count": pick(0, 1, 2, 3, 3),
            "users.min_sinr_db": pick(5, 12),
            "users.guarantee": pick("average", "every_subcarrier"),
        }
    )


def reseeded(scene, seed):
    """The same problem, users' channels included, with other starts."""
    if scene.users.count:
        channels = user_channels(scene)
        scene = scene.with_channels(channels.direct, channels.irs)
    return scene.replace({"seed": seed})
