"""Execute notebooks in place, and keep what is stored small and the same from run to run."""

import argparse
import base64
import io
import math
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image
from side_by_side import report

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def shrunk(png_base64: str) -> str:
    """The same picture with a palette of 128 colours."""
    picture, stream = Image.open(io.BytesIO(base64.b64decode(png_base64))), io.BytesIO()
    picture.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(
        stream, "PNG", optimize=True
    )
    return base64.b64encode(stream.getvalue()).decode()


def refresh(path: Path, to: Path | None = None) -> None:
    """Execute a notebook, and store it in place or, with its metadata untouched, as ``to``."""
    notebook, began = nbformat.read(path, 4), time.perf_counter()
    metadata, notebook.metadata = notebook.metadata, {"kernelspec": KERNEL}
    folder = {"metadata": {"path": str(path.parent)}}
    NotebookClient(notebook, timeout=1800, record_timing=False, resources=folder).execute()
    if to is None:
        # For side_by_side.py. It only rises, since a run that reuses finished solves is short.
        seconds = 2 ** round(math.log2(max(time.perf_counter() - began, 8)))
        seconds = max(seconds, metadata.get("about_seconds", 0))
        metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
        metadata["about_seconds"] = seconds
    notebook.metadata = metadata
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index}"
        for output in cell.get("outputs", ()):
            if "image/png" in output.get("data", {}):
                output.data["image/png"] = shrunk(output.data["image/png"])
    nbformat.write(notebook, to or path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", type=Path, nargs="+")
    parser.add_argument("--to", type=Path, help="store the one notebook here, and not in place")
    arguments = parser.parse_args()
    if len(arguments.notebooks) == 1:
        refresh(arguments.notebooks[0], arguments.to)
    elif arguments.to:
        parser.error("--to takes one notebook")
    else:
        sys.exit(report(arguments.notebooks, lambda path: [sys.executable, __file__, str(path)]))
