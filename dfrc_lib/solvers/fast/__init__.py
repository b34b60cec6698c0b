"""The default solver: an augmented Lagrangian over precoders and phases together."""

from ...moved import names_of

__getattr__ = names_of(__name__)
