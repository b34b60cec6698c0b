"""One string that changes whenever the library does, for everything that caches its results."""

import hashlib
from functools import cache
from pathlib import Path

import dfrc_lib


@cache
def library_fingerprint() -> str:
    """A hash of the version, the source and the example scenes."""
    root, digest = Path(__file__).parent, hashlib.sha256(dfrc_lib.__version__.encode())
    paths = [*root.rglob("*.py"), *root.rglob("*.toml")]
    for name, path in sorted((path.relative_to(root).as_posix(), path) for path in paths):
        digest.update(name.encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
