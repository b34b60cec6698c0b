"""Execute the notebooks of each release, as readers downloaded them, on today's library."""

import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from pathlib import Path

RELEASES = ("afaf3e0",)
ROOT = Path(__file__).parent.parent


def passes(notebook: Path) -> bool:
    command = [sys.executable, "-m", "papermill", notebook.name, f"{notebook.stem}.out.ipynb"]
    done = subprocess.run(command, cwd=notebook.parent, capture_output=True, text=True)
    verdict = f"FAILED\n{done.stderr[-2000:]}" if done.returncode else "ok"
    print(f"{notebook.parent.name}/{notebook.name}: {verdict}", flush=True)
    return not done.returncode


def main() -> int:
    """The arguments, if any, are the stems of the notebooks to run."""
    with tempfile.TemporaryDirectory() as folder:
        for release in RELEASES:
            packed = subprocess.check_output(["git", "archive", release, "book"], cwd=ROOT)
            with tarfile.open(fileobj=BytesIO(packed)) as archive:
                archive.extractall(Path(folder) / release, filter="data")
        notebooks = sorted(Path(folder).rglob("*.ipynb"))
        chosen = [path for path in notebooks if path.stem in sys.argv[1:] or not sys.argv[1:]]
        with ThreadPoolExecutor(2) as pool:
            results = list(pool.map(passes, chosen))
    print(f"released: {sum(results)} passed, {results.count(False)} failed")
    return not (results and all(results))


if __name__ == "__main__":
    sys.exit(main())
