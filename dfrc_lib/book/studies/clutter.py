"""Fig. 6: radar SINR against the number of clutter scatterers."""

from dataclasses import replace
from typing import Any

from ...scene import Scene
from ..axis import Axis, require
from ..claims import Claim, Rule
from ..experiments import FIVE_SCATTERERS

LOSS_DB = 6.32
"""Published, from one scatterer to five. The paper does not say for which scheme."""


def scatterers(scene: Scene) -> list[dict[str, Any]]:
    """The scene's. If those are the paper's two, its other three follow them."""
    require(scene.clutter, "has no clutter to count")
    own = list(scene.model_dump(exclude_none=True)["clutter"])
    if [list(one.position_m) for one in scene.clutter] != [
        one["position_m"] for one in FIVE_SCATTERERS[:2]
    ]:
        return own
    return own + [own[-1] | one for one in FIVE_SCATTERERS[2:]]


def first(scene: Scene, count: float) -> dict[str, Any]:
    return {"clutter": scatterers(scene), "clutter.count": count}


AXIS = Axis(
    "clutter.count",
    "clutter scatterers",
    own=lambda scene: len(scatterers(scene)[: len(scene.clutter)]),
    grid=lambda scene: sorted({round(len(scatterers(scene)) * step / 5) for step in range(6)}),
    keys=first,
)
INDEPENDENT = replace(
    AXIS, keys=lambda scene, count: first(scene, count) | {"model.clutter": "independent"}
)

CLAIMS = tuple(
    claim
    for axis, adding in (
        (AXIS, "their echoes adding as printed"),
        (INDEPENDENT, "if their powers add"),
    )
    for claim in (
        Claim(
            f"Five scatterers leave less radar SINR than one, with or without surfaces, {adding}",
            "Fig. 6",
            "Loss of DFRC, with no surface or three optimized ones",
            Rule.above(),
            axis.rises(("dfrc_none", "dfrc_multi"), 5, 1),
        ),
        Claim(
            f"Five scatterers cost {LOSS_DB} dB more than one, {adding}",
            "Fig. 6",
            "Loss of DFRC with three optimized surfaces",
            Rule.near(LOSS_DB, effect=True),
            axis.rises(["dfrc_multi"], 5, 1),
        ),
    )
)
