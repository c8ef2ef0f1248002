"""Compact bodies in a section of resistivity, velocity or ratio."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..settings.sections import SectionAnomalies, SectionBand, Sign
from .arrays import Bools, Floats
from .geometry import Image
from .messages import InputError, Log, ScriptLog

__all__ = ["Anomaly", "find_anomalies"]

DOI_LIMIT = 0.5
"""The value of a section's band ``doi`` at the depth of investigation."""
SIGNS = ("auto", "high", "low")
_CLEAR = 4.0  # Times the section's own scatter.
_FLATTEST = 4.0  # Width over height. A flatter body is a piece of a layer.
_CORE = 0.75  # Of the peak. Imaging smears a body, whose top lies about here.
_COLUMNS_PER_WINDOW = 41


@dataclass(frozen=True)
class Anomaly:
    """Lengths are in m. Errors are 95 % half-widths, and NaN is unknown."""

    distance: float
    depth: float
    """To the top."""
    depth_err: float
    centre: float
    """The depth of the strongest part."""
    radius: float
    radius_err: float
    value: float
    contrast: float
    """The value over that of its layer."""
    score: float
    outline: Any
    """A shapely polygon in distance and elevation, at half the peak's logarithm."""


def find_anomalies(
    section: Image,
    sign: Sign = SectionAnomalies.sign,
    least_contrast: float | None = None,
    band: int = SectionBand.band,
    log: Log | None = None,
) -> list[Anomaly]:
    """Compact bodies in a section, the clearest first. Lengths are in m.

    ``auto`` looks for what a void would give: high resistivity, or low velocity. ``least_contrast`` is a
    factor above 1. By default a body must stand out from the section's own scatter. A running median along
    the line gives the layers. A body is a peak of ln(value / layer), weighted by the coverage, that is no
    more than four times as wide as high and does not run out of the section. One that lies wholly below the
    depth of investigation is ignored, if the section has a band ``doi``. The method is GeoInv's own.

    A resistive body 3 m deep, 20 m along a line:

    >>> import numpy as np
    >>> from geoinv import anomalies, geometry
    >>> ground = np.array([[0.0, 0], [40, 0]])
    >>> grid = geometry.grid_below(ground, depth=8, cell=0.25)
    >>> values = 100 + 400 * np.exp(-((grid.x - 20) ** 2) - (grid.y[:, None] + 3) ** 2)
    >>> section = geometry.Section("resistivity", grid, [geometry.Band("rho", "ohm-m", values)], ground)
    >>> [(round(body.distance), round(body.centre)) for body in anomalies.find_anomalies(section)]
    [(20, 3)]
    """
    from scipy import ndimage

    log = log or ScriptLog()
    if section.kind == "radargram":
        raise InputError("It is a radargram, in which bodies show as hyperbolas; give it to gprhyperbolas.")
    if sign not in SIGNS or not (least_contrast is None or least_contrast > 1):
        raise InputError("Give auto, high or low as the sign, and a contrast above 1.")
    grid, values = section.grid, section.bands[band - 1].values
    logs = np.log(np.where(values > 0, values, np.nan), dtype=float)
    if np.isfinite(logs).sum() < 20 or min(logs.shape) < 3:
        raise InputError("It has hardly a positive value; give a band of resistivity, velocity or ratio.")
    side = -1 if sign == "low" or (sign == "auto" and section.kind == "velocity") else 1
    depth = np.interp(grid.x, *section.ground.T) - grid.y[:, None]
    imaging, weight = _Imaging.of(section), _weight(section, logs)
    layers = _layers(section, logs, depth, imaging.step)
    excess = side * (logs - layers)
    weighted = np.nan_to_num(excess * weight)
    # Speckle that is finer than the survey can resolve is noise.
    weighted = ndimage.gaussian_filter(weighted, 0.4 * imaging.blur(0) / np.abs([grid.dy, grid.dx]))
    seen = np.isfinite(logs) & (weight > 0.5)
    # The quietest third tells the scatter, because bodies may fill much of a section.
    scatter = 2.6 * float(np.percentile(np.abs(weighted[seen]), 30)) if seen.any() else np.inf
    least = (
        np.log(least_contrast)
        if least_contrast
        else min(max(_CLEAR * scatter, imaging.faintest), 2 * imaging.faintest)
    )
    log.note(f"A body counts if it differs from its layer by over {100 * np.expm1(least):.2g} %.")

    if imaging.from_peak:  # The sensors' own ripple would hide the roof of a shallow body.
        weighted[depth < imaging.skin] = 0
    peaks = np.argwhere((weighted == ndimage.maximum_filter(weighted, 3)) & (weighted > least))
    doi = next((one.values for one in section.bands if one.name == "doi"), None)
    found, taken = [], np.zeros(logs.shape, dtype=bool)
    for row, column in sorted(peaks.tolist(), key=lambda at: -weighted[at[0], at[1]]):
        peak = weighted[row, column]
        body, core = (_region(weighted > share * peak, row, column) for share in (0.5, _CORE))
        # A shoulder of a stronger body is part of it.
        shoulder, taken = np.any(taken & core), taken | core
        body = body if weighted[body].max() == peak else core
        rows, columns = np.nonzero(body)
        width, height = (np.ptp(columns) + 1) * grid.dx, (np.ptp(rows) + 1) * abs(grid.dy)
        # PERTI bends layers at the line's ends.
        if shoulder or width > _FLATTEST * height or _on_edge(body if imaging.from_peak else core, logs):
            continue
        if doi is not None and np.nanmin(doi[core], initial=1) > DOI_LIMIT:
            continue
        at = float(depth[row, column])
        # The ripple is strongest just below the sensors.
        if at < imaging.skin or (
            not least_contrast and at < 1.3 * imaging.step and peak < 1.5 * imaging.faintest
        ):
            continue
        # A boundary that swells or sags a little would give as much.
        beside = side * layers[np.abs(depth[:, column] - at) <= imaging.blur(at), column]
        jump = 0.0 if least_contrast else float(np.nanmax(beside) - side * layers[row, column])
        needed = least + imaging.swell * jump
        if peak < needed:
            continue
        top = at if imaging.from_peak else float(depth[core[:, column], column].min()) + grid.dy / 2
        above = np.where(core, weighted - _CORE * peak, 0)
        resolution = imaging.blur(at)
        radius = float(np.sqrt(max(width * min(width, height) / 4 - resolution**2, 0)))
        # A faint patch may be a large weak body or a small strong one.
        resolved = radius > resolution and peak > 3 * imaging.faintest
        radius, radius_err = (radius, resolution) if resolved else (np.nan, np.nan)
        found.append(
            Anomaly(
                float(np.average(grid.x, weights=above.sum(axis=0))),
                max(top, 0.0),
                resolution,
                float(np.sum(above * depth) / above.sum()),
                radius,
                radius_err,
                float(values[row, column]),
                float(np.exp(side * excess[row, column])),
                float(peak**2 / (peak**2 + needed**2)),
                _outline(section, body),
            )
        )
    return sorted(found, key=lambda one: -one.score)


class _Imaging(NamedTuple):
    """How the method that made a section shows a small body."""

    step: float
    """m between its sensors, or the size of its cells."""
    faintest: float
    """The logarithm of the least contrast that is not its own ripple."""
    skin: float
    """m. Above this depth it shows each sensor's own surroundings."""
    smear: float
    """The growth of a point's radius with depth."""
    swell: float
    """The share of a nearby boundary's contrast that its own unevenness may show as a body."""
    from_peak: bool = False
    """Whether a body's peak lies at its roof."""

    @classmethod
    def of(cls, section: Image) -> _Imaging:
        facts = section.properties
        step = facts.get("electrode_spacing") or facts.get("cell_size") or 4 * section.grid.dx
        if facts.get("boreholes"):
            if section.kind == "velocity":  # Rays go round a void, which then shows as a dip of a few %.
                return cls(step, 0.015, step, 0.0, 0.5)
            return cls(step, 0.2, step, 0.0, 0.1)
        if section.kind == "velocity":  # Refraction shows a void as just such a sag.
            return cls(step, 0.1, 2 * step, 0.3, 0.0)
        if "reference" in facts:  # PERTI
            return cls(step, 0.07, 0.7 * step, 0.8, 0.2, True)
        return cls(step, 0.2 if section.kind == "resistivity" else 0.1, 0.4 * step, 0.3, 0.1)

    def blur(self, depth: float) -> float:
        """About the radius in m to which a point is smeared."""
        return 0.6 * self.step + self.smear * depth if self.smear else 1.5 * self.step


def _weight(section: Image, logs: Floats) -> Floats:
    """From 0 to 1, by the coverage against that of the whole section."""
    from scipy.ndimage import gaussian_filter

    bands = {band.name: band.values for band in section.bands}
    known = np.isfinite(logs)
    if "coverage" not in bands:
        return known * 1.0
    blur = section.properties.get("cell_size", 2 * section.grid.dx) / section.grid.dx
    coverage = gaussian_filter(np.nan_to_num(bands["coverage"]), blur)
    coverage /= gaussian_filter(known * 1.0, blur) + 1e-9
    enough = np.percentile(coverage[known], 50 if section.kind == "velocity" else 55)
    return np.where(known, np.sqrt(np.minimum(coverage / (enough + 1e-300), 1)), 0)


def _layers(section: Image, logs: Floats, depth: Floats, step: float) -> Floats:
    """The section without its bodies. A layer may follow the ground or be level."""
    grid, facts = section.grid, section.properties
    reach = (
        np.full(grid.rows, np.inf)
        if facts.get("boreholes")
        else 6 * step + 2 * abs(grid.dy) * np.arange(grid.rows)
    )
    shift = (depth[0] - depth[0].max()) / grid.dy
    layers = _running_median(logs, reach / grid.dx)
    if not shift.any():
        return layers
    along_ground = _shifted(_running_median(_shifted(logs, shift), reach / grid.dx), -shift)
    return min(along_ground, layers, key=lambda one: float(np.nanmean(np.abs(logs - one))))


def _shifted(values: Floats, rows: Floats) -> Floats:
    """Each column moved up by its ``rows``. Whole rows alone would cut a steep gradient into false bodies."""
    moved, at = np.full(values.shape, np.nan), np.arange(len(values))
    for column, by, out in zip(values.T, rows, moved.T):
        known = np.flatnonzero(np.isfinite(column))
        if len(known):
            inside = (at + by >= known[0] - 1) & (at + by <= known[-1] + 1)
            out[inside] = np.interp(at[inside] + by, known, column[known])
    return moved


def _running_median(values: Floats, reach: Floats) -> Floats:
    """Along each row, over its ``reach`` in columns to either side. It keeps steps and trends."""
    from scipy.ndimage import median_filter

    medians = np.full(values.shape, np.nan)
    for row, half, out in zip(values, reach, medians):
        known = np.flatnonzero(np.isfinite(row))
        if not len(known):
            continue
        if half > 2 * len(row):
            out[:] = np.median(row[known])
            continue
        some = known[:: max(1, int(2 * half / _COLUMNS_PER_WINDOW))]
        size = 2 * min(int(half * len(some) / len(known)), len(some)) + 1
        out[:] = np.interp(np.arange(len(row)), some, median_filter(row[some], size, mode="mirror"))
    return medians


def _region(mask: Bools, row: int, column: int) -> Bools:
    from scipy.ndimage import label

    labels = label(mask)[0]
    return labels == labels[row, column]


def _on_edge(core: Bools, logs: Floats) -> bool:
    """Whether it runs out at a side or the bottom, so that nothing shows it to be compact."""
    blank = np.pad(np.isnan(logs), 1, constant_values=True)
    below_ground = np.pad(np.logical_or.accumulate(np.isfinite(logs)), 1, constant_values=True)
    outside = blank & below_ground
    return bool(np.any(core & (outside[2:, 1:-1] | outside[1:-1, :-2] | outside[1:-1, 2:])))


def _outline(section: Image, body: Bools) -> Any:
    import shapely

    grid = section.grid
    rows, first = np.nonzero(np.diff(body * 1, prepend=0, append=0))
    x, top = grid.x0 + grid.dx * (first - 0.5), grid.y0 + grid.dy * (rows[::2] - 0.5)
    shape = shapely.union_all(shapely.buffer(shapely.box(x[::2], top + grid.dy, x[1::2], top), grid.dx / 100))
    return shapely.Polygon(shape.exterior).simplify(grid.dx * 0.7)
