"""The cursor that the viewer and the map share."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPointXY, QgsProject
from qgis.gui import QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

from .section_file import SectionFile

_NEAR = 25  # Pixels from the line.


class MapLink:
    def __init__(self, canvas: Any) -> None:
        self._canvas, self.marker = canvas, QgsVertexMarker(canvas)
        self.marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
        self.marker.setColor(QColor("#ff2a2a"))
        self.marker.setIconSize(14)
        self.marker.setPenWidth(3)
        self.marker.hide()

    def _transform(self, layer: Any) -> Any:
        return QgsCoordinateTransform(
            layer.crs(), self._canvas.mapSettings().destinationCrs(), QgsProject.instance()
        )

    def mark(self, layer: Any, section: SectionFile, x: float) -> None:
        try:
            self.marker.setCenter(self._transform(layer).transform(QgsPointXY(*section.place(x))))
            self.marker.setVisible(section.edges.left <= x <= section.edges.right)
        except QgsCsException:
            self.marker.hide()

    def in_section(self, layer: Any, section: SectionFile, point: Any) -> tuple[float, float] | None:
        """x and y over the folded-out section, x and NaN near the line, and otherwise None."""
        settings = self._canvas.mapSettings()
        beside = QgsPointXY(point.x(), point.y() + _NEAR * settings.mapUnitsPerPixel())
        at, beside = (settings.mapToLayerCoordinates(layer, place) for place in (point, beside))
        x, aside = section.nearest(at.x(), at.y())
        drawn = section.under(at.x(), at.y()) if layer in self._canvas.layers() else None
        return drawn or ((x, math.nan) if aside < at.distance(beside) else None)

    def release(self) -> None:
        self._canvas.scene().removeItem(self.marker)
        sip.delete(self.marker)
