"""The styles of a site's own layers, and of what lies over its sections."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsSingleSymbolRenderer,
)

from ...geoinv_plugin.qgis_shared.translation import tr
from ...geoinv_plugin.settings.sheets import CURVE, DRAWN, TARGETS
from .symbols import GREY, new_rule, rule_renderer

# The project gives such a layer a variable for each section's file, which holds the id of its layer.
_SECTION_IS_SHOWN = (
    "with_variable('own', var(coalesce(attribute($currentfeature, 'section'), '')), "
    "@own IS NULL OR @map_layer_ids IS NULL OR array_contains(@map_layer_ids, @own))"
)
WITH_SECTIONS = ("scale", "section_targets", "section_lines")
"""The kinds whose features show and hide with their sections."""
_INK = "#222222"
# At one size, a square looks larger than a diamond. These factors make the markers look alike.
_SIZE_FACTORS = {"square": 0.85, "diamond": 1.25, "cross_fill": 1.3}


def _renderer(rules: list[tuple[Any, str, str]], condition: str = "") -> Any:
    """Return a renderer from each rule's symbol, test and label. All features must meet any ``condition``."""
    suffix = f" AND {condition}" if condition else ""
    return rule_renderer(new_rule(symbol, test + suffix, label) for symbol, test, label in rules)


def _marker(shape: str, colour: str, size: float, **overrides: str) -> Any:
    """Return a marker with a black outline. ``size`` is in mm."""
    size *= _SIZE_FACTORS.get(shape, 1.0)
    properties = {"name": shape, "color": colour, "outline_color": "black", "size": str(size)}
    return QgsMarkerSymbol.createSimple({**properties, **overrides})


def _targets(on_sections: bool) -> Any:
    """Return the renderer of targets. On a section they are crosses, so as not to pass for places in plan."""
    names = {"gpr": tr("Radar target"), "ert": tr("Resistive body"), "seismic": tr("Slow body")}
    rules = [(_marker("circle", "white", 4.2), "status IN ('accepted', 'added')", tr("Accepted or added"))]
    for method, (shape, colour, _) in TARGETS.items():
        marker = _marker("cross_fill" if on_sections else shape, colour, 2.4)
        rules.append((marker, f"method = '{method}'", names[method]))
    return _renderer(rules, _SECTION_IS_SHOWN if on_sections else "")


def _stroke(colour: str, width: float, style: str = "solid") -> Any:
    return QgsLineSymbol.createSimple({"color": colour, "width": str(width), "line_style": style})


def _section_lines() -> Any:
    rules = [
        (_stroke(CURVE, 0.3), "part = 'hyperbola'", tr("Fitted hyperbola")),
        (_stroke(DRAWN, 0.6), "part = 'horizon'", tr("Horizon")),
        (_stroke(DRAWN, 0.6, "dash"), "part = 'outline'", tr("Outline")),
    ]
    return _renderer(rules, _SECTION_IS_SHOWN)


def _drawn_outlines() -> Any:
    """Return the renderer of outlines. They stand upright, so from above each is a line."""
    fill = {"style": "no", "outline_color": DRAWN, "outline_width": "1.2", "joinstyle": "round"}
    return QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(fill))


SITE_RENDERERS: dict[str, Callable[[dict[str, Any]], Any]] = {
    "site_targets": lambda _: _targets(on_sections=False),
    "section_targets": lambda _: _targets(on_sections=True),
    "section_lines": lambda _: _section_lines(),
    "scale": lambda _: _renderer([(_stroke(_INK, 0.2), "TRUE", tr("Frame and ticks"))], _SECTION_IS_SHOWN),
    "contours": lambda _: QgsSingleSymbolRenderer(_stroke(_INK, 0.15)),
    "rejected": lambda _: QgsSingleSymbolRenderer(
        _marker("cross2", "white", 2.2, outline_color=GREY, outline_width="0.4")
    ),
    "horizons": lambda _: QgsSingleSymbolRenderer(_stroke(DRAWN, 0.5)),
    "drawn_outlines": lambda _: _drawn_outlines(),
}
