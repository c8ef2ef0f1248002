"""A recording becomes evenly spaced traces with a place on the map."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..common.crs import WGS84, in_metres
from ..common.placing import (
    LENGTH_TOLERANCE,
    LOCAL,
    Placement,
    along_path,
    check_length,
    drape,
    has_map_coordinates,
    on_line_layer,
)
from ..core import gpr
from ..core.arrays import Floats
from ..core.geometry import SurveyLine, chainage
from ..core.messages import InputError, Log
from ..formats.gpr import Recording
from ..formats.positions import read_positions
from ..formats.text import Text
from ..settings.gpr_groups import Spacing
from ..settings.shared import Placing

_GPS_ERROR = 2.0  # m, of a receiver without corrections.
_TRACK_LEGS = 20  # A track's length is measured over so few that the fixes' jitter adds little.


class PlacedRecording(NamedTuple):
    radargram: gpr.Radargram
    placement: Placement
    elevation: Floats | None
    """Of each trace, in m, if anything gives that."""
    gps_heights: bool
    """Whether those are a GPS's altitudes."""


class _RecordedTrack(NamedTuple):
    """Where the file itself says that each recorded trace lies."""

    points: Floats
    """Rows of east, north and perhaps altitude, in m."""
    crs: str
    origin: str


def place_recording(recording: Recording, spacing: Spacing, placing: Placing, log: Log) -> PlacedRecording:
    """Space the traces evenly. Place them by the user's line, or else by a table or their own track."""
    dt = spacing.sample_interval or recording.dt
    if not dt > 0:
        raise InputError("It gives no sample interval; give SAMPLE_INTERVAL in ns.")
    if recording.turned:
        log.note("Its positions fall, so it was turned round: distance 0 is at the lowest position.")
    drawn = None if placing.line is None else on_line_layer(placing, recording.name, 0.0, log)
    track = _track_of(recording, placing, log)
    traces, recorded_index, dx = _spaced(recording, spacing, track, drawn, log)
    radargram = gpr.Radargram(
        traces, dt, dx, recording.antenna_frequency, recording.antenna_offset, recording.velocity
    )

    def per_trace(values: Floats) -> Floats:
        return np.interp(recorded_index, np.arange(len(values)), values)

    placement = LOCAL
    elevation = None if recording.elevation is None else per_trace(recording.elevation)
    if track and len(traces) > 1:
        points = np.column_stack([per_trace(values) for values in track.points.T[:2]])
        if np.ptp(points, axis=0).any():
            placement = Placement(SurveyLine.through(points, radargram.x), track.crs, track.origin)
            if drawn is None:
                _check_track(points, radargram.x[-1], log)
    if spacing.topography:
        table = Path(spacing.topography)
        placement, elevation = _with_topography(table, radargram, recording.turned, placement, placing, log)
    if drawn is not None:
        placement = drawn
    elif placing.crs and not placement.crs:
        log.warn("CRS is not used, because the line has no map coordinates; give a LINE to place it.")
    elevation = ground_elevations(radargram, placement, elevation, placing, log)
    if elevation is None and track and track.points.shape[1] > 2 and np.isfinite(track.points[:, 2]).all():
        log.note("Elevations are the GPS altitudes, which are rough; a DEM or TOPOGRAPHY replaces them.")
        return PlacedRecording(radargram, placement, per_trace(track.points[:, 2]), gps_heights=True)
    return PlacedRecording(radargram, placement, elevation, gps_heights=False)


def ground_elevations(
    radargram: gpr.Radargram, placement: Placement, surveyed: Floats | None, placing: Placing, log: Log
) -> Floats | None:
    """Check the line's length. Return the ``surveyed`` elevations, or else the DEM's or the drawn line's."""
    x = radargram.x
    check_length(placement, 0.0, x[-1], log)
    if surveyed is not None:
        if placing.dem:
            log.warn("The DEM is not used, because the line has elevations of its own.")
        return surveyed
    draped = drape(placing, placement, x, np.zeros(len(x)), False, log)
    return None if draped is None else draped[1]


def _track_of(recording: Recording, placing: Placing, log: Log) -> _RecordedTrack | None:
    if recording.fixes is not None:
        points, crs = in_metres(recording.fixes[:, 1:], WGS84)
        smoothed = gpr.smooth_track(recording.fixes[:, 0], points, len(recording.traces))
        return _RecordedTrack(smoothed, crs, "its GPS track")
    if recording.coordinates is None:
        return None
    if not placing.crs and placing.line is None and has_map_coordinates(recording.coordinates):
        log.warn("The line has map coordinates but no CRS; name theirs as CRS.")
    points, crs = in_metres(recording.coordinates, placing.crs)
    return _RecordedTrack(points, crs, "its own coordinates")


def _spaced(
    recording: Recording, spacing: Spacing, track: _RecordedTrack | None, drawn: Placement | None, log: Log
) -> tuple[Floats, Floats, float]:
    """Return evenly spaced traces, their indices in the recording, and their spacing in m."""
    traces = recording.traces
    count = len(traces)
    indices = np.arange(count, dtype=float)
    if sum(value is not None for value in (spacing.trace_spacing, spacing.mark_spacing, spacing.length)) > 1:
        raise InputError("TRACE_SPACING, MARK_SPACING and LENGTH each fix the distances; give only one.")
    if spacing.trace_spacing:
        return traces, indices, spacing.trace_spacing
    if spacing.mark_spacing:
        marks, distances = gpr.distance_from_marks(recording.marks, spacing.mark_spacing, log)
        between = slice(marks[0], marks[-1] + 1)
        traces, indices, dx = gpr.evenly_spaced(
            traces[between], np.interp(indices[between], marks, distances)
        )
        return traces, indices + marks[0], dx
    if spacing.length and count > 1:
        return traces, indices, spacing.length / (count - 1)
    if recording.dx:
        return traces, indices, recording.dx
    if recording.distance is not None and recording.distance[-1] > 0:
        return gpr.evenly_spaced(traces, recording.distance)
    if track and (distances := chainage(track.points))[-1] > 0:
        length = distances[-1]
        log.note(f"It was triggered by time, so distances come from its GPS track of {length:.4g} m.")
        if length < _GPS_ERROR:
            log.warn(
                f"The GPS moved only {length:.2g} m, which is within its error; give LENGTH if you know it."
            )
        return gpr.evenly_spaced(traces, distances)
    if drawn is not None and count > 1 and (length := float(drawn.line.x[-1])) > 0:
        log.warn(f"It has no trace spacing, so its traces were spread evenly over the line's {length:.4g} m.")
        return traces, indices, length / (count - 1)
    raise InputError(
        f"It has no trace spacing and no usable GPS; give TRACE_SPACING, MARK_SPACING (it has "
        f"{len(recording.marks)} marks), its LENGTH, or a LINE of the right length."
    )


def _check_track(points: Floats, length: float, log: Log) -> None:
    """Warn if the wheel and the coordinates disagree about the line's ``length``."""
    corners = points[np.linspace(0, len(points) - 1, _TRACK_LEGS + 1).astype(int)]
    walked = chainage(corners)[-1]
    if abs(walked - length) > LENGTH_TOLERANCE * length:
        log.warn(
            f"The line's length is {length:.4g} m by its trace spacing but {walked:.4g} m by its "
            "coordinates. Distances keep the first, and the map fits it to the second."
        )


def _with_topography(
    path: Path, radargram: gpr.Radargram, turned: bool, placement: Placement, placing: Placing, log: Log
) -> tuple[Placement, Floats | None]:
    """Take elevations from a profile. A table of map coordinates also places the line."""
    points, _, in_degrees = read_positions(Text.read(path), log)
    x = radargram.x
    if points[:, 1].any():
        # A track is in the order of walking, but a profile's distances rise with the positions.
        points, crs = in_metres(points[::-1] if turned else points, WGS84 if in_degrees else placing.crs)
        if not crs and placing.line is None and has_map_coordinates(points):
            log.warn(f"{path.name} has map coordinates but no CRS; name theirs as CRS.")
        if len(points) == len(x):  # A point for each trace.
            placement = Placement(SurveyLine.through(points, x), crs, path.name)
            along = x
        else:
            placement = replace(along_path(points, crs, 0.0, path.name), heights=None)
            along = chainage(points)
    else:
        points = points[np.argsort(points[:, 0])]
        along = points[:, 0]
        if along[0] > LENGTH_TOLERANCE * x[-1] or along[-1] < (1 - LENGTH_TOLERANCE) * x[-1]:
            log.warn(
                f"{path.name} covers {along[0]:g} to {along[-1]:g} m of {x[-1]:g} m, "
                "so its end values were held."
            )
    return placement, np.interp(x, along, points[:, 2]) if points[:, 2].any() else None
