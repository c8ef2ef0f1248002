"""Between QGIS's features and the plain columns that a job takes and gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import (
    Qgis,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsProcessingFeatureSource,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

from .parameters import is_null

_TYPES = {"real": ("Double", "Double"), "integer": ("Int", "Int"), "text": ("QString", "String")}


def fields_of(layer: dict[str, Any]) -> QgsFields:
    fields = QgsFields()
    for name, kind, _ in layer["fields"]:
        new, old = _TYPES[kind]
        # Older versions import QMetaType but reject it here.
        field_type = (
            getattr(QMetaType.Type, new) if Qgis.QGIS_VERSION_INT >= 33800 else getattr(QVariant, old)
        )
        fields.append(QgsField(name, field_type))
    return fields


def features_of(layer: dict[str, Any], fields: QgsFields) -> Iterator[QgsFeature]:
    for shape, *attributes in zip(layer["shapes"], *(values for _, _, values in layer["fields"])):
        feature = QgsFeature(fields)
        feature.setAttributes(attributes)
        if shape is not None and layer["geometry"] == "PointZ":
            feature.setGeometry(QgsGeometry(QgsPoint(*shape)))
        elif shape is not None:
            feature.setGeometry(QgsGeometry(QgsLineString([QgsPoint(*point) for point in shape])))
        yield feature


def attribute_columns(source: QgsProcessingFeatureSource) -> dict[str, list[Any]]:
    skip_checks = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    rows = [feature.attributes() for feature in source.getFeatures(QgsFeatureRequest(), skip_checks)]
    return {name: [_plain(row[index]) for row in rows] for index, name in enumerate(source.fields().names())}


def _plain(value: Any) -> Any:
    if isinstance(value, (float, int, str)):
        return value
    return None if is_null(value) else str(value)
