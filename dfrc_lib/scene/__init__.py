"""A scene's tables, their limits, dotted keys and the examples. No numerics."""

from ..moved import names_of
from .checks import MAX_ENTRIES
from .scene import Scene
from .tables import Scatterer
from .variable import Variable

__all__ = ["MAX_ENTRIES", "Scatterer", "Scene", "Variable"]
__getattr__ = names_of(__name__)
