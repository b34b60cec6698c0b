"""The one place where the fast solver learns which kind of model it has."""

from ...model.paper import Model
from ...model.problem import Problem
from ...model.site import SiteModel
from .gradients import RadarTerms
from .interface import Radar
from .site_terms import SiteTerms


def radar_terms(model: Problem) -> Radar:
    """The radar side of a model."""
    if isinstance(model, SiteModel):
        return SiteTerms(model)
    assert isinstance(model, Model)
    return RadarTerms(model)
