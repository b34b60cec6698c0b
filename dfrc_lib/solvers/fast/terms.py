"""The one place where the fast solver learns which kind of model it has."""

from ...model.paper import Model
from ...model.problem import Problem
from .gradients import RadarTerms
from .interface import Radar


def radar_terms(model: Problem) -> Radar:
    """The radar side of a model."""
    assert isinstance(model, Model)
    return RadarTerms(model)
