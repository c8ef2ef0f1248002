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

_RUN = 64  # Points a window. One window round a long, oblique line would hold the whole raster.


def sample_dem(source: str, points: Floats) -> Floats:
    """Band 1 in m, interpolated bilinearly at rows of x, y in the raster's CRS; NaN where it has none."""
    try:
        with rasterio.open(source) as dem:
            to_pixels = np.reshape(~dem.transform, (3, 3))
            pixels = points @ to_pixels[:2, :2].T + to_pixels[:2, 2]
            inside = np.flatnonzero(
                np.all((pixels >= -1e-6) & (pixels <= np.add(dem.shape[::-1], 1e-6)), axis=1)
            )
            elevations = np.full(len(points), np.nan)
            for start in range(0, len(inside), _RUN):
                run = inside[start : start + _RUN]
                elevations[run] = _interpolate(dem, pixels[run] - 0.5)
            in_feet = (dem.units[0] or "").lower() in ("ft", "foot", "feet", "us survey foot")
            return (elevations * dem.scales[0] + dem.offsets[0]) * (FOOT if in_feet else 1.0)
    except RasterioError as error:
        raise InputError(f"The DEM {Path(source).name} cannot be read; save it as a GeoTIFF.") from error


def _interpolate(dem: rasterio.DatasetReader, pixels: Floats) -> Floats:
    last = np.array([dem.width, dem.height]) - 1
    pixels = np.clip(pixels, 0, last)
    low = np.floor(pixels).astype(int)
    origin, high = low.min(axis=0), np.minimum(low + 1, last)
    window = Window(*origin, *(high.max(axis=0) - origin + 1))
    cells = dem.read(1, window=window, masked=True).astype(float).filled(np.nan)
    sides = ((low - origin, 1 - (pixels - low)), (high - origin, pixels - low))
    values = np.array([cells[row[:, 1], column[:, 0]] for row, _ in sides for column, _ in sides])
    weights = np.array([down[:, 1] * along[:, 0] for _, down in sides for _, along in sides])
    weights[np.isnan(values)] = 0
    with np.errstate(invalid="ignore"):
        return np.nansum(values * weights, axis=0) / weights.sum(axis=0)
