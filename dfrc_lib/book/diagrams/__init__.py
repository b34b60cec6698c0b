"""The book's diagrams. Each returns a figure, which shows when it is a cell's last line."""

from .model import array_angles, hop_and_leg, ofdm_chain, system_and_paths
from .solvers import circle_step, nested_algorithms

__all__ = [
    "array_angles",
    "circle_step",
    "hop_and_leg",
    "nested_algorithms",
    "ofdm_chain",
    "system_and_paths",
]
