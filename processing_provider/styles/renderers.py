"""Turning a job's description of a style into a renderer."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsObjectCustomProperties,
    QgsRasterShader,
    QgsReadWriteContext,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
)
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from ...geoinv_plugin.qgis_shared.options import SHOTS_PROPERTY
from ...geoinv_plugin.qgis_shared.translation import tr
from ...geoinv_plugin.settings.sheets import ALERT, AXIS, CURVE
from .labels import labels_of
from .site import SITE_RENDERERS
from .walls import walls_in_3d, walls_on_map


def apply_style(layer: QgsMapLayer, style: dict[str, Any]) -> None:
    layer.setRenderer(_RENDERERS[style["kind"]](style))
    if (labels := labels_of(style["kind"])) is not None:
        layer.setLabeling(labels)
        layer.setLabelsEnabled(True)
    if "shots" in style:
        layer.setCustomProperty(SHOTS_PROPERTY, json.dumps(style["shots"]))
    if style["kind"] == "walls" and (solid := walls_in_3d(style)) is not None:
        layer.setRenderer3D(solid)
    layer.triggerRepaint()


def save_style(path: Path, style: dict[str, Any]) -> None:
    """Write a .qml without opening its layer, for which QGIS would scan a whole raster."""
    document, renderer = QDomDocument("qgis"), _RENDERERS[style["kind"]](style)
    root = document.appendChild(document.createElement("qgis")).toElement()
    root.setAttribute("version", Qgis.version())
    categories = ["Symbology"]
    if style["kind"] == "ramp":
        renderer.writeXml(document, root.appendChild(document.createElement("pipe")).toElement())
    else:
        root.appendChild(renderer.save(document, QgsReadWriteContext()))
    if (labels := labels_of(style["kind"])) is not None:
        categories.append("Labeling")
        root.setAttribute("labelsEnabled", "1")
        root.appendChild(labels.save(document, QgsReadWriteContext()))
    if "shots" in style:
        categories.append("CustomProperties")
        properties = QgsObjectCustomProperties()
        properties.setValue(SHOTS_PROPERTY, json.dumps(style["shots"]))
        properties.writeXml(root, document)
    if style["kind"] == "walls" and (solid := walls_in_3d(style)) is not None:
        categories.append("Symbology3D")
        element = root.appendChild(document.createElement("renderer-3d")).toElement()
        element.setAttribute("type", solid.type())
        solid.writeXml(element, QgsReadWriteContext())
    root.setAttribute("styleCategories", "|".join(categories))
    path.write_text(without_fonts(document.toString()), encoding="utf-8")


def without_fonts(xml: str) -> str:
    """With no font named, QGIS takes the reader's own, and does not warn that this computer's is missing."""
    return re.sub(r' (fontFamily|namedStyle)="[^"]*"', "", xml)


def _ramp(style: dict[str, Any]) -> Any:
    stops = style["stops"]
    low, high = stops[0][0], stops[-1][0]
    colours = [QColor(colour) for _, colour, _ in stops]
    inner = [QgsGradientStop(index / (len(stops) - 1), colours[index]) for index in range(1, len(stops) - 1)]
    ramp = QgsColorRampShader(low, high, QgsGradientColorRamp(colours[0], colours[-1], False, inner))
    labels = [f"≤ {stops[0][2]}", *(label for _, _, label in stops[1:-1]), f"≥ {stops[-1][2]}"]
    ramp.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(stop[0], colour, label)
            for stop, colour, label in zip(stops, colours, labels)
        ]
    )
    # QGIS's continuous legend is linear, and would misstate a logarithmic scale.
    legend = QgsColorRampLegendNodeSettings()
    legend.setUseContinuousLegend(False)
    ramp.setLegendSettings(legend)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(None, style["band"])
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    renderer.setShader(shader)
    renderer.setAlphaBand(style.get("opacity_band", -1))
    return renderer


def _classes(root: Any, stops: list[Any], value: str, only: list[str], **marker: str) -> None:
    """A rule for each stop. Its colour holds the values that are nearest to it, in ratio."""
    edges = [(below[0] * above[0]) ** 0.5 for below, above in zip(stops, stops[1:])]
    for (_, colour, label), low, high in zip(stops, [None, *edges], [*edges, None]):
        tests = only + ([] if low is None else [f"{value} >= {low!r}"])
        tests += [] if high is None else [f"{value} < {high!r}"]
        symbol = QgsMarkerSymbol.createSimple({"color": colour, **marker})
        prefix = "≤ " if low is None else "≥ " if high is None else ""
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, " AND ".join(tests), prefix + label))


def _graduated(style: dict[str, Any]) -> Any:
    root = QgsRuleBasedRenderer.Rule(None)
    _classes(
        root, style["stops"], style["value"], [style["usable"]], name="square", outline_style="no", size="1.8"
    )
    cross = QgsMarkerSymbol.createSimple({"name": "cross2", "outline_color": ALERT, "outline_width": "0.4"})
    root.appendChild(
        QgsRuleBasedRenderer.Rule(cross, 0, 0, f"NOT coalesce({style['usable']}, 0)", tr("Not usable"))
    )
    return QgsRuleBasedRenderer(root)


def _line(_: dict[str, Any], **properties: str) -> Any:
    return QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(properties))


def _anomalies(_: dict[str, Any]) -> Any:
    marker = {"name": "diamond", "color": "#f0e442", "outline_color": "black", "size": "3.6"}
    return QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(marker))


def _outlines(_: dict[str, Any]) -> Any:
    return QgsSingleSymbolRenderer(
        QgsFillSymbol.createSimple({"style": "no", "outline_color": ALERT, "outline_width": "0.5"})
    )


def _white_dot() -> Any:
    return QgsMarkerSymbol.createSimple({"color": "white", "outline_color": "black", "size": "1.5"})


def _point(_: dict[str, Any]) -> Any:
    return QgsSingleSymbolRenderer(_white_dot())


def _targets(_: dict[str, Any]) -> Any:
    root = QgsRuleBasedRenderer.Rule(None)
    # Layers of linked targets have no polarity.
    polarity = "coalesce(attribute($currentfeature, 'polarity'), 0)"
    for sign, colour, label in (
        (-1, ALERT, tr("Metal or water")),
        (1, "#56b4e9", tr("Air")),
        (0, "white", tr("Target")),
    ):
        symbol = QgsMarkerSymbol.createSimple({"color": colour, "outline_color": "black", "size": "2.6"})
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"{polarity} = {sign}", label))
    return QgsRuleBasedRenderer(root)


def _candidates(_: dict[str, Any]) -> Any:
    root = QgsRuleBasedRenderer.Rule(None)
    for flag, shape, label in ((0, "circle", tr("Candidate")), (1, "triangle", tr("Echo through the air"))):
        hollow = {"name": shape, "color": "255,255,255,0", "outline_color": "#009e73", "outline_width": "0.3"}
        root.appendChild(
            QgsRuleBasedRenderer.Rule(
                QgsMarkerSymbol.createSimple(hollow), 0, 0, f"through_air = {flag}", label
            )
        )
    return QgsRuleBasedRenderer(root)


def _axes(_: dict[str, Any]) -> Any:
    root = QgsRuleBasedRenderer.Rule(None)
    for test, dashes, label in (
        ("confidence >= 0.6", "solid", tr("Likely")),
        ("confidence < 0.6", "dash", tr("Possible")),
    ):
        symbol = QgsLineSymbol.createSimple({"color": AXIS, "width": "0.6", "line_style": dashes})
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, label))
    return QgsRuleBasedRenderer(root)


def _boundaries(style: dict[str, Any]) -> Any:
    """In plan they lie on one another, so the deepest shows, and the others wait in the legend."""
    root, (*others, deepest) = QgsRuleBasedRenderer.Rule(None), style["boundaries"]
    for number in others:
        symbol, label = _white_dot(), tr("Boundary {number}").format(number=number)
        rule = QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"boundary = {number}", label)
        rule.setActive(False)
        root.appendChild(rule)
    label = tr("Depth of boundary {number}").format(number=deepest)
    rule = QgsRuleBasedRenderer.Rule(None, 0, 0, f"boundary = {deepest}", label)
    _classes(rule, style["stops"], "depth", [], outline_color="black", size="2.4")
    root.appendChild(rule)
    return QgsRuleBasedRenderer(root)


def _interfaces(_: dict[str, Any]) -> Any:
    root = QgsRuleBasedRenderer.Rule(None)
    for test, width, dashes, label in (
        ("part = 'depth'", "0.6", "solid", tr("Boundary")),
        ("part <> 'depth'", "0.25", "dash", tr("95 % interval")),
    ):
        symbol = QgsLineSymbol.createSimple({"color": ALERT, "width": width, "line_style": dashes})
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, label))
    return QgsRuleBasedRenderer(root)


def _footprints(_: dict[str, Any]) -> Any:
    fill = {"color": "136,34,85,60", "outline_color": AXIS, "outline_width": "0.15"}
    return QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(fill))


_RENDERERS: dict[str, Callable[[dict[str, Any]], Any]] = {
    "ramp": _ramp,
    "graduated": _graduated,
    "point": _point,
    "line": partial(_line, color=ALERT, width="0.7"),
    "survey_lines": partial(_line, color="#8a9099", width="0.3"),
    "truth": partial(_line, color="#009e73", width="0.5", line_style="dot"),
    "anomalies": _anomalies,
    "outlines": _outlines,
    "walls": walls_on_map,
    "targets": _targets,
    "candidates": _candidates,
    "curve": partial(_line, color=CURVE, width="0.4"),
    "axes": _axes,
    "rays": partial(_line, color="255,255,255,70", width="0.1"),
    "footprints": _footprints,
    "boundaries": _boundaries,
    "interfaces": _interfaces,
    **SITE_RENDERERS,
}
