"""Run the benchmarks, print their tables, and write them where the book includes them."""

import argparse
import os
import platform
import sys
from datetime import date
from pathlib import Path

import numpy as np

from dfrc_lib import InputError

from . import hard, laboratory, quality, scaling, solvers, sweeps

PARTS = {
    "solvers": solvers.measure,
    "scaling": scaling.measure,
    "random": quality.measure,
    "hard": hard.measure,
    "sweeps": sweeps.measure,
}
TABLES = Path(__file__).parent.parent / "book" / "reference" / "measured"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return (
        f"*Measured on {date.today()}: {names[0] if names else platform.machine()}, "
        f"{os.cpu_count()} cores, Python {platform.python_version()}, NumPy {np.__version__}.*"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    known = [*PARTS, "laboratory"]
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(known)}")
    parser.add_argument("--measurements", type=Path, metavar="FILE", help="for laboratory")
    arguments = parser.parse_args()
    chosen = arguments.parts or known
    if unknown := set(chosen) - set(known):
        parser.error(f"no part is called {unknown.pop()}; choose from {', '.join(known)}")
    TABLES.mkdir(exist_ok=True)
    missed = 0
    for name in chosen:
        print(f"## {name}", flush=True)
        if name in PARTS:
            report = PARTS[name]()
        elif arguments.measurements is None:
            print("Skipped: it needs --measurements FILE; see benchmarks/laboratory.py\n")
            continue
        else:
            try:
                report = laboratory.measure(arguments.measurements)
            except InputError as error:
                parser.error(str(error))
        text = f"{report.markdown()}\n{machine()}\n"
        (TABLES / f"{name}.txt").write_text(text, encoding="utf-8")
        print(text, report.verdicts(), sep="\n", flush=True)
        missed += report.missed
    print(f"{missed} targets missed")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
