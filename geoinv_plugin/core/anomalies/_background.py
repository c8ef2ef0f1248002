"""What a body in a section must stand out from: the layers, and the artefacts of the imaging method."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..geometry import Image

# What is assumed of a section that does not say, in its pixels.
_PIXELS_PER_SPACING = 4
_PIXELS_PER_CELL = 2

# The radius to which a point is smeared, in sensor spacings.
_SURFACE_BLUR = 0.6
_BOREHOLE_BLUR = 1.5

# The percentile of the coverage from which a cell has its full weight: about the section's median.
_FULL_COVERAGE = 55
_FULL_RAY_COVERAGE = 50

# The half-width of the running median. It must be wider than a body, whose image widens with depth, and a
# narrower one follows an uneven layer better.
_WINDOW_SPACINGS = 6
_WINDOW_PER_DEPTH = 2
_COLUMNS_PER_WINDOW = 41  # A wider window is thinned to about so many, for speed.


class Resolution(NamedTuple):
    """How the method that made a section shows a small body."""

    spacing: float
    """The distance between its sensors, or the size of its cells, in m."""
    ripple: float
    """The logarithm of the largest contrast that the method shows where there is no body."""
    skin: float
    """The depth in m above which it shows only each sensor's surroundings."""
    smear: float
    """The growth of a point's radius with depth. It is 0 between boreholes."""
    swell: float
    """The share of a nearby boundary's contrast that the boundary's unevenness may show as a body."""
    peak_at_roof: bool = False
    """Whether a body's peak lies at its roof, and not at its centre."""

    @classmethod
    def of(cls, section: Image) -> Resolution:
        """Return the method's values. Larger ones give fewer false bodies, and miss more true ones."""
        properties = section.properties
        stated = properties.get("electrode_spacing") or properties.get("cell_size")
        spacing = stated or _PIXELS_PER_SPACING * section.grid.dx
        if properties.get("boreholes"):
            if section.kind == "velocity":  # Rays go round a void, which then shows as a dip of a few %.
                return cls(spacing, ripple=0.015, skin=spacing, smear=0.0, swell=0.5)
            return cls(spacing, ripple=0.2, skin=spacing, smear=0.0, swell=0.1)
        if section.kind == "velocity":  # Refraction shows a void as just such a sag of a boundary.
            return cls(spacing, ripple=0.1, skin=2 * spacing, smear=0.3, swell=0.0)
        if "reference" in properties:  # PERTI, which understates contrasts and smears them downwards.
            return cls(spacing, ripple=0.07, skin=0.7 * spacing, smear=0.8, swell=0.2, peak_at_roof=True)
        ripple = 0.2 if section.kind == "resistivity" else 0.1
        return cls(spacing, ripple=ripple, skin=0.4 * spacing, smear=0.3, swell=0.1)

    def blur(self, depth: float) -> float:
        """Return about the radius in m to which a point at this ``depth`` is smeared."""
        if self.smear:
            return _SURFACE_BLUR * self.spacing + self.smear * depth
        return _BOREHOLE_BLUR * self.spacing


def coverage_weight(section: Image, logs: Floats) -> Floats:
    """Return each cell's weight from 0 to 1, by its coverage against that of the whole section."""
    from scipy.ndimage import gaussian_filter

    known = np.isfinite(logs)
    if all(band.name != "coverage" for band in section.bands):
        return known.astype(float)
    dx = section.grid.dx
    blur = section.properties.get("cell_size", _PIXELS_PER_CELL * dx) / dx
    coverage = gaussian_filter(np.nan_to_num(section.band("coverage")), blur)
    coverage /= gaussian_filter(known.astype(float), blur) + 1e-9
    full = np.percentile(
        coverage[known], _FULL_RAY_COVERAGE if section.kind == "velocity" else _FULL_COVERAGE
    )
    return np.where(known, np.sqrt(np.minimum(coverage / (full + 1e-300), 1)), 0)


def background_layers(section: Image, logs: Floats, depth: Floats, spacing: float) -> Floats:
    """Return the ``logs`` without their bodies. The layers are level or follow the ground, as fits better."""
    grid = section.grid
    if section.properties.get("boreholes"):
        half_width = np.full(grid.rows, np.inf)
    else:
        half_width = _WINDOW_SPACINGS * spacing + _WINDOW_PER_DEPTH * abs(grid.dy) * np.arange(grid.rows)
    reach = half_width / grid.dx
    level = _running_median(logs, reach)
    shift = (depth[0] - depth[0].max()) / grid.dy
    if not shift.any():
        return level
    along_ground = _shifted(_running_median(_shifted(logs, shift), reach), -shift)
    return min(along_ground, level, key=lambda layers: float(np.nanmean(np.abs(logs - layers))))


def _shifted(values: Floats, shifts: Floats) -> Floats:
    """Move each column up by its shift in rows. Whole rows would cut a steep gradient into false bodies."""
    moved = np.full(values.shape, np.nan)
    rows = np.arange(len(values))
    for column, shift, moved_column in zip(values.T, shifts, moved.T):
        known = np.flatnonzero(np.isfinite(column))
        if len(known):
            source = rows + shift
            inside = (source >= known[0] - 1) & (source <= known[-1] + 1)
            moved_column[inside] = np.interp(source[inside], known, column[known])
    return moved


def _running_median(values: Floats, reach: Floats) -> Floats:
    """Return the median along each row, over its ``reach`` in columns to either side. It keeps steps."""
    from scipy.ndimage import median_filter

    medians = np.full(values.shape, np.nan)
    for row, half_width, row_medians in zip(values, reach, medians):
        known = np.flatnonzero(np.isfinite(row))
        if not len(known):
            continue
        if half_width > 2 * len(row):
            row_medians[:] = np.median(row[known])
            continue
        sample = known[:: max(1, int(2 * half_width / _COLUMNS_PER_WINDOW))]
        size = 2 * min(int(half_width * len(sample) / len(known)), len(sample)) + 1
        filtered = median_filter(row[sample], size, mode="mirror")
        row_medians[:] = np.interp(np.arange(len(row)), sample, filtered)
    return medians
