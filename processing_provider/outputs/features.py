"""A job's plain columns and coordinates, as QGIS's features."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsLineString, QgsPoint, QgsPolygon

from ...geoinv_plugin.qgis_shared.fields import new_field
from ...geoinv_plugin.settings.values import Layer


def fields_of(layer: Layer) -> QgsFields:
    fields = QgsFields()
    for name, kind in layer.kinds.items():
        fields.append(new_field(name, kind))
    return fields


def features_of(layer: Layer, fields: QgsFields) -> Iterator[QgsFeature]:
    for shape, *attributes in zip(layer.shapes, *layer.fields.values()):
        feature = QgsFeature(fields)
        feature.setAttributes(attributes)
        if shape is not None:
            feature.setGeometry(QgsGeometry(_geometry(layer.geometry, shape)))
        yield feature


def _geometry(kind: str, shape: list[Any]) -> Any:
    """Return a point, a line or a polygon of the WKB type ``kind``, from its nested coordinates."""
    if kind.startswith("Point"):
        return QgsPoint(*shape)
    if kind.startswith("LineString"):
        return QgsLineString([QgsPoint(*point) for point in shape])
    polygon = QgsPolygon()
    polygon.setExteriorRing(_geometry("LineString", shape[0]))
    for hole in shape[1:]:
        polygon.addInteriorRing(_geometry("LineString", hole))
    return polygon
