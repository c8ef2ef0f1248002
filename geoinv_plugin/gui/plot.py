"""A plot with axes that the mouse zooms and pans. Subclasses draw what is in it."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QEvent, QLineF, QPointF, QRectF, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QPainter, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

CENTRED = int(Qt.AlignmentFlag.AlignCenter)
_CLOSEST = 1e-6  # Of the whole plot.


class View(NamedTuple):
    """The data's values at the plot's edges."""

    left: float
    right: float
    bottom: float
    top: float


def ticks(one: float, other: float, count: float) -> list[tuple[float, str]]:
    """At most about ``count`` round values between two, with their labels."""
    low, high = sorted((one, other))
    rough = (high - low) / max(count, 2)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    digits = max(0, -math.floor(math.log10(step) + 1e-9))
    values = (step * at for at in range(math.ceil(low / step), math.floor(high / step) + 1))
    return [(value, f"{value:.{digits}f}") for value in values]


def polygon(x: Any, y: Any) -> QPolygonF:
    """Filled through its buffer, because a QPointF for each sample would be too slow."""
    points = QPolygonF()
    points.fill(QPointF(), len(x))
    if len(x):
        buffer = points.data()
        buffer.setsize(16 * len(x))
        np.frombuffer(buffer, float).reshape(-1, 2)[:] = np.column_stack([x, y]).clip(-1e5, 1e5)
    return points


def position(event: Any) -> QPointF:
    return event.position() if hasattr(event, "position") else event.localPos()  # Qt 6, and Qt 5.


class Plot(QWidget):
    hovered = pyqtSignal(object)
    """The data's x and y under the mouse, or None."""

    def __init__(self, hint: str) -> None:
        super().__init__()
        self.hint, self.titles = hint, ("", "")
        self.limits: View | None = None
        self.view = View(0, 1, 0, 1)
        self.wheel_axes = "xy"
        """Those that the wheel zooms. With Ctrl it zooms the other, or y."""
        self.spare = 1.0
        """Lines of text to the right of the frame."""
        self._grip: QPointF | None = None
        self._whole = True
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(320, 170)

    def sizeHint(self) -> QSize:
        return QSize(700, 260)

    def draw(self, painter: QPainter) -> None:
        """Inside the frame."""

    def draw_beside(self, painter: QPainter) -> None:
        """Outside it."""

    def home(self) -> View:
        return self.limits or self.view

    def reset(self) -> None:
        self.view, self._whole = self.home(), True
        self.update()

    def set_view(self, view: View) -> None:
        self.view, self._whole = view, False
        self.update()

    @property
    def frame(self) -> QRectF:
        line = self.fontMetrics().height()
        return QRectF(self.rect()).adjusted(4.2 * line, 0.6 * line, -self.spare * line, -2.6 * line)

    def to_screen(self, x: Any, y: Any) -> tuple[Any, Any]:
        frame, (left, right, bottom, top) = self.frame, self.view
        return frame.left() + (x - left) / (right - left) * frame.width(), frame.top() + (y - top) / (
            bottom - top
        ) * frame.height()

    def to_data(self, point: QPointF) -> tuple[float, float]:
        return self.to_data_at(point.x(), point.y())

    def to_data_at(self, x: Any, y: Any) -> tuple[Any, Any]:
        frame, (left, right, bottom, top) = self.frame, self.view
        across, down = (x - frame.left()) / frame.width(), (y - frame.top()) / frame.height()
        return left + across * (right - left), top + down * (bottom - top)

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        try:
            painter.fillRect(self.rect(), self.palette().base())
            if self.limits is None:
                painter.drawText(self.rect(), CENTRED | int(Qt.TextFlag.TextWordWrap), self.hint)
                return
            painter.save()
            painter.setClipRect(self.frame)
            self.draw(painter)
            painter.restore()
            self._draw_axes(painter)
            self.draw_beside(painter)
        finally:
            painter.end()

    def x_ticks(self) -> list[tuple[float, str]]:
        return ticks(*self.view[:2], self.frame.width() / 70)

    def _draw_axes(self, painter: QPainter) -> None:
        frame, line = self.frame, self.fontMetrics().height()
        painter.drawRect(frame)
        for value, label in self.x_ticks():
            x = self.to_screen(value, 0)[0]
            painter.drawLine(QLineF(x, frame.bottom(), x, frame.bottom() + 4))
            painter.drawText(QRectF(x - 50, frame.bottom() + 4, 100, line), CENTRED, label)
        to_right = int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        for value, label in ticks(*self.view[2:], frame.height() / (1.8 * line)):
            y = self.to_screen(0, value)[1]
            painter.drawLine(QLineF(frame.left() - 4, y, frame.left(), y))
            painter.drawText(QRectF(0, y - line, frame.left() - 6, 2 * line), to_right, label)
        painter.drawText(
            QRectF(frame.left(), self.height() - 1.3 * line, frame.width(), line), CENTRED, self.titles[0]
        )
        self.draw_upright(painter, 0.2 * line, self.titles[1])

    def draw_upright(self, painter: QPainter, left: float, text: str) -> None:
        painter.save()
        painter.translate(left, self.frame.center().y())
        painter.rotate(-90)
        painter.drawText(QRectF(-300, 0, 600, 1.2 * self.fontMetrics().height()), CENTRED, text)
        painter.restore()

    def resizeEvent(self, event: Any) -> None:
        if self._whole:
            self.reset()

    def wheelEvent(self, event: Any) -> None:
        axes = self.wheel_axes
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            axes = "x" if axes == "y" else "y"
        self.zoom(0.8 ** (event.angleDelta().y() / 120), self.to_data(position(event)), axes)

    def zoom(self, factor: float, about: tuple[float, float], axes: str) -> None:
        edges, whole = list(self.view), self.limits or self.view
        for axis in map("xy".index, axes):
            pair = slice(2 * axis, 2 * axis + 2)
            share = factor * np.ptp(edges[pair]) / np.ptp(whole[pair])
            if (factor < 1 and share > _CLOSEST) or (factor > 1 and share < 20):
                edges[pair] = [about[axis] + factor * (edge - about[axis]) for edge in edges[pair]]
        self.set_view(View(*edges))

    def mousePressEvent(self, event: Any) -> None:
        self._grip = position(event)

    def mouseMoveEvent(self, event: Any) -> None:
        at = position(event)
        if self._grip is not None:
            dx, dy = np.subtract(self.to_data(self._grip), self.to_data(at)).tolist()
            left, right, bottom, top = self.view
            self._grip = at
            self.set_view(View(left + dx, right + dx, bottom + dy, top + dy))
        self.hovered.emit(self.to_data(at) if self.limits and self.frame.contains(at) else None)

    def mouseReleaseEvent(self, event: Any) -> None:
        self._grip = None

    def leaveEvent(self, event: Any) -> None:
        self.hovered.emit(None)

    def action_for(self, event: Any) -> Any:
        """What a key does, or None."""
        left, right, bottom, top = self.view
        middle = (left + right) / 2, (bottom + top) / 2
        return {
            Qt.Key.Key_Home: self.reset,
            Qt.Key.Key_Plus: lambda: self.zoom(0.8, middle, self.wheel_axes),
            Qt.Key.Key_Minus: lambda: self.zoom(1.25, middle, self.wheel_axes),
        }.get(event.key())

    def event(self, event: Any) -> bool:
        # Or QGIS's own shortcuts would take the keys, and act on another layer.
        if event.type() == QEvent.Type.ShortcutOverride and self.action_for(event):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: Any) -> None:
        if action := self.action_for(event):
            action()
        else:
            event.ignore()
