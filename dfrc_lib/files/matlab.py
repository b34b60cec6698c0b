"""What a MATLAB file holds, from its headers alone. A struct's fields are named ``ch.direct``.

``scipy.io.whosmat`` would do for version 5, but it fails on any file that holds a string, a table
or an object, and it does not look into structs.
"""

import struct
import zlib
from collections.abc import Iterator
from math import prod
from pathlib import Path
from typing import Any, BinaryIO

from ..scene import MAX_ENTRIES

Entry = tuple[str, tuple[int, ...], str | None]
"""A name, a shape, and what the variable is if it cannot be read."""

MAX_DEPTH = 4
_MATRIX, _COMPRESSED, _STRUCT, _CHAR, _OPAQUE = 14, 15, 2, 4, 17
_NUMERIC = range(6, 16)
_KINDS = {1: "cell", 2: "struct", 5: "sparse matrix", 16: "function"}
_OBJECT = "a MATLAB string, table or object"


class _Elements:
    """The tagged elements of one version 5 variable, inflated piece by piece."""

    def __init__(self, stream: BinaryIO, order: str, compressed: bool) -> None:
        self.stream, self.order, self.offset = stream, order, 0
        self.inflater = zlib.decompressobj() if compressed else None

    def read(self, count: int) -> bytes:
        if count > 2**20:
            raise ValueError("a header is too long")
        data = b"" if self.inflater else self.stream.read(count)
        while self.inflater and not self.inflater.eof and len(data) < count:
            packed = self.inflater.unconsumed_tail or self.stream.read(2**14)
            data += (piece := self.inflater.decompress(packed, count - len(data)))
            if not (packed or piece):
                break
        if len(data) < count:
            raise ValueError("it ends too early")
        self.offset += count
        return data

    def skip_to(self, offset: int) -> None:
        while self.offset < offset:
            self.read(min(offset - self.offset, 2**20))

    def integers(self, data: bytes) -> tuple[int, ...]:
        return struct.unpack(f"{self.order}{len(data) // 4}I", data)

    def element(self) -> bytes:
        tag = self.read(8)
        kind, size = self.integers(tag)
        return tag[4 : 4 + (kind >> 16)] if kind >> 16 else self.read(size + -size % 8)[:size]

    def entries(self, field: str = "") -> Iterator[Entry]:
        """The matrix that starts here. A field has its name from its struct."""
        kind, size = self.integers(self.read(8))
        if kind != _MATRIX:
            raise ValueError("a variable has no header")
        end = self.offset + size
        if not size:
            yield field, (0, 0), None
            return
        kind = self.integers(self.element())[0] & 0xFF
        shape = () if kind == _OPAQUE else self.integers(self.element())
        name = self.element().decode("latin-1") or field
        if kind == _STRUCT and size > 32 * MAX_ENTRIES:
            yield name, shape, "a struct past the limit of 2 GiB"
        elif kind == _STRUCT and prod(shape) == 1 and name.count(".") < MAX_DEPTH:
            (width,), names = self.integers(self.element()), self.element()
            for start in range(0, len(names), width or 1):
                inner = names[start : start + width].partition(b"\0")[0].decode("latin-1")
                yield from self.entries(f"{name}.{inner}")
        elif kind in _NUMERIC or kind == _CHAR:
            yield name, shape, None
        else:
            yield name, shape, f"a MATLAB {_KINDS[kind]}" if kind in _KINDS else _OBJECT
        if field:
            self.skip_to(end)


def v5_entries(path: Path) -> Iterator[Entry]:
    """The variables of a file of version 5 to 7."""
    length, start = path.stat().st_size, 128
    with path.open("rb") as stream:
        order = "<" if stream.read(start).endswith(b"IM") else ">"
        while start < length:
            stream.seek(start)
            kind, size = struct.unpack(f"{order}2I", stream.read(8))
            if start + 8 + size > length:
                raise ValueError("it ends too early")
            if kind != _COMPRESSED:
                stream.seek(start)
            entries = _Elements(stream, order, kind == _COMPRESSED).entries()
            yield from (entry for entry in entries if entry[0])  # objects' data has no name
            start += 8 + size


def hdf5_entries(group: Any, prefix: str = "") -> Iterator[Entry]:
    """The variables of an open file of version 7.3, with their axes in MATLAB's order."""
    import h5py

    for key in (key for key in group if not key.startswith("#")):
        name, local = prefix + key, isinstance(group.get(key, getlink=True), h5py.HardLink)
        item: Any = group[key] if local else None
        if local and "MATLAB_object_decode" in item.attrs:
            yield name, (), _OBJECT
        elif local and "MATLAB_sparse" in item.attrs:
            yield name, (), "a MATLAB sparse matrix"
        elif isinstance(item, h5py.Group) and name.count(".") < MAX_DEPTH:
            yield from hdf5_entries(item, f"{name}.")
        elif not isinstance(item, h5py.Dataset) or item.dtype.hasobject:
            yield name, (), "a cell, a link or part of a struct array"
        elif item.external or item.is_virtual or item.dtype.itemsize > 32 or item.shape is None:
            yield name, (), "not numbers held in this file"
        elif item.attrs.get("MATLAB_empty") and item.size <= 32:
            yield name, tuple(int(size) for size in item[()].ravel()), None
        else:
            yield name, item.shape[::-1], None
