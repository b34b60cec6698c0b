"""How the lower layers get at the files that a scene names, without knowing any format."""

from collections.abc import Callable
from typing import Any

READERS: dict[str, Callable[[Any], Any]] = {}
"""From a scene, or a path, to a file's contents, by the kind of file. The package fills it."""
