"""A Sphinx extension that executes the notebooks side by side, before Sphinx reads them.

It fills MyST-NB's cache, and starts a new cache whenever the library changes.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import JupyterCacheAbstract
from side_by_side import run_all
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError

from dfrc_lib.fingerprint import library_fingerprint

EXECUTE = [sys.executable, str(Path(__file__).with_name("refresh_notebooks.py"))]


def use_own_cache(app: Sphinx, config: Config) -> None:
    folder = Path(app.outdir).parent / ".jupyter_cache" / config.library_fingerprint
    config.nb_execution_cache_path = str(folder)


def holds(cache: JupyterCacheAbstract, path: Path) -> bool:
    try:
        cache.match_cache_notebook(nbformat.read(path, 4))
    except KeyError:
        return False
    return True


def fill_cache(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    if app.config.nb_execution_mode != "cache":
        return
    cache = get_cache(app.config.nb_execution_cache_path)
    sources = (Path(env.doc2path(name)) for name in docnames)
    paths = [path for path in sources if path.suffix == ".ipynb" and not holds(cache, path)]
    with TemporaryDirectory() as folder:
        copies = {path: f"{folder}/{index}.ipynb" for index, path in enumerate(paths)}
        failed = run_all(paths, lambda path: [*EXECUTE, str(path), "--to", copies[path]])
        for path in set(paths) - set(failed):
            cache.cache_notebook_file(copies[path], str(path), check_validity=False, overwrite=True)
    if failed:
        raise SphinxError(f"notebooks failed, as shown above: {', '.join(map(str, failed))}")


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("library_fingerprint", library_fingerprint(), "env")
    app.connect("config-inited", use_own_cache)
    app.connect("env-before-read-docs", fill_cache)
    return {"parallel_read_safe": True}
