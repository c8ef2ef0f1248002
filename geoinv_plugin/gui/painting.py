"""How targets, drawn lines, logs and contours look over a section."""

from __future__ import annotations

import zlib
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPainterPath, QPen

from ..qgis_shared.translation import tr
from ..settings.interpretation import ACCEPTED, ADDED, REJECTED
from .colours import HIGHLIGHT, USER_DRAWN
from .marks import Hyperbola, TargetMark
from .overlays import BoreholeLog, Contour
from .plot import polygon

_STATUS_COLOURS = {ACCEPTED: "#2fd09a", ADDED: USER_DRAWN, REJECTED: "#a0a0a0"}
_UNDECIDED_COLOUR = "#f0e442"
_CONTOUR_COLOUR = "#ff9d4d"
_STRATUM_COLOURS = ("#e8d8a8", "#b08d57", "#c9c9c9", "#d9a066", "#9fb8c9", "#a8c48a", "#d7b5c9", "#8c8c8c")
_HYPERBOLA_VERTICES = 61  # An odd number, so that one lies on the apex.
_MIN_STATED_OFFSET = 0.05  # m. A borehole that is nearer to the line would read "0.0 m off".


def draw_label(painter: QPainter, pixel: Any, text: str) -> None:
    """Write in white with a dark rim, which can be read on any colour."""
    letters = QPainterPath()
    letters.addText(QPointF(*map(float, pixel)), painter.font(), text)
    painter.strokePath(letters, QPen(QColor("black"), 2.5))
    painter.fillPath(letters, QColor("white"))


def draw_line(plot: Any, painter: QPainter, x: Any, y: Any, colour: str, width: float = 2.0) -> None:
    """Draw a line with a dark rim through the section's ``x`` and ``y``."""
    points = polygon(*plot.to_screen(x, y))
    rim = QPen(QColor(0, 0, 0, 130), width + 1.5)
    for pen in (rim, QPen(QColor(colour), width)):
        painter.setPen(pen)
        painter.drawPolyline(points)


def draw_hyperbola(plot: Any, painter: QPainter, hyperbola: Hyperbola, aperture: float, colour: str) -> None:
    """Draw a hyperbola out to ``aperture`` m on either side of its apex."""
    x = hyperbola.x + np.linspace(-aperture, aperture, _HYPERBOLA_VERTICES)
    draw_line(plot, painter, x, hyperbola.times(x), colour, 1.5)


def draw_target(plot: Any, painter: QPainter, target: TargetMark) -> None:
    """Draw a rejected target as a cross, and any other as a dot with its depth. Ring the selected one."""
    colour = _STATUS_COLOURS.get(target.status, _UNDECIDED_COLOUR)
    x, y = plot.to_screen(target.x, target.y)
    if target.status == REJECTED:
        for pen in (QPen(QColor("black"), 4), QPen(QColor(colour), 2)):
            painter.setPen(pen)
            painter.drawLines([QLineF(x - 5, y - 5, x + 5, y + 5), QLineF(x - 5, y + 5, x + 5, y - 5)])
    else:
        if target.hyperbola:
            draw_hyperbola(plot, painter, target.hyperbola, target.aperture, colour)
        painter.setPen(QColor("black"))
        painter.setBrush(QColor(colour))
        painter.drawEllipse(QPointF(x, y), 4, 4)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        draw_label(painter, (x + 7, y - 6), f"{target.depth:.2f} m")
    if plot.selected_target and plot.selected_target.place == target.place:
        painter.setPen(QPen(QColor(HIGHLIGHT), 2))
        painter.drawEllipse(QPointF(x, y), 9, 9)


def draw_contours(plot: Any, painter: QPainter, contours: list[Contour]) -> None:
    """Draw the contours, and write each level's value on its longest line."""
    for contour in contours:
        x, depth = contour.places.T
        draw_line(plot, painter, x, plot.section.y_at(x, depth), _CONTOUR_COLOUR, 1.0)
    shortest_first = sorted(contours, key=lambda contour: len(contour.places))
    longest = {contour.label: contour.places for contour in shortest_first}
    for number, (label, places) in enumerate(longest.items(), 1):
        # Each label lies further along its line than the last, so that they do not cover each other.
        x, depth = places[len(places) * number // (len(longest) + 1)]
        draw_label(painter, plot.to_screen(x, plot.section.y_at(x, depth)), label)


def draw_log(plot: Any, painter: QPainter, log: BoreholeLog) -> None:
    """Draw a borehole as a column of strata, with its name to the left and descriptions to the right."""
    text_height = painter.fontMetrics().height()
    for index, (top, bottom, description) in enumerate(log.strata):
        x, (upper, lower) = plot.to_screen(log.x, plot.section.y_at(log.x, np.array([top, bottom])))
        painter.setPen(QColor("black"))
        painter.setBrush(_stratum_colour(description))
        painter.drawRect(QRectF(x - 6, upper, 12, lower - upper))
        if lower - upper > 0.8 * text_height:
            draw_label(painter, (x + 10, (upper + lower) / 2 + 0.3 * text_height), description)
        if index == 0:
            title = _log_title(log)
            left = x - 10 - painter.fontMetrics().horizontalAdvance(title)
            draw_label(painter, (left, max(upper, plot.frame.top()) + text_height), title)
    painter.setBrush(Qt.BrushStyle.NoBrush)


def _stratum_colour(description: str) -> QColor:
    """Return a colour by the description's checksum, so that it is the same in every borehole."""
    checksum = zlib.crc32(description.casefold().encode())
    return QColor(_STRATUM_COLOURS[checksum % len(_STRATUM_COLOURS)])


def _log_title(log: BoreholeLog) -> str:
    if log.offset >= _MIN_STATED_OFFSET:
        return log.name + tr(", {:.1f} m off").format(log.offset)
    return log.name
