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
from .viewed_section import ViewedSection

_LOG_FIELD_NAMES = {
    "top": ("top", "from", "depth_from", "from_m"),
    "bottom": ("bottom", "base", "to", "depth_to", "to_m"),
    "description": ("description", "lithology", "material", "unit", "soil"),
    "hole": ("borehole", "hole", "name", "id"),
    "east": ("east", "easting", "x"),
    "north": ("north", "northing", "y"),
    "line": ("line",),
    "distance": ("distance",),
}
"""The names that each field of a borehole log may have, the preferred one first."""

# How far from a section's line a borehole or another section still counts, as a fraction of the line's
# length. More would show more evidence, but of ground that the section does not cross.
_MAX_OFFSET = 0.1
_NOWHERE = (math.nan, math.inf)  # The distance along the line, and the offset, of what has no position.

_LINE_SAMPLES = 100  # Another section's line is compared with this one's at so many points,
_SHARED_SAMPLES = 10  # and lies along it if more than so many of them do.
_MIN_COSINE = 0.7  # Of the angle between the two lines, which is so at most about 45°.

_CONTOUR_COLUMNS = 1500  # A wider section is thinned to about a screen's width before it is contoured.
_HALF_OPAQUE = 128  # Of 255. Where a section is fainter, its readings say too little for a contour.
_MIN_CONTOUR_VERTICES = 4  # A shorter contour is only a speck.
_NO_DATA = -1e30


class BoreholeLog(NamedTuple):
    name: str
    x: float
    """The distance along the line, in m."""
    offset: float
    """The distance from the line, in m."""
    strata: list[tuple[float, float, str]]
    """Each stratum's top and bottom in m below the ground, and its description."""


class Contour(NamedTuple):
    label: str
    places: Any
    """Rows of distance and depth, in m."""


def _max_offset(section: ViewedSection) -> float:
    return _MAX_OFFSET * (section.edges.right - section.edges.left)


def logs_beside(section: ViewedSection, crs: Any) -> list[BoreholeLog]:
    """Return the logs near a section, whose CRS is ``crs``.

    They come from every layer or table of the project that has a top, a bottom and a description.
    """
    strata_by_hole = defaultdict(list)
    for layer in QgsProject.instance().mapLayers().values():
        if not isinstance(layer, QgsVectorLayer):
            continue
        fields = _log_fields(layer)
        if not (fields["top"] and fields["bottom"] and fields["description"]):
            continue
        for feature in layer.getFeatures():
            x, offset = _locate_borehole(feature, fields, layer, section, crs)
            top = number(feature, fields["top"])
            bottom = number(feature, fields["bottom"])
            if offset <= _max_offset(section) and bottom > top:
                name = str(feature[fields["hole"]] or "") if fields["hole"] else ""
                description = str(feature[fields["description"]] or "")
                strata_by_hole[name, round(x, 3), round(offset, 3)].append((top, bottom, description))
    return [BoreholeLog(*hole, sorted(strata)) for hole, strata in strata_by_hole.items()]


def _log_fields(layer: Any) -> dict[str, str]:
    """Return the layer's name for each field of a borehole log. It is empty for a field that is missing."""
    by_lower_case = {name.lower(): name for name in layer.fields().names()}
    fields = {}
    for field, usual_names in _LOG_FIELD_NAMES.items():
        matches = [by_lower_case[name] for name in usual_names if name in by_lower_case]
        fields[field] = matches[0] if matches else ""
    return fields


def _locate_borehole(
    feature: Any, fields: dict[str, str], layer: Any, section: ViewedSection, crs: Any
) -> tuple[float, float]:
    """Return a borehole's distance along the line and its offset from it, in m.

    It is placed by its geometry, or else by its coordinates, or else by its line's name and a distance.
    """
    if feature.hasGeometry():
        point = QgsPointXY(feature.geometry().vertexAt(0))
        try:
            point = QgsCoordinateTransform(layer.crs(), crs, QgsProject.instance()).transform(point)
        except QgsCsException:
            return _NOWHERE
        return section.nearest_on_line(point.x(), point.y())

    east = number(feature, fields["east"])
    north = number(feature, fields["north"])
    if math.isfinite(east + north):
        return section.nearest_on_line(east, north)

    line_name = file_key(section.line_name)
    line_stem = line_name.rpartition(".")[0]
    if fields["line"] and file_key(feature[fields["line"]]) in (line_name, line_stem):
        x = number(feature, fields["distance"])
        if math.isfinite(x):
            return x, 0.0
    return _NOWHERE


def _matching_distances(other: ViewedSection, section: ViewedSection) -> tuple[Any, Any]:
    """Return distances along the ``other`` section, and each one's distance along this one, or NaN."""
    along_other = np.linspace(other.edges.left, other.edges.right, _LINE_SAMPLES)
    nearest = [section.nearest_on_line(*other.map_position(distance)) for distance in along_other]
    along_section, offsets = np.array(nearest).T
    is_near = offsets <= _max_offset(section)
    # This also leaves out what lies beyond an end, all of which would pile up on that end.
    is_parallel = np.abs(np.gradient(along_section, along_other)) > _MIN_COSINE
    return along_other, np.where(is_near & is_parallel, along_section, np.nan)


def lies_along(other: ViewedSection, section: ViewedSection) -> bool:
    """Return whether the ``other`` section has contours that can be laid over this one."""
    if other.is_radargram or other.crs != section.crs:
        return False
    _, along_section = _matching_distances(other, section)
    return np.isfinite(along_section).sum() > _SHARED_SAMPLES


def contours_of(other: ViewedSection, section: ViewedSection) -> Iterator[Contour]:
    """Yield the ``other`` section's contours on this one, at every second colour of its scale."""
    left, right, _, _ = other.edges
    xs, ys, values = other.read_window(left, right, _CONTOUR_COLUMNS)
    stops = band_stops(other.kind, *other.bands[0], values)[1::2]
    if "opacity" in other.band_names:
        opacity_band = other.band_names.index("opacity") + 1
        _, _, opacity = other.read_window(left, right, _CONTOUR_COLUMNS, opacity_band)
        values = np.where(opacity > _HALF_OPAQUE, values, np.nan)
    raster = _raster_in_memory(xs, ys, other.dy, values)
    along_other, along_section = _matching_distances(other, section)
    for stop in stops:
        for x, elevation in _contour_lines(raster, stop.value):
            distances = np.interp(x, along_other, along_section)
            places = np.column_stack([distances, other.ground_at(x) - elevation])
            for piece in _pieces_on_section(places):
                yield Contour(stop.label, piece)


def _raster_in_memory(xs: Any, ys: Any, dy: float, values: Any) -> Any:
    """Return a GDAL raster of the values, whose coordinates are the section's x and y."""
    raster = gdal.GetDriverByName("MEM").Create("", len(xs), len(ys), 1, gdal.GDT_Float32)
    dx = xs[1] - xs[0]
    raster.SetGeoTransform([xs[0] - dx / 2, dx, 0, ys[0] - dy / 2, 0, dy])
    pixels = np.nan_to_num(values, nan=_NO_DATA).astype(np.float32)
    raster.WriteRaster(0, 0, len(xs), len(ys), pixels.tobytes())
    return raster


def _contour_lines(raster: Any, level: float) -> list[Any]:
    """Return the raster's contours at one level, each as an array of x and an array of y."""
    source = ogr.GetDriverByName("Memory").CreateDataSource("")
    lines = source.CreateLayer("contours")
    no_data = float(np.float32(_NO_DATA))  # Rounded as the raster holds it.
    gdal.ContourGenerate(raster.GetRasterBand(1), 0, 0, [level], 1, no_data, lines, -1, -1)
    return [np.array(line.GetGeometryRef().GetPoints())[:, :2].T for line in lines]


def _pieces_on_section(places: Any) -> Iterator[Any]:
    """Cut a contour wherever its distance is NaN, and yield the pieces that are worth drawing."""
    gaps = np.flatnonzero(np.isnan(places[:, 0]))
    for piece in np.split(places, gaps):
        on_section = piece[np.isfinite(piece[:, 0])]
        if len(on_section) >= _MIN_CONTOUR_VERTICES:
            yield on_section
