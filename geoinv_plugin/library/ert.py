"""Resistivity (ERT). Lengths are in m, elevation is positive up, and resistivity is in ohm-m."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from ..common.placing import UNPLACED, Placement
from ..common.results import File, Maps, Pictured, Section, Table, WithSection, recast, shown, staging_for
from ..core import ert as core
from ..core.ert import *  # noqa: F403
from ..core.messages import Log, ScriptLog
from ..ert import inversion as placed
from ..ert.map_layers import readings_layer
from ..ert.survey import PlacedSurvey
from ..ert.volume import volume_maps
from ..formats import write_ert
from ..settings.ert import ErtTimeLapse
from ..settings.ert_groups import (
    DepthSlicing,
    Imaging,
    Inverting,
    Norm,
    PertiMethod,
    StartModel,
    TimeLapseMethod,
    WaterLayer,
)
from ..settings.shared import ParallelLines

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset

__all__ = [*core.__all__, "TimeLapse", "invert", "invert3d", "perti", "perti3d"]


@dataclass(frozen=True)
class ReadSurvey(core.Survey, Pictured):
    """A survey from ``geoinv.read``, which hands its place and its history on to the results."""

    origin: PlacedSurvey | None = field(default=None, repr=False)

    def plot(self) -> Figure:
        """The electrodes and the pseudosection."""
        from ..ert.figures import import_figures

        return shown(import_figures(self)[0][0])

    def save(self, path: File) -> None:
        """In the unified format of BERT and pyGIMLi."""
        with staging_for() as staging:
            write_ert(staging.stage(os.fspath(path)), self)

    def to_xarray(self) -> Dataset:
        """The fields of ertimport's layer of readings."""
        origin = _placed(self)
        # The file's own values no longer match once readings have been dropped or changed.
        file = (
            origin.file
            if origin and origin.file and origin.file.prepared.survey.resistance is self.resistance
            else None
        )
        name, placement = (
            (origin.name, origin.placement) if origin else ("", Placement(self.own_line, "", UNPLACED))
        )
        return recast(Table, readings_layer(name, file, self, placement, False)).to_xarray()


def _placed(survey: core.Survey) -> PlacedSurvey | None:
    origin = getattr(survey, "origin", None)
    return origin and replace(origin, survey=survey)


@dataclass(frozen=True)
class InversionResult(core.Inversion, WithSection):
    section: Section


class _WithMaps(Pictured):
    maps: Maps

    def plot(self) -> Figure:
        return self.maps.plot()

    def save(self, path: File) -> None:
        self.maps.save(path)

    def to_xarray(self) -> Dataset:
        return self.maps.to_xarray()


class DepthSlices(core.Slices, _WithMaps):
    """They plot and save themselves as their ``maps``."""


class VolumeResult(core.Inversion3d, _WithMaps):
    """It plots and saves itself as its depth slices, which are its ``maps``."""


def perti(
    survey: core.Survey,
    method: PertiMethod = Imaging.method,
    *,
    cell_size: float | None = Imaging.cell_size,
    depth: float | None = Imaging.depth,
    reference: float | None = Imaging.reference,
    terrain_correction: bool = Imaging.terrain_correction,
    log: Log | None = None,
    clean: bool = Imaging.clean,
) -> Section:
    """Image the valid readings of a surface line, as bands of resistivity (ohm-m), probability and coverage.

    ``classic`` is the published mean Σ rhoa·J / ΣJ, with the 3D sensitivity J in the plane of the line:
    Mauriello and Patella (2009), A data-adaptive probability-based fast ERT inversion method.
    ``stabilised``, which is GeoInv's own, integrates J along strike and damps the quotient in logarithms;
    unless ``terrain_correction`` is off, it first removes the effect of the terrain from the readings.
    ``cell_size`` and ``depth`` are in m. The probability's sign is taken against ``reference``, in ohm-m,
    by default the median apparent resistivity. If ``clean``, a rough fit first drops the readings of dead
    electrodes and gross outliers, and the log says which.

    A mean of uniform readings is uniform, whatever its weights:

    >>> import numpy as np
    >>> from geoinv import ert
    >>> survey = ert.Survey.from_arrays([(x, 0) for x in range(12)], ert.sequence("wenner", 12), 50.0)
    >>> resistivity = ert.perti(survey).band("resistivity")
    >>> round(float(np.nanmin(resistivity)), 6), round(float(np.nanmax(resistivity)), 6)
    (50.0, 50.0)
    """
    settings, log = (
        Imaging(method, cell_size, depth, reference, terrain_correction, clean),
        log or ScriptLog(),
    )
    if origin := _placed(survey):
        return recast(Section, placed.perti_section(origin, settings, log)[0])
    return recast(Section, core.first_look(survey, settings, log)[0])


def invert(
    survey: core.Survey,
    norm: Norm = Inverting.norm,
    *,
    error: float | None = Inverting.error,
    smoothing: float | None = Inverting.smoothing,
    vertical_weight: float = Inverting.vertical_weight,
    robust: bool = Inverting.robust,
    start: StartModel = Inverting.start,
    cell_size: float | None = Inverting.cell_size,
    depth: float | None = Inverting.depth,
    log: Log | None = None,
    clean: bool = Inverting.clean,
    ip: bool = Inverting.ip,
    ip_error: float | None = Inverting.ip_error,
    water_level: float | None = WaterLayer.water_level,
    water_resistivity: float | None = WaterLayer.water_resistivity,
    floating: bool = WaterLayer.floating,
) -> InversionResult:
    """The smoothest (``l2``) or blockiest (``l1``) section that fits the valid readings, in ohm-m.

    Gauss-Newton steps minimise |W·(d − f(m))|² + λ·|∇m|² for m = ln(resistivity), with f as in ``simulate``
    and W the inverse errors. Seeking the smoothest model that fits follows Constable, Parker and Constable
    (1987), Occam's inversion: a practical algorithm for generating smooth models from electromagnetic
    sounding data, Geophysics. The rule for λ is GeoInv's own.

    ``error`` is relative, and replaces the survey's own. ``smoothing`` is λ, by default chosen from the fit.
    If ``robust``, misfits beyond four errors count by their size and not by its square. ``start`` is
    ``perti`` or ``uniform``. ``cell_size``, the width of the model's columns, and ``depth`` are in m.

    If ``clean``, bad electrodes and outliers are dropped, and the result's ``fit`` has every reading with its
    reason. If ``ip`` and the survey has any, the section gets a band ``chargeability`` or ``phase``, and the
    result's ``ip`` is their fit. ``ip_error`` is in mV/V or mrad.

    Electrodes below ``water_level``, an elevation in m, lie on the bed of water of ``water_resistivity``, or
    if ``floating`` above it. The section then starts at the bed.

    Uniform readings give uniform ground:

    >>> import numpy as np
    >>> from geoinv import ert
    >>> survey = ert.Survey.from_arrays([(x, 0) for x in range(12)], ert.sequence("wenner", 12), 50.0)
    >>> resistivity = ert.invert(survey).section.band("resistivity")
    >>> round(float(np.nanmin(resistivity))), round(float(np.nanmax(resistivity)))
    (50, 50)
    """
    settings = Inverting(
        norm, error, smoothing, depth, vertical_weight, robust, start, cell_size, clean, ip, ip_error
    )
    origin, log = _placed(survey), log or ScriptLog()
    (water := WaterLayer(water_level, water_resistivity, floating)).check()
    if origin:
        result = placed.inversion(origin, settings, water, log)
    else:
        result = core.invert(
            core.in_water(survey, water_level, water_resistivity, floating, log), settings, log
        )
    return recast(InversionResult, result, section=recast(Section, result.section))


def perti3d(
    survey: core.Survey,
    method: PertiMethod = DepthSlicing.method,
    *,
    cell_size: float | None = DepthSlicing.cell_size,
    thickness: float | None = DepthSlicing.thickness,
    depth: float | None = DepthSlicing.depth,
    log: Log | None = None,
) -> DepthSlices:
    """Slices every ``thickness`` m down to ``depth``, with cells of ``cell_size`` m, on level ground.

    Each cell is the weighted mean of ``perti``, in ohm-m, with the 3D sensitivity for either ``method``. It
    uses only the readings near it. ``join_lines`` makes one survey of many lines.

    Of two lines 2 m apart, the northern one reads higher, and so does the ground below it:

    >>> import numpy as np
    >>> from geoinv import ert
    >>> electrodes, line = [(x, y, 0) for y in (0, 2) for x in range(12)], ert.sequence("wenner", 12)
    >>> rhoa = np.repeat([50.0, 200.0], len(line))
    >>> slices = ert.perti3d(ert.Survey.from_arrays(electrodes, np.vstack([line, line + 12]), rhoa))
    >>> north, south = np.nanmedian(slices.values[0, [1, -2]], axis=1)
    >>> bool(north > 100 > south)
    True
    """
    settings, log, names, crs = DepthSlicing(method, thickness, depth, cell_size), log or ScriptLog(), [], ""
    if origin := _placed(survey):
        survey, names, crs = (
            core.join_lines([survey], [origin.placement.line], log),
            [origin.name],
            origin.placement.crs,
        )
    slices = DepthSlices(*core.perti3d(survey, settings, log))
    slices.maps = recast(Maps, placed.depth_maps(slices, names, crs, settings, ParallelLines()))
    return slices


def invert3d(
    survey: core.Survey,
    norm: Norm = Inverting.norm,
    *,
    thickness: float | None = DepthSlicing.thickness,
    log: Log | None = None,
    **settings: Any,
) -> VolumeResult:
    """The smoothest (``l2``) or blockiest (``l1``) volume that fits the valid readings, in ohm-m.

    The iteration, the cleaning, IP and the further ``settings`` are those of ``invert``, without water. The
    potential solves ∇·(σ∇u) = −I·δ in triquadratic finite elements that follow the terrain. Its slices are
    ``thickness`` m apart. ``join_surveys`` makes one survey of many lines.

    Two lines read 50 ohm-m throughout, and so is the ground between them, 1 m down:

    >>> import numpy as np
    >>> from geoinv import ert
    >>> electrodes, line = [(x, y, 0) for y in (0, 2) for x in range(8)], ert.sequence("wenner", 8)
    >>> volume = ert.invert3d(ert.Survey.from_arrays(electrodes, np.vstack([line, line + 8]), 50.0))
    >>> volume.resistivity([(4, 1)], [1.0]).round().tolist()
    [[50.0]]
    """
    chosen, log, names, crs = Inverting(norm, **settings), log or ScriptLog(), [], ""
    if origin := _placed(survey):
        survey = core.join_surveys([survey], [origin.placement.line], log)
        names, crs = [origin.name], origin.placement.crs
    result = recast(VolumeResult, core.invert3d(survey, chosen, log))
    maps = volume_maps(result, chosen, thickness, names, crs, ParallelLines().recorded(), log)[0]
    vars(result)["maps"] = recast(Maps, maps)
    return result


class TimeLapse(core.TimeLapse):
    """How resistivity changed since a ``first`` survey, as the ratio of later to first.

    ``perti`` images the ratios of the readings. ``inversion`` fits them with the smoothest change to the
    first survey's model, so that errors which the two surveys share cancel. In logarithms, that is the method
    of LaBrecque and Yang (2001), Difference inversion of ERT data: a fast inversion method for 3-D in situ
    monitoring, Journal of Environmental and Engineering Geophysics. The settings are as for ``invert``.

    If every reading halves, so has the ground's resistivity:

    >>> import numpy as np
    >>> from geoinv import ert
    >>> layout = [(x, 0) for x in range(12)], ert.sequence("wenner", 12)
    >>> dry, wet = ert.Survey.from_arrays(*layout, 100.0), ert.Survey.from_arrays(*layout, 50.0)
    >>> round(float(np.nanmedian(ert.TimeLapse(dry, "inversion").change(wet).ratio)), 2)
    0.5
    """

    first: Section

    def __init__(
        self,
        first: core.Survey,
        method: TimeLapseMethod = ErtTimeLapse.method,
        *,
        norm: Norm = Inverting.norm,
        error: float | None = Inverting.error,
        smoothing: float | None = Inverting.smoothing,
        depth: float | None = Inverting.depth,
        log: Log | None = None,
        clean: bool = Inverting.clean,
    ) -> None:
        super().__init__(
            first, method, Inverting(norm, error, smoothing, depth, clean=clean), log or ScriptLog()
        )
        self._origin, section = _placed(first), self.first
        self.first = recast(Section, section)
        if self._origin:
            place = self._origin.placement
            self.first = replace(self.first, line=place.line, crs=place.crs, history=self._origin.history)

    def section(self, changes: dict[str, core.Change]) -> Section:
        """One band of ratios for each name."""
        if self._origin:
            return recast(Section, placed.ratio_section(self._origin, self, changes, Log()))
        return recast(Section, super().section(changes))
