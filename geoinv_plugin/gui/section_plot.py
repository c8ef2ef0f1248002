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
from .colours import HIGHLIGHT, USER_DRAWN, ColourScale
from .marks import Hyperbola, TargetMark
from .overlays import BoreholeLog, Contour
from .pens import GRAB_RADIUS, Pen
from .plot import Plot, View, polygon, position
from .tiles import Tile, TileCache
from .viewed_section import USUAL_VELOCITY, ViewedSection

_COLOUR_BAR_MARGIN = 6.5  # Heights of a line of text, for the bar, its labels and its title.
_HEADROOM = 1.1  # The first view is at least this many times as tall as the section, to clear the frame,
_MAX_HEADROOM = 5  # and at most this many times. A thinner section is stretched, or it would be a sliver.
_HYPERBOLA_APERTURE = 2.5  # Depths to either side. That far out, the limbs' slope shows the velocity.
_HYPERBOLA_GRAB_RADIUS = 1.5 * GRAB_RADIUS  # Pixels. It is wider, as a miss starts a new hyperbola.


class SectionPlot(Plot):
    """Draws a section and its marks, and passes the mouse and the keys to the pen or the hyperbola."""

    hyperbola_moved = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__(tr("Select a GeoInv section in the Layers panel."))
        self.right_margin = _COLOUR_BAR_MARGIN
        self.section: Any = None
        self.targets: list[TargetMark] = []
        self.selected_target: TargetMark | None = None
        self.lines: list[tuple[str, Any]] = []
        """The horizons and outlines: each one's name, and its distances and depths."""
        self.logs: list[BoreholeLog] = []
        self.contours: list[Contour] = []
        self.pen: Pen | None = None
        self.undo: Any = None
        self.redo: Any = None
        self.cursor_at: tuple[float, float] | None = None
        """The cursor's x and y. Its y is NaN while the mouse is near the line on the map."""
        self.fitting = False
        """Whether the mouse sets a hyperbola."""
        self.hyperbola: Hyperbola | None = None
        self._dragged_part = ""
        """The part of the hyperbola that the mouse holds: "apex", "limb", or empty for none."""
        self._cache: Any = None
        self._bands: list[int] = []
        self._summed_indices: list[int] = []
        """The indices among the loaded bands of those that are shown."""
        self._has_opacity = False
        """Whether the tiles end with a band of opacity."""
        self._contrast = 1.0
        self._stops: list[Stop] = []
        self._images: dict[Tile, QImage] = {}
        self._shown_tiles: list[Tile] = []

    def set_section(self, section: ViewedSection | None) -> None:
        """Set up a section's axes. Its picture follows with ``load_bands``."""
        self.section = section
        self.hyperbola = None
        self.cursor_at = None
        self.limits = None if section is None else section.edges
        self.load_bands([])
        if section is not None:
            self.x_title = tr("Distance (m)")
            self.y_title = tr("Time (ns)") if section.is_radargram else tr("Elevation (m)")
            self.wheel_axes = "x" if section.is_radargram else "xy"
        self.reset()

    def load_bands(self, bands: list[int]) -> None:
        """Show the sum of these bands, and keep each at hand for ``sum_bands``. They count from 1."""
        if self._cache is not None:
            self._cache.close()
        self._cache = None
        self._bands = bands
        self._shown_tiles = []
        self._has_opacity = False
        if bands:
            names = self.section.band_names
            self._has_opacity = "opacity" in names and names[bands[0] - 1] not in UNFADED
            bands_to_read = [*bands, names.index("opacity") + 1] if self._has_opacity else bands
            self._cache = TileCache(self.section, bands_to_read)
            self._cache.loaded.connect(self.update)
            self._cache.failed.connect(self._on_read_failed)
        self.sum_bands(bands)

    def _on_read_failed(self) -> None:
        self.hint = tr("The section's file cannot be read; it is damaged or gone, so make it again.")
        self.set_section(None)

    def sum_bands(self, bands: list[int]) -> None:
        """Show the sum of some of the loaded bands, on a colour scale that fits it."""
        self._summed_indices = [self._bands.index(band) for band in bands]
        self._stops = []
        self._images = {}
        self.update()

    def set_contrast(self, contrast: float) -> None:
        self._contrast = contrast
        self._images = {}
        self.update()

    @property
    def band(self) -> tuple[str, str]:
        """The name and the unit of what is shown."""
        if len(self._bands) == 1:
            return self.section.bands[self._bands[0] - 1]
        return tr("amplitude"), ""

    def home(self) -> View:
        """Return a view of the whole section. A radargram fills the frame, and any other is to scale."""
        if self.section is None or self.section.is_radargram or self.frame.isEmpty():
            return super().home()
        left, right, bottom, top = self.section.edges
        aspect = self.frame.height() / self.frame.width()
        width = max(right - left, _HEADROOM * (top - bottom) / aspect)
        height = min(width * aspect, _MAX_HEADROOM * (top - bottom))
        return View(
            (left + right - width) / 2,
            (left + right + width) / 2,
            (top + bottom - height) / 2,
            (top + bottom + height) / 2,
        )

    def _summed_values(self, tile: Tile) -> Any:
        return self._cache.values[tile][self._summed_indices].sum(axis=0)

    def value_at(self, x: float, y: float) -> float:
        """Return the value that is drawn at a place, or NaN where there is none."""
        left, _, bottom, top = self.section.edges
        column = (x - left) / self.section.dx
        down = (y - top) / (bottom - top)
        for tile in reversed(self._shown_tiles):  # The overview is tried last.
            if tile.first <= column < tile.stop and 0 <= down < 1 and tile in self._cache.values:
                values = self._cache.values[tile]
                _, rows, columns = values.shape
                across = (column - tile.first) / (tile.stop - tile.first)
                return float(values[self._summed_indices, int(down * rows), int(across * columns)].sum())
        return math.nan

    def draw(self, painter: QPainter) -> None:
        if self._cache is not None:
            self._draw_tiles(painter)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if not self.section.is_radargram:
            painter.drawPolyline(polygon(*self.to_screen(*self.section.ground.T)))
        painting.draw_contours(self, painter, self.contours)
        for log in self.logs:
            painting.draw_log(self, painter, log)
        self._draw_interpretation(painter)
        if self.pen and self.pen.path:
            self._draw_unfinished_line(painter, self.pen.path)
        if self.fitting and self.hyperbola:
            aperture = _HYPERBOLA_APERTURE * self.hyperbola.centre
            painting.draw_hyperbola(self, painter, self.hyperbola, aperture, USER_DRAWN)
            painter.drawEllipse(self._apex_pixel(self.hyperbola), 5, 5)
        if self.cursor_at is not None:
            self._draw_cursor(painter, *self.to_screen(*self.cursor_at))

    def _draw_interpretation(self, painter: QPainter) -> None:
        for name, (x, depth) in self.lines:
            y = self.section.y_at(x, depth)
            painting.draw_line(self, painter, x, y, USER_DRAWN)
            start_x, start_y = self.to_screen(x[0], y[0])
            painting.draw_label(painter, (start_x + 2, start_y - 6), name)
        for target in self.targets:
            if self.view.left - target.aperture <= target.x <= self.view.right + target.aperture:
                painting.draw_target(self, painter, target)

    def _draw_unfinished_line(self, painter: QPainter, path: list[Any]) -> None:
        """Draw what the pen has so far, and on to the cursor."""
        if self.cursor_at and math.isfinite(self.cursor_at[1]):
            path = [*path, self.cursor_at]
        x, y = np.vstack(path).T
        painting.draw_line(self, painter, x, y, HIGHLIGHT)

    def _draw_cursor(self, painter: QPainter, pixel_x: float, pixel_y: float) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(QColor(HIGHLIGHT))
        painter.drawLine(QLineF(pixel_x, 0, pixel_x, self.height()))
        if math.isfinite(pixel_y):
            painter.drawLine(QLineF(pixel_x - 8, pixel_y, pixel_x + 8, pixel_y))

    def _draw_tiles(self, painter: QPainter) -> None:
        """Draw the tiles in view that have been read, and ask for the others."""
        section = self.section
        cache = self._cache
        first_column = (self.view.left - section.edges.left) / section.dx
        last_column = (self.view.right - section.edges.left) / section.dx
        wanted = cache.request(first_column, last_column, self.frame.width())
        if cache.overview not in cache.values:
            return
        if not self._stops:
            self._stops = band_stops(section.kind, *self.band, self._summed_values(cache.overview))
        scale = ColourScale(self._stops, self._contrast)
        self._shown_tiles = [tile for tile in wanted if tile in cache.values]
        self._images = {tile: self._image_of(tile, scale) for tile in self._shown_tiles}
        is_smooth = section.kind in ("radargram", "velocity")
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, is_smooth)
        # The overview comes first, and only stands in for finer tiles until they have all arrived.
        has_all_fine_tiles = len(wanted) > 1 and len(self._shown_tiles) == len(wanted)
        tiles = self._shown_tiles[1:] if has_all_fine_tiles else self._shown_tiles
        for tile in tiles:
            self._draw_tile(painter, tile)

    def _image_of(self, tile: Tile, scale: ColourScale) -> QImage:
        if tile in self._images:
            return self._images[tile]
        opacity = self._cache.values[tile][-1] if self._has_opacity else None
        return scale.image(self._summed_values(tile), opacity)

    def _draw_tile(self, painter: QPainter, tile: Tile) -> None:
        left, _, bottom, top = self.section.edges
        top_left = QPointF(*self.to_screen(left + tile.first * self.section.dx, top))
        bottom_right = QPointF(*self.to_screen(left + tile.stop * self.section.dx, bottom))
        whole = QRectF(top_left, bottom_right)
        # Qt's own clipping fails on a picture that is a million pixels wide.
        visible = whole & self.frame
        if visible.isEmpty():
            return
        image = self._images[tile]
        x_scale = image.width() / whole.width()
        y_scale = image.height() / whole.height()
        part = visible.translated(-whole.topLeft())
        source = QRectF(
            part.x() * x_scale, part.y() * y_scale, part.width() * x_scale, part.height() * y_scale
        )
        painter.drawImage(visible, image, source)

    def draw_beside(self, painter: QPainter) -> None:
        """Draw the colour bar."""
        if not self._stops:
            return
        scale = ColourScale(self._stops, self._contrast)
        frame = self.frame
        text_height = self.fontMetrics().height()
        bar = QRectF(frame.right() + 0.7 * text_height, frame.top(), 0.8 * text_height, frame.height())
        painter.drawImage(bar, scale.bar())
        painter.drawRect(bar)
        for fraction in (0, 0.25, 0.5, 0.75, 1):
            y = bar.bottom() - fraction * bar.height()
            painter.drawLine(QLineF(bar.right(), y, bar.right() + 3, y))
            painter.drawText(QPointF(bar.right() + 6, y + 0.3 * text_height), scale.label(fraction))
        self.draw_upright(painter, self.width() - 1.4 * text_height, band_title(*self.band))

    def mousePressEvent(self, event: Any) -> None:
        pixel = position(event)
        is_inside = self.frame.contains(pixel)
        is_left = event.button() == Qt.MouseButton.LeftButton
        is_right = event.button() == Qt.MouseButton.RightButton
        with_shift = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if self.pen and is_inside and not with_shift and (is_left or is_right):
            action = self.pen.press if is_left else self.pen.finish
            action(np.array([pixel.x(), pixel.y()]))
            self.update()
        elif self.fitting and is_inside and is_left:
            self._grab_hyperbola(pixel)
        else:
            super().mousePressEvent(event)

    def _apex_pixel(self, hyperbola: Hyperbola) -> QPointF:
        return QPointF(*self.to_screen(hyperbola.x, hyperbola.time))

    def _grab_hyperbola(self, pixel: QPointF) -> None:
        """Take hold of the hyperbola's apex or of a limb. Anywhere else, start a new one."""
        x, time = self.to_data(pixel)
        hyperbola = self.hyperbola
        self._dragged_part = "limb"
        if hyperbola is None:
            hyperbola = Hyperbola.of_point(x, time, USUAL_VELOCITY, self.section)
        elif (self._apex_pixel(hyperbola) - pixel).manhattanLength() < _HYPERBOLA_GRAB_RADIUS:
            self._dragged_part = "apex"
        else:
            _, limb_y = self.to_screen(x, hyperbola.times(x))
            if abs(limb_y - pixel.y()) > _HYPERBOLA_GRAB_RADIUS:
                hyperbola = Hyperbola.of_point(x, time, hyperbola.velocity, self.section)
        self._set_hyperbola(hyperbola)

    def _set_hyperbola(self, hyperbola: Hyperbola) -> None:
        self.hyperbola = hyperbola
        self.hyperbola_moved.emit(hyperbola)
        self.update()

    def mouseMoveEvent(self, event: Any) -> None:
        super().mouseMoveEvent(event)
        if not self._dragged_part or self.hyperbola is None:
            return
        x, time = self.to_data(position(event))
        if self._dragged_part == "limb":
            self._set_hyperbola(self.hyperbola.through(x, time, self.section))
        else:
            self._set_hyperbola(Hyperbola.of_point(x, time, self.hyperbola.velocity, self.section))

    def mouseReleaseEvent(self, event: Any) -> None:
        super().mouseReleaseEvent(event)
        self._dragged_part = ""
        if self.pen and event.button() == Qt.MouseButton.LeftButton:
            pixel = position(event)
            self.pen.release(np.array([pixel.x(), pixel.y()]))

    def mouseDoubleClickEvent(self, event: Any) -> None:
        if not self.pen:
            self.reset()

    def action_for(self, event: Any) -> Any:
        key = event.key()
        with_control = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        with_shift = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if with_control and key == Qt.Key.Key_Z:
            return self.redo if with_shift else self.undo
        if with_control and key == Qt.Key.Key_Y:
            return self.redo
        if self.pen:
            if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
                return self.pen.finish
            if key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
                return self.pen.take_back
            if key == Qt.Key.Key_Escape:
                return self.pen.path.clear
        return super().action_for(event)

    def keyPressEvent(self, event: Any) -> None:
        super().keyPressEvent(event)
        self.update()
