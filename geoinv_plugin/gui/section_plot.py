"""The picture of a section, with its colour bar, targets and cursor."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage, QPainter

from ..common.legend import UNFADED, Stop, band_stops, band_title
from ..qgis_shared.translation import tr
from . import painting
from .colours import Colours
from .marks import Hyperbola, Target
from .overlays import Contour, Log
from .pens import GRIP, Pen
from .plot import Plot, View, polygon, position
from .section_file import SectionFile
from .tiles import Strip, Tiles


class SectionPlot(Plot):
    hyperbola_moved = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__(tr("Select a GeoInv section in the Layers panel."))
        self.spare = 6.5
        self.section: Any = None
        self.targets: list[Target] = []
        self.chosen: Target | None = None
        self.lines: list[tuple[str, Any]] = []
        """The horizons and outlines: each one's name, and its distances and depths."""
        self.logs: list[Log] = []
        self.contours: list[Contour] = []
        self.pen: Pen | None = None
        self.undo: Any = None
        self.redo: Any = None
        self.cursor_at: tuple[float, float] | None = None
        """Its y is NaN for a place on the line."""
        self.fitting = False
        self.hyperbola: Hyperbola | None = None
        self._holding = ""
        self._tiles: Any = None
        self._bands: list[int] = []
        self._summed: list[int] = []
        self._faded = False
        """Whether the tiles end with a band of opacity."""
        self._contrast = 1.0
        self._stops: list[Stop] = []
        self._images: dict[Strip, QImage] = {}
        self._shown: list[Strip] = []

    def set_section(self, section: SectionFile | None) -> None:
        self.section, self.hyperbola, self.cursor_at = section, None, None
        self.limits = None if section is None else section.edges
        self.load_bands([])
        if section is not None:
            radar = section.kind == "radargram"
            self.titles = tr("Distance (m)"), tr("Time (ns)") if radar else tr("Elevation (m)")
            self.wheel_axes = "x" if radar else "xy"
        self.reset()

    def load_bands(self, bands: list[int]) -> None:
        """Show the sum of these, and keep each at hand. They count from 1."""
        if self._tiles is not None:
            self._tiles.close()
        names = [name for name, _ in self.section.bands] if bands else []
        self._faded = "opacity" in names and names[bands[0] - 1] not in UNFADED
        loaded = [*bands, names.index("opacity") + 1] if self._faded else bands
        self._tiles, self._bands, self._shown = Tiles(self.section, loaded) if bands else None, bands, []
        if bands:
            self._tiles.loaded.connect(self.update)
            self._tiles.failed.connect(self._give_up)
        self.sum_bands(bands)

    def _give_up(self) -> None:
        self.hint = tr("The section's file cannot be read; it is damaged or gone, so make it again.")
        self.set_section(None)

    def sum_bands(self, bands: list[int]) -> None:
        self._summed, self._stops = [self._bands.index(band) for band in bands], []
        self.set_contrast(self._contrast)

    def set_contrast(self, contrast: float) -> None:
        self._contrast, self._images = contrast, {}
        self.update()

    def home(self) -> View:
        """A section is to scale, unless that would make it a sliver."""
        if self.section is None or self.section.kind == "radargram" or self.frame.isEmpty():
            return super().home()
        left, right, bottom, top = self.section.edges
        shape = self.frame.height() / self.frame.width()
        width = max(right - left, 1.1 * (top - bottom) / shape)
        height = min(width * shape, 5 * (top - bottom))
        return View(
            (left + right - width) / 2,
            (left + right + width) / 2,
            (top + bottom - height) / 2,
            (top + bottom + height) / 2,
        )

    def _values(self, strip: Strip) -> Any:
        return self._tiles.values[strip][self._summed].sum(axis=0)

    def value_at(self, x: float, y: float) -> float:
        """As drawn; NaN for none."""
        left, _, bottom, top = self.section.edges
        column, down = (x - left) / self.section.dx, (y - top) / (bottom - top)
        for strip in reversed(self._shown):
            if strip.first <= column < strip.stop and 0 <= down < 1 and strip in self._tiles.values:
                bands = self._tiles.values[strip]
                across = (column - strip.first) / (strip.stop - strip.first)
                return float(
                    bands[self._summed, int(down * bands.shape[1]), int(across * bands.shape[2])].sum()
                )
        return math.nan

    def draw(self, painter: QPainter) -> None:
        if self._tiles is not None:
            self._draw_strips(painter)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.section.kind != "radargram":
            painter.drawPolyline(polygon(*self.to_screen(*self.section.ground.T)))
        painting.draw_contours(self, painter, self.contours)
        for log in self.logs:
            painting.draw_log(self, painter, log)
        for name, (x, depth) in self.lines:
            painting.draw_line(self, painter, x, y := self.section.y_at(x, depth), painting.DRAWN)
            painting.write(painter, np.add(self.to_screen(x[0], y[0]), [2, -6]), name)
        for target in self.targets:
            if self.view.left - target.reach <= target.x <= self.view.right + target.reach:
                painting.draw_target(self, painter, target)
        if self.pen and self.pen.path:
            ahead = [self.cursor_at] if self.cursor_at and math.isfinite(self.cursor_at[1]) else []
            path = np.vstack([*self.pen.path, *ahead])
            painting.draw_line(self, painter, path[:, 0], path[:, 1], "#ff2a2a")
        if self.fitting and self.hyperbola:
            painting.draw_curve(self, painter, self.hyperbola, 2.5 * self.hyperbola.centre, painting.DRAWN)
            painter.drawEllipse(QPointF(*self.to_screen(*self.hyperbola[:2])), 5, 5)
        if self.cursor_at is not None:
            x, y = self.to_screen(*self.cursor_at)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.setPen(QColor("#ff2a2a"))
            painter.drawLine(QLineF(x, 0, x, self.height()))
            if math.isfinite(y):
                painter.drawLine(QLineF(x - 8, y, x + 8, y))

    def _draw_strips(self, painter: QPainter) -> None:
        section, tiles = self.section, self._tiles
        left, _, bottom, top = section.edges
        strips = tiles.strips(*((edge - left) / section.dx for edge in self.view[:2]), self.frame.width())
        if tiles.overview not in tiles.values:
            return
        self._stops = self._stops or band_stops(section.kind, *self.band, self._values(tiles.overview))
        colours, self._shown = (
            Colours(self._stops, self._contrast),
            [strip for strip in strips if strip in tiles.values],
        )
        self._images = {
            strip: self._images.get(strip)
            or colours.image(self._values(strip), tiles.values[strip][-1] if self._faded else None)
            for strip in self._shown
        }
        smooth = section.kind in ("radargram", "velocity")
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth)
        for strip in self._shown[1:] if len(self._shown) == len(strips) > 1 else self._shown:
            corners = (
                self.to_screen(left + strip.first * section.dx, top),
                self.to_screen(left + strip.stop * section.dx, bottom),
            )
            place, image = QRectF(*(QPointF(*corner) for corner in corners)), self._images[strip]
            # Qt's own clipping fails on a picture that is a million pixels wide.
            if not (seen := place & self.frame).isEmpty():
                across, down = image.width() / place.width(), image.height() / place.height()
                part = seen.translated(-place.topLeft())
                painter.drawImage(
                    seen,
                    image,
                    QRectF(part.x() * across, part.y() * down, part.width() * across, part.height() * down),
                )

    @property
    def band(self) -> tuple[str, str]:
        """The name and the unit of what is shown."""
        return self.section.bands[self._bands[0] - 1] if len(self._bands) == 1 else (tr("amplitude"), "")

    def draw_beside(self, painter: QPainter) -> None:
        if not self._stops:
            return
        colours, frame, line = Colours(self._stops, self._contrast), self.frame, self.fontMetrics().height()
        bar = QRectF(frame.right() + 0.7 * line, frame.top(), 0.8 * line, frame.height())
        painter.drawImage(bar, colours.bar())
        painter.drawRect(bar)
        for share in (0, 0.25, 0.5, 0.75, 1):
            y = bar.bottom() - share * bar.height()
            painter.drawLine(QLineF(bar.right(), y, bar.right() + 3, y))
            painter.drawText(QPointF(bar.right() + 6, y + 0.3 * line), colours.label(share))
        self.draw_upright(painter, self.width() - 1.4 * line, band_title(*self.band))

    def mousePressEvent(self, event: Any) -> None:
        at = position(event)
        if self.pen and self.frame.contains(at) and not event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            action = {Qt.MouseButton.LeftButton: self.pen.press, Qt.MouseButton.RightButton: self.pen.finish}
            if event.button() in action:
                action[event.button()](np.array([at.x(), at.y()]))
                self.update()
                return
        if not (self.fitting and event.button() == Qt.MouseButton.LeftButton and self.frame.contains(at)):
            super().mousePressEvent(event)
            return
        (x, time), old = self.to_data(at), self.hyperbola
        self._holding = "limb"
        if old and (QPointF(*self.to_screen(old.x, old.time)) - at).manhattanLength() < 1.5 * GRIP:
            self._holding = "apex"
        elif not old or abs(self.to_screen(x, old.times(x))[1] - at.y()) > 1.5 * GRIP:
            self.hyperbola = Hyperbola.of_point(x, time, old.velocity if old else 0.1, self.section)
        self.hyperbola_moved.emit(self.hyperbola)
        self.update()

    def mouseMoveEvent(self, event: Any) -> None:
        super().mouseMoveEvent(event)
        if self._holding and (old := self.hyperbola):
            x, time = self.to_data(position(event))
            self.hyperbola = (
                old.through(x, time, self.section)
                if self._holding == "limb"
                else Hyperbola.of_point(x, time, old.velocity, self.section)
            )
            self.hyperbola_moved.emit(self.hyperbola)
            self.update()

    def mouseReleaseEvent(self, event: Any) -> None:
        super().mouseReleaseEvent(event)
        self._holding, at = "", position(event)
        if self.pen and event.button() == Qt.MouseButton.LeftButton:
            self.pen.release(np.array([at.x(), at.y()]))

    def mouseDoubleClickEvent(self, event: Any) -> None:
        if not self.pen:
            self.reset()

    def action_for(self, event: Any) -> Any:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier and event.key() in (
            Qt.Key.Key_Z,
            Qt.Key.Key_Y,
        ):
            is_undo = (
                event.key() == Qt.Key.Key_Z and not event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            )
            return self.undo if is_undo else self.redo
        keys: dict[Any, Any] = {}
        if self.pen:
            keys = {
                **dict.fromkeys((Qt.Key.Key_Return, Qt.Key.Key_Enter), self.pen.finish),
                **dict.fromkeys((Qt.Key.Key_Delete, Qt.Key.Key_Backspace), self.pen.take_back),
                Qt.Key.Key_Escape: self.pen.path.clear,
            }
        return keys.get(event.key()) or super().action_for(event)

    def keyPressEvent(self, event: Any) -> None:
        super().keyPressEvent(event)
        self.update()
