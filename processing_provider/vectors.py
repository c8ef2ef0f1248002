"""QGIS's features, as the plain columns and coordinates that a job takes."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
)
from qgis.PyQt.QtCore import QVariant

from ..geoinv_plugin.qgis_shared.translation import tr
from ..geoinv_plugin.settings.declaration import SHAPES, Setting
from ..geoinv_plugin.settings.values import INPUT_TYPES, NO_GEOMETRY, Layer


def layer_from(source: Any, setting: Setting, context: QgsProcessingContext) -> Layer:
    """Return a table's rows, or else the features that have a geometry, with their curves made straight."""
    name = source.sourceName()
    kind = setting.geometry
    rows, geometries = [], []
    for feature in _unchecked_features(source):
        if kind != "table":
            geometry = feature.geometry()
            if geometry.isEmpty():
                continue
            if SHAPES[geometry.constGet().dimension()] not in kind:
                raise QgsProcessingException(
                    tr("{0} holds no {1}s; give a {1} layer as {2}.").format(name, kind, setting.public)
                )
            geometries.append(QgsGeometry(geometry.constGet().segmentize()))
        rows.append(feature.attributes())
    field_names = source.fields().names()
    crs = crs_text(source.sourceCrs()) if setting.on_map and kind not in ("table", "polygon") else ""
    return Layer(
        name,
        crs=crs,
        geometry=INPUT_TYPES[geometries[0].constGet().dimension()] if geometries else NO_GEOMETRY,
        shapes=[_coordinates(geometry) for geometry in geometries],
        fields={field: [_plain(row[index]) for row in rows] for index, field in enumerate(field_names)},
        in_wgs84=[_coordinates(_in_wgs84(geometry, source, context)) for geometry in geometries if crs],
    )


def _coordinates(geometry: QgsGeometry) -> list[Any]:
    """Return the coordinates as one of ``INPUT_TYPES`` nests them."""
    dimension = geometry.constGet().dimension()
    if dimension == 2:
        polygons = geometry.asMultiPolygon() if geometry.isMultipart() else [geometry.asPolygon()]
        return [[[[point.x(), point.y()] for point in ring] for ring in rings] for rings in polygons if rings]
    parts = [
        [[point.x(), point.y(), point.z()] for point in part.vertices()] for part in geometry.constParts()
    ]
    parts = [part for part in parts if part]
    return parts[0][0] if dimension == 0 else parts


def _unchecked_features(source: Any) -> Any:
    """Return a source's features, even those whose geometry is not valid."""
    if isinstance(source, QgsProcessingFeatureSource):
        skip_checks = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        return source.getFeatures(QgsFeatureRequest(), skip_checks)
    return source.getFeatures()


def _in_wgs84(geometry: QgsGeometry, source: Any, context: QgsProcessingContext) -> QgsGeometry:
    moved = QgsGeometry(geometry)
    wgs84 = QgsCoordinateReferenceSystem("EPSG:4326")
    try:
        moved.transform(QgsCoordinateTransform(source.sourceCrs(), wgs84, context.transformContext()))
    except QgsCsException:
        raise QgsProcessingException(
            tr("{} lies outside its CRS; check the layer's CRS.").format(source.sourceName())
        ) from None
    return moved


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    """Return the CRS as an EPSG code or WKT, or empty text for none."""
    # GeoPackages call a missing CRS undefined.
    if not crs.isValid() or re.match(r'\w+\["undefined (geographic|cartesian) srs"', crs.toWkt().lower()):
        return ""
    if crs.authid().startswith("EPSG:"):
        return crs.authid()
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def is_null(value: Any) -> bool:
    return value is None or (isinstance(value, QVariant) and value.isNull())


def _plain(value: Any) -> Any:
    if isinstance(value, (float, int, str)):
        return value
    return None if is_null(value) else str(value)
