"""A section seen from the side: its two axes, and where a find lies on it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..core.arrays import Floats
from ..settings.names import plain
from .contours import multiples
from .section import Section

_HYPERBOLA_VERTICES = 31  # Odd, so that one is at the apex.
_MARGIN = 0.01  # Of the section's size. A target so far outside it is still marked.


class Mark(NamedTuple):
    """Something that is drawn over a section."""

    part: str
    """target, hyperbola, horizon, outline, boundary or interval."""
    path: Floats
    """Rows of the section's own x and y. A target has a single row."""
    label: str = ""
    method: str = ""
    status: str = ""


class VerticalAxis(NamedTuple):
    """What a section's y is shown as: ``offset + factor * y``."""

    name: str
    """Depth, Elevation or Time."""
    offset: float
    factor: float


def tick_text(value: float) -> str:
    return plain(value, 12).replace("-", "\N{MINUS SIGN}")


def depth_text(depth: float) -> str:
    """Write a depth in m: to the millimetre in concrete, to the centimetre in soil, and coarser in rock."""
    if depth < 0.2:
        return f"{depth:.3f} m"
    return f"{depth:.2f} m" if depth < 10 else f"{depth:.1f} m"


@dataclass(frozen=True)
class Upright:
    """A section with the axes on which it is shown."""

    section: Section
    velocity: float | None = None
    """In m/ns. Without it, a radargram's axis is of time."""

    @classmethod
    def of(cls, section: Section, velocity: float | None = None) -> Upright:
        """Give a radargram the ``velocity``, or else its own."""
        if section.kind != "radargram":
            return cls(section)
        return cls(section, velocity or section.properties.get("velocity"))

    @property
    def axis(self) -> VerticalAxis:
        if self.section.kind != "radargram":
            has_elevations = self.section.ground[:, 1].any()
            return VerticalAxis("Elevation", 0.0, 1.0) if has_elevations else VerticalAxis("Depth", 0.0, -1.0)
        if self.velocity is None:
            return VerticalAxis("Time", 0.0, 1.0)
        time_zero = self.section.properties.get("time_zero") or 0.0
        datum = self.section.properties.get("datum")
        metres_per_ns = self.velocity / 2
        if datum is None:
            return VerticalAxis("Depth", -time_zero * metres_per_ns, metres_per_ns)
        return VerticalAxis("Elevation", datum + time_zero * metres_per_ns, -metres_per_ns)

    @property
    def unit(self) -> str:
        return "ns" if self.axis.name == "Time" else "m"

    @property
    def size(self) -> tuple[float, float]:
        """Its length in m, and its height in its ``unit``."""
        left, right, bottom, top = self.section.grid.edges
        return right - left, abs((top - bottom) * self.axis.factor)

    def ticks(self, step: float) -> list[tuple[float, float]]:
        """Return round values of the vertical axis, each with its y."""
        _, offset, factor = self.axis
        ends = (offset + factor * y for y in self.section.grid.edges[2:])
        return [(value, (value - offset) / factor) for value in multiples(step, *ends)]

    def shares(self, path: Floats) -> Floats:
        """Return rows of x and y as shares of the length and the height, from the top left."""
        left, right, bottom, top = self.section.grid.edges
        return (np.reshape(path, (-1, 2)) - [left, top]) / [right - left, bottom - top]

    def below_ground(self, places: Floats) -> Floats:
        """Return rows of distance and depth in m as rows of x and y."""
        x, depth = np.reshape(places, (-1, 2)).T
        axis = self.axis
        level = np.interp(x, *self.section.ground.T) - depth if axis.name == "Elevation" else depth
        return np.column_stack([x, (level - axis.offset) / axis.factor])

    def inside(self, path: Floats) -> Iterator[Floats]:
        """Yield the stretches of a path that lie on the section."""
        left, right, *ends = self.section.grid.edges
        if len(path) > 1:
            # A line along the very edge would be dropped.
            box = np.array([left, min(ends), right, max(ends)]) + 1e-6 * np.array([-1, -1, 1, 1])
            clipped = shapely.clip_by_rect(shapely.LineString(path), *box)
            yield from (shapely.get_coordinates(part) for part in shapely.get_parts(clipped))

    def target_marks(self, target: Mapping[str, Any], cut: float = 0.0) -> Iterator[Mark]:
        """Yield a target's hyperbola, if it has one, and its point. ``target`` holds its layer's fields.

        Processing has ``cut`` some ns from the start of the line on which it was found.
        """
        place = self.below_ground(np.array([target["distance"], target["depth"]]))
        if self.velocity and target.get("velocity"):
            place, curve = self._hyperbola(target, cut)
            yield from (Mark("hyperbola", stretch) for stretch in self.inside(curve))
        if np.abs(self.shares(place) - 0.5).max() <= 0.5 + _MARGIN:
            label = depth_text(target["depth"])
            yield Mark("target", place, label, target["method"], target.get("status") or "")

    def _hyperbola(self, target: Mapping[str, Any], cut: float) -> tuple[Floats, Floats]:
        """Return the apex and the curve, as rows of x and time.

        The target's depth is by its own velocity, so only its time says where the echo is.
        """
        properties = self.section.properties
        x, depth, velocity = target["distance"], target["depth"], target["velocity"]
        centre = target.get("centre") or depth
        reach = target.get("aperture") or centre
        antenna_offset = properties.get("antenna_offset") or 0.0
        was_fitted = target.get("status") == "found"
        if was_fitted and target.get("time_ns") is not None and properties.get("datum") is None:
            time = target["time_ns"] - cut
        else:
            time_at_ground = self.below_ground(np.array([x, 0.0]))[0, 1]
            time = time_at_ground + np.hypot(2 * depth, antenna_offset) / velocity
        if was_fitted and not properties.get("gps_heights") and reach:
            # On a slope the apex lies downhill of the target.
            rise = np.diff(np.interp([x - reach / 2, x + reach / 2], *self.section.ground.T))[0]
            x -= centre * np.sin(np.arctan(rise / reach))
        along = np.linspace(-reach, reach, _HYPERBOLA_VERTICES)
        ray = np.hypot(along - antenna_offset / 2, centre) + np.hypot(along + antenna_offset / 2, centre)
        return np.array([[x, time]]), np.column_stack([x + along, time + (ray - ray.min()) / velocity])
