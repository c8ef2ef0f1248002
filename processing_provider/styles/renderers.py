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
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
)
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from ...geoinv_plugin.qgis_shared.options import SHOTS_PROPERTY
from ...geoinv_plugin.qgis_shared.translation import tr
from ...geoinv_plugin.settings.sheets import ALERT, AXIS, CURVE, LIKELY_AXIS
from .labels import labels_of
from .site import SITE_RENDERERS
from .symbols import GREY, class_tests, new_rule, rule_renderer
from .walls import walls_in_3d, walls_on_map

_GREEN = "#009e73"


def apply_style(layer: QgsMapLayer, style: dict[str, Any]) -> None:
    """Give a layer the renderer, the labels and the properties that a style describes."""
    layer.setRenderer(renderer_of(style))
    labels = labels_of(style["kind"])
    if labels is not None:
        layer.setLabeling(labels)
        layer.setLabelsEnabled(True)
    if "shots" in style:
        layer.setCustomProperty(SHOTS_PROPERTY, json.dumps(style["shots"]))
    renderer_3d = _renderer_3d_of(style)
    if renderer_3d is not None:
        layer.setRenderer3D(renderer_3d)
    layer.triggerRepaint()


def save_style(path: Path, style: dict[str, Any]) -> None:
    """Write a .qml without opening its layer, for which QGIS would scan a whole raster."""
    document = QDomDocument("qgis")
    root = _add_element(document, document, "qgis")
    root.setAttribute("version", Qgis.version())
    categories = ["Symbology"]
    renderer = renderer_of(style)
    if style["kind"] == "ramp":
        renderer.writeXml(document, _add_element(document, root, "pipe"))
    else:
        root.appendChild(renderer.save(document, QgsReadWriteContext()))
    labels = labels_of(style["kind"])
    if labels is not None:
        categories.append("Labeling")
        root.setAttribute("labelsEnabled", "1")
        root.appendChild(labels.save(document, QgsReadWriteContext()))
    if "shots" in style:
        categories.append("CustomProperties")
        properties = QgsObjectCustomProperties()
        properties.setValue(SHOTS_PROPERTY, json.dumps(style["shots"]))
        properties.writeXml(root, document)
    renderer_3d = _renderer_3d_of(style)
    if renderer_3d is not None:
        categories.append("Symbology3D")
        element = _add_element(document, root, "renderer-3d")
        element.setAttribute("type", renderer_3d.type())
        renderer_3d.writeXml(element, QgsReadWriteContext())
    root.setAttribute("styleCategories", "|".join(categories))
    path.write_text(without_fonts(document.toString()), encoding="utf-8")


def without_fonts(xml: str) -> str:
    """Remove the fonts' names from a style or a project.

    On another computer QGIS then takes the default font, and does not warn that this computer's is missing.
    """
    return re.sub(r' (fontFamily|namedStyle)="[^"]*"', "", xml)


def _add_element(document: Any, parent: Any, tag: str) -> Any:
    return parent.appendChild(document.createElement(tag)).toElement()


def renderer_of(style: dict[str, Any]) -> Any:
    return _RENDERERS[style["kind"]](style)


def _renderer_3d_of(style: dict[str, Any]) -> Any:
    return walls_in_3d(style) if style["kind"] == "walls" else None


def _ramp(style: dict[str, Any]) -> Any:
    """Return the renderer of a raster's band. Each of the style's stops is a value, a colour and a label."""
    stops = style["stops"]
    values = [value for value, _, _ in stops]
    colours = [QColor(colour) for _, colour, _ in stops]
    labels = [label for _, _, label in stops]
    labels = [f"≤ {labels[0]}", *labels[1:-1], f"≥ {labels[-1]}"]
    low, high = values[0], values[-1]
    inner = [QgsGradientStop(index / (len(stops) - 1), colours[index]) for index in range(1, len(stops) - 1)]
    ramp = QgsColorRampShader(low, high, QgsGradientColorRamp(colours[0], colours[-1], False, inner))
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(*item) for item in zip(values, colours, labels)]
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


def _class_rules(stops: list[Any], value: str, conditions: list[str], **marker: str) -> list[Any]:
    """Return a rule for each stop, which colours the points whose ``value`` is nearest to it in ratio.

    The points must also meet the expressions in ``conditions``.
    """
    edges = [(below[0] * above[0]) ** 0.5 for below, above in zip(stops, stops[1:])]
    rules = []
    for index, (_, colour, label) in enumerate(stops):
        if index == 0:
            label = f"≤ {label}"
        elif index == len(edges):
            label = f"≥ {label}"
        symbol = QgsMarkerSymbol.createSimple({"color": colour, **marker})
        rules.append(new_rule(symbol, " AND ".join(conditions + class_tests(value, edges, index)), label))
    return rules


def _graduated(style: dict[str, Any]) -> Any:
    """Return the renderer of points that are coloured by their values, or crossed if they are not usable."""
    usable = style["usable"]
    rules = _class_rules(
        style["stops"], style["value"], [usable], name="square", outline_style="no", size="1.8"
    )
    cross = QgsMarkerSymbol.createSimple({"name": "cross2", "outline_color": ALERT, "outline_width": "0.4"})
    rules.append(new_rule(cross, f"NOT coalesce({usable}, 0)", tr("Not usable")))
    return rule_renderer(rules)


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
    rules = []
    # Layers of linked targets have no polarity.
    polarity = "coalesce(attribute($currentfeature, 'polarity'), 0)"
    for sign, colour, label in (
        (-1, ALERT, tr("Metal or water")),
        (1, "#56b4e9", tr("Air")),
        (0, "white", tr("Target")),
    ):
        symbol = QgsMarkerSymbol.createSimple({"color": colour, "outline_color": "black", "size": "2.6"})
        rules.append(new_rule(symbol, f"{polarity} = {sign}", label))
    return rule_renderer(rules)


def _candidates(_: dict[str, Any]) -> Any:
    rules = []
    for flag, shape, label in ((0, "circle", tr("Candidate")), (1, "triangle", tr("Echo through the air"))):
        hollow = {"name": shape, "color": "255,255,255,0", "outline_color": _GREEN, "outline_width": "0.3"}
        rules.append(new_rule(QgsMarkerSymbol.createSimple(hollow), f"through_air = {flag}", label))
    return rule_renderer(rules)


def _axes(_: dict[str, Any]) -> Any:
    rules = []
    for test, dashes, label in (
        (f"confidence >= {LIKELY_AXIS}", "solid", tr("Likely")),
        (f"confidence < {LIKELY_AXIS}", "dash", tr("Possible")),
    ):
        symbol = QgsLineSymbol.createSimple({"color": AXIS, "width": "0.6", "line_style": dashes})
        rules.append(new_rule(symbol, test, label))
    return rule_renderer(rules)


def _boundaries(style: dict[str, Any]) -> Any:
    """Return the renderer of boundaries. In plan they coincide, so all but the deepest start switched off."""
    *shallower, deepest = style["boundaries"]
    rules = []
    for number in shallower:
        rule = new_rule(_white_dot(), f"boundary = {number}", tr("Boundary {number}").format(number=number))
        rule.setActive(False)
        rules.append(rule)
    label = tr("Depth of boundary {number}").format(number=deepest)
    deepest_rule = new_rule(None, f"boundary = {deepest}", label)
    for rule in _class_rules(style["stops"], "depth", [], outline_color="black", size="2.4"):
        deepest_rule.appendChild(rule)
    return rule_renderer([*rules, deepest_rule])


def _interfaces(_: dict[str, Any]) -> Any:
    rules = []
    for test, width, dashes, label in (
        ("part = 'depth'", "0.6", "solid", tr("Boundary")),
        ("part <> 'depth'", "0.25", "dash", tr("95 % interval")),
    ):
        symbol = QgsLineSymbol.createSimple({"color": ALERT, "width": width, "line_style": dashes})
        rules.append(new_rule(symbol, test, label))
    return rule_renderer(rules)


def _footprints(_: dict[str, Any]) -> Any:
    fill = {"color": "136,34,85,60", "outline_color": AXIS, "outline_width": "0.15"}
    return QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(fill))


_RENDERERS: dict[str, Callable[[dict[str, Any]], Any]] = {
    "ramp": _ramp,
    "graduated": _graduated,
    "point": _point,
    "line": partial(_line, color=ALERT, width="0.7"),
    "survey_lines": partial(_line, color=GREY, width="0.3"),
    "truth": partial(_line, color=_GREEN, width="0.5", line_style="dot"),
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
"""The function that makes the renderer of each kind of style."""
