"""Each experiment of the paper, in a module named as its page: its axis, and its claims."""

from . import (
    antennas,
    bandwidth,
    beampatterns,
    clutter,
    convergence,
    detection,
    elements,
    path_loss,
    power,
    threshold,
    users,
)

CLAIMS = {
    "convergence": convergence.CLAIMS,
    "power": power.CLAIMS,
    "antennas": antennas.CLAIMS,
    "elements": elements.CLAIMS,
    "threshold": threshold.CLAIMS,
    "path_loss": path_loss.CLAIMS,
    "bandwidth": bandwidth.CLAIMS,
    "users": users.CLAIMS,
    "detection": detection.CLAIMS,
    "clutter": clutter.CLAIMS,
    "beampatterns": beampatterns.CLAIMS,
}
"""Every claim, by the page that tests it, in the paper's order."""
