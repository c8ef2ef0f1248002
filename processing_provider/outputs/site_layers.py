"""Opening one of a site's layers, and bringing it up to date wherever the user has left it alone."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsProject,
    QgsRasterLayer,
    QgsRasterTransparency,
    QgsVectorLayer,
)

from ...geoinv_plugin.qgis_shared.layer_files import SITE_PROPERTY
from ...geoinv_plugin.qgis_shared.options import SHOTS_PROPERTY
from ..quiet import without_qt_warnings
from ..styles.documents import has_renderer_of, layer_xml, restore_style
from ..styles.renderers import apply_style, renderer_of
from .layer_memory import AbsentLayer, GivenLayer
from .panel_layers import RASTER_ROLES, PanelLayer
from .style_files import is_users_style

_EDITABLE_ROLES = ("picks", "readings")  # The next run would undo an edit of any other layer.


def open_layer(folder: Path, entry: PanelLayer, source_options: str = "") -> Any:
    """Open a site's layer, with the style that the user has saved beside it or else with the site's."""
    path = folder / entry.layer.file
    if entry.layer.role in RASTER_ROLES:
        # With no style to load, QGIS would read the whole raster to make one up.
        options = QgsRasterLayer.LayerOptions(True)
        options.skipCrsValidation = True
        with without_qt_warnings():
            layer = QgsRasterLayer(str(path), entry.layer.name, "gdal", options)
    else:
        options = QgsVectorLayer.LayerOptions(False)
        options.skipCrsValidation = True
        layer = QgsVectorLayer(str(path) + source_options, entry.layer.name, "ogr", options)
    if entry.layer.style:
        apply_style(layer, entry.layer.style)
    if is_users_style(path.with_suffix(".qml")):
        layer.loadNamedStyle(str(path.with_suffix(".qml")))
    if isinstance(layer, QgsVectorLayer):
        layer.setReadOnly(entry.layer.role not in _EDITABLE_ROLES)
    layer.setCrs(QgsCoordinateReferenceSystem(entry.crs))
    _set_properties(layer, entry)
    return layer


def reopen_layer(folder: Path, entry: PanelLayer, absent: AbsentLayer, project: QgsProject) -> Any:
    """Open a layer that has come back, as the user had it."""
    layer = open_layer(folder, entry, absent.options)
    layer.setName(absent.name)
    restore_style(layer, absent.xml, project)
    update_layer(layer, folder, entry, absent.given)
    return layer


def point_to(layer: Any, path: Path, project: QgsProject) -> None:
    """Give a layer another file, and leave all else about it as it is."""
    xml = layer_xml(layer)
    crs = layer.crs()
    _, bar, options = layer.source().partition("|")
    provider = "gdal" if isinstance(layer, QgsRasterLayer) else "ogr"
    with without_qt_warnings():
        layer.setDataSource(
            str(path) + bar + options, layer.name(), provider, QgsDataProvider.ProviderOptions()
        )
    restore_style(layer, xml, project)
    if crs.isValid():
        layer.setCrs(crs)
    layer.triggerRepaint()


def update_layer(layer: Any, folder: Path, entry: PanelLayer, given: GivenLayer) -> None:
    """Give a layer the site's new name, CRS and colours. A name or colours that the user chose stay."""
    if not layer.isValid() and layer.project() is not None:  # Its file was damaged, and has been made again.
        point_to(layer, folder / entry.layer.file, layer.project())
    if layer.name() == given.name:
        layer.setName(entry.layer.name)
    if entry.crs != given.crs:
        layer.setCrs(QgsCoordinateReferenceSystem(entry.crs))
    style = entry.layer.style
    if style and given.style and style != given.style and has_renderer_of(layer, given.style):
        _replace_renderer(layer, style)
    _set_properties(layer, entry)


def _replace_renderer(layer: Any, style: dict[str, Any]) -> None:
    renderer = renderer_of(style)
    if isinstance(layer, QgsRasterLayer):  # A raster's transparency is part of its renderer.
        old = layer.renderer()
        renderer.setOpacity(old.opacity())
        renderer.setNodataColor(old.nodataColor())
        if old.rasterTransparency() is not None:
            renderer.setRasterTransparency(QgsRasterTransparency(old.rasterTransparency()))
    layer.setRenderer(renderer)
    layer.triggerRepaint()


def _set_properties(layer: Any, entry: PanelLayer) -> None:
    layer.setCustomProperty(SITE_PROPERTY, entry.layer.file)
    if "shots" in entry.layer.style:
        layer.setCustomProperty(SHOTS_PROPERTY, json.dumps(entry.layer.style["shots"]))
