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
from ..starts import serving_precoders, zero_forcing
from .area import cover
from .racing import FINAL_BURSTS, solve_fast
from .resume import resume

LEAST_KEPT, PER_SQUINT = 24, 6
WORTH_THINNING = 5
"""The band is thinned if it has this many times the subcarriers that would be kept."""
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
    return kept if total >= WORTH_THINNING * kept else total


def solve_any(
    model: Model | SiteModel, incumbent: Incumbent, fixed_phases: Complex | None, starts: int | None
) -> str:
    """The fast solver, for any band and for points or areas. Returns why it stopped."""
    scene = model.scene
    if (count := kept_subcarriers(scene)) == scene.ofdm.subcarriers:
        return _search(model, incumbent, fixed_phases, starts)[0]
    rng, kept = (
        np.random.default_rng([scene.seed, 5]),
        scattered_subcarriers(scene.ofdm.subcarriers, count),
    )
    thin = thinned(model, kept)
    nearest = abs(np.arange(scene.ofdm.subcarriers)[:, None] - kept).argmin(axis=1)

    def widened(precoders: Complex, phases: Complex) -> tuple[Complex, Complex]:
        """Something that serves the users at once, for a search that is stopped early."""
        if scene.users.count:
            return zero_forcing(model, phases), phases
        scale = np.sqrt(model.power_w / thin.power_w[nearest])
        return precoders[nearest] * scale[:, None, None], phases

    with incumbent.delegate(thin, widened) as inner:
        status, sampled = _search(thin, inner, fixed_phases, starts)
    incumbent.notes += inner.notes
    phases = fixed_phases if inner.best is None else inner.best.phases
    if phases is None:
        return _search(model, incumbent, None, starts)[0]
    whole = model
    if isinstance(model, SiteModel) and isinstance(sampled, SiteModel) and boxes(model):
        whole = model.watching(sampled.watch.points_m, sampled.watch.target_of)
    if inner.best is not None:
        incumbent.offer(*widened(inner.best.precoders, phases))
    small, basis = held(whole, phases)
    with incumbent.delegate(small, lambda precoders, _: (basis @ precoders, phases)) as last:
        start = serving_precoders(small, phases[:0], rng)
        doing = "solving the precoders on the whole band"
        if not resume(small, last, start, phases[:0], False, FINAL_BURSTS, doing):
            status = "iteration_limit"
    if last.best is not None:
        incumbent.offer(basis @ last.best.precoders, phases)
    if (best := incumbent.best) is None:
        return _search(model, incumbent, fixed_phases, starts)[0]
    free = fixed_phases is None and not any(surface.bits for surface in scene.irs)
    if free and whole is model and 0 < scene.ofdm.subcarriers * scene.elements <= POLISH_WORK:
        resume(
            model,
            incumbent,
            best.precoders,
            phases,
            True,
            POLISH_BURSTS,
            "refining on the whole band",
        )
    return status


def _search(
    model: Model | SiteModel, incumbent: Incumbent, fixed_phases: Complex | None, starts: int | None
) -> tuple[str, Model | SiteModel]:
    if isinstance(model, SiteModel) and boxes(model):
        return cover(model, incumbent, fixed_phases, starts)
    return solve_fast(model, incumbent, fixed_phases, starts), model
