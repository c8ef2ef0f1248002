"""The styles of a section's walls, on the map and in the 3D view."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import Qgis, QgsFillSymbol
from qgis.PyQt.QtGui import QColor

from .symbols import class_tests, new_rule, rule_renderer


def _classes(stops: list[Any]) -> Iterator[tuple[str, str, str]]:
    """Yield each stop's test of the field ``value``, its colour and its label."""
    edges = [(below[0] + above[0]) / 2 for below, above in zip(stops, stops[1:])]
    for index, (_, colour, label) in enumerate(stops):
        yield " AND ".join(class_tests("value", edges, index)), colour, label


def walls_on_map(style: dict[str, Any]) -> Any:
    """Return the walls' renderer for the map."""
    rules = []
    for test, colour, label in _classes(style["stops"]):
        # Seen from above, a wall is its outline.
        symbol = QgsFillSymbol.createSimple(
            {"color": colour, "outline_color": colour, "outline_width": "0.8"}
        )
        rules.append(new_rule(symbol, test, label))
    return rule_renderer(rules)


def walls_in_3d(style: dict[str, Any]) -> Any:
    """Return the walls' renderer for the 3D view.

    It is None where QGIS has no 3D view, or has changed this part of its API, which it calls unstable.
    """
    try:
        from qgis import _3d

        root = _3d.QgsRuleBased3DRenderer.Rule(None)
        clamping = getattr(Qgis, "AltitudeClamping", None)  # From QGIS 3.26.
        for test, colour, label in _classes(style["stops"]):
            material = _3d.QgsPhongMaterialSettings()
            # Lights shine from above, and would leave an upright wall dark.
            material.setAmbient(QColor(colour))
            material.setDiffuse(QColor(colour))
            material.setSpecular(QColor("black"))
            symbol = _3d.QgsPolygon3DSymbol()
            set_material = getattr(symbol, "setMaterialSettings", None) or symbol.setMaterial
            set_material(material)
            symbol.setAltitudeClamping(clamping.Absolute if clamping else _3d.Qgs3DTypes.AltClampAbsolute)
            root.appendChild(_3d.QgsRuleBased3DRenderer.Rule(symbol, test, label))
        return _3d.QgsRuleBased3DRenderer(root)
    except (ImportError, AttributeError):
        return None
