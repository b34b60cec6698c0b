"""A wide band: search the phases on a few subcarriers, then the precoders on all of them."""

import numpy as np

from ...arrays import Complex
from ...model.area import boxes, scattered_subcarriers
from ...model.paper import Model
from ...model.reduced import held, thinned
from ...model.site import SiteModel
from ...propagation.hops import LIGHT_SPEED_MPS
from ...scene import Scene
from ...scene.grid import shape_of
from ..incumbent import Incumbent
from ..starts import serving_precoders
from .area import cover
from .feasibility import raise_margins
from .lagrangian import Lagrangian
from .racing import solve_fast
from .resume import resume

LEAST_KEPT, PER_SQUINT = 24, 6
WORTH_THINNING = 5
"""The band is thinned if it has this many times the subcarriers that would be kept."""
PAPER_RELUCTANCE = 4
"""The paper's model is cheaper and loses more by thinning, so it waits this many times longer."""
POLISH_BURSTS, POLISH_WORK = 15, 2**19
"""The phases move again on the whole band if subcarriers x elements is at most this."""


def kept_subcarriers(scene: Scene) -> int:
    """How many subcarriers the phases are searched on: enough to follow any beam's squint."""
    total, band_hz = scene.ofdm.subcarriers, scene.ofdm.subcarriers * scene.ofdm.spacing_hz
    half_wave_m = LIGHT_SPEED_MPS / scene.ofdm.frequencies_hz[-1] / 2
    sizes_m = [
        np.hypot(*np.multiply(shape_of(s.elements), s.spacing_m or half_wave_m)) for s in scene.irs
    ]
    squints = 2 * max(sizes_m, default=0) * band_hz / LIGHT_SPEED_MPS
    kept = max(LEAST_KEPT, int(PER_SQUINT * squints))
    worth = WORTH_THINNING * (1 if scene.physical else PAPER_RELUCTANCE)
    return kept if total >= worth * kept else total


def is_thinned(scene: Scene) -> bool:
    return kept_subcarriers(scene) < scene.ofdm.subcarriers


def solve_band(
    model: Model | SiteModel, incumbent: Incumbent, fixed_phases: Complex | None, starts: int | None
) -> str:
    """One whole solve, on a thinned band first if that is wide. Returns why it stopped."""
    scene, count = model.scene, kept_subcarriers(model.scene)
    if count == scene.ofdm.subcarriers:
        return _search(model, incumbent, fixed_phases, starts)[0]
    status, phases, whole = "converged", fixed_phases, model
    if phases is None and not scene.irs:
        phases = np.zeros(0, complex)
    if phases is None or (isinstance(model, SiteModel) and boxes(model)):
        thin = thinned(model, scattered_subcarriers(scene.ofdm.subcarriers, count))
        with incumbent.delegate(thin, lambda _, phases: _serving(model, phases)) as inner:
            status, sampled = _search(thin, inner, fixed_phases, starts)
        incumbent.notes += inner.notes
        if inner.best is None:
            return _search(model, incumbent, fixed_phases, starts)[0]
        phases = inner.best.phases
        if isinstance(model, SiteModel) and isinstance(sampled, SiteModel) and boxes(model):
            whole = model.watching(sampled.watch.points_m, sampled.watch.target_of)
    small, basis = held(whole, phases)
    with incumbent.delegate(small, lambda precoders, _: (basis @ precoders, phases)) as last:
        last.progress = lambda *_: incumbent.report("solving the precoders on the whole band")
        only_stage = phases is fixed_phases or not scene.irs
        ended = solve_fast(small, last, None, starts if only_stage else 1)
    best = last.best and incumbent.offer(basis @ last.best.precoders, phases)
    if best is None:  # phases that suit a few subcarriers may fail the users
        return ended if only_stage else _search(model, incumbent, fixed_phases, starts)[0]
    free = fixed_phases is None and not any(surface.bits for surface in scene.irs)
    if free and whole is model and 0 < scene.ofdm.subcarriers * scene.elements <= POLISH_WORK:
        doing = "refining on the whole band"
        resume(model, incumbent, best.precoders, best.phases, True, POLISH_BURSTS, doing)
        if not scene.physical and scene.users.count > 1:
            # The phases suit the sample's fading, and those precoders hold each user to the
            # subcarriers that it has. Fresh ones let both change.
            fresh = serving_precoders(model, phases, np.random.default_rng(scene.seed))
            resume(model, incumbent, fresh, phases, True, 2 * POLISH_BURSTS, doing)
    return status if ended == "converged" else ended


def _serving(model: Model | SiteModel, phases: Complex) -> tuple[Complex, Complex]:
    """Precoders that serve the users at these phases, for a search that is stopped early."""
    small, basis = held(model, phases)
    precoders = serving_precoders(small, phases[:0], np.random.default_rng(model.scene.seed))
    if not (judge := Incumbent(small)).offer(precoders, phases[:0]) and model.scene.users.count:
        precoders = raise_margins(Lagrangian(small), judge, precoders, phases[:0], False)[0]
    return basis @ precoders, phases


def _search(
    model: Model | SiteModel, incumbent: Incumbent, fixed_phases: Complex | None, starts: int | None
) -> tuple[str, Model | SiteModel]:
    if isinstance(model, SiteModel) and boxes(model):
        return cover(model, incumbent, fixed_phases, starts)
    return solve_fast(model, incumbent, fixed_phases, starts), model
