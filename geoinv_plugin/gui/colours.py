"""The colours of the viewer's marks, and the scale from values to colours that layers and reports use too."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtGui import QColor, QImage

from ..common.legend import Stop, is_logarithmic
from ..settings.names import plain

HIGHLIGHT = "#ff2a2a"
"""The red of what the user is working on: the cursor, the picks, the selected target, an unfinished line."""
USER_DRAWN = "#56b4e9"
"""The blue of what the user has added to a section."""

_LEVELS = 256  # The colours of a scale. One more entry in its table is transparent, and stands for NaN.
_OPAQUE = np.uint32(0xFF000000)


class ColourScale:
    """Turns a band's values into pixels."""

    def __init__(self, stops: list[Stop], contrast: float = 1.0) -> None:
        """A ``contrast`` above 1 narrows the range of the ``stops`` about its middle."""
        self._logarithmic = is_logarithmic(stops)
        low, high = self._scaled(np.array([stops[0].value, stops[-1].value]))
        self._middle = (low + high) / 2
        self._span = (high - low) / contrast
        self._table = _colour_table(stops)

    def _scaled(self, values: Any) -> Any:
        return np.log(np.maximum(values, 1e-30)) if self._logarithmic else values

    def image(self, values: Any, opacity: Any = None) -> QImage:
        """Return an image with a pixel for each value. ``opacity`` has the same shape, from 0 to 255."""
        fractions = (self._scaled(values) - float(self._middle)) / float(self._span) + 0.5
        return self._image_of_fractions(fractions, opacity)

    def _image_of_fractions(self, fractions: Any, opacity: Any = None) -> QImage:
        """Return the image of places on the scale, which run from 0 at its bottom to 1 at its top."""
        levels = np.nan_to_num((_LEVELS - 1) * fractions.clip(0, 1), nan=_LEVELS).astype(np.intp)
        pixels = self._table[levels]
        rows, columns = pixels.shape
        if opacity is not None:  # Qt wants each of the four bytes multiplied.
            channels = pixels.view(np.uint8).reshape(rows, columns, 4)
            alpha = np.nan_to_num(opacity).clip(0, 255)[..., None] / 255
            pixels = (channels * alpha).astype(np.uint8)
        return QImage(pixels.tobytes(), columns, rows, QImage.Format.Format_ARGB32_Premultiplied).copy()

    def bar(self) -> QImage:
        """Return the colour bar: one pixel wide, with the highest value at the top."""
        return self._image_of_fractions(np.linspace(1, 0, _LEVELS)[:, None])

    def label(self, fraction: float) -> str:
        """Return the value that lies this ``fraction`` of the way up the bar, as text."""
        value = self._middle + (fraction - 0.5) * self._span
        if self._logarithmic:
            value = np.exp(value)
        is_short = value == 0 or 1e-3 < abs(value) < 1e6
        return plain(value) if is_short else f"{value:.1e}"


def _colour_table(stops: list[Stop]) -> Any:
    """Return each level's colour as 32-bit ARGB, and after those a transparent one."""
    channels = np.array([QColor(stop.colour).getRgb()[:3] for stop in stops]).T
    levels = np.linspace(0, len(stops) - 1, _LEVELS)
    red, green, blue = (
        np.interp(levels, range(len(stops)), channel).astype(np.uint32) for channel in channels
    )
    return np.append(_OPAQUE | red << 16 | green << 8 | blue, 0).astype(np.uint32)
