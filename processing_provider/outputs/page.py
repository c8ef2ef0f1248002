"""What all of a site's printed pages share: A4 across, a title above and a line of facts below."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemPolyline,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLineSymbol,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import QPointF, Qt
from qgis.PyQt.QtGui import QFont, QPolygonF

LEFT, TOP, WIDTH = 10.0, 26.0, 277.0
"""Of the room for the drawing, in mm."""


def letters(size: float, bold: bool = False) -> Any:
    """In whichever sans-serif font the computer has. ``size`` is in points."""
    font, result = QFont("Sans Serif"), QgsTextFormat()
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setBold(bold)
    result.setFont(font)
    result.setSize(size)
    return result


def as_font(text: Any) -> Any:
    """Labels and legends took a font, and no format, until QGIS 3.24 and 3.30."""
    font = text.font()
    font.setPointSizeF(text.size())
    return font


def place(layout: Any, item: Any, name: str, left: float, top: float, width: float, height: float) -> Any:
    item.setId(name)
    layout.addLayoutItem(item)
    item.attemptResize(QgsLayoutSize(width, height))
    item.attemptMove(QgsLayoutPoint(left, top))
    return item


def dress(layout: Any, title: str, subtitle: str, scale: str, note: str, number: str) -> None:
    """Each text may hold expressions."""
    for name, text, style, box in (
        ("title", title, letters(14, True), (LEFT, 9, 190, 8)),
        ("subtitle", subtitle, letters(9), (LEFT, 17, WIDTH, 5)),
        ("site", "[% @geoinv_site %]", letters(11), (202, 10, 85, 7)),
        ("scale", scale, letters(9, True), (LEFT, 189.5, 220, 5)),
        ("note", note, letters(8), (LEFT, 194.5, WIDTH, 10)),
        ("number", number, letters(9), (232, 189.5, 55, 5)),
    ):
        label = QgsLayoutItemLabel(layout)
        label.setText(text)
        if hasattr(label, "setTextFormat"):
            label.setTextFormat(style)
        else:
            label.setFont(as_font(style))
        label.setHAlign(Qt.AlignmentFlag.AlignLeft if box[0] == LEFT else Qt.AlignmentFlag.AlignRight)
        place(layout, label, name, *box)
    for name, y in (("upper rule", 23), ("lower rule", 188)):
        rule = QgsLayoutItemPolyline(QPolygonF([QPointF(LEFT, y), QPointF(LEFT + WIDTH, y)]), layout)
        rule.setSymbol(QgsLineSymbol.createSimple({"color": "#555e66", "width": "0.2"}))
        rule.setId(name)
        layout.addLayoutItem(rule)
