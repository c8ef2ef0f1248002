"""Seismic first arrivals. Units are m, s and m/s, and z is elevation."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..common.results import (
    File,
    Pictured,
    Section,
    Table,
    WithSection,
    WithTable,
    recast,
    shown,
    staging_for,
)
from ..core import seismic as core
from ..core.arrays import Bools, Ints
from ..core.messages import Log, ScriptLog
from ..core.seismic import *  # noqa: F403
from ..formats.seismic import write_sgt
from ..seismic.bedrock import placed_layers
from ..seismic.bedrock_layers import depths_layer
from ..seismic.map_layers import picks_layer
from ..seismic.picking import arrivals_of, first_breaks, tomogram
from ..seismic.survey import PlacedPicks, open_picks
from ..settings.seismic import Layering, RayShape, SeismicTomography, Solver, Tomography
from ..settings.shared import Placing
from ..settings.values import Layer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [*core.__all__, "layers", "pick_first_breaks", "tomography"]


class Shots(list[core.Gather], Pictured):
    """Shot records from ``geoinv.read``, which hand their place on to the picks."""

    def __init__(self, gathers: Iterable[core.Gather], placing: Placing) -> None:
        super().__init__(gathers)
        self.placing = placing

    def plot(self) -> Figure:
        """The first few records."""
        from ..seismic.figures import gathers_figures

        unpicked = [core.FirstBreaks(*np.full((3, len(gather.traces)), np.nan)) for gather in self]
        return shown(gathers_figures(self[:6], unpicked)[0][0])


class SurveyBreaks(list[core.FirstBreaks], WithTable):
    """Each shot's first breaks. ``tomography`` takes them as they stand, so their times may be edited."""

    def __init__(self, found: Iterable[core.FirstBreaks], shots: Shots) -> None:
        super().__init__(found)
        self.shots = shots

    @property
    def table(self) -> Table:
        """As seismicpick's layer."""
        return recast(Table, picks_layer(arrivals_of(self.shots, self, Log()), self.shots.placing, Log()))

    def plot(self) -> Figure:
        """The traveltime curves."""
        from ..seismic.figures import traveltime_figure

        return shown(traveltime_figure(self.shots, self)[0])

    def save(self, path: File) -> None:
        """As .sgt for pyGIMLi, or as GeoJSON or CSV."""
        if Path(path).suffix.lower() != ".sgt":
            return super().save(path)
        with staging_for() as staging:
            return write_sgt(staging.stage(os.fspath(path)), arrivals_of(self.shots, self, Log()).table)


@dataclass(frozen=True)
class ReadPicks(core.Picks):
    """Picks from ``geoinv.read``, which hand their place and their history on to the section."""

    origin: PlacedPicks | None = field(default=None, repr=False)

    def __getitem__(self, rows: Bools | Ints) -> ReadPicks:
        return recast(ReadPicks, super().__getitem__(rows), origin=self.origin)


@dataclass(frozen=True)
class TomographyResult(core.Tomogram, WithSection):
    section: Section


@dataclass(frozen=True)
class LayersResult(core.LayeredGround, WithTable):
    section: Section

    @property
    def table(self) -> Table:
        """As seismiclayers' depths."""
        return recast(Table, depths_layer(self))

    def plot(self) -> Figure:
        """The section, and the depths with their intervals."""
        from ..seismic.bedrock_figures import layers_figure

        return shown(layers_figure(self)[0])

    def save(self, path: File) -> None:
        """The depths as GeoPackage, GeoJSON or CSV. Any other file gets the ``section``."""
        depths = Path(path).suffix.lower() in (".gpkg", ".geojson", ".json", ".csv")
        (self.table if depths else self.section).save(path)


def _placed(picks: core.Picks | SurveyBreaks, log: Log) -> PlacedPicks | core.Picks:
    """With their place and history, unless they are plain arrays."""
    if isinstance(picks, SurveyBreaks):
        table = picks.table
        return open_picks(
            Layer(table.name, fields=table.fields), picks.shots.placing, SeismicTomography.time_shift_ms, log
        )
    return replace(picks.origin, picks=picks) if isinstance(picks, ReadPicks) and picks.origin else picks


@wraps(core.pick_first_breaks, ("__doc__",))
def pick_first_breaks(
    gathers: Sequence[core.Gather], picker: core.Picker | None = None, log: Log | None = None
) -> SurveyBreaks:
    log = log or ScriptLog()
    if not isinstance(gathers, Shots):
        return SurveyBreaks(core.pick_first_breaks(gathers, picker, log), Shots(gathers, Placing()))
    mended, found = first_breaks(gathers, picker, log)
    arrivals_of(mended, found.breaks, log)  # For its warning about the velocity.
    return SurveyBreaks(found.breaks, Shots(mended, gathers.placing))


def tomography(
    picks: core.Picks | SurveyBreaks,
    solver: Solver = Tomography.solver,
    rays: RayShape = Tomography.rays,
    error: float | None = Tomography.error,
    smoothing: float | None = Tomography.smoothing,
    vertical_weight: float | None = Tomography.vertical_weight,
    blocky: bool = Tomography.blocky,
    cell_size: float | None = Tomography.cell_size,
    depth: float | None = Tomography.depth,
    log: Log | None = None,
    frequency: float | None = Tomography.frequency,
) -> TomographyResult:
    """A section of velocity in m/s that fits first-break ``picks``, from the surface or between boreholes.

    ``error`` in s replaces the picks' own. ``smoothing`` is λ; by default the largest that fits.
    ``cell_size`` and ``depth`` are in m. Curved rays are traced back down the ``traveltimes``, and their
    lengths L give t = L·s for the slowness s. ``gaussnewton`` minimises χ² plus λ times the roughness of
    ln s, after Constable, Parker and Constable (1987), Occam's inversion: a practical algorithm for
    generating smooth models from electromagnetic sounding data, Geophysics. For the other solvers, see
    ``sirt``, ``art`` and ``back_projection``. With ``rays="fresnel"``, each ray is a band as wide as the
    first Fresnel zone at ``frequency`` in Hz.

    Picks that no ground can have given are refused. Shots with a bad trigger are shifted, and wild picks are
    left out: the result's ``shifts`` and ``used`` tell which.

    Between two boreholes 10 m apart in rock of 2,000 m/s:

    >>> import numpy as np
    >>> from geoinv import seismic
    >>> ends = np.array([(0.0, -a, 10.0, -b) for a in range(1, 9) for b in range(1, 9)])
    >>> picks = seismic.Picks(ends[:, :2], ends[:, 2:], np.hypot(10, ends[:, 1] - ends[:, 3]) / 2000)
    >>> round(float(np.nanmedian(seismic.tomography(picks).section.band("velocity"))), -1)
    2000.0
    """
    settings = Tomography(
        solver, rays, error, smoothing, vertical_weight, blocky, cell_size, depth, frequency
    )
    log = log or ScriptLog()
    given = _placed(picks, log)
    result = (
        tomogram(given, settings, log)
        if isinstance(given, PlacedPicks)
        else core.tomography(given, settings, log)
    )
    return recast(TomographyResult, result, section=recast(Section, result.section))


def layers(
    picks: core.Picks | SurveyBreaks,
    layers: int | None = Layering.layers,
    error: float | None = Layering.error,
    log: Log | None = None,
) -> LayersResult:
    """Two to four ``layers`` with uneven boundaries below a refraction line; by default as many as show.

    ``error`` in s is the least that a pick is taken to have. Each of the result's ``boundaries`` has
    ``depth`` and ``depth_err``, its 95 % half-width, in m at each geophone, and NaN where no head wave fixes
    them. Picks are checked as in ``tomography``.

    Over a level boundary at depth h, the head wave takes t = x/v₂ + 2h·√(1/v₁² − 1/v₂²). Here the times are
    those of the shortest paths through uneven layers, after Moser (1991), Shortest path calculation of
    seismic rays, Geophysics. The evidence chooses their number and how uneven they are, after MacKay (1992),
    Bayesian interpolation, Neural Computation.

    Over 5 m of 500 m/s on 2,000 m/s:

    >>> import numpy as np
    >>> from geoinv import seismic
    >>> ends = np.array([(shot, 0.0, x, 0.0) for shot in (-1, 23, 47) for x in range(0, 48, 2)])
    >>> offsets = np.abs(ends[:, 2] - ends[:, 0])
    >>> times = np.minimum(offsets / 500, offsets / 2000 + 2 * 5 * np.sqrt(500**-2 - 2000**-2))
    >>> found = seismic.layers(seismic.Picks(ends[:, :2], ends[:, 2:], times))
    >>> found.n_layers, round(float(np.nanmedian(found.boundaries[0].depth)))
    (2, 5)
    """
    settings, log = Layering(layers, error), log or ScriptLog()
    if isinstance(given := _placed(picks, log), PlacedPicks):
        result = placed_layers(given, settings, log)
    else:
        result = core.layered_ground(given, settings, log)
    return recast(LayersResult, result, section=recast(Section, result.section))
