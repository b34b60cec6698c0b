"""Named arrays in ``.npz``, MATLAB v5 and MATLAB v7.3 files. Nothing is ever unpickled."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..scene import MAX_ENTRIES
from .matlab import Entry, hdf5_entries, v5_entries

MAX_FILE_BYTES = 2**32
MAX_VARIABLES = 10_000
Shapes = dict[str, tuple[int, ...]]


class Container:
    """A file's variables. Shapes come from headers, so a size is refused before it is loaded.

    The format is told by the contents, not the name. Axes are in the order that the writer saw.
    The field ``direct`` of a struct ``ch`` is the variable ``ch.direct``.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.shapes: Shapes = {}
        self._refused: dict[str, str] = {}
        self._loaded: dict[str, np.ndarray] = {}
        with self._reading():
            if path.stat().st_size > MAX_FILE_BYTES:
                raise InputError(f"{path}: is past the limit of 4 GiB; save fewer draws in it")
            with path.open("rb") as stream:
                head = stream.read(520)
            if head.startswith(b"PK"):
                self.format, scan = "npz", _npz_entries
            elif b"\x89HDF" in (head[:4], head[512:516]):
                self.format, scan = "v7.3", _v73_entries
            elif head[126:128] in (b"IM", b"MI"):
                self.format, scan = "v5", v5_entries
            else:
                raise InputError(
                    f"{path}: is not an .npz or a .mat file; save it with numpy.savez, or with "
                    "save -v7 or -v7.3"
                )
            for count, (name, shape, refused) in enumerate(scan(path)):
                if count == MAX_VARIABLES:
                    raise InputError(f"{path}: holds over {count:,} variables; save fewer in it")
                self.shapes[name] = shape
                if refused:
                    self._refused[name] = refused

    def listing(self) -> str:
        """The variables and their shapes, for a message."""
        entries = [
            f"{name} ({self._refused[name]})" if name in self._refused else f"{name} {shape}"
            for name, shape in self.shapes.items()
        ]
        return ", ".join(entries[:30] + ["..."] * (len(entries) > 30)) or "nothing"

    def read(self, name: str) -> np.ndarray:
        """One variable: numbers, or text as an array of strings."""
        if name not in self.shapes:
            raise InputError(f"{self.path}: needs a variable {name}, but holds {self.listing()}")
        if name in self._refused:
            raise InputError(
                f"{self.path}: {name} is {self._refused[name]}; save a plain numeric array"
            )
        if prod(self.shapes[name]) > MAX_ENTRIES:
            raise InputError(
                f"{self.path}: {name} {self.shapes[name]} is past the limit of {MAX_ENTRIES:,} "
                "entries; save fewer draws in it"
            )
        if name not in self._loaded:
            with self._reading():
                self._loaded[name] = self._load(name)
        return self._loaded[name]

    def _load(self, name: str) -> np.ndarray:
        if self.format == "npz":
            with np.load(self.path, allow_pickle=False) as archive:
                return archive[name]
        if self.format == "v5":
            from scipy.io import loadmat

            top, *fields = name.split(".")
            values = loadmat(self.path, variable_names=[top], appendmat=False)[top]
            for field in fields:
                values = values[field].item()
            return values
        return self._read_hdf5(name)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except MemoryError:
            raise InputError(f"{self.path}: does not fit in memory; save less in it") from None
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
            raise InputError(
                f"{self.path}: cannot be read ({error.strerror}); check the path"
            ) from None
        except Exception as error:  # each parser has its own errors for a damaged file
            raise InputError(f"{self.path}: is damaged ({error!s:.80}); save it again") from error

    def _read_hdf5(self, name: str) -> np.ndarray:
        import h5py

        if 0 in self.shapes[name]:
            return np.zeros(self.shapes[name])
        with h5py.File(self.path, "r") as file:
            item = file[name if name in file else name.replace(".", "/")]
            values: Any = np.asarray(item[()]).T
            if item.attrs.get("MATLAB_class") in (b"char", "char"):
                return np.array(values.astype("<u2").tobytes().decode("utf-16-le"))
        return values["real"] + 1j * values["imag"] if values.dtype.names else values


def _npz_entries(path: Path) -> Iterator[Entry]:
    npy = np.lib.format
    with zipfile.ZipFile(path) as archive:
        for member in (m for m in archive.namelist() if m.endswith(".npy")):
            with archive.open(member) as stream:
                first = npy.read_magic(stream) == (1, 0)
                header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
                shape, _, dtype = header(stream)
            refused = None
            if dtype.hasobject:
                refused = "a pickled object, which is never loaded"
            elif dtype.itemsize > 32 and dtype.itemsize * prod(shape) > 16 * MAX_ENTRIES:
                refused = "past the limit of 1 GiB"
            yield member.removesuffix(".npy"), shape, refused


def _v73_entries(path: Path) -> Iterator[Entry]:
    import h5py

    with h5py.File(path, "r") as file:
        yield from hdf5_entries(file)
