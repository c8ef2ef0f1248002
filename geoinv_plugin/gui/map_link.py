"""The cursor that the viewer and the map share."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPointXY, QgsProject
from qgis.gui import QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

from .colours import HIGHLIGHT
from .viewed_section import ViewedSection

# Pixels. The mouse on the map moves the viewer's cursor within this distance of the line. More would make the
# line easier to follow, and the cursor move when the user is looking at something else.
_NEAR_LINE = 25


class MapLink:
    """Marks the viewer's cursor on the map, and finds the map's cursor in the section."""

    def __init__(self, canvas: Any) -> None:
        self._canvas = canvas
        self.marker = QgsVertexMarker(canvas)
        self.marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
        self.marker.setColor(QColor(HIGHLIGHT))
        self.marker.setIconSize(14)
        self.marker.setPenWidth(3)
        self.marker.hide()

    def mark(self, layer: Any, section: ViewedSection, x: float) -> None:
        """Put the marker at a distance in m along the section's line."""
        map_crs = self._canvas.mapSettings().destinationCrs()
        try:
            to_map = QgsCoordinateTransform(layer.crs(), map_crs, QgsProject.instance())
            self.marker.setCenter(to_map.transform(QgsPointXY(*section.map_position(x))))
            self.marker.setVisible(section.edges.left <= x <= section.edges.right)
        except QgsCsException:
            self.marker.hide()

    def in_section(self, layer: Any, section: ViewedSection, map_point: Any) -> tuple[float, float] | None:
        """Return the section's x and y at a point of the map.

        Off the folded-out section but near its line, y is NaN. Anywhere else the result is None.
        """
        settings = self._canvas.mapSettings()
        point = settings.mapToLayerCoordinates(layer, map_point)
        if layer in self._canvas.layers():
            place = section.folded_out_at(point.x(), point.y())
            if place is not None:
                return place
        # The map may be in degrees, so the pixels are measured out on it and then taken to the layer's CRS.
        shifted = QgsPointXY(map_point.x(), map_point.y() + _NEAR_LINE * settings.mapUnitsPerPixel())
        max_offset = point.distance(settings.mapToLayerCoordinates(layer, shifted))
        x, offset = section.nearest_on_line(point.x(), point.y())
        return (x, math.nan) if offset < max_offset else None

    def release(self) -> None:
        """Take the marker off the map."""
        self._canvas.scene().removeItem(self.marker)
        sip.delete(self.marker)
