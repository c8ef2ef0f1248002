"""Elevations from a raster."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.windows import Window

from ..core.arrays import Floats
from ..core.messages import InputError
from .positions import FOOT

_POINTS_PER_WINDOW = 64  # One window round a long, oblique line would hold the whole raster.
_EDGE_TOLERANCE = 1e-6  # Pixels. Rounding must not put a point on the edge outside.


def sample_dem(source: str, points: Floats) -> Floats:
    """Return band 1 in m, interpolated bilinearly at rows of x, y in the raster's CRS, or NaN for no data."""
    try:
        with rasterio.open(source) as dem:
            to_pixels = np.reshape(~dem.transform, (3, 3))
            pixels = points @ to_pixels[:2, :2].T + to_pixels[:2, 2]
            far_edges = np.add((dem.width, dem.height), _EDGE_TOLERANCE)
            inside = np.flatnonzero(np.all((pixels >= -_EDGE_TOLERANCE) & (pixels <= far_edges), axis=1))
            elevations = np.full(len(points), np.nan)
            for start in range(0, len(inside), _POINTS_PER_WINDOW):
                rows = inside[start : start + _POINTS_PER_WINDOW]
                elevations[rows] = _interpolate(dem, pixels[rows] - 0.5)
            in_feet = (dem.units[0] or "").lower() in ("ft", "foot", "feet", "us survey foot")
            return (elevations * dem.scales[0] + dem.offsets[0]) * (FOOT if in_feet else 1.0)
    except RasterioError as error:
        raise InputError(f"The DEM {Path(source).name} cannot be read; save it as a GeoTIFF.") from error


def _interpolate(dem: rasterio.DatasetReader, pixels: Floats) -> Floats:
    """Return band 1 at rows of column and row, counted from the first pixel's centre. Gaps get no weight."""
    last = np.array([dem.width, dem.height]) - 1
    pixels = np.clip(pixels, 0, last)
    low = np.floor(pixels).astype(int)
    high = np.minimum(low + 1, last)
    origin = low.min(axis=0)
    window = Window(*origin, *(high.max(axis=0) - origin + 1))
    cells = dem.read(1, window=window, masked=True).astype(float).filled(np.nan)
    # The pixels before and after each point, each with its weight along both axes.
    sides = ((low - origin, 1 - (pixels - low)), (high - origin, pixels - low))
    values = np.array([cells[row[:, 1], column[:, 0]] for row, _ in sides for column, _ in sides])
    weights = np.array([down[:, 1] * along[:, 0] for _, down in sides for _, along in sides])
    weights[np.isnan(values)] = 0
    with np.errstate(invalid="ignore"):
        return np.nansum(values * weights, axis=0) / weights.sum(axis=0)
