"""A plot with axes that the mouse zooms and pans. Subclasses draw what is in it."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QEvent, QLineF, QPointF, QRectF, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QPainter, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

_CENTRED = int(Qt.AlignmentFlag.AlignCenter)
_RIGHT_ALIGNED = int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
_TICK_LENGTH = 4  # Pixels.
_X_TICK_SPACING = 70  # Pixels, which leaves room for a label.
_Y_TICK_SPACING = 1.8  # Lines of text.
_FAR_OFF_SCREEN = 1e5  # Pixels. A zoomed line's vertices are held within this, which is safe for Qt to draw.

_ZOOM_STEP = 0.8  # The part of the view that one notch of the wheel, or the plus key, leaves.
_WHEEL_NOTCH = 120  # Qt's units of turn.
# The view's span stays between these multiples of the data's, so that the user cannot lose the data.
_MIN_SPAN = 1e-6
_MAX_SPAN = 20


class View(NamedTuple):
    """The data's values at the plot's edges."""

    left: float
    right: float
    bottom: float
    top: float


def ticks(start: float, end: float, count: float) -> list[tuple[float, str]]:
    """Return at most about ``count`` round values between ``start`` and ``end``, with their labels."""
    low, high = sorted((start, end))
    min_step = (high - low) / max(count, 2)
    power = 10.0 ** math.floor(math.log10(min_step))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= min_step)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    values = [step * multiple for multiple in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(value, f"{value:.{decimals}f}") for value in values]


def polygon(x: Any, y: Any) -> QPolygonF:
    """Return Qt's polygon through these pixels."""
    points = QPolygonF()
    points.fill(QPointF(), len(x))
    if len(x):
        # It is filled through its buffer, because a QPointF for each sample would be too slow.
        buffer = points.data()
        buffer.setsize(16 * len(x))  # Each point is two doubles.
        coordinates = np.frombuffer(buffer, float).reshape(-1, 2)
        coordinates[:] = np.column_stack([x, y]).clip(-_FAR_OFF_SCREEN, _FAR_OFF_SCREEN)
    return points


def position(event: Any) -> QPointF:
    """Return the pixel of a mouse event, under Qt 6 or Qt 5."""
    return event.position() if hasattr(event, "position") else event.localPos()


class Plot(QWidget):
    """A frame with axes. It shows a hint in their place for as long as it has no ``limits``."""

    hovered = pyqtSignal(object)
    """Carries the data's x and y under the mouse, or None."""

    def __init__(self, hint: str) -> None:
        super().__init__()
        self.hint = hint
        self.x_title = ""
        self.y_title = ""
        self.limits: View | None = None
        """The edges of the data."""
        self.view = View(0, 1, 0, 1)
        self.wheel_axes = "xy"
        """The axes that the wheel zooms. With Ctrl it zooms x if this is y, and otherwise y."""
        self.right_margin = 1.0
        """The room to the right of the frame, in heights of a line of text."""
        self._panning_from: QPointF | None = None
        self._is_at_home = True
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(320, 170)

    def sizeHint(self) -> QSize:
        return QSize(700, 260)

    def draw(self, painter: QPainter) -> None:
        """Draw what lies inside the frame."""

    def draw_beside(self, painter: QPainter) -> None:
        """Draw what lies outside the frame."""

    def home(self) -> View:
        """Return the view that the plot starts with, and that the Home key restores."""
        return self.limits or self.view

    def reset(self) -> None:
        self.view = self.home()
        self._is_at_home = True
        self.update()

    def set_view(self, view: View) -> None:
        self.view = view
        self._is_at_home = False
        self.update()

    @property
    def frame(self) -> QRectF:
        """The rectangle inside the axes, in pixels."""
        text_height = self.fontMetrics().height()
        return QRectF(self.rect()).adjusted(
            4.2 * text_height, 0.6 * text_height, -self.right_margin * text_height, -2.6 * text_height
        )

    def to_screen(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Return the pixels of the data's ``x`` and ``y``, which may be arrays."""
        frame = self.frame
        left, right, bottom, top = self.view
        across = (x - left) / (right - left)
        down = (y - top) / (bottom - top)
        return frame.left() + across * frame.width(), frame.top() + down * frame.height()

    def to_data(self, pixel: QPointF) -> tuple[float, float]:
        """Return the data's x and y at one pixel."""
        return self.to_data_at(pixel.x(), pixel.y())

    def to_data_at(self, pixel_x: Any, pixel_y: Any) -> tuple[Any, Any]:
        """Return the data's x and y at pixels, which may be arrays."""
        frame = self.frame
        left, right, bottom, top = self.view
        across = (pixel_x - frame.left()) / frame.width()
        down = (pixel_y - frame.top()) / frame.height()
        return left + across * (right - left), top + down * (bottom - top)

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        try:
            painter.fillRect(self.rect(), self.palette().base())
            if self.limits is None:
                painter.drawText(self.rect(), _CENTRED | int(Qt.TextFlag.TextWordWrap), self.hint)
                return
            painter.save()
            painter.setClipRect(self.frame)
            self.draw(painter)
            painter.restore()
            painter.drawRect(self.frame)
            self._draw_x_axis(painter)
            self._draw_y_axis(painter)
            self.draw_beside(painter)
        finally:
            painter.end()

    def x_ticks(self) -> list[tuple[float, str]]:
        """Return the value and the label of each tick on the x axis."""
        return ticks(self.view.left, self.view.right, self.frame.width() / _X_TICK_SPACING)

    def _draw_x_axis(self, painter: QPainter) -> None:
        frame = self.frame
        text_height = self.fontMetrics().height()
        tick_end = frame.bottom() + _TICK_LENGTH
        for value, label in self.x_ticks():
            x, _ = self.to_screen(value, 0)
            painter.drawLine(QLineF(x, frame.bottom(), x, tick_end))
            painter.drawText(QRectF(x - 50, tick_end, 100, text_height), _CENTRED, label)
        title_box = QRectF(frame.left(), self.height() - 1.3 * text_height, frame.width(), text_height)
        painter.drawText(title_box, _CENTRED, self.x_title)

    def _draw_y_axis(self, painter: QPainter) -> None:
        frame = self.frame
        text_height = self.fontMetrics().height()
        count = frame.height() / (_Y_TICK_SPACING * text_height)
        for value, label in ticks(self.view.bottom, self.view.top, count):
            _, y = self.to_screen(0, value)
            painter.drawLine(QLineF(frame.left() - _TICK_LENGTH, y, frame.left(), y))
            label_box = QRectF(0, y - text_height, frame.left() - 6, 2 * text_height)
            painter.drawText(label_box, _RIGHT_ALIGNED, label)
        self.draw_upright(painter, 0.2 * text_height, self.y_title)

    def draw_upright(self, painter: QPainter, left: float, text: str) -> None:
        """Write a title that reads upwards, ``left`` pixels from the widget's left edge."""
        painter.save()
        painter.translate(left, self.frame.center().y())
        painter.rotate(-90)
        painter.drawText(QRectF(-300, 0, 600, 1.2 * self.fontMetrics().height()), _CENTRED, text)
        painter.restore()

    def resizeEvent(self, event: Any) -> None:
        if self._is_at_home:
            self.reset()

    def wheelEvent(self, event: Any) -> None:
        axes = self.wheel_axes
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            axes = "x" if axes == "y" else "y"
        notches = event.angleDelta().y() / _WHEEL_NOTCH
        self.zoom(_ZOOM_STEP**notches, self.to_data(position(event)), axes)

    def zoom(self, factor: float, about: tuple[float, float], axes: str) -> None:
        """Multiply the view's span on the ``axes`` by a factor. The data's place ``about`` stays still."""
        left, right, bottom, top = self.view
        limits = self.limits or self.view
        x, y = about
        if "x" in axes:
            left, right = _zoomed((left, right), (limits.left, limits.right), factor, x)
        if "y" in axes:
            bottom, top = _zoomed((bottom, top), (limits.bottom, limits.top), factor, y)
        self.set_view(View(left, right, bottom, top))

    def mousePressEvent(self, event: Any) -> None:
        self._panning_from = position(event)

    def mouseMoveEvent(self, event: Any) -> None:
        pixel = position(event)
        if self._panning_from is not None:
            dx, dy = np.subtract(self.to_data(self._panning_from), self.to_data(pixel)).tolist()
            left, right, bottom, top = self.view
            self._panning_from = pixel
            self.set_view(View(left + dx, right + dx, bottom + dy, top + dy))
        is_over_data = self.limits is not None and self.frame.contains(pixel)
        self.hovered.emit(self.to_data(pixel) if is_over_data else None)

    def mouseReleaseEvent(self, event: Any) -> None:
        self._panning_from = None

    def leaveEvent(self, event: Any) -> None:
        self.hovered.emit(None)

    def action_for(self, event: Any) -> Any:
        """Return the function that a key calls, or None if the plot has no use for the key."""
        left, right, bottom, top = self.view
        middle = ((left + right) / 2, (bottom + top) / 2)
        actions = {
            Qt.Key.Key_Home: self.reset,
            Qt.Key.Key_Plus: lambda: self.zoom(_ZOOM_STEP, middle, self.wheel_axes),
            Qt.Key.Key_Minus: lambda: self.zoom(1 / _ZOOM_STEP, middle, self.wheel_axes),
        }
        return actions.get(event.key())

    def event(self, event: Any) -> bool:
        # Without this, QGIS's own shortcuts would take the keys, and act on another layer.
        if event.type() == QEvent.Type.ShortcutOverride and self.action_for(event):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: Any) -> None:
        action = self.action_for(event)
        if action:
            action()
        else:
            event.ignore()


def _zoomed(
    edges: tuple[float, float], limits: tuple[float, float], factor: float, about: float
) -> tuple[float, float]:
    """Return one axis's edges after a zoom. They stay as they are if the zoom would go too far."""
    span = factor * np.ptp(edges) / np.ptp(limits)
    may_zoom_in = factor < 1 and span > _MIN_SPAN
    may_zoom_out = factor > 1 and span < _MAX_SPAN
    if not (may_zoom_in or may_zoom_out):
        return edges
    start, end = edges
    return about + factor * (start - about), about + factor * (end - about)
