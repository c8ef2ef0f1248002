"""The labels of each kind of style."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedLabeling,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...geoinv_plugin.settings.sheets import AXIS, DRAWN

_DEPTH = "format_number(depth, if(depth < 0.2, 3, 2)) || ' m'"
# QGIS's number of the side to which a line points.
_SIDE = (
    "array_get(array(1, 2, 5, 8, 7, 6, 3, 0, 1), "
    "round(coalesce(degrees(azimuth(start_point($geometry), end_point($geometry))), 45) / 45))"
)
_BEYOND_ITS_END: dict[str, Any] = {
    "placement": "OverPoint",
    "at": "end_point($geometry)",
    "OffsetQuad": _SIDE,
}
# The text, and how it is set.
_LABELS: dict[str, tuple[str, dict[str, Any]]] = {
    "targets": (_DEPTH, {}),
    "site_targets": (_DEPTH, {"size": 7, "priority": 3}),
    "anomalies": ("format_number(depth, 1) || ' m'", {}),
    # A label at every geophone would hide the section.
    "boundaries": (
        "if($id % 6 = 3, format_number(depth, 1) || ' ± ' || "
        "format_number(max(depth_err, 0.1), 1) || ' m', NULL)",
        {},
    ),
    "survey_lines": (
        "' ' || file || ' '",
        {**_BEYOND_ITS_END, "size": 7, "priority": 7, "colour": "#555e66"},
    ),
    "axes": (
        f"concat(axis, ': ', {_DEPTH}, ', r ' || format_number(radius, 2) || ' m', ', ' || methods)",
        {"at": "end_point($geometry)", "priority": 9, "colour": AXIS, "LabelDistance": "3"},
    ),
    "horizons": ("name", {"placement": "Line", "colour": DRAWN}),
    "section_lines": ("label", {"placement": "Line", "colour": DRAWN}),
    "contours": ("label", {"placement": "Line", "size": 7, "priority": 2, "LinePlacementOptions": "'OL'"}),
}


def labels_of(kind: str) -> Any:
    """None if that kind of style has none."""
    if kind == "scale":
        return _scale()
    if kind not in _LABELS:
        return None
    settings = _settings(_LABELS[kind][0], **_LABELS[kind][1])
    if kind.endswith("targets"):  # No label may cover one.
        settings.obstacleSettings().setFactor(2)
    return QgsVectorLayerSimpleLabeling(settings)


def _scale() -> Any:
    """A section that is small on the map goes without."""
    root = QgsRuleBasedLabeling.Rule(None)
    for part, most, settings in (
        ("name", 7, _settings("label", "Line", priority=7, LinePlacementOptions="'AL,LO'")),
        ("distance", 60, _settings("label", size=7, priority=8, **_BEYOND_ITS_END)),
        ("level", 110, _settings("label", size=7, priority=8, **_BEYOND_ITS_END)),
    ):
        test = f"part = '{part}' AND room * {most} > coalesce(@map_extent_width, 0)"
        root.appendChild(QgsRuleBasedLabeling.Rule(settings, 0, 0, test, part))
    return QgsRuleBasedLabeling(root)


def _settings(
    text: str,
    placement: str = "AroundPoint",
    size: float = 8,
    priority: int = 5,
    colour: str = "black",
    at: str = "",
    **expressions: str,
) -> Any:
    """``at`` gives the point to label. ``expressions`` define properties, by QGIS's names."""
    settings, letters, halo = QgsPalLayerSettings(), QgsTextFormat(), QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(0.8)
    letters.setBuffer(halo)
    letters.setSize(size)
    letters.setColor(QColor(colour))
    settings.setFormat(letters)
    settings.fieldName, settings.isExpression, settings.priority = text, True, priority
    settings.dist = {"AroundPoint": 1.8, "Line": 1.0}.get(placement, 0.0)
    # The enum moved in QGIS 3.26.
    settings.placement = getattr(
        getattr(Qgis, "LabelPlacement", None) or QgsPalLayerSettings.Placement, placement
    )
    if at:
        settings.geometryGenerator, settings.geometryGeneratorEnabled = at, True
        settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    for name, expression in expressions.items():
        key = getattr(QgsPalLayerSettings.Property, name)
        settings.dataDefinedProperties().setProperty(key, QgsProperty.fromExpression(expression))
    return settings
