"""Every module, name and argument of the first release is still where programs look for it."""

import inspect
import json
import pickle
from functools import reduce
from importlib import import_module

import pytest
from scenes import DATA

import dfrc_lib

RELEASED = json.loads((DATA / "released_names.json").read_text())


@pytest.mark.parametrize("path", RELEASED)
def test_names_and_arguments(path):
    module = import_module(f"dfrc_lib.{path}")
    for name, arguments in RELEASED[path].items():
        found = reduce(getattr, name.split("."), module)
        if arguments is None:
            continue
        positional, _, keywords = (part.split() for part in arguments.partition("*"))
        signature = inspect.signature(found)
        own = [key for key in signature.parameters if key in ("self", "cls")]
        assert list(signature.parameters)[: len(own + positional)] == own + positional, name
        signature.bind(*own, *positional, **dict.fromkeys(keywords))


def test_an_old_path_is_the_module_itself_so_that_patches_reach_it():
    from dfrc_lib.solvers import admm
    from dfrc_lib.solvers.paper import admm as home

    assert admm is home and dfrc_lib.metrics is import_module("dfrc_lib.model.metrics")
    assert pickle.loads(b"cdfrc_lib.design\nDesign\n.") is dfrc_lib.Design


def test_unknown_paths_and_names_still_fail():
    with pytest.raises(ModuleNotFoundError):
        import_module("dfrc_lib.nothing")
    with pytest.raises(ImportError):
        from dfrc_lib.geometry import nothing  # noqa: F401
