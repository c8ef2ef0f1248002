"""An instrument's file or a section file becomes a placed radar line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..common.history import History
from ..common.placing import LOCAL, Placed, Placement, field_values, on_line_layer
from ..common.section import Section, WithSection, read_header
from ..core import gpr
from ..core.arrays import Floats
from ..core.geometry import Band, Grid, SurveyLine
from ..core.messages import InputError, Log, about
from ..formats.gpr import Recording, read_gpr
from ..formats.kinds import is_geotiff
from ..formats.section import AMPLITUDE, read_blocks
from ..settings.declaration import Algorithm
from ..settings.gpr import GprImport, GprProcess
from ..settings.gpr_groups import RadarFoldOut, RadarSource, Spacing
from ..settings.shared import FoldOut, Placing
from .recording import ground_elevations, place_recording

GATHER_ADVICE = "Give it to gprvelocity."
IN_BOREHOLE = (
    "was recorded with a borehole antenna, so its traces do not lie along the ground and its curves are no "
    "buried objects; for a section between boreholes, give its first breaks to seismictomography."
)
# The fields of a radargram that a section file keeps among its properties.
_PROPERTIES = ("antenna_frequency", "antenna_offset", "velocity", "time_zero", "datum", "direct_wave", "gain")
_STORED_PRECISION = 1e-3  # m. A file's line and ground leave out the points that are straight to within it.
_USUAL_FOLD_OUT = FoldOut()


class GatherSigns(NamedTuple):
    """Why a line is taken for a CMP or WARR gather."""

    seen: bool
    """True if its traces show that, and False if only its header says so."""
    starts: Sequence[float]
    """The file's least positions in m, which may be the first offset."""


@dataclass(frozen=True, init=False)
class RadarLine(gpr.Radargram, Placed, WithSection):
    """A radargram with its place and its history, which it hands on to its results."""

    name: str = ""
    placement: Placement = LOCAL
    elevation: Floats | None = None
    """Of each trace, in m."""
    history: History = field(default_factory=list)
    fold_out: FoldOut = _USUAL_FOLD_OUT
    gather: GatherSigns | None = None
    """Set if it is a CMP or WARR sounding."""
    turned: bool = False
    """Whether its positions fell, so that it now starts at the end where the recording stopped."""
    gps_heights: bool = False
    """Whether its elevations are a GPS's altitudes."""

    def __init__(
        self,
        name: str,
        radargram: gpr.Radargram | None = None,
        placement: Placement = LOCAL,
        elevation: Floats | None = None,
        history: History | None = None,
        fold_out: FoldOut = _USUAL_FOLD_OUT,
        gather: GatherSigns | None = None,
        turned: bool = False,
        gps_heights: bool = False,
        **arrays: Any,
    ) -> None:
        super().__init__(**(arrays if radargram is None else field_values(radargram, gpr.Radargram)))
        vars(self).update(
            name=name,
            placement=placement,
            elevation=elevation,
            history=[{"source": name}] if history is None else history,
            fold_out=fold_out,
            gather=gather,
            turned=turned,
            gps_heights=gps_heights,
        )

    @classmethod
    def of(cls, radargram: gpr.Radargram) -> RadarLine:
        """Return a line as it is, or a script's plain arrays in local metres."""
        return radargram if isinstance(radargram, RadarLine) else cls("radargram", radargram)

    @cached_property
    def radargram(self) -> gpr.Radargram:
        """Its arrays alone, for the core."""
        return gpr.Radargram(**field_values(self, gpr.Radargram))

    @property
    def terrain(self) -> Floats | None:
        """The elevations, unless they are a GPS's, whose wander would pass for hills."""
        return None if self.gps_heights else self.elevation

    def after(self, algorithm: type[Algorithm], parameters: dict[str, Any], **changes: Any) -> RadarLine:
        """Return the line with one more step in its history, and with any other ``changes``."""
        return replace(self, history=[*self.history, algorithm.step(parameters)], **changes)

    def with_traces(self, traces: Floats) -> RadarLine:
        return replace(self, traces=traces)

    def folded(self, wanted: RadarFoldOut) -> RadarLine:
        """Return the line as it is to lie on the map. What is not ``wanted`` otherwise stays as it was."""
        offset = self.fold_out.offset if wanted.offset is None else wanted.offset
        return replace(self, fold_out=FoldOut(offset, wanted.exaggeration or self.fold_out.exaggeration))

    def went_through(self, step: str) -> bool:
        """Tell whether gprprocess has applied the switch ``step`` to it."""
        return any(parameters.get(step) for parameters in self.processing)

    @property
    def processing(self) -> list[dict[str, Any]]:
        """The parameters of each run of gprprocess in its history."""
        return [step["parameters"] for step in self.history if step.get("algorithm") == GprProcess.about.id]

    @property
    def section(self) -> Section:
        """The line as a section, with its amplitudes as the only band."""
        n_traces, n_samples = self.traces.shape
        elevation = np.zeros(n_traces) if self.elevation is None else self.elevation
        path = _simplified(np.column_stack([self.placement.line.x, self.placement.line.points]))
        properties = {name: getattr(self, name) for name in _PROPERTIES}
        properties.update(has_elevations=self.elevation is not None, **vars(self.fold_out))
        if self.gather:
            properties["gather"] = self.gather._asdict()
        if self.gps_heights:
            properties["gps_heights"] = True
        return Section(
            "radargram",
            Grid(0.0, self.dx, n_traces, 0.0, self.dt, n_samples),
            [Band(AMPLITUDE, "", self.traces.T)],
            _simplified(np.column_stack([self.x, elevation])),
            SurveyLine(path[:, 0], path[:, 1:]),
            self.placement.crs,
            self.history,
            properties,
        )

    def summary(self) -> dict[str, object]:
        """Return the report's table of the line."""
        n_traces, n_samples = self.traces.shape
        rows: dict[str, object] = {
            "File": self.name,
            "Traces": f"{n_traces}, {self.dx:.4g} m apart, over {self.x[-1]:.4g} m",
            "Samples": f"{n_samples}, {self.dt:.4g} ns apart, over {n_samples * self.dt:.4g} ns",
        }
        for label, value, unit in (
            ("Antenna", self.antenna_frequency, "MHz"),
            ("Antenna offset", self.antenna_offset, "m"),
            ("Velocity", self.velocity, "m/ns"),
            ("Elevation of time zero", self.datum, "m"),
        ):
            if value is not None:
                rows[label] = f"{value:.5g} {unit}"
        rows["Placed by"] = self.placement.origin
        rows["Steps"] = " → ".join(step["algorithm"] for step in self.history[1:])
        return rows


def _simplified(rows: Floats) -> Floats:
    """Return rows of rising x and values, without those that lie on the straight way between others."""
    import shapely

    if len(rows) < 3:
        return rows
    kept_x = []
    for column in range(1, rows.shape[1]):
        curve = shapely.LineString(rows[:, [0, column]]).simplify(_STORED_PRECISION, preserve_topology=False)
        kept_x.append(shapely.get_coordinates(curve)[:, 0])
    return rows[np.isin(rows[:, 0], np.concatenate(kept_x))]


def open_line(source: RadarSource, log: Log) -> RadarLine:
    """Open an instrument's file with its header and GPS files, or a radargram, at its place."""
    path = Path(source.input or source.radargram.path)
    if is_geotiff(path):
        if source.spacing != Spacing():
            log.warn(
                "The spacing, CHANNEL and TOPOGRAPHY apply to an instrument's file; give them to gprimport."
            )
        line = from_section_file(path, source.placing, log)
    else:
        line = from_recording(
            read_gpr(path, source.spacing.channel, log), source.spacing, source.placing, log
        )
    return line.folded(source.fold_out)


def from_recording(recording: Recording, spacing: Spacing, placing: Placing, log: Log) -> RadarLine:
    """Place a line as its instrument recorded it."""
    log.note(f"{recording.name} was read as {recording.format}.")
    if recording.in_borehole:
        log.warn(f"{recording.name} {IN_BOREHOLE}")
    with about(recording.name):
        placed = place_recording(recording, spacing, placing, log)
    looks_like_gather = gpr.is_gather(placed.radargram)
    is_gather = looks_like_gather or recording.says_gather
    line = RadarLine(
        recording.name,
        placed.radargram,
        placed.placement,
        placed.elevation,
        history=[{"source": recording.name}, GprImport.step({**spacing.recorded(), **placing.recorded()})],
        gather=GatherSigns(looks_like_gather, recording.starts) if is_gather else None,
        turned=recording.turned,
        gps_heights=placed.gps_heights,
    )
    _warn_of_gather(line, log)
    return line


def from_section_file(path: Path, placing: Placing, log: Log) -> RadarLine:
    """Open a radargram that GeoInv saved. It keeps its place, unless ``placing`` gives another."""
    header = radar_header(path)
    if header.bands[0].name != AMPLITUDE:
        remedy = (
            "run gprrecompose on it first" if "modes" in header.properties else "give the radargram itself"
        )
        raise InputError(
            f"{path.name} holds {header.bands[0].name} and further bands, not amplitudes; {remedy}."
        )
    line = from_header(header)
    sum_bands_into(line.traces, path, [1])
    with about(path.name):
        placement = line.placement if placing.line is None else on_line_layer(placing, line.name, 0.0, log)
        # New elevations replace stored ones, unless the traces have been shifted by those.
        has_new_ground = (placing.dem or placement.heights is not None) and line.datum is None
        elevation = ground_elevations(
            line, placement, None if has_new_ground else line.elevation, placing, log
        )
    gather = line.gather
    if gather is None and gpr.is_gather(line.radargram):
        gather = GatherSigns(True, ())
    gps_heights = line.gps_heights and not has_new_ground
    line = replace(line, placement=placement, elevation=elevation, gather=gather, gps_heights=gps_heights)
    _warn_of_gather(line, log)
    return line


def _warn_of_gather(line: RadarLine, log: Log) -> None:
    if line.gather:
        verb = "is" if line.gather.seen else "is, by its header,"
        log.warn(
            f"{line.name} {verb} a CMP or WARR gather and no profile: its distances lie between the "
            f"antennas, and its curves are no buried objects. {GATHER_ADVICE}"
        )


def radar_header(path: Path) -> Section:
    """Read a section file without its values, and insist that it is a radargram's."""
    header = read_header(path)
    if header.kind != "radargram":
        raise InputError(f"{path.name} is a {header.kind} section; give a radargram.")
    return header


def from_header(header: Section) -> RadarLine:
    """Return the line of a section file, with room for traces that ``sum_bands_into`` has yet to fill."""
    grid, properties = header.grid, header.properties
    traces = np.empty((grid.columns, grid.rows), dtype=np.float32)
    radargram = gpr.Radargram(
        traces, grid.dy, grid.dx, **{name: properties.get(name) for name in _PROPERTIES}
    )
    return RadarLine(
        header.history[0]["source"],
        radargram,
        Placement(header.line, header.crs, "the radargram"),
        elevation=np.interp(radargram.x, *header.ground.T) if properties.get("has_elevations") else None,
        history=header.history,
        fold_out=FoldOut(
            properties.get("offset", FoldOut.offset), properties.get("exaggeration", FoldOut.exaggeration)
        ),
        gather=GatherSigns(**properties["gather"]) if "gather" in properties else None,
        gps_heights=properties.get("gps_heights", False),
    )


def sum_bands_into(traces: Floats, path: Path, bands: list[int]) -> None:
    """Fill ``traces`` with the sum of some of a section file's bands, counted from 1."""
    for first, values in read_blocks(path, bands):
        traces[first : first + values.shape[2]] = values.sum(axis=0, dtype=np.float64).T
