"""The certificates of a solved design, as far as they apply and are worth their cost."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ..certificates.site_ceiling import site_ceiling_db
from ..model.design import Design, Run
from ..model.paper import Model
from ..model.site import SiteModel
from ..scene.places import target_boxes

ALWAYS_WORTH_S = 3.0
"""A certificate may take as long as the solve did, or this long."""


def certificates(
    model: Model | SiteModel, design: Design, run: Run, progress: Callable[[], None]
) -> Iterator[Run]:
    """``run`` with more and more of its bounds, so that a stop at any time keeps those so far."""
    scene = model.scene
    ignored = {
        "clutter": scene.clutter,
        "users": scene.users.count,
        "bits": any(surface.bits for surface in scene.irs),
        "sharing the surfaces between targets": scene.physical and len(scene.targets) > 1,
        "covering an area": target_boxes(scene),
    }
    if names := ", ".join(name for name, present in ignored.items() if present):
        run = _noted(run, f"the ceiling holds, but is loose by the cost of: {names}")
    if isinstance(model, SiteModel):
        run = _noted(
            run, "no precoder gap: it needs a filter bank, and a site has a matched receiver"
        )
        yield replace(run, ceiling_db=site_ceiling_db(model))
        return
    from ..certificates.ceiling import ceiling_db, quick_ceiling_db
    from ..certificates.cost import estimated_seconds
    from ..certificates.precoder_gap import precoder_gap_db

    ceiling = quick_ceiling_db(model)
    yield (run := replace(run, ceiling_db=ceiling))
    (ceiling_s, gap_s), allowed_s = estimated_seconds(model), max(run.seconds, ALWAYS_WORTH_S)
    skipped = "was skipped: it would take about {:.0f} s, longer than the solve"
    if ceiling_s > allowed_s:
        yield (run := _noted(run, f"the tighter ceiling {skipped.format(ceiling_s)}"))
    else:
        ceiling, allowed_s = ceiling_db(model, progress=progress), allowed_s - ceiling_s / 2
        yield (run := replace(run, ceiling_db=ceiling))
    if scene.users.count and scene.users.guarantee == "rate":
        yield _noted(run, "no precoder gap: it needs quadratic constraints, and a rate is not one")
    elif gap_s > allowed_s:
        yield _noted(run, f"the precoder gap {skipped.format(gap_s)}")
    else:
        assert design.filters is not None
        gap = precoder_gap_db(
            model, design.precoders, design.phases, design.filters, progress=progress
        )
        yield replace(run, precoder_gap_db=min(gap, ceiling - run.history_db[-1]))


def _noted(run: Run, note: str) -> Run:
    return replace(run, notes=(*run.notes, note))
