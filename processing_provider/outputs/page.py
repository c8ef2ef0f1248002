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

from ..styles.symbols import DARK_GREY

# The room for the drawing, in mm from the page's top left corner.
LEFT = 10.0
TOP = 26.0
WIDTH = 277.0
LINE_WIDTH = 0.2
"""The width of frames and rules, in mm."""


def text_format(size: float, bold: bool = False) -> Any:
    """Return a format in whichever sans-serif font the computer has. ``size`` is in points."""
    font = QFont("Sans Serif")
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setBold(bold)
    result = QgsTextFormat()
    result.setFont(font)
    result.setSize(size)
    return result


def set_text_format(item: Any, style: Any) -> None:
    """Give a text format to a label or a legend's style. These took only a font until QGIS 3.24 and 3.30."""
    if hasattr(item, "setTextFormat"):
        item.setTextFormat(style)
    else:
        font = style.font()
        font.setPointSizeF(style.size())
        item.setFont(font)


def add_item(layout: Any, item: Any, name: str, left: float, top: float, width: float, height: float) -> Any:
    """Add an item to a layout with the id ``name``, and return it. Its place and its size are in mm."""
    item.setId(name)
    layout.addLayoutItem(item)
    item.attemptResize(QgsLayoutSize(width, height))
    item.attemptMove(QgsLayoutPoint(left, top))
    return item


def add_heading_and_footer(
    layout: Any, title: str, subtitle: str, scale: str, note: str, number: str
) -> None:
    """Add the texts and the rules above and below the drawing. Each text may hold expressions."""
    for name, text, style, (left, top, width, height) in (
        ("title", title, text_format(14, bold=True), (LEFT, 9, 190, 8)),
        ("subtitle", subtitle, text_format(9), (LEFT, 17, WIDTH, 5)),
        ("site", "[% @geoinv_site %]", text_format(11), (202, 10, 85, 7)),
        ("scale", scale, text_format(9, bold=True), (LEFT, 189.5, 220, 5)),
        ("note", note, text_format(8), (LEFT, 194.5, WIDTH, 10)),
        ("number", number, text_format(9), (232, 189.5, 55, 5)),
    ):
        label = QgsLayoutItemLabel(layout)
        label.setText(text)
        set_text_format(label, style)
        label.setHAlign(Qt.AlignmentFlag.AlignLeft if left == LEFT else Qt.AlignmentFlag.AlignRight)
        add_item(layout, label, name, left, top, width, height)
    for name, y in (("upper rule", 23), ("lower rule", 188)):
        rule = QgsLayoutItemPolyline(QPolygonF([QPointF(LEFT, y), QPointF(LEFT + WIDTH, y)]), layout)
        rule.setSymbol(QgsLineSymbol.createSimple({"color": DARK_GREY, "width": str(LINE_WIDTH)}))
        rule.setId(name)
        layout.addLayoutItem(rule)
