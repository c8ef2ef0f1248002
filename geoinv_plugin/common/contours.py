"""Contours of a section, at round values."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats
from ..core.geometry import Image
from ..settings.names import plain
from ..settings.sheets import round_step
from .legend import band_stops, is_logarithmic

_MOST_CONTOURS = 9  # As many as a scale has colours.
_FAINTEST = 100  # Of an opacity of 255. Below it the data hardly fix the section, and contours would mislead.
_SHORTEST_CONTOUR = 5  # Cells. A shorter one only rings a speck.
_SIMPLIFYING = 10  # A contour may stray by a cell over this, which cannot be seen.
_LEAST_LOGARITHMIC_RANGE = 3  # Within a smaller ratio, equal steps are as good and rounder.
# The round values within each power of ten, from the finest series to the coarsest.
_SERIES = ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))


def multiples(step: float, *ends: float) -> list[float]:
    """Return the multiples of ``step`` between the ends, which count in spite of rounding."""
    first = np.ceil(min(ends) / step - 1e-6)
    last = np.floor(max(ends) / step + 1e-6)
    return [round(step * number, 9) + 0.0 for number in range(int(first), int(last) + 1)]


def sure_values(image: Image) -> Floats:
    """Return the first band, with NaN where a band of opacity fades it."""
    values = image.bands[0].values
    for band in image.bands[1:]:
        if band.name == "opacity":
            values = np.where(band.values >= _FAINTEST, values, np.nan)
    return values


def contours(image: Image) -> Iterator[tuple[float, Floats]]:
    """Yield each contour of the first band: its value, and its rows of x and y. A radargram has none."""
    import shapely
    from contourpy import contour_generator  # It comes with matplotlib.

    grid = image.grid
    values = sure_values(image)
    if image.kind == "radargram" or min(values.shape) < 2 or not np.isfinite(values).any():
        return
    stops = band_stops(image.kind, image.bands[0].name, image.bands[0].unit, values)
    tracer = contour_generator(grid.x, grid.y, np.ma.masked_invalid(values), line_type="Separate")
    cell = min(grid.dx, abs(grid.dy))
    for level in contour_levels(stops[0].value, stops[-1].value, is_logarithmic(stops)):
        for path in tracer.lines(level):
            line = shapely.LineString(path)
            if line.length > _SHORTEST_CONTOUR * cell:
                yield level, shapely.get_coordinates(line.simplify(cell / _SIMPLIFYING))


def contour_levels(low: float, high: float, logarithmic: bool) -> list[float]:
    """Return round values between the two."""
    if not logarithmic or high < _LEAST_LOGARITHMIC_RANGE * low:
        return multiples(round_step((high - low) / _MOST_CONTOURS), low, high)
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for series in _SERIES:
        levels = [float(plain(level)) for level in np.outer(powers, series).ravel() if low <= level <= high]
        if len(levels) <= _MOST_CONTOURS:
            break
    return levels
