"""A shot gather as wiggles, on which the mouse and the keys change the picks."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeySequence, QPainter, QPen, QPixmap

from ..qgis_shared.translation import tr
from .colours import HIGHLIGHT
from .plot import Plot, View, polygon, position, ticks
from .shots import ShotRecord

_MS_PER_S = 1000
# The first view runs between these multiples of the latest pick, so that the first breaks fill it.
_HOME_TOP = -0.05
_HOME_BOTTOM = 1.5
_TRACE_TICK_SPACING = 50  # Pixels, which leaves room for a trace's number.
_MAX_SWING = 0.7  # Trace spacings. A wiggle is clipped there, so that it does not hide its neighbour.
_PICK_WIDTH = 0.7  # Trace spacings, so that the picks of two neighbours do not touch.
_MAX_SMOOTHED_TRACES = 100  # Antialiasing is slow, so more traces than this are drawn without it.


class GatherPlot(Plot):
    """Shows one shot and its picks. x is the trace's row from 0, and y the time in ms."""

    edited = pyqtSignal(object)
    """Carries the new time in s of each changed row. NaN deletes a pick."""
    stepped = pyqtSignal(int)
    """Carries 1 to ask for the next shot, and -1 for the one before."""
    undo_requested = pyqtSignal()
    redo_requested = pyqtSignal()
    accepted = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(tr("Select a layer of first breaks in the Layers panel."))
        self.x_title = tr("Trace")
        self.y_title = tr("Time (ms)")
        self.wheel_axes = "y"
        self.shot: Any = None
        self.times: Any = np.zeros(0)
        """Each trace's pick in s, or NaN."""
        self._traces: Any = None
        self._gain = 1.0
        self._current_row = 0
        self._latest_pick_ms = math.nan
        self._stroke: dict[int, float] = {}
        """The new time in s of each row that the mouse has crossed since its button went down."""
        self._stroke_end: tuple[int, float] | None = None
        self._wiggles: Any = None
        self._wiggles_drawn_for: Any = None

    def set_shot(self, shot: ShotRecord | None, times: Any = ()) -> None:
        """Show a shot with its picks in s, or the hint if there is no shot."""
        self.shot = shot
        self.times = np.array(times)
        self.limits = None
        self._stroke = {}
        self._stroke_end = None
        if shot is not None:
            self._traces = shot.traces()
            self._current_row = min(self._current_row, len(shot.numbers) - 1)
            end = max(shot.starts) + shot.dt * self._traces.shape[1]
            self.limits = View(-1, len(shot.numbers), _MS_PER_S * end, _MS_PER_S * min(shot.starts))
            self._latest_pick_ms = _MS_PER_S * float(np.nan_to_num(self.times).max())
        self.reset()

    def home(self) -> View:
        """Return the times around the picks, or the whole record if it has none."""
        view = super().home()
        if self._latest_pick_ms > max(view.top, 0):
            top = max(view.top, _HOME_TOP * self._latest_pick_ms)
            bottom = min(view.bottom, _HOME_BOTTOM * self._latest_pick_ms)
            return view._replace(top=top, bottom=bottom)
        return view

    def set_gain(self, gain: float) -> None:
        self._gain = gain
        self.update()

    def x_ticks(self) -> list[tuple[float, str]]:
        """Return ticks on whole rows, labelled with the traces' numbers."""
        numbers = self.shot.numbers
        first = numbers[0]
        count = self.frame.width() / _TRACE_TICK_SPACING
        rows = [value - first for value, _ in ticks(self.view.left + first, self.view.right + first, count)]
        return [(row, str(numbers[int(row)])) for row in rows if row == int(row) and 0 <= row < len(numbers)]

    def draw(self, painter: QPainter) -> None:
        # The wiggles are slow to draw, and stay the same while the picks change.
        state = (self.view, self.size(), self._gain, self.shot.file)
        if state != self._wiggles_drawn_for:
            self._wiggles = self._render_wiggles()
            self._wiggles_drawn_for = state
        half_spacing = (self.to_screen(1, 0)[0] - self.to_screen(0, 0)[0]) / 2
        self._shade_current_trace(painter, half_spacing)
        painter.drawPixmap(QPointF(), self._wiggles)
        self._draw_picks(painter, _PICK_WIDTH * half_spacing)

    def _shade_current_trace(self, painter: QPainter, half_width: float) -> None:
        x, _ = self.to_screen(self._current_row, 0)
        pale_blue = QColor(86, 180, 233, 50)
        painter.fillRect(int(x - half_width), 0, int(2 * half_width) + 1, self.height(), pale_blue)

    def _draw_picks(self, painter: QPainter, half_width: float) -> None:
        times = dict(enumerate(self.times))
        times.update(self._stroke)
        painter.setPen(QPen(QColor(HIGHLIGHT), 2.5))
        for row, time in times.items():
            if math.isfinite(time):
                x, y = self.to_screen(row, _MS_PER_S * time)
                painter.drawLine(QLineF(x - half_width, y, x + half_width, y))

    def _render_wiggles(self) -> QPixmap:
        """Return a transparent picture of the traces in view."""
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(Qt.GlobalColor.transparent)
        rows = range(max(0, int(self.view.left)), min(len(self.shot.numbers), int(self.view.right) + 2))
        pixel_times = np.linspace(self.view.top, self.view.bottom, int(self.frame.height()))
        painter = QPainter(picture)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, len(rows) <= _MAX_SMOOTHED_TRACES)
        for row in rows:
            self._draw_wiggle(painter, row, pixel_times)
        painter.end()
        return picture

    def _draw_wiggle(self, painter: QPainter, row: int, pixel_times: Any) -> None:
        """Draw one trace at these times in ms, scaled to its peak among them. Fill its positive swings."""
        trace = self._traces[row]
        sample_times = _MS_PER_S * (self.shot.starts[row] + self.shot.dt * np.arange(len(trace)))
        times = pixel_times[(pixel_times >= sample_times[0]) & (pixel_times <= sample_times[-1])]
        if len(times) < 2:
            return
        amplitudes = np.interp(times, sample_times, trace)
        amplitudes -= np.median(amplitudes)
        peak = np.abs(amplitudes).max() or 1
        swings = np.clip(_MAX_SWING * self._gain * amplitudes / peak, -_MAX_SWING, _MAX_SWING)
        # The filled polygon must start and end on the trace's axis.
        swings = np.pad(swings, 1)
        times = np.pad(times, 1, mode="edge")
        ink = self.palette().text().color()
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(ink.red(), ink.green(), ink.blue(), 110))
        painter.drawPolygon(polygon(*self.to_screen(row + swings.clip(0), times)))
        painter.setPen(QPen(ink, 0))
        painter.drawPolyline(polygon(*self.to_screen(row + swings, times)))

    def _nearest_row(self, row: int) -> int:
        return min(max(row, 0), len(self.times) - 1)

    def _pick_under_mouse(self, event: Any) -> tuple[int, float]:
        """Return the row and the time in s that are nearest to the mouse within the record."""
        x, y = self.to_data(position(event))
        limits = self.limits or self.view
        time_ms = min(max(y, limits.top), limits.bottom)
        return self._nearest_row(round(x)), time_ms / _MS_PER_S

    def mousePressEvent(self, event: Any) -> None:
        with_shift = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        pans = event.button() == Qt.MouseButton.MiddleButton or with_shift
        if pans or self.shot is None or not self.frame.contains(position(event)):
            super().mousePressEvent(event)
        else:
            self._stroke_end = self._pick_under_mouse(event)
            self._extend_stroke(event, deleting=event.button() == Qt.MouseButton.RightButton)

    def _extend_stroke(self, event: Any, deleting: bool) -> None:
        """Pick or delete on every trace that the mouse has crossed, however fast it moved."""
        to_row, to_time = self._pick_under_mouse(event)
        from_row, from_time = self._stroke_end or (to_row, to_time)
        count = abs(to_row - from_row) + 1
        # Backwards, so that a move within one trace gives it the newer time.
        rows = np.linspace(to_row, from_row, count).round().astype(int).tolist()
        times = np.linspace(to_time, from_time, count).tolist()
        for row, time in zip(rows, times):
            self._stroke[row] = math.nan if deleting else time
        self._stroke_end = (to_row, to_time)
        self._current_row = to_row
        self.update()

    def mouseMoveEvent(self, event: Any) -> None:
        super().mouseMoveEvent(event)
        if self._stroke_end:
            self._extend_stroke(event, deleting=bool(event.buttons() & Qt.MouseButton.RightButton))

    def mouseReleaseEvent(self, event: Any) -> None:
        super().mouseReleaseEvent(event)
        stroke = self._stroke
        self._stroke = {}
        self._stroke_end = None
        # Deleting where there was no pick changes nothing.
        if any(math.isfinite(time) or math.isfinite(self.times[row]) for row, time in stroke.items()):
            self.edited.emit(stroke)

    def contextMenuEvent(self, event: Any) -> None:
        """Do nothing. The right button deletes, so QGIS's menu of panels must not open."""

    def _nudge_pick(self, samples: int) -> None:
        time = float(self.times[self._current_row])
        if math.isfinite(time):
            self.edited.emit({self._current_row: time + samples * self.shot.dt})

    def _delete_pick(self) -> None:
        if math.isfinite(self.times[self._current_row]):
            self.edited.emit({self._current_row: math.nan})

    def _step_trace(self, step: int) -> None:
        self._current_row = self._nearest_row(self._current_row + step)
        self.update()

    def action_for(self, event: Any) -> Any:
        if self.shot is None:
            return None
        if event.matches(QKeySequence.StandardKey.Undo):
            return self.undo_requested.emit
        if event.matches(QKeySequence.StandardKey.Redo):
            return self.redo_requested.emit
        actions = {
            Qt.Key.Key_PageUp: partial(self.stepped.emit, -1),
            Qt.Key.Key_PageDown: partial(self.stepped.emit, 1),
            Qt.Key.Key_Left: partial(self._step_trace, -1),
            Qt.Key.Key_Right: partial(self._step_trace, 1),
            Qt.Key.Key_Up: partial(self._nudge_pick, -1),
            Qt.Key.Key_Down: partial(self._nudge_pick, 1),
            Qt.Key.Key_Delete: self._delete_pick,
            Qt.Key.Key_Backspace: self._delete_pick,
            Qt.Key.Key_Return: self.accepted.emit,
            Qt.Key.Key_Enter: self.accepted.emit,
        }
        return actions.get(event.key()) or super().action_for(event)
