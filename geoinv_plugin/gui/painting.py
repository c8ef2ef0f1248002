"""How targets, drawn lines, logs and contours look over a section."""

from __future__ import annotations

import zlib
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPainterPath, QPen

from ..qgis_shared.translation import tr
from ..settings.interpretation import ACCEPTED, ADDED, REJECTED
from .marks import Hyperbola, Target
from .overlays import Contour, Log
from .plot import polygon

DRAWN = "#56b4e9"
_STATUS = {ACCEPTED: "#2fd09a", ADDED: DRAWN, REJECTED: "#a0a0a0"}
_STRATA = ("#e8d8a8", "#b08d57", "#c9c9c9", "#d9a066", "#9fb8c9", "#a8c48a", "#d7b5c9", "#8c8c8c")


def write(painter: QPainter, at: Any, text: str) -> None:
    """White with a dark rim, which can be read on any colour."""
    letters = QPainterPath()
    letters.addText(QPointF(*map(float, at)), painter.font(), text)
    painter.strokePath(letters, QPen(QColor("black"), 2.5))
    painter.fillPath(letters, QColor("white"))


def draw_line(plot: Any, painter: QPainter, x: Any, y: Any, colour: str, width: float = 2.0) -> None:
    points = polygon(*plot.to_screen(x, y))
    for pen in (QPen(QColor(0, 0, 0, 130), width + 1.5), QPen(QColor(colour), width)):
        painter.setPen(pen)
        painter.drawPolyline(points)


def draw_curve(plot: Any, painter: QPainter, curve: Hyperbola, reach: float, colour: str) -> None:
    x = curve.x + np.linspace(-reach, reach, 61)
    draw_line(plot, painter, x, curve.times(x), colour, 1.5)


def draw_target(plot: Any, painter: QPainter, target: Target) -> None:
    colour, (x, y) = _STATUS.get(target.status, "#f0e442"), plot.to_screen(target.x, target.y)
    if target.status == REJECTED:
        for pen in (QPen(QColor("black"), 4), QPen(QColor(colour), 2)):
            painter.setPen(pen)
            painter.drawLines([QLineF(x - 5, y - 5, x + 5, y + 5), QLineF(x - 5, y + 5, x + 5, y - 5)])
    else:
        if target.hyperbola:
            draw_curve(plot, painter, target.hyperbola, target.reach, colour)
        painter.setPen(QColor("black"))
        painter.setBrush(QColor(colour))
        painter.drawEllipse(QPointF(x, y), 4, 4)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        write(painter, (x + 7, y - 6), f"{target.depth:.2f} m")
    if plot.chosen and plot.chosen[:2] == target[:2]:
        painter.setPen(QPen(QColor("#ff2a2a"), 2))
        painter.drawEllipse(QPointF(x, y), 9, 9)


def draw_contours(plot: Any, painter: QPainter, contours: list[Contour]) -> None:
    """Each level's longest line bears its value."""
    for x, depth in (one.places.T for one in contours):
        draw_line(plot, painter, x, plot.section.y_at(x, depth), "#ff9d4d", 1.0)
    longest = {one.label: one.places for one in sorted(contours, key=lambda one: len(one.places))}
    for number, (label, places) in enumerate(longest.items(), 1):
        x, depth = places[len(places) * number // (len(longest) + 1)]
        write(painter, plot.to_screen(x, plot.section.y_at(x, depth)), label)


def draw_log(plot: Any, painter: QPainter, log: Log) -> None:
    line = painter.fontMetrics().height()
    for number, (top, bottom, what) in enumerate(log.strata):
        x, (upper, lower) = plot.to_screen(log.x, plot.section.y_at(log.x, np.array([top, bottom])))
        painter.setPen(QColor("black"))
        painter.setBrush(QColor(_STRATA[zlib.crc32(what.casefold().encode()) % len(_STRATA)]))
        painter.drawRect(QRectF(x - 6, upper, 12, lower - upper))
        if lower - upper > 0.8 * line:
            write(painter, (x + 10, (upper + lower) / 2 + 0.3 * line), what)
        if not number:
            name = log.name + (tr(", {:.1f} m off").format(log.aside) if log.aside >= 0.05 else "")
            left = x - 10 - painter.fontMetrics().horizontalAdvance(name)
            write(painter, (left, max(upper, plot.frame.top()) + line), name)
    painter.setBrush(Qt.BrushStyle.NoBrush)
