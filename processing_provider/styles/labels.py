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
from .symbols import DARK_GREY

# Depths are to the cm, or to the mm where they are under 0.2 m.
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
# Each kind of style's text, and the further arguments of ``_label_settings``.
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
        {**_BEYOND_ITS_END, "size": 7, "priority": 7, "colour": DARK_GREY},
    ),
    "axes": (
        f"concat(axis, ': ', {_DEPTH}, ', r ' || format_number(radius, 2) || ' m', ', ' || methods)",
        {"at": "end_point($geometry)", "priority": 9, "colour": AXIS, "LabelDistance": "3"},
    ),
    "horizons": ("name", {"placement": "Line", "colour": DRAWN}),
    "section_lines": ("label", {"placement": "Line", "colour": DRAWN}),
    "contours": ("label", {"placement": "Line", "size": 7, "priority": 2, "LinePlacementOptions": "'OL'"}),
}
_TARGET_OBSTACLE_FACTOR = 2  # Twice the usual weight, so that no label covers a target.
# A section's names or ticks are labelled only while fewer than so many would fit across the map.
# Larger numbers would show the labels from further away, where they crowd one another.
_NAMES_ACROSS_MAP = 7
_DISTANCES_ACROSS_MAP = 60
_LEVELS_ACROSS_MAP = 110


def labels_of(kind: str) -> Any:
    """Return the labelling of a kind of style, or None if it has no labels."""
    if kind == "scale":
        return _scale_labels()
    if kind not in _LABELS:
        return None
    text, options = _LABELS[kind]
    settings = _label_settings(text, **options)
    if kind.endswith("targets"):
        settings.obstacleSettings().setFactor(_TARGET_OBSTACLE_FACTOR)
    return QgsVectorLayerSimpleLabeling(settings)


def _scale_labels() -> Any:
    """Return the labels of sections' names and ticks. A section that is small on the map has none."""
    root = QgsRuleBasedLabeling.Rule(None)
    for part, most_across, settings in (
        (
            "name",
            _NAMES_ACROSS_MAP,
            _label_settings("label", "Line", priority=7, LinePlacementOptions="'AL,LO'"),
        ),
        ("distance", _DISTANCES_ACROSS_MAP, _label_settings("label", size=7, priority=8, **_BEYOND_ITS_END)),
        ("level", _LEVELS_ACROSS_MAP, _label_settings("label", size=7, priority=8, **_BEYOND_ITS_END)),
    ):
        test = f"part = '{part}' AND room * {most_across} > coalesce(@map_extent_width, 0)"
        root.appendChild(QgsRuleBasedLabeling.Rule(settings, 0, 0, test, part))
    return QgsRuleBasedLabeling(root)


def _label_settings(
    text: str,
    placement: str = "AroundPoint",
    size: float = 8,
    priority: int = 5,
    colour: str = "black",
    at: str = "",
    **expressions: str,
) -> Any:
    """Return the settings of labels that show the expression ``text``, at a ``size`` in points.

    ``at`` is an expression for the point to label. ``expressions`` define properties, by QGIS's names.
    """
    settings = QgsPalLayerSettings()
    settings.setFormat(_text_with_halo(size, colour))
    settings.fieldName = text
    settings.isExpression = True
    settings.priority = priority
    settings.dist = {"AroundPoint": 1.8, "Line": 1.0}.get(placement, 0.0)  # mm
    # The enum moved in QGIS 3.26.
    placements = getattr(Qgis, "LabelPlacement", None) or QgsPalLayerSettings.Placement
    settings.placement = getattr(placements, placement)
    if at:
        settings.geometryGenerator = at
        settings.geometryGeneratorEnabled = True
        settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    for name, expression in expressions.items():
        key = getattr(QgsPalLayerSettings.Property, name)
        settings.dataDefinedProperties().setProperty(key, QgsProperty.fromExpression(expression))
    return settings


def _text_with_halo(size: float, colour: str) -> Any:
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(0.8)  # mm
    text_format = QgsTextFormat()
    text_format.setBuffer(halo)
    text_format.setSize(size)
    text_format.setColor(QColor(colour))
    return text_format
