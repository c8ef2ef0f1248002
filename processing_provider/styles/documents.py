"""Layers, renderers and layouts as XML, by which they are kept and compared."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

from qgis.core import QgsProject, QgsRasterRenderer, QgsReadWriteContext
from qgis.PyQt.QtXml import QDomDocument

from .renderers import renderer_of

_UNIQUE_ID = re.compile(r"\{?[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\}?")
_DECIMAL = re.compile(r"-?\d+\.\d+(e[-+]?\d+)?")
_DIGITS = 6  # QGIS writes some numbers with no more than these.
_FONT_NAMES = ("fontFamily", "namedStyle")  # A site's project is saved without them.
_BESIDE_COLOURS = ("opacity", "nodataColor", "rasterTransparency", "minMaxOrigin")


def layer_xml(layer: Any) -> str:
    """Return all that a project would hold of a layer, even if the layer's file has gone."""
    if not layer.isValid() and layer.originalXmlProperties():
        return str(layer.originalXmlProperties())
    document = QDomDocument()
    element = document.createElement("maplayer")
    document.appendChild(element)
    layer.writeLayerXml(element, document, QgsReadWriteContext())
    return str(document.toString())


def restore_style(layer: Any, xml: str, project: QgsProject) -> None:
    """Give a layer the symbols, the labels, the forms and the named styles of a ``layer_xml``."""
    document = QDomDocument()
    document.setContent(xml)
    element = document.documentElement()
    context = QgsReadWriteContext()
    context.setPathResolver(project.pathResolver())
    layer.readSymbology(element, "", context)
    named_styles = element.firstChildElement("map-layer-style-manager")
    if not named_styles.isNull():
        layer.styleManager().readXml(named_styles)


def has_renderer_of(layer: Any, style: dict[str, Any]) -> bool:
    """Tell whether a layer is still drawn as one of GeoInv's styles says, whatever its opacity."""
    renderer = layer.renderer()
    return renderer is not None and _essence_of_renderer(renderer) == _essence_of_renderer(renderer_of(style))


def _essence_of_renderer(renderer: Any) -> Any:
    document = QDomDocument()
    if isinstance(renderer, QgsRasterRenderer):
        element = document.createElement("pipe")
        renderer.writeXml(document, element)
        return essence(element, _BESIDE_COLOURS)
    return essence(renderer.save(document, QgsReadWriteContext()))


def essence(element: Any, ignored: Collection[str] = ()) -> tuple[Any, ...]:
    """Return an XML element in a form that stays the same when QGIS saves it and reads it again.

    Attributes and elements whose names are ``ignored`` are left out.
    """
    attributes = {}
    nodes = element.attributes()
    for attribute in (nodes.item(index).toAttr() for index in range(nodes.count())):
        value = _DECIMAL.sub(lambda number: f"{float(number[0]):.{_DIGITS}g}", attribute.value())
        is_compared = attribute.name() not in (*ignored, *_FONT_NAMES)
        if value and is_compared and not _UNIQUE_ID.fullmatch(attribute.value()):
            attributes[attribute.name()] = value
    children = []
    child = element.firstChildElement()
    while not child.isNull():
        if child.tagName() not in ignored:
            children.append(essence(child, ignored))
        child = child.nextSiblingElement()
    text = element.text() if element.firstChildElement().isNull() else ""
    return element.tagName(), attributes, text, children
