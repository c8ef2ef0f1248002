"""A section file, as QGIS's own GDAL reads it."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
from osgeo import gdal

from ..settings.sections import SectionBand
from .plot import View

_FORMAT = 1
_USUAL_VELOCITY = 0.1  # m/ns


class SectionFile:
    """Its tags. It raises ValueError for any other file."""

    def __init__(self, path: str) -> None:
        try:
            file = gdal.Open(path)
            tags = {
                name[7:]: value for name, value in file.GetMetadata().items() if name.startswith("GEOINV_")
            }
            if int(tags["FORMAT"]) > _FORMAT:
                raise ValueError(path)
            self.kind: str = tags["KIND"]
            x0, self.dx, y0, self.dy = (float(tags[name]) for name in ("X0", "DX", "Y0", "DY"))
            self._line, self.ground = (np.array(json.loads(tags[name]), float) for name in ("LINE", "GROUND"))
            self.facts: dict[str, Any] = json.loads(tags["PROPERTIES"])
            source = (json.loads(tags["HISTORY"]) or [{}])[0]
        except (AttributeError, KeyError, RuntimeError) as error:
            raise ValueError(path) from error
        self.path, self.columns, self.rows = path, file.RasterXSize, file.RasterYSize
        self.line_name = str(source.get("line") or source.get("source"))
        self.crs: str = file.GetProjection() or ""
        bands = [file.GetRasterBand(at + 1) for at in range(file.RasterCount)]
        self.bands: list[tuple[str, str]] = [(band.GetDescription(), band.GetUnitType()) for band in bands]
        left, top = x0 - self.dx / 2, y0 - self.dy / 2
        self.edges = View(left, left + self.columns * self.dx, top + self.rows * self.dy, top)
        self._to_pixels = gdal.InvGeoTransform(file.GetGeoTransform())

    def ground_at(self, x: Any) -> Any:
        return np.interp(x, *self.ground.T)

    @property
    def velocity(self) -> float:
        """Of a radargram's depths, in m/ns."""
        return self.facts.get("velocity") or _USUAL_VELOCITY

    def depth_at(self, x: Any, y: Any) -> Any:
        """Below the ground in m, of a time or an elevation."""
        return (
            (y - self.time_zero_at(x)) * self.velocity / 2
            if self.kind == "radargram"
            else self.ground_at(x) - y
        )

    def y_at(self, x: Any, depth: Any) -> Any:
        return (
            self.time_zero_at(x) + 2 * depth / self.velocity
            if self.kind == "radargram"
            else self.ground_at(x) - depth
        )

    def window(
        self, left: float, right: float, most: int, band: int = SectionBand.band
    ) -> tuple[Any, Any, Any]:
        """The x of at ``most`` so many columns between two distances, the y of all rows, and their values."""
        first = int(np.clip((left - self.edges.left) / self.dx, 0, self.columns - 1))
        width = int(np.clip((right - self.edges.left) / self.dx + 1, first + 1, self.columns)) - first
        count = min(width, most)
        try:
            data = gdal.Open(self.path).ReadRaster(
                first, 0, width, self.rows, count, self.rows, gdal.GDT_Float32, [band]
            )
            values = np.frombuffer(data, np.float32).reshape(self.rows, count)
        except (AttributeError, RuntimeError, TypeError):  # The picture will say that the file has gone.
            values = np.full((self.rows, count), np.nan, np.float32)
        xs = self.edges.left + self.dx * (first + (np.arange(count) + 0.5) * width / count)
        return xs, self.edges.top + self.dy * (np.arange(self.rows) + 0.5), values

    def time_zero_at(self, x: Any) -> Any:
        """When the pulse left the ground, in ns. Topographic correction delays it where the ground is low."""
        facts = self.facts
        below = 0.0 if facts.get("datum") is None else facts["datum"] - self.ground_at(x)
        return (facts.get("time_zero") or 0.0) + 2 * below / self.velocity

    def place(self, x: float) -> tuple[float, float]:
        """East and north on the survey line."""
        along, east, north = self._line.T
        return float(np.interp(x, along, east)), float(np.interp(x, along, north))

    def nearest(self, east: float, north: float) -> tuple[float, float]:
        """x of the line's nearest point, and the distance to it."""
        starts, steps = self._line[:-1], np.diff(self._line, axis=0)
        reach = [east, north] - starts[:, 1:]
        share = np.clip(
            np.sum(reach * steps[:, 1:], axis=1) / (np.sum(steps[:, 1:] ** 2, axis=1) + 1e-30), 0, 1
        )
        aside = np.hypot(*(reach - share[:, None] * steps[:, 1:]).T)
        leg = np.argmin(aside)
        return float(starts[leg, 0] + share[leg] * steps[leg, 0]), float(aside[leg])

    def under(self, east: float, north: float) -> tuple[float, float] | None:
        """x and y of the folded-out section at a place on the map, if it covers that place."""
        column, row = gdal.ApplyGeoTransform(self._to_pixels, east, north)
        if not (0 <= column <= self.columns and 0 <= row <= self.rows):
            return None
        return self.edges.left + column * self.dx, self.edges.top + row * self.dy
