"""What the mouse does to a section while the user interprets it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..qgis_shared.translation import tr
from ..settings.interpretation import ACCEPTED, ADDED, OUTLINES, REJECTED, TARGETS
from .drawing import MEASURES, Drawing, Row
from .marks import Target
from .snapping import along_best, fitted_hyperbola, sampler

GRIP = 10
"""Pixels within which the mouse takes hold."""
_METHODS = {"radargram": "gpr", "velocity": "seismic"}
Change = Callable[[Sequence[Row], Sequence[Row], str], None]
"""Takes the rows to remove, those to add, and what to tell the user."""


class Pen:
    """Places are the plot's pixels."""

    def __init__(self, plot: Any, drawing: Drawing, change: Change, snaps: Callable[[], bool]) -> None:
        self.plot, self.drawing, self._change, self._snaps = plot, drawing, change, snaps
        self.section = drawing.section
        self.path: list[Any] = []
        """What is being drawn: rows of the section's x and y for each click."""

    def press(self, at: Any) -> None: ...

    def release(self, at: Any) -> None: ...

    def finish(self, at: Any = None) -> None:
        """The right button, or Enter."""

    def take_back(self) -> None:
        """Delete, or Backspace."""

    def _data(self, at: Any) -> Any:
        return np.array(self.plot.to_data_at(*np.moveaxis(np.asarray(at, dtype=float), -1, 0)))

    def _pixels(self, places: Any) -> Any:
        return np.column_stack(self.plot.to_screen(*np.reshape(places, (-1, 2)).T))


class TargetPen(Pen):
    _pressed: Any = None

    def _near(self, at: Any) -> Target | None:
        targets = self.plot.targets
        apart = np.hypot(*(self._pixels([one[:2] for one in targets]) - at).T)
        return targets[apart.argmin()] if len(targets) and apart.min() < GRIP else None

    def press(self, at: Any) -> None:
        self.plot.chosen, self._pressed = self._near(at), at

    def release(self, at: Any) -> None:
        chosen, start, self._pressed = self.plot.chosen, self._pressed, None
        if start is None or (chosen and math.dist(start, at) < GRIP / 2):
            return
        x, y = self._data(at).tolist()
        left, right, bottom, top = self.section.edges
        if not (
            left <= x <= right
            and min(bottom, top) <= y <= max(bottom, top)
            and self.section.depth_at(x, y) > 0
        ):
            self._change([], [], tr("That is outside the section, or above the ground."))
            return
        row, said = self._new(x, y, at)
        removed, added = self._decided(chosen, REJECTED) if chosen else ([], [])
        self._change(removed, [*added, row], said)

    def _new(self, x: float, y: float, at: Any) -> tuple[Row, str]:
        section, said = self.section, ""
        fields: dict[str, Any] = {"status": ADDED, "method": _METHODS.get(section.kind, "ert")}
        depth = float(section.depth_at(x, y))
        if section.kind == "radargram":
            near = np.abs(self._data(np.add(at, GRIP)) - [x, y]).tolist()
            curve = fitted_hyperbola(section, x, y, (near[0], near[1])) if self._snaps() else None
            if curve:
                x, y = curve.x, curve.time
                fields.update(centre=curve.centre, aperture=curve.centre, velocity=curve.velocity)
            elif self._snaps():
                said = tr("No hyperbola fits there, so the target lies where you clicked.")
            velocity = curve.velocity if curve else section.velocity
            way, offset = (y - section.time_zero_at(x)) * velocity, section.facts.get("antenna_offset") or 0
            depth = math.sqrt(max(way**2 - offset**2, 0)) / 2
            fields.update(time_ns=y)
            said = f"{said} {tr('The velocity is {:.3f} m/ns.').format(velocity)}"
        said = f"{tr('A target at {:.2f} m, {:.2f} m deep.').format(x, depth)} {said.strip()}"
        return self.drawing.row(TARGETS, {**fields, "distance": x, "depth": depth}, [[x, depth]]), said

    def _decided(self, target: Target, status: str) -> tuple[list[Row], list[Row]]:
        """Rejecting an added target removes it, and deciding the same again takes the decision back."""
        removed = [target.decision] if target.decision else []
        if target.status == ADDED:
            return removed * (status == REJECTED), []
        if target.status == status:
            return removed, []
        fields = {name: target.fields.get(name) for name in (*MEASURES, "method")}
        return removed, [self.drawing.row(TARGETS, {**fields, "status": status}, [[target.x, target.depth]])]

    def decide(self, status: str) -> None:
        if self.plot.chosen is None:
            self._change([], [], tr("Click a target first."))
        else:
            self._change(*self._decided(self.plot.chosen, status), "")

    def finish(self, at: Any = None) -> None:
        if at is not None:
            self.plot.chosen = self._near(at)
        self.decide(ACCEPTED if at is None else REJECTED)

    def take_back(self) -> None:
        self.decide(REJECTED)


class LinePen(Pen):
    def __init__(self, table: str, name: Callable[[], str], *arguments: Any) -> None:
        super().__init__(*arguments)
        self._table, self._name = table, name
        self._level = math.nan
        """The contour's value, or the sign of the reflector's swing."""

    def press(self, at: Any) -> None:
        at = np.array(at, dtype=float)
        start = self._pixels(self.path[-1][-1])[0] if self.path else None
        self.path.append(self._data(self._way(start, at, True) if self._snaps() else [at]).T)

    def _way(self, start: Any, end: Any, free_end: bool) -> Any:
        """Pixels up to the ``end``, which moves to the reflector or the contour if it is free."""
        left, right = sorted((end[0], end[0] if start is None else start[0]))
        reach = self._data([[left - 50, 0], [right + 50, 0]])[0]
        values, radar = sampler(self.section, *reach), self.section.kind == "radargram"

        def value(x: Any, y: Any) -> Any:
            return values(*self._data(np.stack(np.broadcast_arrays(x, y), axis=-1)))

        def score(x: Any, y: Any) -> Any:
            return self._level * value(x, y) if radar else -np.sqrt(np.abs(value(x, y) - self._level))

        # A reflector lies above or below the click, and a contour on any side.
        across, down = (
            one.ravel()
            for one in np.meshgrid([0] if radar else range(-GRIP, GRIP + 1), range(-GRIP, GRIP + 1))
        )
        if start is None:
            own = value(end[0] + across, end[1] + down) / (1 + (down / GRIP) ** 2) if radar else value(*end)
            self._level = float(np.sign(own[np.nan_to_num(np.abs(own)).argmax()]) if radar else own)
        scores = score(end[0] + across, end[1] + down)
        if free_end and np.isfinite(scores).any() and (radar or start is not None):
            best = np.nanargmax(scores - np.nanstd(scores) * (across**2 + down**2) / GRIP**2)
            end = end + np.array([across[best], down[best]])
        return [end] if start is None else along_best(start, end, score)[1:]

    def finish(self, at: Any = None) -> None:
        closed = self._table == OUTLINES
        if not self.path:
            self._remove(at)
            return
        if len(self.path) < 2 + closed:
            self._change([], [], tr("Click further points, or press Esc."))
            return
        if closed:
            first, last = self._pixels([self.path[0][0], self.path[-1][-1]])
            self.path.append(self._data(self._way(last, first, False)).T if self._snaps() else self.path[0])
            self.path[-1][-1] = self.path[0][0]
        x, y = np.vstack(self.path).T
        x, self.path = x.clip(*self.section.edges[:2]), []
        places = np.column_stack([x, self.section.depth_at(x, y)])
        said = tr("It is saved, with depths from {:.2f} to {:.2f} m.").format(
            places[:, 1].min(), places[:, 1].max()
        )
        if self.section.kind == "radargram" and not self.section.facts.get("velocity"):
            said += " " + tr("They assume 0.1 m/ns; process the line with its velocity.")
        self._change([], [self.drawing.row(self._table, {"name": self._name()}, places)], said)

    def _remove(self, at: Any) -> None:
        for row in self.drawing.of(self._table) if at is not None else ():
            x, depth = self.drawing.places(row).T
            points = self._pixels(np.column_stack([x, self.section.y_at(x, depth)]))
            steps = np.diff(points, axis=0)
            shares = (np.sum((at - points[:-1]) * steps, axis=1) / (np.sum(steps**2, axis=1) + 1e-9)).clip(
                0, 1
            )
            if np.any(np.hypot(*(points[:-1] + shares[:, None] * steps - at).T) < GRIP):
                self._change([row], [], tr("It is removed."))
                return

    def take_back(self) -> None:
        del self.path[-1:]
