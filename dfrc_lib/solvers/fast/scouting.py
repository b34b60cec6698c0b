"""The search of a small scene: scout on the sketch, and finish the best drafts exactly."""

import numpy as np

from ...arrays import Complex
from ...propagation.phases import phase_levels
from ..starts import zero_forcing
from .discrete import freeze_in_stages
from .drafts import Drafts
from .expeditions import Expeditions
from .feasibility import raise_margins
from .finishing import Finish, all_streams, steadied
from .interface import Sketched
from .lagrangian import Lagrangian
from .scouts import Record, Scouts
from .search import Search
from .sketch import Sketch

START_WORK, MAX_STEP_WORK = 1.8e6, 1.2e4
"""What a start may take on the hardest scenes, and the dearest step; see :func:`step_work`."""
RUGGED_SETBACK = 0.7
"""In log SINR: clutter that takes these 3 dB makes a scene rugged, as bits or two targets do."""
RUGGED_SPREAD = 0.55
"""In log SINR: so do users, if climbs end these 2.4 dB apart for who has which subcarrier."""
MILD_FADE = 0.03
"""Clutter that begins at this amplitude or more is at most 35 dB above the noise."""
LETDOWN = 0.05
"""In log SINR: a finish that ends 0.2 dB below the sketch's score may have begun badly."""
USERS_SHARE = 0.1
"""The sketch holds where zero forcing serves the users with this share of the power."""


def step_work(function: Lagrangian) -> float:
    """The cost of one climber's step, in about microseconds. No clock steers the search."""
    scene, slices, subcarriers = function.model.scene, function.radar.size, function.shape[0]
    rows = subcarriers * (slices * (1 + len(scene.clutter)) + scene.users.count)
    columns = scene.elements + slices * scene.station.rx_antennas * min(scene.ofdm.looks, 8)
    by_subcarrier = 25 + function.shape[1] ** 3 / 300 + (rows / subcarriers) ** 3 / 1000
    products = 0.03 * rows * columns + 2e-4 * (rows + columns) * columns**2
    return 300 + subcarriers * by_subcarrier + products


def can_scout(function: Lagrangian, phases: Complex) -> bool:
    """Whether this scene has a sketch that is cheap, and close to it."""
    model, users = function.model, function.users
    if not isinstance(function.radar, Sketched) or step_work(function) > MAX_STEP_WORK:
        return False
    if users is None:
        return True
    if users.by_rate or function.shape[2] > function.shape[1]:
        return False
    margins = users(zero_forcing(model, phases), phases, False)[0]
    return bool(margins.min() > -np.log(USERS_SHARE))


def scout(
    plain: Search, fixed: Complex | None, starts: int, rng: np.random.Generator
) -> tuple[Search, list[float]]:
    """Spend the starts in rounds of three. Returns the best search, and independent scores.

    Each start is one climb. On a rugged scene the first start anneals a whole population,
    and each later round is a share of work for :class:`.Expeditions`. With ``fixed`` phases
    ``plain``, a start on the real problem, is tried too.
    """
    function = plain.function
    assert isinstance(function.radar, Sketched)
    # Once it has freed so large a block, glibc keeps freed memory. That saves a tenth of the time.
    np.empty(30 << 20, np.uint8)
    sketch = Sketch(function.model, function.radar.outputs())
    scouts = Scouts(sketch, plain, fixed, rng)
    expeditions, rugged = Expeditions(scouts), fixed is None and not scouts.smooth
    best: Search | None = None
    done, mark, surprise = 0, np.inf, 0.0
    while done < starts:
        taken = 1 if rugged and not done else 3 - done % 3
        if rugged and done:
            work = (done + taken - 2) * START_WORK / step_work(function)
            expeditions.roam(work, (done + taken) / 5)
        elif rugged:
            expeditions.set_out()
            scouts.climb()
        else:
            scouts.launch(sketch.begin(scouts.aim(taken), rng))
            scouts.climb()
            if scouts.smooth and _seems_rugged(scouts):
                rugged, scouts.smooth = True, False
        done += taken
        # The sketch errs, mostly in what the users cost, so near misses are worth finishing too.
        slack = 0.1 if sketch.users > 1 else 0.0
        for record in expeditions.records[: min(1 + done // 2, 8) if rugged else 1]:
            reached = best.merit if best and best.settled else -np.inf
            bar = reached - surprise - slack if rugged else min(mark, reached) + 0.005
            bar = max(bar, reached - 0.02) if scouts.smooth else bar
            if not record.finished and record.score > bar:
                search = _finish(function, scouts, record, reached)
                surprise = max(surprise, search.merit - record.score)
                if best is None or search.merit > best.merit:
                    best, mark = search, record.score
        if fixed is not None and starts > 1 and best and not plain.merits:
            best = _challenged(best, plain)
    assert best is not None
    return best, expeditions.finalists


def _seems_rugged(scouts: Scouts) -> bool:
    spread = np.ptp(scouts.peak[np.isfinite(scouts.peak)]) if scouts.sketch.users > 1 else 0
    return spread > RUGGED_SPREAD or scouts.promised > scouts.scores[0] + RUGGED_SETBACK


def _challenged(best: Search, plain: Search) -> Search:
    """Advance ``plain`` while it leads. Where the users are dear, the sketch can miss a filter."""
    plain.advance(2, "racing the starts")
    while not plain.settled and plain.merit > best.merit + 0.01 and len(plain.merits) < 60:
        plain.advance(1, "racing the starts")
    return plain if plain.settled and plain.merit > best.merit else best


def _finish(function: Lagrangian, scouts: Scouts, record: Record, to_beat: float) -> Search:
    """Refine a record on the real problem, and from a steadier start if that falls far short."""
    record.finished, sketch = True, scouts.sketch
    search = _refine(function, scouts, record.draft[0], False, to_beat)
    lagging = sketch.users > 1 and not sketch.model.every_subcarrier
    if lagging and record.score > max(search.merit + LETDOWN, to_beat):
        draft = steadied(function, sketch, record.draft)
        again = _refine(function, scouts, draft, True, max(to_beat, search.merit))
        return max(search, again, key=lambda one: one.merit)
    return search


def _refine(
    function: Lagrangian, scouts: Scouts, draft: Drafts, strict: bool, to_beat: float
) -> Search:
    """Climb from one draft, for as long as it may beat the best so far."""
    sketch, incumbent = scouts.sketch, scouts.incumbent
    if scouts.smooth and scouts.faintest > MILD_FADE and not sketch.model.every_subcarrier:
        # With no deep null to keep, the streams are freer to change places without the prices.
        precoders = all_streams(sketch, draft, strict)[0]
        search = Search(function, incumbent, precoders, draft.phases, True)
        search.prices.fade, search.tolerance, search.retries = 1.0, 2 * search.tolerance, 0
    else:
        search = Finish(function, incumbent, sketch, draft, scouts.fixed is None, strict)
        search.free &= scouts.levels == 0
    search.advance(2, "refining the best start")
    if phase_levels(scouts.scene)[search.free].any():
        freeze_in_stages(search)
    for _ in range(40):
        if search.settled or search.merit + 2 * np.ptp(search.merits[-2:]) < to_beat:
            return search
        search.advance(1, "refining the best start")
    if function.users is not None:
        raise_margins(function, incumbent, *function.unpack(search.x), False)
    return search
