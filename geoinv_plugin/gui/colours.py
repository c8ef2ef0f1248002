"""From values to colours, on the scale that layers and reports use."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtGui import QColor, QImage

from ..common.legend import Stop, is_logarithmic
from ..settings.names import plain


class Colours:
    def __init__(self, stops: list[Stop], contrast: float = 1.0) -> None:
        """``contrast`` narrows the range about its middle."""
        self._logarithmic = is_logarithmic(stops)
        low, high = self._scaled(np.array([stops[0].value, stops[-1].value]))
        self._middle, self._span = (low + high) / 2, (high - low) / contrast
        parts = np.array([QColor(stop.colour).getRgb()[:3] for stop in stops]).T
        red, green, blue = (
            np.interp(np.linspace(0, len(stops) - 1, 256), range(len(stops)), part).astype(np.uint32)
            for part in parts
        )
        self._table = np.append(np.uint32(0xFF000000) | red << 16 | green << 8 | blue, 0).astype(np.uint32)

    def _scaled(self, values: Any) -> Any:
        return np.log(np.maximum(values, 1e-30)) if self._logarithmic else values

    def image(self, values: Any, opacity: Any = None) -> QImage:
        """``opacity`` is from 0 to 255."""
        shares = (self._scaled(values) - float(self._middle)) / float(self._span) + 0.5
        return self._of_shares(shares, opacity)

    def _of_shares(self, shares: Any, opacity: Any = None) -> QImage:
        pixels = self._table[np.nan_to_num(255 * shares.clip(0, 1), nan=256).astype(np.intp)]
        rows, columns = pixels.shape
        if opacity is not None:  # Qt wants each of the four bytes multiplied.
            channels = pixels.view(np.uint8).reshape(rows, columns, 4)
            pixels = (channels * (np.nan_to_num(opacity).clip(0, 255)[..., None] / 255)).astype(np.uint8)
        return QImage(pixels.tobytes(), columns, rows, QImage.Format.Format_ARGB32_Premultiplied).copy()

    def bar(self) -> QImage:
        return self._of_shares(np.linspace(1, 0, 256)[:, None])

    def label(self, share: float) -> str:
        value = self._middle + (share - 0.5) * self._span
        value = np.exp(value) if self._logarithmic else value
        return plain(value) if value == 0 or 1e-3 < abs(value) < 1e6 else f"{value:.1e}"
