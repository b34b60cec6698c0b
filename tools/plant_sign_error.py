"""Show that nbval passes a chapter with the true model, and fails it with one sign reversed.

Both runs use a copy of the library in a scratch folder.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
RIGHT, WRONG = "np.exp(-2j * np.pi * cycles", "np.exp(2j * np.pi * cycles"


def nbval(folder: Path) -> int:
    """pytest's exit code: 0 if all cells pass, and 1 if some fail."""
    command = [sys.executable, "-m", "pytest", "-q", "--tb=no", "--nbval", "--nbval-current-env"]
    environment = os.environ | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.run([*command, "radar.ipynb"], cwd=folder, env=environment).returncode


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(ROOT / "dfrc_lib", folder / "dfrc_lib")
        shutil.copy(ROOT / "book" / "model" / "radar.ipynb", folder)
        print("With the true model:", flush=True)
        before = nbval(folder)
        echoes = folder / "dfrc_lib" / "propagation" / "paper" / "echoes.py"
        echoes.write_text(echoes.read_text(encoding="utf-8").replace(RIGHT, WRONG), "utf-8")
        print("With the sign of the paths' delay reversed:", flush=True)
        caught = (before, nbval(folder)) == (0, 1)
    print("nbval caught the error" if caught else "nbval did not tell the two apart")
    return not caught


if __name__ == "__main__":
    sys.exit(main())
