"""The fast solver on hard scenes, against the best designs known for them.

``python -m benchmarks.hard COLUMN STARTS [SEED ...]`` solves the suite again and stores that column
of tests/data/hard_scenes.json. For the first release's columns, copy ``benchmarks`` and ``tests``
into a checkout of it, and run the command there. tests/data/README.md lists the columns.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np

from dfrc_lib import Scene, load_scene, paper_scene, solve
from tests.hard_scenes import HELD_OUT, TUNED, hard_scene, reseeded

from .report import Report

DATA = Path(__file__).parent.parent / "tests" / "data"
STORED = DATA / "hard_scenes.json"
CASES = ("below_random", "five_scatterers", "one_bit", "strong_clutter", "three_targets")
MIXED_BITS = {
    "model.clutter": "independent",
    "model.irs_gain": "normalized",
    "ofdm.subcarriers": 8,
    "irs": [
        {"position_m": [48, 40], "facing_deg": 180, "elements": 24, "bits": 1},
        {"position_m": [60, 40], "facing_deg": 180, "elements": 24, "bits": 3},
    ],
}


def timed(scene: Scene, starts: int | None = None) -> tuple[float, float]:
    """The worst slice's SINR in dB, and the processor's seconds."""
    began = time.process_time()
    design = solve(scene, starts=starts, certify=False)
    return float(design.radar_sinr_db.min()), time.process_time() - began


def measure() -> Report:
    stored = json.loads(STORED.read_text())
    known = [stored[str(seed)] for seed in HELD_OUT]
    found_db, seconds = np.array([timed(hard_scene(seed)) for seed in HELD_OUT]).T
    best_db = np.maximum(found_db, [max(columns.values()) for columns in known])
    searches = {
        "The default": found_db,
        "36 other starts": [columns["long"] for columns in known],
        "The first release's default": [columns["released"] for columns in known],
        "The first release, 24 starts": [columns["released_long"] for columns in known],
    }
    report, rows = Report(), []
    for name, levels_db in searches.items():
        short_db = best_db - levels_db
        counts = (f"{(short_db <= limit).sum()}" for limit in (0.3, 1))
        rows.append([name, *counts, f"{np.median(short_db):.2f}", f"{short_db.max():.2f}"])
    header = ["Within 0.3 dB", "Within 1 dB", "Median shortfall (dB)", "Greatest (dB)"]
    report.table([f"{len(known)} held-out scenes, against the best known", *header], rows)

    cases = {name: timed(load_scene(DATA / f"search_{name}.toml")) for name in CASES}
    rows = [[f"`search_{name}`", f"{db:.2f}", f"{s:.1f}"] for name, (db, s) in cases.items()]
    rows.append(["A held-out scene, on average", f"{found_db.mean():.2f}", f"{seconds.mean():.1f}"])
    report.table(["Scene", "SINR (dB)", "Processor time (s)"], rows)

    by_seed = [timed(reseeded(paper_scene(MIXED_BITS), seed))[0] for seed in range(5)]
    report.table(
        ["Five seeds of the starts", "Least (dB)", "Greatest (dB)"],
        [["A 1-bit and a 3-bit surface", f"{min(by_seed):.2f}", f"{max(by_seed):.2f}"]],
    )
    return report


def store(column: str, starts: int, seeds: list[int]) -> None:
    """With ``starts`` 0 the search is the default. Any other has starts that the default lacks."""
    for seed in seeds:
        scene = reseeded(hard_scene(seed), 1000 + seed) if starts else hard_scene(seed)
        level_db = round(timed(scene, starts or None)[0], 2)
        stored = json.loads(STORED.read_text())
        stored.setdefault(str(seed), {})[column] = level_db
        lines = (f'"{key}": {json.dumps(columns)}' for key, columns in stored.items())
        STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        print(seed, level_db, flush=True)


if __name__ == "__main__":
    store(sys.argv[1], int(sys.argv[2]), [*map(int, sys.argv[3:])] or [*HELD_OUT, *TUNED])
