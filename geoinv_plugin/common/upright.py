"""A section seen from the side: its two axes, its contours, and where a find lies on it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..core.arrays import Floats
from ..core.geometry import Section
from ..formats.section import read_header
from ..settings.names import plain
from ..settings.sections import SectionBand
from ..settings.sheets import round_step
from .legend import UNFADED, band_stops, is_logarithmic
from .section import load_band

_MOST_CONTOURS = 9
_FAINTEST = 100  # Of an opacity of 255. Below it the data hardly fix the section, and contours would mislead.
_SERIES = ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))


class Mark(NamedTuple):
    """Something that is drawn over a section."""

    part: str
    """target, hyperbola, horizon, outline, boundary or interval."""
    path: Floats
    """Rows of the section's own x and y. A target has one."""
    label: str = ""
    method: str = ""
    status: str = ""


def with_opacity(path: Path | str, band: int = SectionBand.band) -> Section:
    """One band of a section file, followed by the opacity that fades it, if there is one."""
    section, names = load_band(str(path), band), [one.name for one in read_header(path).bands]
    if "opacity" in names and section.bands[0].name not in UNFADED:
        section.bands.extend(load_band(str(path), names.index("opacity") + 1).bands)
    return section


def multiples(step: float, *ends: float) -> list[float]:
    first, last = np.ceil(min(ends) / step - 1e-6), np.floor(max(ends) / step + 1e-6)
    return [round(step * number, 9) + 0.0 for number in range(int(first), int(last) + 1)]


def tick_text(value: float) -> str:
    return plain(value, 12).replace("-", "\N{MINUS SIGN}")


def depth_text(depth: float) -> str:
    return f"{depth:.{3 if depth < 0.2 else 2 if depth < 10 else 1}f} m"


@dataclass(frozen=True)
class Upright:
    section: Section
    velocity: float | None = None
    """In m/ns. Without one a radargram's axis is of time."""

    @classmethod
    def of(cls, section: Section, velocity: float | None = None) -> Upright:
        radar = section.kind == "radargram"
        return cls(section, velocity or section.properties.get("velocity") if radar else None)

    @property
    def axis(self) -> tuple[str, float, float]:
        """The upright axis: Depth, Elevation or Time, and its value as an offset and a factor on y."""
        facts = self.section.properties
        if self.section.kind != "radargram":
            return ("Elevation", 0.0, 1.0) if self.section.ground[:, 1].any() else ("Depth", 0.0, -1.0)
        if self.velocity is None:
            return "Time", 0.0, 1.0
        zero, half = facts.get("time_zero") or 0.0, self.velocity / 2
        if facts.get("datum") is None:
            return "Depth", -zero * half, half
        return "Elevation", facts["datum"] + zero * half, -half

    @property
    def unit(self) -> str:
        return "ns" if self.axis[0] == "Time" else "m"

    @property
    def size(self) -> tuple[float, float]:
        """Its length in m, and its height in its ``unit``."""
        left, right, bottom, top = self.section.grid.edges
        return right - left, abs((top - bottom) * self.axis[2])

    def ticks(self, step: float) -> list[tuple[float, float]]:
        """Round values of the upright axis, each with its y."""
        _, offset, factor = self.axis
        ends = (offset + factor * y for y in self.section.grid.edges[2:])
        return [(value, (value - offset) / factor) for value in multiples(step, *ends)]

    def shares(self, path: Floats) -> Floats:
        """Rows of x and y as shares of the length and the height, from the top left."""
        left, right, bottom, top = self.section.grid.edges
        return (np.reshape(path, (-1, 2)) - [left, top]) / [right - left, bottom - top]

    def below_ground(self, places: Floats) -> Floats:
        """Rows of distance and depth in m, as rows of x and y."""
        (x, depth), (name, offset, factor) = np.reshape(places, (-1, 2)).T, self.axis
        level = np.interp(x, *self.section.ground.T) - depth if name == "Elevation" else depth
        return np.column_stack([x, (level - offset) / factor])

    def inside(self, path: Floats) -> Iterator[Floats]:
        """The stretches of a path that lie on the section."""
        left, right, *ends = self.section.grid.edges
        if len(path) > 1:
            # A line along the very edge would be dropped.
            box = np.array([left, min(ends), right, max(ends)]) + 1e-6 * np.array([-1, -1, 1, 1])
            clipped = shapely.clip_by_rect(shapely.LineString(path), *box)
            yield from (shapely.get_coordinates(part) for part in shapely.get_parts(clipped))

    def target_marks(self, row: Mapping[str, Any], cut: float = 0.0) -> Iterator[Mark]:
        """A target, and its hyperbola. Processing has ``cut`` some ns from the line that it was found on."""
        x, depth, facts = row["distance"], row["depth"], self.section.properties
        place = self.below_ground(np.array([x, depth]))
        if self.velocity and (velocity := row.get("velocity")):
            # Its depth is by its own velocity, so only its time says where the echo is.
            zero, offset = self.below_ground(np.array([x, 0.0]))[0, 1], facts.get("antenna_offset") or 0.0
            centre = row.get("centre") or depth
            time = zero + np.hypot(2 * depth, offset) / velocity
            if row.get("status") == "found" and row.get("time_ns") is not None and facts.get("datum") is None:
                time = row["time_ns"] - cut
            reach = row.get("aperture") or centre
            if row.get("status") == "found" and not facts.get("gps_heights") and reach:
                # On a slope the apex lies downhill of the target.
                rise = np.diff(np.interp([x - reach / 2, x + reach / 2], *self.section.ground.T))[0]
                x -= centre * np.sin(np.arctan(rise / reach))
            along = np.linspace(-reach, reach, 31)
            way = np.hypot(along - offset / 2, centre) + np.hypot(along + offset / 2, centre)
            curve, place = (
                np.column_stack([x + along, time + (way - way.min()) / velocity]),
                np.array([[x, time]]),
            )
            yield from (Mark("hyperbola", part) for part in self.inside(curve))
        if np.abs(self.shares(place) - 0.5).max() <= 0.51:
            yield Mark("target", place, depth_text(depth), row["method"], row.get("status") or "")

    def sure_values(self) -> Floats:
        """The first band, with NaN where it is faded."""
        values = self.section.bands[0].values
        for band in (band for band in self.section.bands[1:] if band.name == "opacity"):
            values = np.where(band.values >= _FAINTEST, values, np.nan)
        return values

    def contours(self) -> Iterator[tuple[float, Floats]]:
        """Of the first band, at round values: each one's value, and its rows of x and y. Radar has none."""
        from contourpy import contour_generator  # It comes with matplotlib.

        section, grid = self.section, self.section.grid
        values = self.sure_values()
        if section.kind == "radargram" or min(values.shape) < 2 or not np.isfinite(values).any():
            return
        stops = band_stops(section.kind, *section.bands[0][:2], values)
        tracer = contour_generator(grid.x, grid.y, np.ma.masked_invalid(values), line_type="Separate")
        cell = min(grid.dx, abs(grid.dy))
        for level in contour_levels(stops[0].value, stops[-1].value, is_logarithmic(stops)):
            for path in tracer.lines(level):
                if (line := shapely.LineString(path)).length > 5 * cell:
                    yield level, shapely.get_coordinates(line.simplify(cell / 10))


def contour_levels(low: float, high: float, logarithmic: bool) -> list[float]:
    """Round values between the two."""
    if not logarithmic or high < 3 * low:
        return multiples(round_step((high - low) / _MOST_CONTOURS), low, high)
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for series in _SERIES:
        levels = [float(plain(level)) for level in np.outer(powers, series).ravel() if low <= level <= high]
        if len(levels) <= _MOST_CONTOURS:
            break
    return levels
