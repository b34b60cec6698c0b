"""Writers that store arrays as each program does."""

import struct

import h5py
import numpy as np
from scipy.io import savemat


def as_matlab(array):
    """At least two axes, and no trailing axis of length one beyond them."""
    array = np.atleast_2d(array)
    while array.ndim > 2 and array.shape[-1] == 1:
        array = array[..., 0]
    return array


def _fill(group, variables):
    for name, value in variables.items():
        if isinstance(value, dict):
            group.create_group(name).attrs["MATLAB_class"] = np.bytes_(b"struct")
            _fill(group[name], value)
            continue
        array, kind = as_matlab(value).T, b"double"
        if isinstance(value, str):
            array, kind = np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None], b"char"
        elif np.iscomplexobj(array):
            array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
        group[name] = array if array.size else np.array(array.shape[::-1], np.uint64)
        group[name].attrs["MATLAB_class"] = np.bytes_(kind)
        if not array.size:
            group[name].attrs["MATLAB_empty"] = np.uint8(1)


def save_v73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        _fill(file, variables)
    with open(path, "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def _v5(value):
    if isinstance(value, dict):
        return {name: _v5(field) for name, field in value.items()}
    return value if isinstance(value, str) else as_matlab(value)


def add_string(path, name):
    """Put a variable of MATLAB's class ``string`` first in a file, as MATLAB stores an object."""
    if h5py.is_hdf5(path):
        with h5py.File(path, "r+") as file:
            file[name] = np.array([[0xDD000000, 2, 1, 1, 1, 1]], np.uint32)
            file[name].attrs.update(MATLAB_class=np.bytes_(b"string"), MATLAB_object_decode=3)
        return

    def element(kind, data):
        return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)

    def numbers(kind, *values):
        return element(kind, struct.pack(f"<{len(values)}I", *values))

    handle = numbers(6, 13, 0) + numbers(5, 6, 1) + element(1, b"")
    handle += numbers(6, 0xDD000000, 2, 1, 1, 1, 1)
    texts = b"".join(element(1, text) for text in (name.encode(), b"MCOS", b"string"))
    opaque = element(14, numbers(6, 17, 0) + texts + element(14, handle))
    path.write_bytes(path.read_bytes()[:128] + opaque + path.read_bytes()[128:])


def save(folder, kind, variables):
    path = folder / ("file.npz" if kind == "npz" else "file.mat")
    if kind == "npz":
        np.savez(path, **variables)
    elif kind == "v5":
        savemat(path, _v5(variables), do_compression=True)
    else:
        save_v73(path, variables)
    return path


KINDS = ["npz", "v5", "v7.3"]
