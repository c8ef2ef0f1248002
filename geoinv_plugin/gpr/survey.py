"""A placed radar line, from an instrument's file or a section file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..common.placing import Placement, on_line_layer
from ..core import gpr
from ..core.arrays import Floats
from ..core.geometry import Band, Grid, Section, SurveyLine
from ..core.messages import InputError, Log, about
from ..formats.gpr import Recording, read_gpr
from ..formats.section import read_blocks, read_header
from ..settings.declaration import Algorithm
from ..settings.gpr import GprImport, GprProcess
from ..settings.gpr_groups import RadarFoldOut, RadarSource, Spacing
from ..settings.shared import FoldOut, Placing
from .recording import place_recording, with_elevations

_FACTS = ("antenna_frequency", "antenna_offset", "velocity", "time_zero", "datum", "direct_wave", "gain")
AMPLITUDE = "amplitude"
GATHER_ADVICE = "Give it to gprvelocity."
IN_BOREHOLE = (
    "was recorded with a borehole antenna, so its traces do not lie along the ground and its curves are no "
    "buried objects; for a section between boreholes, give its first breaks to seismictomography."
)


class GatherFacts(NamedTuple):
    seen: bool
    """False if only the header says so."""
    starts: Sequence[float]
    """The file's least positions in m, which may be the first offset."""


@dataclass(frozen=True)
class RadarLine:
    name: str
    """The source file's."""
    radargram: gpr.Radargram
    placement: Placement
    elevation: Floats | None
    history: list[dict[str, Any]]
    fold_out: FoldOut = field(default_factory=FoldOut)
    gather: GatherFacts | None = None
    """Set if it is a CMP or WARR sounding, by its traces or by its header."""
    turned: bool = False
    """Whether its positions fell, so that it now starts at the end where the recording stopped."""
    gps_heights: bool = False

    @property
    def terrain(self) -> Floats | None:
        """The elevations, unless they are a GPS's, whose wander would pass for hills."""
        return None if self.gps_heights else self.elevation

    def after(self, algorithm: type[Algorithm], parameters: dict[str, Any], **changes: Any) -> RadarLine:
        """The line with one more step in its history."""
        return replace(self, history=[*self.history, algorithm.step(parameters)], **changes)

    def with_traces(self, traces: Floats) -> RadarLine:
        return replace(self, radargram=replace(self.radargram, traces=traces))

    def went_through(self, step: str) -> bool:
        """Whether gprprocess has applied the switch ``step`` to it."""
        return any(parameters.get(step) for parameters in self.processing)

    @property
    def processing(self) -> list[dict[str, Any]]:
        """The parameters of each run of gprprocess in its history."""
        return [
            entry["parameters"] for entry in self.history if entry.get("algorithm") == GprProcess.about.id
        ]

    def section(self, bands: Sequence[Band] | None = None) -> Section:
        """By default with its amplitudes as the only band."""
        radargram, x = self.radargram, self.radargram.x
        count, samples = radargram.traces.shape
        ground = np.column_stack([x, np.zeros(count) if self.elevation is None else self.elevation])
        path = np.column_stack([self.placement.line.x, self.placement.line.points])
        path = _simplified(path)
        properties = {name: getattr(radargram, name) for name in _FACTS}
        properties.update(has_elevations=self.elevation is not None, **vars(self.fold_out))
        properties.update({"gather": self.gather._asdict()} if self.gather else {})
        properties.update({"gps_heights": True} if self.gps_heights else {})
        return Section(
            "radargram",
            Grid(0.0, radargram.dx, count, 0.0, radargram.dt, samples),
            [Band(AMPLITUDE, "", radargram.traces.T)] if bands is None else list(bands),
            _simplified(ground),
            SurveyLine(path[:, 0], path[:, 1:]),
            self.placement.crs,
            self.history,
            properties,
        )

    def summary(self) -> dict[str, object]:
        """The report's table of the line."""
        radargram = self.radargram
        count, samples = radargram.traces.shape
        rows: dict[str, object] = {
            "File": self.name,
            "Traces": f"{count}, {radargram.dx:.4g} m apart, over {radargram.x[-1]:.4g} m",
            "Samples": f"{samples}, {radargram.dt:.4g} ns apart, over {samples * radargram.dt:.4g} ns",
        }
        for label, value, unit in (
            ("Antenna", radargram.antenna_frequency, "MHz"),
            ("Antenna offset", radargram.antenna_offset, "m"),
            ("Velocity", radargram.velocity, "m/ns"),
            ("Elevation of time zero", radargram.datum, "m"),
        ):
            rows.update({} if value is None else {label: f"{value:.5g} {unit}"})
        rows["Placed by"] = self.placement.origin
        rows["Steps"] = " → ".join(entry["algorithm"] for entry in self.history[1:])
        return rows


def _simplified(rows: Floats) -> Floats:
    """Rows of rising x and values, without those that lie within 1 mm of the straight way between others."""
    import shapely

    if len(rows) < 3:
        return rows
    kept = [
        shapely.get_coordinates(
            shapely.LineString(rows[:, [0, column]]).simplify(1e-3, preserve_topology=False)
        )[:, 0]
        for column in range(1, rows.shape[1])
    ]
    return rows[np.isin(rows[:, 0], np.concatenate(kept))]


def open_line(source: RadarSource, log: Log) -> RadarLine:
    """An instrument's file with its header and GPS files, or a radargram, at its place."""
    path, spacing = Path(source.input or source.radargram.path), source.spacing
    if is_section_file(path):
        if spacing != Spacing():
            log.warn(
                "The spacing, CHANNEL and TOPOGRAPHY apply to an instrument's file; give them to gprimport."
            )
        line = from_section_file(path, source.placing, log)
    else:
        line = from_recording(read_gpr(path, spacing.channel, log), spacing, source.placing, log)
    return folded(line, source.fold_out)


def folded(line: RadarLine, given: RadarFoldOut) -> RadarLine:
    offset = line.fold_out.offset if given.offset is None else given.offset
    return replace(line, fold_out=FoldOut(offset, given.exaggeration or line.fold_out.exaggeration))


def is_section_file(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff")


def from_recording(recording: Recording, spacing: Spacing, placing: Placing, log: Log) -> RadarLine:
    log.note(f"{recording.name} was read as {recording.format}.")
    if recording.in_borehole:
        log.warn(f"{recording.name} {IN_BOREHOLE}")
    with about(recording.name):
        radargram, placement, elevation, by_gps = place_recording(recording, spacing, placing, log)
    history = [{"source": recording.name}, GprImport.step({**spacing.recorded(), **placing.recorded()})]
    seen = gpr.is_gather(radargram)
    gather = GatherFacts(seen, recording.starts) if seen or recording.says_gather else None
    line = RadarLine(recording.name, radargram, placement, elevation, history)
    return _checked(replace(line, gather=gather, turned=recording.turned, gps_heights=by_gps), log)


def _checked(line: RadarLine, log: Log) -> RadarLine:
    if line.gather:
        what = "is" if line.gather.seen else "is, by its header,"
        log.warn(
            f"{line.name} {what} a CMP or WARR gather and no profile: its distances lie between the "
            f"antennas, and its curves are no buried objects. {GATHER_ADVICE}"
        )
    return line


def radar_header(path: Path) -> Section:
    header = read_header(path)
    if header.kind != "radargram":
        raise InputError(f"{path.name} is a {header.kind} section; give a radargram.")
    return header


def from_header(header: Section) -> RadarLine:
    """The line of a section file, with room for traces that ``sum_bands_into`` has yet to fill."""
    traces = np.empty((header.grid.columns, header.grid.rows), dtype=np.float32)
    facts = header.properties
    radargram = gpr.Radargram(
        traces, header.grid.dy, header.grid.dx, **{name: facts.get(name) for name in _FACTS}
    )
    return RadarLine(
        header.history[0]["source"],
        radargram,
        Placement(header.line, header.crs, "the radargram"),
        np.interp(radargram.x, *header.ground.T) if facts.get("has_elevations") else None,
        header.history,
        FoldOut(facts.get("offset", FoldOut.offset), facts.get("exaggeration", FoldOut.exaggeration)),
        GatherFacts(**facts["gather"]) if "gather" in facts else None,
        gps_heights=facts.get("gps_heights", False),
    )


def sum_bands_into(traces: Floats, path: Path, bands: list[int]) -> None:
    """Fill ``traces`` with the sum of some of a section file's bands, counted from 1."""
    for first, values in read_blocks(path, bands):
        traces[first : first + values.shape[2]] = values.sum(axis=0, dtype=np.float64).T


def from_section_file(path: Path, placing: Placing, log: Log) -> RadarLine:
    header = radar_header(path)
    if header.bands[0].name != AMPLITUDE:
        remedy = (
            "run gprrecompose on it first" if "modes" in header.properties else "give the radargram itself"
        )
        raise InputError(
            f"{path.name} holds {header.bands[0].name} and further bands, not amplitudes; {remedy}."
        )
    line = from_header(header)
    sum_bands_into(line.radargram.traces, path, [1])
    with about(path.name):
        placement = line.placement if placing.line is None else on_line_layer(placing, line.name, 0.0, log)
        # New elevations replace stored ones, unless the traces have been shifted by those.
        renewed = (placing.dem or placement.heights is not None) and line.radargram.datum is None
        elevation = with_elevations(
            line.radargram, placement, None if renewed else line.elevation, placing, log
        )
    gather = line.gather or (GatherFacts(True, ()) if gpr.is_gather(line.radargram) else None)
    line = replace(line, gather=gather, gps_heights=line.gps_heights and not renewed)
    return _checked(replace(line, placement=placement, elevation=elevation), log)
