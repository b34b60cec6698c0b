"""A sweep's points through papermill.

The notebook is given ``scene``, the path of the point's complete scene file, and whichever of
``output`` and the options of ``solve`` it declares. If it saves ``design.npz`` in the
``output`` folder, the row reports that design; otherwise the point is solved here too.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..files.designs import load_design
from ..files.scenes import write_scene
from .point import Outcome, Point, solve_point

MAX_NOTEBOOK_BYTES = 2**26


def read_notebook(path: Path) -> str:
    """The text of a notebook without its outputs, once it is known to take a ``scene``."""
    try:
        import nbformat
        import papermill
    except ImportError:
        raise InputError("--notebook: needs papermill; install the extra [notebooks]") from None
    try:
        if path.stat().st_size > MAX_NOTEBOOK_BYTES:
            raise ValueError("past the limit of 64 MiB")
        notebook, declared = nbformat.read(path, 4), papermill.inspect_notebook(str(path))
    except Exception as error:  # nbformat and papermill each have their own
        raise InputError(f"--notebook: {path} cannot be read ({error!s:.100}); check it") from None
    if "scene" not in declared:
        raise InputError(f'--notebook: {path} needs scene = "paper" in a cell tagged parameters')
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    return str(nbformat.writes(notebook))


def run_notebook(point: Point, text: str) -> Outcome:
    """Execute a notebook in a scratch folder. The executed copy is kept even if it fails."""
    import papermill

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source, executed = folder / "source.ipynb", folder / "executed.ipynb"
        source.write_text(text, encoding="utf-8")
        write_scene(point.scene, folder / "scene.toml")
        offered = {
            "scene": str(folder / "scene.toml"),
            "output": name,
            **point.options.model_dump(),
        }
        if callable(offered["solver"]):
            raise InputError("solver: a notebook takes text; name the function as module:function")
        declared = papermill.inspect_notebook(str(source))
        parameters = {key: value for key, value in offered.items() if key in declared}
        try:
            papermill.execute_notebook(source, executed, parameters, progress_bar=False)
        except papermill.PapermillExecutionError as error:
            status = "infeasible" if error.ename == "InfeasibleError" else "failed"
            outcome = Outcome(status, message=" ".join(f"{error.ename}: {error.evalue}".split()))
        else:
            saved = folder / "design.npz"
            outcome = Outcome.of(load_design(saved)) if saved.exists() else solve_point(point)
        return replace(outcome, files=outcome.files | {".ipynb": executed.read_bytes()})
