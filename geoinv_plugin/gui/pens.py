"""What the mouse does to a section while the user interprets it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..qgis_shared.translation import tr
from ..settings.interpretation import ACCEPTED, ADDED, OUTLINES, REJECTED, TARGETS
from .interpretation_file import TARGET_MEASURES, DrawnFeature, InterpretationFile
from .marks import TargetMark
from .snapping import PixelFunction, best_path, fitted_hyperbola, sampler

GRAB_RADIUS = 10
"""The pixels within which a click takes hold of a mark, or snaps. More is easier to hit, and less exact."""

SaveEdit = Callable[[Sequence[DrawnFeature], Sequence[DrawnFeature], str], None]
"""Takes the features to remove, those to add, and a message for the user."""

_MIN_DRAG = GRAB_RADIUS / 2  # Pixels. A shorter drag of a target is a click, and does not move it.
_READ_MARGIN = 50  # Pixels read beside a line's two clicks. It covers all that the line can snap to.
_METHOD_OF_KIND = {"radargram": "gpr", "velocity": "seismic"}  # Any other kind is resistivity's.


class Pen:
    """A tool for interpreting. Each ``pixel`` that it is given is an x and a y on the plot's widget."""

    def __init__(
        self, plot: Any, file: InterpretationFile, save_edit: SaveEdit, is_snapping: Callable[[], bool]
    ) -> None:
        self.plot = plot
        self.file = file
        self.section = file.section
        self._save_edit = save_edit
        self._is_snapping = is_snapping
        self.path: list[Any] = []
        """The unfinished line. Each click adds an array with rows of the section's x and y."""

    def press(self, pixel: Any) -> None:
        """Respond to a press of the left button."""

    def release(self, pixel: Any) -> None:
        """Respond to its release."""

    def finish(self, pixel: Any = None) -> None:
        """Respond to the right button, or to Enter, which has no pixel."""

    def take_back(self) -> None:
        """Respond to Delete or Backspace."""

    def _tell_user(self, message: str) -> None:
        self._save_edit([], [], message)

    def _to_section(self, pixels: Any) -> Any:
        """Return the section's x and y along the first axis, of pixels that have theirs along the last."""
        pixel_x, pixel_y = np.moveaxis(np.asarray(pixels, dtype=float), -1, 0)
        return np.array(self.plot.to_data_at(pixel_x, pixel_y))

    def _to_pixels(self, places: Any) -> Any:
        """Return rows of pixels, for rows of the section's x and y."""
        x, y = np.reshape(places, (-1, 2)).T
        return np.column_stack(self.plot.to_screen(x, y))


class TargetPen(Pen):
    """Selects, adds, moves, accepts and rejects targets."""

    _pressed_at: Any = None

    def _target_near(self, pixel: Any) -> TargetMark | None:
        targets = self.plot.targets
        if not targets:
            return None
        target_pixels = self._to_pixels([target.place for target in targets])
        distances = np.hypot(*(target_pixels - pixel).T)
        return targets[distances.argmin()] if distances.min() < GRAB_RADIUS else None

    def press(self, pixel: Any) -> None:
        self.plot.selected_target = self._target_near(pixel)
        self._pressed_at = pixel

    def release(self, pixel: Any) -> None:
        """Add a target here. If one was dragged here, reject that one."""
        selected = self.plot.selected_target
        pressed_at = self._pressed_at
        self._pressed_at = None
        if pressed_at is None:
            return
        if selected and math.dist(pressed_at, pixel) < _MIN_DRAG:
            return
        x, y = self._to_section(pixel).tolist()
        if not self._is_underground(x, y):
            self._tell_user(tr("That is outside the section, or above the ground."))
            return
        target, message = self._new_target(x, y, pixel)
        removed, added = self._edit_for_decision(selected, REJECTED) if selected else ([], [])
        self._save_edit(removed, [*added, target], message)

    def _is_underground(self, x: float, y: float) -> bool:
        left, right, bottom, top = self.section.edges
        is_inside = left <= x <= right and min(bottom, top) <= y <= max(bottom, top)
        return is_inside and self.section.depth_at(x, y) > 0

    def _new_target(self, x: float, y: float, pixel: Any) -> tuple[DrawnFeature, str]:
        """Return a target for a click, and the message that describes it."""
        if self.section.is_radargram:
            measures, notes = self._measure_echo(x, y, pixel)
        else:
            measures = {"distance": x, "depth": float(self.section.depth_at(x, y))}
            notes = []
        distance = measures["distance"]
        depth = measures["depth"]
        fields = {"status": ADDED, "method": _METHOD_OF_KIND.get(self.section.kind, "ert"), **measures}
        summary = tr("A target at {:.2f} m, {:.2f} m deep.").format(distance, depth)
        return self.file.new_feature(TARGETS, fields, [[distance, depth]]), f"{summary} {' '.join(notes)}"

    def _measure_echo(self, x: float, time: float, pixel: Any) -> tuple[dict[str, float], list[str]]:
        """Return the fields of a target that was clicked on a radargram, and notes for the user."""
        section = self.section
        velocity = section.velocity
        measures = {}
        notes = []
        if self._is_snapping():
            corner = self._to_section(np.add(pixel, GRAB_RADIUS))
            x_tolerance, time_tolerance = np.abs(corner - [x, time]).tolist()
            hyperbola = fitted_hyperbola(section, x, time, x_tolerance, time_tolerance)
            if hyperbola:
                x, time, velocity, centre = hyperbola
                measures = {"centre": centre, "aperture": centre, "velocity": velocity}
            else:
                notes.append(tr("No hyperbola fits there, so the target lies where you clicked."))
        ray_length = (time - section.time_zero_at(x)) * velocity
        depth = math.sqrt(max(ray_length**2 - section.antenna_offset**2, 0)) / 2
        measures.update(time_ns=time, distance=x, depth=depth)
        notes.append(tr("The velocity is {:.3f} m/ns.").format(velocity))
        return measures, notes

    def _edit_for_decision(
        self, target: TargetMark, status: str
    ) -> tuple[list[DrawnFeature], list[DrawnFeature]]:
        """Return the features to remove and those to add, to give a target this status.

        Rejecting an added target removes it, and deciding the same again takes the decision back.
        """
        if target.status == ADDED and status != REJECTED:
            return [], []
        removed = [target.decision] if target.decision else []
        if target.status in (ADDED, status):
            return removed, []
        fields = {name: target.fields.get(name) for name in (*TARGET_MEASURES, "method")}
        fields["status"] = status
        return removed, [self.file.new_feature(TARGETS, fields, [[target.x, target.depth]])]

    def decide(self, status: str) -> None:
        """Accept or reject the selected target."""
        if self.plot.selected_target is None:
            self._tell_user(tr("Click a target first."))
            return
        removed, added = self._edit_for_decision(self.plot.selected_target, status)
        self._save_edit(removed, added, "")

    def finish(self, pixel: Any = None) -> None:
        """Accept the selected target on Enter, or reject the one under the right button."""
        if pixel is None:
            self.decide(ACCEPTED)
        else:
            self.plot.selected_target = self._target_near(pixel)
            self.decide(REJECTED)

    def take_back(self) -> None:
        self.decide(REJECTED)


class LinePen(Pen):
    """Draws horizons or outlines. They snap to a radargram's reflectors, or to another section's contours."""

    def __init__(
        self,
        plot: Any,
        file: InterpretationFile,
        save_edit: SaveEdit,
        is_snapping: Callable[[], bool],
        table: str,
        line_name: Callable[[], str],
    ) -> None:
        super().__init__(plot, file, save_edit, is_snapping)
        self._table = table
        self._line_name = line_name
        self._level = math.nan
        """What the first click has set the line to follow: a contour's value, or a reflector's sign."""

    def press(self, pixel: Any) -> None:
        """Extend the line to a click."""
        click = np.array(pixel, dtype=float)
        if not self._is_snapping():
            pixels = [click]
        elif self.path:
            last_vertex = self._to_pixels(self.path[-1][-1])[0]
            pixels = self._snap_segment(last_vertex, click, snap_end=True)
        else:
            pixels = [self._snap_first_click(click)]
        self.path.append(self._to_section(pixels).T)

    def _values_between(self, start: Any, end: Any) -> PixelFunction:
        """Return a function that gives the section's value at any pixel between or near these two."""
        left, right = sorted((end[0], start[0]))
        distances, _ = self._to_section([[left - _READ_MARGIN, 0], [right + _READ_MARGIN, 0]])
        sample = sampler(self.section, *distances)

        def value_at(pixel_x: Any, pixel_y: Any) -> Any:
            pixels = np.stack(np.broadcast_arrays(pixel_x, pixel_y), axis=-1)
            return sample(*self._to_section(pixels))

        return value_at

    def _score(self, values: Any) -> Any:
        """Return how well values match the reflector or the contour. Higher is better."""
        if self.section.is_radargram:
            return self._level * values
        return -np.sqrt(np.abs(values - self._level))

    def _search_offsets(self) -> tuple[Any, Any]:
        """Return the steps across and down, in pixels, from a click to each place that it may snap to."""
        steps = range(-GRAB_RADIUS, GRAB_RADIUS + 1)
        # A reflector lies above or below the click, and a contour on any side.
        across, down = np.meshgrid([0] if self.section.is_radargram else steps, steps)
        return across.ravel(), down.ravel()

    def _snap_first_click(self, click: Any) -> Any:
        """Choose the contour or the reflector to follow, and return the pixel at which the line starts."""
        value_at = self._values_between(click, click)
        if not self.section.is_radargram:
            self._level = float(value_at(*click))
            return click
        across, down = self._search_offsets()
        # An echo at the edge of the search counts half as much as one under the click.
        echoes = value_at(click[0] + across, click[1] + down) / (1 + (down / GRAB_RADIUS) ** 2)
        strongest = np.nan_to_num(np.abs(echoes)).argmax()
        self._level = float(np.sign(echoes[strongest]))
        return self._snap_click(click, value_at)

    def _snap_click(self, click: Any, value_at: PixelFunction) -> Any:
        """Return the pixel near a click that lies best on the reflector or the contour."""
        across, down = self._search_offsets()
        scores = self._score(value_at(click[0] + across, click[1] + down))
        if not np.isfinite(scores).any():
            return click
        # A move by the whole radius must gain one standard deviation of the scores.
        penalties = np.nanstd(scores) * (across**2 + down**2) / GRAB_RADIUS**2
        best = np.nanargmax(scores - penalties)
        return click + np.array([across[best], down[best]])

    def _snap_segment(self, start: Any, end: Any, snap_end: bool) -> Any:
        """Return the pixels that follow the reflector or the contour, from after ``start`` up to ``end``."""
        value_at = self._values_between(start, end)
        if snap_end:
            end = self._snap_click(end, value_at)
        return best_path(start, end, lambda x, y: self._score(value_at(x, y)))[1:]

    def finish(self, pixel: Any = None) -> None:
        """Save the unfinished line. If there is none, remove the finished one under the right button."""
        if not self.path:
            if pixel is not None:
                self._remove_line_near(pixel)
            return
        is_outline = self._table == OUTLINES
        min_clicks = 3 if is_outline else 2
        if len(self.path) < min_clicks:
            self._tell_user(tr("Click further points, or press Esc."))
            return
        if is_outline:
            self._close_path()
        self._save_path()

    def _close_path(self) -> None:
        """Lead the line back to its first vertex."""
        first_vertex = self.path[0][0]
        if self._is_snapping():
            first, last = self._to_pixels([first_vertex, self.path[-1][-1]])
            self.path.append(self._to_section(self._snap_segment(last, first, snap_end=False)).T)
        else:
            self.path.append(self.path[0])
        self.path[-1][-1] = first_vertex  # Exactly, without the rounding of a trip through pixels.

    def _save_path(self) -> None:
        section = self.section
        x, y = np.vstack(self.path).T
        self.path = []
        x = x.clip(section.edges.left, section.edges.right)
        depths = section.depth_at(x, y)
        message = tr("It is saved, with depths from {:.2f} to {:.2f} m.").format(depths.min(), depths.max())
        if section.is_radargram and not section.knows_velocity:
            message += " " + tr("They assume 0.1 m/ns; process the line with its velocity.")
        line = self.file.new_feature(self._table, {"name": self._line_name()}, np.column_stack([x, depths]))
        self._save_edit([], [line], message)

    def _remove_line_near(self, pixel: Any) -> None:
        for line in self.file.features_in(self._table):
            x, depth = self.file.vertices_of(line).T
            vertices = self._to_pixels(np.column_stack([x, self.section.y_at(x, depth)]))
            if np.any(_distances_to_segments(pixel, vertices) < GRAB_RADIUS):
                self._save_edit([line], [], tr("It is removed."))
                return

    def take_back(self) -> None:
        """Take back the last click."""
        if self.path:
            self.path.pop()


def _distances_to_segments(point: Any, vertices: Any) -> Any:
    """Return the distance from a point to each segment of the line through the ``vertices``."""
    starts = vertices[:-1]
    segments = np.diff(vertices, axis=0)
    squared_lengths = np.sum(segments**2, axis=1) + 1e-9
    fractions = (np.sum((point - starts) * segments, axis=1) / squared_lengths).clip(0, 1)
    nearest = starts + fractions[:, None] * segments
    return np.hypot(*(nearest - point).T)
