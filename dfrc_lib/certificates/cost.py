"""About how long each certificate takes, from a model's sizes alone.

The rates are those of one core of an AMD EPYC, and no clock is read, so a scene gets the same
estimate everywhere. The gap's search may end at once or run to its limit. This counts a middling
search, so the true time can be a few times more or less.
"""

from ..model.paper import Model
from . import ceiling
from .blocks import spans
from .rows import KEPT_ENTRIES, priced_users, row_count

PRODUCT_S = 2.5e-10
"""One complex multiply-add in a large matrix product."""


def estimated_seconds(model: Model) -> tuple[float, float]:
    """The times of ``ceiling_db`` and of ``precoder_gap_db``."""
    return _ceiling_seconds(model), _gap_seconds(model)


def _box_seconds(rows: int, columns: int) -> float:
    side = min(rows, columns)
    return 1e-3 + PRODUCT_S * (rows * columns * (1500 + side) + 2 * side**3 + 2e4 * columns)


def _ceiling_seconds(model: Model) -> float:
    subcarriers, widths, station = (
        len(model.power_w),
        ceiling.term_widths(model),
        model.scene.station,
    )
    if ceiling.fits_whole(model):
        boxes = [(subcarriers * len(widths), sum(widths))]
    else:
        boxes = [
            (span.stop - span.start, width)
            for width in widths
            for span in spans(subcarriers, width, ceiling.MAX_MATRIX_ENTRIES, None)
        ]
    grams = subcarriers * len(widths) * (10 + len(widths))
    grams *= 4 * (station.tx_antennas + station.rx_antennas + 8 * len(widths))
    return len(model.scene.targets) * (PRODUCT_S * grams + sum(_box_seconds(*b) for b in boxes))


def _gap_seconds(model: Model) -> float:
    subcarriers, antennas, streams = model.precoder_shape
    rows = row_count(model)
    rank = min(rows, antennas)
    one_pass = streams * (2e-7 * rank**2 + PRODUCT_S * rank**2 * (4 * rank + 2 * rows))
    making = 1e-6 * len(model.target_of) + 2e-8 * rows * antennas * (1 + rank / 8)
    passes = 150 if model.every_subcarrier and priced_users(model) else 60
    remade = 1 if subcarriers * rows * rank <= KEPT_ENTRIES else passes
    return passes * (1e-4 + subcarriers * one_pass) + remade * subcarriers * making
