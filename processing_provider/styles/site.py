"""The styles of a site's own layers, and of what lies over its sections."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
)

from ...geoinv_plugin.qgis_shared.translation import tr
from ...geoinv_plugin.settings.sheets import CURVE, DRAWN, TARGETS

# The project gives such a layer a variable for each section's file, which holds the id of its layer.
_SHOWN = (
    "with_variable('own', var(coalesce(attribute($currentfeature, 'section'), '')), "
    "@own IS NULL OR @map_layer_ids IS NULL OR array_contains(@map_layer_ids, @own))"
)
WITH_SECTIONS = ("scale", "section_targets", "section_lines")
"""The kinds whose features show and hide with their sections."""


def _rules(rules: list[tuple[Any, str, str]], only: str = "") -> Any:
    root = QgsRuleBasedRenderer.Rule(None)
    for symbol, test, label in rules:
        root.appendChild(
            QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"{test} AND {only}" if only else test, label)
        )
    return QgsRuleBasedRenderer(root)


def _marker(name: str, colour: str, size: float, **more: str) -> Any:
    # At one size, a square looks larger than a diamond.
    size *= {"square": 0.85, "diamond": 1.25, "cross_fill": 1.3}.get(name, 1.0)
    properties = {"name": name, "color": colour, "outline_color": "black", "size": str(size)}
    return QgsMarkerSymbol.createSimple({**properties, **more})


def _targets(on_sections: bool) -> Any:
    """On a section they are crosses, so that none is taken for a place in plan."""
    names = {"gpr": tr("Radar target"), "ert": tr("Resistive body"), "seismic": tr("Slow body")}
    rules = [(_marker("circle", "white", 4.2), "status IN ('accepted', 'added')", tr("Accepted or added"))]
    for key, (shape, colour, _) in TARGETS.items():
        rules.append(
            (_marker("cross_fill" if on_sections else shape, colour, 2.4), f"method = '{key}'", names[key])
        )
    return _rules(rules, _SHOWN if on_sections else "")


def _stroke(colour: str, width: float, style: str = "solid") -> Any:
    return QgsLineSymbol.createSimple({"color": colour, "width": str(width), "line_style": style})


def _section_lines() -> Any:
    rules = [
        (_stroke(CURVE, 0.3), "part = 'hyperbola'", tr("Fitted hyperbola")),
        (_stroke(DRAWN, 0.6), "part = 'horizon'", tr("Horizon")),
        (_stroke(DRAWN, 0.6, "dash"), "part = 'outline'", tr("Outline")),
    ]
    return _rules(rules, _SHOWN)


def _drawn_outlines() -> Any:
    """Seen from above, an upright outline is a line."""
    fill = {"style": "no", "outline_color": DRAWN, "outline_width": "1.2", "joinstyle": "round"}
    return QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(fill))


SITE_RENDERERS: dict[str, Callable[[dict[str, Any]], Any]] = {
    "site_targets": lambda _: _targets(False),
    "section_targets": lambda _: _targets(True),
    "section_lines": lambda _: _section_lines(),
    "scale": lambda _: _rules([(_stroke("#222222", 0.2), "TRUE", tr("Frame and ticks"))], _SHOWN),
    "contours": lambda _: QgsSingleSymbolRenderer(_stroke("#222222", 0.15)),
    "rejected": lambda _: QgsSingleSymbolRenderer(
        _marker("cross2", "white", 2.2, outline_color="#8a9099", outline_width="0.4")
    ),
    "horizons": lambda _: QgsSingleSymbolRenderer(_stroke(DRAWN, 0.5)),
    "drawn_outlines": lambda _: _drawn_outlines(),
}
