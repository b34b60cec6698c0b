"""Clutter removal: fit each scatterer's amplitude to a record, and subtract its echo.

The station knows its symbols and where the scatterers are, so it knows each echo but for the
amplitude. The fit is the one of least mean square error, so it leaves alone what is too faint to
tell from noise.
"""

from collections.abc import Iterator

import numpy as np

from ...arrays import Complex, adjoint
from .signals import Clutter


class Canceller:
    """For the symbols of one frame, or of a stack of frames."""

    def __init__(self, clutter: Clutter, symbols: Complex) -> None:
        # Over the looks, whatever is at rest is a mixture of the streams: few numbers hold it.
        self._streams, mixing = np.linalg.qr(symbols)
        echoes = (mixing @ clutter.lit_by)[..., None, :] * clutter.heard_as.swapaxes(1, 2)[:, None]
        self._shape = echoes.shape[:-1]
        columns = echoes.reshape(*symbols.shape[:-3], np.prod(self._shape[-3:]), echoes.shape[-1])
        self._modes, sizes, _ = np.linalg.svd(columns, full_matrices=False)
        self._kept = 1 / (1 + sizes[..., None] ** 2)

    def cleaned(self, record: Complex) -> Complex:
        """The record less the fitted clutter."""
        return self._shrunk(record, 1)

    def whitened(self, record: Complex) -> Complex:
        """Half of that: it leaves clutter and noise together white, and twice gives ``cleaned``."""
        return self._shrunk(record, 0.5)

    def removed(self) -> Iterator[Complex]:
        """Records of one frame whose outer products add up to what ``cleaned`` takes away."""
        for mode in (self._modes * np.sqrt(1 - self._kept.T)).T:
            yield self._streams @ mode.reshape(self._shape)

    def _shrunk(self, record: Complex, power: float) -> Complex:
        at_rest = (adjoint(self._streams) @ record).reshape(*self._modes.shape[:-1], 1)
        fitted = self._modes @ ((1 - self._kept**power) * adjoint(adjoint(at_rest) @ self._modes))
        return record - self._streams @ fitted.reshape(self._shape)
