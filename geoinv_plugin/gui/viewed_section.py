"""A section file, as QGIS's own GDAL reads it.

Throughout the viewer, x is the distance along the line in m. y is the time in ns on a radargram, and the
elevation in m on any other section.
"""

from __future__ import annotations

import json
from typing import Any

import numpy as np
from osgeo import gdal

from ..settings.sections import SectionBand
from .plot import View

USUAL_VELOCITY = 0.1
"""The velocity of radar waves in m/ns that is assumed where a radargram states none."""

_NEWEST_FORMAT = 1
_TAG_PREFIX = "GEOINV_"


class ViewedSection:
    """A section's axes, line and bands. Its values stay in the file until they are asked for."""

    def __init__(self, path: str) -> None:
        """Read the file's tags. Raise ValueError if it is not a section that this version can read."""
        try:
            file = gdal.Open(path)
            tags = _geoinv_tags(file)
            if int(tags["FORMAT"]) > _NEWEST_FORMAT:
                raise ValueError(path)
            self.kind: str = tags["KIND"]
            first_x = float(tags["X0"])
            first_y = float(tags["Y0"])
            self.dx = float(tags["DX"])
            self.dy = float(tags["DY"])
            self._line = np.array(json.loads(tags["LINE"]), float)  # Rows of x, east and north.
            self.ground = np.array(json.loads(tags["GROUND"]), float)  # Rows of x and elevation.
            self.properties: dict[str, Any] = json.loads(tags["PROPERTIES"])
            first_step = (json.loads(tags["HISTORY"]) or [{}])[0]
        except (AttributeError, KeyError, RuntimeError) as error:
            raise ValueError(path) from error
        self.path = path
        self.columns = file.RasterXSize
        self.rows = file.RasterYSize
        self.line_name = str(first_step.get("line") or first_step.get("source"))
        self.crs: str = file.GetProjection() or ""
        bands = [file.GetRasterBand(index + 1) for index in range(file.RasterCount)]
        self.bands: list[tuple[str, str]] = [(band.GetDescription(), band.GetUnitType()) for band in bands]
        """Each band's name and unit."""
        left = first_x - self.dx / 2
        top = first_y - self.dy / 2
        self.edges = View(left, left + self.columns * self.dx, top + self.rows * self.dy, top)
        self._map_to_pixels = gdal.InvGeoTransform(file.GetGeoTransform())

    @property
    def is_radargram(self) -> bool:
        return self.kind == "radargram"

    @property
    def band_names(self) -> list[str]:
        return [name for name, _ in self.bands]

    @property
    def knows_velocity(self) -> bool:
        return bool(self.properties.get("velocity"))

    @property
    def knows_time_zero(self) -> bool:
        return self.properties.get("time_zero") is not None

    @property
    def velocity(self) -> float:
        """The velocity in m/ns that turns a radargram's times into depths."""
        return self.properties.get("velocity") or USUAL_VELOCITY

    @property
    def antenna_offset(self) -> float:
        """The distance from transmitter to receiver in m, or 0 if it is unknown."""
        return self.properties.get("antenna_offset") or 0

    def ground_at(self, x: Any) -> Any:
        """Return the ground's elevation in m."""
        return np.interp(x, *self.ground.T)

    def time_zero_at(self, x: Any) -> Any:
        """Return when the pulse entered the ground, in ns. Topographic correction delays it on low ground."""
        datum = self.properties.get("datum")
        below_datum = 0.0 if datum is None else datum - self.ground_at(x)
        return (self.properties.get("time_zero") or 0.0) + 2 * below_datum / self.velocity

    def depth_at(self, x: Any, y: Any) -> Any:
        """Return the depth below the ground, in m, of a time or an elevation."""
        if self.is_radargram:
            return (y - self.time_zero_at(x)) * self.velocity / 2
        return self.ground_at(x) - y

    def y_at(self, x: Any, depth: Any) -> Any:
        """Return the time or the elevation of a depth in m below the ground."""
        if self.is_radargram:
            return self.time_zero_at(x) + 2 * depth / self.velocity
        return self.ground_at(x) - depth

    def read_window(
        self, left: float, right: float, max_columns: int, band: int = SectionBand.band
    ) -> tuple[Any, Any, Any]:
        """Read a band between two distances, thinned to at most ``max_columns``.

        Return each column's x, each row's y, and the values with shape (rows, columns).
        """
        first = int(np.clip((left - self.edges.left) / self.dx, 0, self.columns - 1))
        stop = int(np.clip((right - self.edges.left) / self.dx + 1, first + 1, self.columns))
        width = stop - first
        count = min(width, max_columns)
        try:
            data = gdal.Open(self.path).ReadRaster(
                first, 0, width, self.rows, count, self.rows, gdal.GDT_Float32, [band]
            )
            values = np.frombuffer(data, np.float32).reshape(self.rows, count)
        except (AttributeError, RuntimeError, TypeError):  # The plot will say that the file has gone.
            values = np.full((self.rows, count), np.nan, np.float32)
        xs = self.edges.left + self.dx * (first + (np.arange(count) + 0.5) * width / count)
        ys = self.edges.top + self.dy * (np.arange(self.rows) + 0.5)
        return xs, ys, values

    def map_position(self, x: float) -> tuple[float, float]:
        """Return the east and north of a distance along the survey line."""
        along, east, north = self._line.T
        return float(np.interp(x, along, east)), float(np.interp(x, along, north))

    def nearest_on_line(self, east: float, north: float) -> tuple[float, float]:
        """Return the x of the line's point that is nearest to a place on the map, and how far off it is."""
        starts = self._line[:-1]
        legs = np.diff(self._line, axis=0)
        legs_on_map = legs[:, 1:]
        from_starts = [east, north] - starts[:, 1:]
        squared_lengths = np.sum(legs_on_map**2, axis=1) + 1e-30
        fractions = np.clip(np.sum(from_starts * legs_on_map, axis=1) / squared_lengths, 0, 1)
        offsets = np.hypot(*(from_starts - fractions[:, None] * legs_on_map).T)
        leg = np.argmin(offsets)
        return float(starts[leg, 0] + fractions[leg] * legs[leg, 0]), float(offsets[leg])

    def folded_out_at(self, east: float, north: float) -> tuple[float, float] | None:
        """Return the x and y that the folded-out section shows at a place on the map, or None outside it."""
        column, row = gdal.ApplyGeoTransform(self._map_to_pixels, east, north)
        if not (0 <= column <= self.columns and 0 <= row <= self.rows):
            return None
        return self.edges.left + column * self.dx, self.edges.top + row * self.dy


def _geoinv_tags(file: Any) -> dict[str, str]:
    """Return GeoInv's tags of a raster, by their names without the prefix."""
    tags = file.GetMetadata()
    return {name.removeprefix(_TAG_PREFIX): tags[name] for name in tags if name.startswith(_TAG_PREFIX)}
