"""The fast solver on seeded random scenes, half of them physical."""

import time
from collections import Counter

import numpy as np

from dfrc_lib import InfeasibleError, InputError, Scene, solve
from tests.scenes import random_scene, zero_forcing_margin_db
from tests.sites import random_site

from .report import Report

SCENES = 1000
KINDS = ("The paper's model", "Physical")


def scene_of(seed: int) -> Scene:
    """Odd seeds are sites. Of the others, every second one mixes in the four cures."""
    if seed % 2:
        return random_site(1000 + seed, (1, 16), (2, 10))
    return random_scene(1000 + seed, (1, 16), (4, 32), (0, 3), cures=bool(seed % 4))


def outcome(scene: Scene) -> str:
    """The solver's status, a refusal, or a fault."""
    try:
        design = solve(scene)
    except InfeasibleError:
        return "no design found" if zero_forcing_margin_db(scene) < 0 else "fault"
    except InputError as error:
        return "refused: no path reaches a point" if "no path reaches" in str(error) else "fault"
    run, worst_db = design.run, design.radar_sinr_db.min()
    assert run is not None and run.ceiling_db is not None
    sound = design.feasible and np.isfinite(worst_db) and worst_db <= run.ceiling_db
    return f"`{run.status}`" if sound else "fault"


def measure() -> Report:
    counts: list[Counter[str]] = [Counter(), Counter()]
    seconds: list[list[float]] = [[], []]
    for seed in range(SCENES):
        began = time.process_time()
        counts[seed % 2][result := outcome(scene_of(seed))] += 1
        seconds[seed % 2].append(time.process_time() - began)
        if result == "fault" or seed % 100 == 99:
            print(f"seed {seed}: {result}", flush=True)
    names = dict.fromkeys([*dict((counts[0] + counts[1]).most_common()), "fault"])
    rows = [[name, *(f"{kind[name]}" for kind in counts)] for name in names]
    for name, percent in (("Median time (s)", 50), ("Longest time (s)", 100)):
        rows.append([name, *(f"{np.percentile(kind, percent):.2f}" for kind in seconds)])
    report, faults = Report(), sum(kind["fault"] for kind in counts)
    report.table(["Outcome", *KINDS], rows)
    report.target("No fault", f"{faults} in {SCENES}", not faults)
    return report
