"""Symbols, echoes and noise sent through a design, and the receivers that they meet.

The channels are the model's. No measured value comes from one of its SINR formulas.
"""

from .api import Simulation, simulate

__all__ = ["Simulation", "simulate"]
