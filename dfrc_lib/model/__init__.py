"""A scene's channels, a design, and the SINRs that they give. Nothing here opens a file."""

from ..moved import names_of

__getattr__ = names_of(__name__)
