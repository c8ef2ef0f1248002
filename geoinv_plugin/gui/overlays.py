"""Other evidence over a section: the logs of boreholes beside it, and another method's contours."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPointXY, QgsProject, QgsVectorLayer

from ..common.legend import band_stops
from ..settings.names import file_key
from .fields import number
from .section_file import SectionFile

_NAMES = {
    "top": ("top", "from", "depth_from", "from_m"),
    "bottom": ("bottom", "base", "to", "depth_to", "to_m"),
    "what": ("description", "lithology", "material", "unit", "soil"),
    "hole": ("borehole", "hole", "name", "id"),
    "east": ("east", "easting", "x"),
    "north": ("north", "northing", "y"),
}
_BESIDE = 0.1  # Of a section's length: how far from its line a borehole or another section still counts.


class Log(NamedTuple):
    name: str
    x: float
    aside: float
    """From the line, in m."""
    strata: list[tuple[float, float, str]]
    """Each one's top and bottom in m below the ground, and what it is."""


class Contour(NamedTuple):
    label: str
    places: Any
    """Rows of distance and depth, in m."""


def _reach(section: SectionFile) -> float:
    return _BESIDE * (section.edges.right - section.edges.left)


def logs_beside(section: SectionFile, crs: Any) -> list[Log]:
    """From every layer or table with a top, a bottom and a description. ``crs`` is the section's."""
    logs = defaultdict(list)
    for layer in QgsProject.instance().mapLayers().values():
        own = (
            {name.lower(): name for name in layer.fields().names()}
            if isinstance(layer, QgsVectorLayer)
            else {}
        )
        fields = {
            part: next((own[name] for name in names if name in own), "") for part, names in _NAMES.items()
        }
        for feature in layer.getFeatures() if fields["top"] and fields["bottom"] and fields["what"] else ():
            x, aside = _place(feature, fields, own, layer, section, crs)
            top, bottom = (number(feature, fields[part]) for part in ("top", "bottom"))
            if aside <= _reach(section) and bottom > top:
                name = str(feature[fields["hole"]] or "") if fields["hole"] else ""
                logs[name, round(x, 3), round(aside, 3)].append(
                    (top, bottom, str(feature[fields["what"]] or ""))
                )
    return [Log(*key, sorted(strata)) for key, strata in logs.items()]


def _place(
    feature: Any, fields: dict[str, str], own: dict[str, str], layer: Any, section: SectionFile, crs: Any
) -> tuple[float, float]:
    """By its point, its coordinates, or its line and distance."""
    if feature.hasGeometry():
        point = QgsPointXY(feature.geometry().vertexAt(0))
        try:
            point = QgsCoordinateTransform(layer.crs(), crs, QgsProject.instance()).transform(point)
        except QgsCsException:
            return math.nan, math.inf
        return section.nearest(point.x(), point.y())
    if math.isfinite(sum(place := [number(feature, fields[part]) for part in ("east", "north")])):
        return section.nearest(*place)
    line = file_key(section.line_name)
    if "line" in own and file_key(feature[own["line"]]) in (line, line.rpartition(".")[0]):
        x = number(feature, own.get("distance", ""))
        return x, 0.0 if math.isfinite(x) else math.inf
    return math.nan, math.inf


def _along(other: SectionFile, section: SectionFile) -> tuple[Any, Any]:
    """Distances along the ``other``, and those on the section: NaN where it lies too far off."""
    own = np.linspace(other.edges.left, other.edges.right, 100)
    x, aside = np.array([section.nearest(*other.place(at)) for at in own]).T
    # Beyond an end, all would pile up on that end.
    within = (aside <= _reach(section)) & (np.abs(np.gradient(x, own)) > 0.7)
    return own, np.where(within, x, np.nan)


def lies_along(other: SectionFile, section: SectionFile) -> bool:
    return (
        other.kind != "radargram"
        and other.crs == section.crs
        and np.isfinite(_along(other, section)[1]).sum() > 10
    )


def contours_of(other: SectionFile, section: SectionFile) -> Iterator[Contour]:
    """At every second colour of its scale, and where its readings have a say."""
    xs, ys, values = other.window(other.edges.left, other.edges.right, 1500)
    stops = band_stops(other.kind, *other.bands[0], values)[1::2]
    if "opacity" in (names := [name for name, _ in other.bands]):
        opacity = other.window(other.edges.left, other.edges.right, 1500, names.index("opacity") + 1)[2]
        values = np.where(opacity > 128, values, np.nan)
    raster, step = (
        gdal.GetDriverByName("MEM").Create("", len(xs), len(ys), 1, gdal.GDT_Float32),
        xs[1] - xs[0],
    )
    raster.SetGeoTransform([xs[0] - step / 2, step, 0, ys[0] - other.dy / 2, 0, other.dy])
    raster.WriteRaster(0, 0, len(xs), len(ys), np.nan_to_num(values, nan=-1e30).astype(np.float32).tobytes())
    source, along = ogr.GetDriverByName("Memory").CreateDataSource(""), _along(other, section)
    for stop in stops:
        lines = source.CreateLayer(stop.label)
        gdal.ContourGenerate(
            raster.GetRasterBand(1), 0, 0, [stop.value], 1, float(np.float32(-1e30)), lines, -1, -1
        )
        for feature in lines:
            x, z = np.array(feature.GetGeometryRef().GetPoints())[:, :2].T
            places = np.column_stack([np.interp(x, *along), other.ground_at(x) - z])
            for part in np.split(places, np.flatnonzero(np.isnan(places[:, 0]))):
                if len(part := part[np.isfinite(part[:, 0])]) > 3:
                    yield Contour(stop.label, part)
