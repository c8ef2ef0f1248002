"""The search for peaks in a section, and the tests that make a peak a body."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...settings.sections import SectionAnomalies, SectionBand, Sign
from ..arrays import Bools, Floats
from ..geometry import Image
from ..messages import InputError, Log, ScriptLog
from ._background import Resolution, background_layers, coverage_weight

DOI_LIMIT = 0.5
"""The value of a section's band ``doi`` at the depth of investigation."""
SIGNS = ("auto", "high", "low")

_FEWEST_CELLS = 20  # With fewer values, there is no scatter to compare a body with.
_SPECKLE = 0.4  # Share of the blur at the surface. Finer detail than the survey can resolve is noise.
_WELL_COVERED = 0.5  # The weight from which a cell counts towards the section's scatter.
# The quietest third tells the scatter, because bodies may fill much of a section. For Gaussian noise, the
# standard deviation is 2.6 times the 30th percentile of the sizes.
_QUIET_PERCENTILE = 30
_QUIET_TO_SIGMA = 2.6
_CLEAR = 4.0  # Times the section's scatter, for a peak to count.
_HIGHEST_THRESHOLD = 2  # Times the method's ripple. A section full of bodies must not hide them all.

_OUTLINE = 0.5  # Share of the peak, as for a width at half maximum.
_CORE = 0.75  # Share of the peak. Imaging smears a body, whose top lies about here.
_FLATTEST = 4.0  # Width over height. A flatter body is a piece of a layer.
# The ripple is strongest just below the sensors, so a peak within this many of their spacings
_SHALLOW = 1.3
_SHALLOW_RIPPLE = 1.5  # must be this many times the ripple.
_SIZED = 3  # Times the ripple. A fainter patch may be a large weak body or a small strong one.

_BOX_OVERLAP = 100  # An outline's boxes grow by a cell over this, so that rounding leaves no cracks.
_STAIR = 0.7  # Cells. The corner of a stair lies about this far from its diagonal.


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
    """Return the compact bodies in a section, the clearest first. Lengths are in m.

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
    log = log or ScriptLog()
    if section.kind == "radargram":
        raise InputError("It is a radargram, in which bodies show as hyperbolas; give it to gprhyperbolas.")
    if sign not in SIGNS or not (least_contrast is None or least_contrast > 1):
        raise InputError("Give auto, high or low as the sign, and a contrast above 1.")
    seeks_low = sign == "low" or (sign == "auto" and section.kind == "velocity")
    search = _BodySearch(section, section.bands[band - 1].values, -1 if seeks_low else 1, least_contrast)
    log.note(f"A body counts if it differs from its layer by over {100 * np.expm1(search.threshold):.2g} %.")
    return sorted(search.anomalies(), key=lambda anomaly: -anomaly.score)


class _BodySearch:
    """A section's departures from its layers, and the tests that a peak in them must pass to be a body.

    ``sign`` is 1 to seek high values, and -1 for low. Departures and thresholds are logarithms.
    """

    def __init__(self, section: Image, values: Floats, sign: int, least_contrast: float | None) -> None:
        from scipy.ndimage import gaussian_filter

        grid = section.grid
        self.section = section
        self.values = values
        self.sign = sign
        self.automatic = not least_contrast
        self.logs = np.log(np.where(values > 0, values, np.nan), dtype=float)
        if np.isfinite(self.logs).sum() < _FEWEST_CELLS or min(self.logs.shape) < 3:
            raise InputError("It has hardly a positive value; give a band of resistivity, velocity or ratio.")
        self.depth = np.interp(grid.x, *section.ground.T) - grid.y[:, None]
        self.resolution = Resolution.of(section)
        self.layers = background_layers(section, self.logs, self.depth, self.resolution.spacing)
        self.departure = sign * (self.logs - self.layers)

        weight = coverage_weight(section, self.logs)
        speckle = _SPECKLE * self.resolution.blur(0) / np.abs([grid.dy, grid.dx])
        self.strength = gaussian_filter(np.nan_to_num(self.departure * weight), speckle)
        self.threshold = np.log(least_contrast) if least_contrast else self._threshold_by_scatter(weight)
        if self.resolution.peak_at_roof:  # The sensors' ripple would hide the roof of a shallow body.
            self.strength[self.depth < self.resolution.skin] = 0

    def _threshold_by_scatter(self, weight: Floats) -> float:
        """Return the least strength that stands out from the section's scatter and the method's ripple."""
        covered = np.isfinite(self.logs) & (weight > _WELL_COVERED)
        scatter = np.inf
        if covered.any():
            scatter = _QUIET_TO_SIGMA * float(
                np.percentile(np.abs(self.strength[covered]), _QUIET_PERCENTILE)
            )
        ripple = self.resolution.ripple
        return min(max(_CLEAR * scatter, ripple), _HIGHEST_THRESHOLD * ripple)

    def anomalies(self) -> list[Anomaly]:
        """Test each peak, the strongest first, and return those that are bodies."""
        from scipy.ndimage import maximum_filter

        strength = self.strength
        peaks = np.argwhere((strength == maximum_filter(strength, 3)) & (strength > self.threshold))
        anomalies = []
        in_stronger_core = np.zeros(strength.shape, dtype=bool)
        for row, column in sorted(peaks.tolist(), key=lambda cell: -strength[cell[0], cell[1]]):
            peak = strength[row, column]
            core = _region(strength > _CORE * peak, row, column)
            is_shoulder = np.any(in_stronger_core & core)
            in_stronger_core |= core
            if is_shoulder:
                continue
            body = _region(strength > _OUTLINE * peak, row, column)
            if strength[body].max() != peak:  # The outline would take in a stronger neighbour.
                body = core
            if not self._is_compact(body, core) or self._is_too_deep(core) or self._is_ripple(row, column):
                continue
            needed = self._needed_strength(row, column)
            if peak < needed:
                continue
            anomalies.append(self._measured(row, column, body, core, needed))
        return anomalies

    def _size(self, body: Bools) -> tuple[float, float]:
        """Return a body's width and height in m."""
        grid = self.section.grid
        rows, columns = np.nonzero(body)
        return (np.ptp(columns) + 1) * grid.dx, (np.ptp(rows) + 1) * abs(grid.dy)

    def _is_compact(self, body: Bools, core: Bools) -> bool:
        width, height = self._size(body)
        if width > _FLATTEST * height:
            return False
        # PERTI bends layers at the line's ends, so there the whole body must stay clear of the edge.
        return not _on_edge(body if self.resolution.peak_at_roof else core, self.logs)

    def _is_too_deep(self, core: Bools) -> bool:
        """Return whether the core lies wholly below the depth of investigation, if that is known."""
        for band in self.section.bands:
            if band.name == "doi":
                return bool(np.nanmin(band.values[core], initial=1) > DOI_LIMIT)
        return False

    def _is_ripple(self, row: int, column: int) -> bool:
        """Return whether a peak may be only the ripple below the sensors."""
        depth = float(self.depth[row, column])
        if depth < self.resolution.skin:
            return True
        shallow = depth < _SHALLOW * self.resolution.spacing
        faint = self.strength[row, column] < _SHALLOW_RIPPLE * self.resolution.ripple
        return bool(self.automatic and shallow and faint)

    def _needed_strength(self, row: int, column: int) -> float:
        """Return the threshold at a cell, raised by what a swell or sag of a nearby boundary would give."""
        if not self.automatic:
            return self.threshold
        depth = float(self.depth[row, column])
        within_blur = np.abs(self.depth[:, column] - depth) <= self.resolution.blur(depth)
        layers = self.sign * self.layers[:, column]
        boundary_contrast = float(np.nanmax(layers[within_blur]) - layers[row])
        return self.threshold + self.resolution.swell * boundary_contrast

    def _measured(self, row: int, column: int, body: Bools, core: Bools, needed: float) -> Anomaly:
        """Return the place, the size and the score of the body whose peak is at this cell."""
        grid = self.section.grid
        peak = self.strength[row, column]
        peak_depth = float(self.depth[row, column])
        if self.resolution.peak_at_roof:
            top = peak_depth
        else:
            top = float(self.depth[core[:, column], column].min()) + grid.dy / 2
        above_core = np.where(core, self.strength - _CORE * peak, 0)

        blur = self.resolution.blur(peak_depth)
        width, height = self._size(body)
        radius = float(np.sqrt(max(width * min(width, height) / 4 - blur**2, 0)))
        resolved = radius > blur and peak > _SIZED * self.resolution.ripple
        return Anomaly(
            distance=float(np.average(grid.x, weights=above_core.sum(axis=0))),
            depth=max(top, 0.0),
            depth_err=blur,
            centre=float(np.sum(above_core * self.depth) / above_core.sum()),
            radius=radius if resolved else np.nan,
            radius_err=blur if resolved else np.nan,
            value=float(self.values[row, column]),
            contrast=float(np.exp(self.sign * self.departure[row, column])),
            score=float(peak**2 / (peak**2 + needed**2)),
            outline=_outline(self.section, body),
        )


def _region(mask: Bools, row: int, column: int) -> Bools:
    """Return the connected part of the ``mask`` that holds this cell."""
    from scipy.ndimage import label

    labels = label(mask)[0]
    return labels == labels[row, column]


def _on_edge(core: Bools, logs: Floats) -> bool:
    """Return whether a body runs out at a side or the bottom, so that nothing shows it to be compact."""
    blank = np.pad(np.isnan(logs), 1, constant_values=True)
    below_ground = np.pad(np.logical_or.accumulate(np.isfinite(logs)), 1, constant_values=True)
    outside = blank & below_ground
    return bool(np.any(core & (outside[2:, 1:-1] | outside[1:-1, :-2] | outside[1:-1, 2:])))


def _outline(section: Image, body: Bools) -> Any:
    """Return the polygon around a body's cells, without holes or stairs."""
    import shapely

    grid = section.grid
    # Each run of cells in a row becomes a box. Starts and ends alternate.
    rows, columns = np.nonzero(np.diff(body.astype(int), prepend=0, append=0))
    x = grid.x0 + grid.dx * (columns - 0.5)
    top = grid.y0 + grid.dy * (rows[::2] - 0.5)
    boxes = shapely.box(x[::2], top + grid.dy, x[1::2], top)
    shape = shapely.union_all(shapely.buffer(boxes, grid.dx / _BOX_OVERLAP))
    return shapely.Polygon(shape.exterior).simplify(grid.dx * _STAIR)
