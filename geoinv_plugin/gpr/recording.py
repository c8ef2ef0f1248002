"""A recording becomes evenly spaced traces with a place on the map."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.crs import WGS84, in_metres
from ..common.placing import (
    LENGTH_TOLERANCE,
    UNPLACED,
    Placement,
    along_path,
    check_length,
    drape,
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

_GPS_ERROR = 2.0  # m


def place_recording(
    recording: Recording, spacing: Spacing, placing: Placing, log: Log
) -> tuple[gpr.Radargram, Placement, Floats | None, bool]:
    """The radargram, its placement, each trace's elevation if anything gives that, and whether GPS does."""
    dt = spacing.sample_interval or recording.dt
    if not dt > 0:
        raise InputError("It gives no sample interval; give SAMPLE_INTERVAL in ns.")
    if recording.turned:
        log.note("Its positions fall, so it was turned round: distance 0 is at the lowest position.")
    drawn = None if placing.line is None else on_line_layer(placing, recording.name, 0.0, log)
    track, crs, origin = _own_track(recording, placing, log)
    traces, index, dx = _spaced(recording, spacing, track, drawn, log)
    radargram = gpr.Radargram(
        traces, dt, dx, recording.antenna_frequency, recording.antenna_offset, recording.velocity
    )

    def per_trace(values: Floats) -> Floats:
        return np.interp(index, np.arange(len(values)), values)

    placement = Placement(SurveyLine.local(), "", UNPLACED)
    elevation = None if recording.elevation is None else per_trace(recording.elevation)
    if track is not None and len(traces) > 1:
        points = np.column_stack([per_trace(values) for values in track.T[:2]])
        if np.ptp(points, axis=0).any():
            placement = Placement(SurveyLine.through(points, radargram.x), crs, origin)
            if drawn is None:
                _check_track(points, radargram.x[-1], log)
    if spacing.topography:
        table = Path(spacing.topography)
        placement, elevation = _with_topography(table, radargram, recording.turned, placement, placing, log)
    if drawn is not None:
        placement = drawn
    elif placing.crs and not placement.crs:
        log.warn("CRS is not used, because the line has no map coordinates; give a LINE to place it.")
    elevation = with_elevations(radargram, placement, elevation, placing, log)
    if elevation is None and track is not None and track.shape[1] > 2 and np.isfinite(track[:, 2]).all():
        log.note("Elevations are the GPS altitudes, which are rough; a DEM or TOPOGRAPHY replaces them.")
        return radargram, placement, per_trace(track[:, 2]), True
    return radargram, placement, elevation, False


def with_elevations(
    radargram: gpr.Radargram, placement: Placement, own: Floats | None, placing: Placing, log: Log
) -> Floats | None:
    """Check the line's length. Gives the traces' ``own`` elevations, else the DEM's or the line's."""
    x = radargram.x
    check_length(placement, 0.0, x[-1], log)
    if own is not None:
        if placing.dem:
            log.warn("The DEM is not used, because the line has elevations of its own.")
        return own
    draped = drape(placing, placement, x, np.zeros(len(x)), False, log)
    return None if draped is None else draped[1]


def _own_track(recording: Recording, placing: Placing, log: Log) -> tuple[Floats | None, str, str]:
    """East, north and perhaps altitude of each recorded trace, their CRS, and where they come from."""
    if recording.fixes is not None:
        points, crs = in_metres(recording.fixes[:, 1:], WGS84)
        return gpr.smooth_track(recording.fixes[:, 0], points, len(recording.traces)), crs, "its GPS track"
    if recording.coordinates is None:
        return None, "", ""
    if not placing.crs and placing.line is None and np.abs(recording.coordinates).max() > 1e5:
        log.warn("The line has map coordinates but no CRS; name theirs as CRS.")
    return *in_metres(recording.coordinates, placing.crs), "its own coordinates"


def _spaced(
    recording: Recording, spacing: Spacing, track: Floats | None, drawn: Placement | None, log: Log
) -> tuple[Floats, Floats, float]:
    """Evenly spaced traces, their indices in the recording, and their spacing."""
    traces, count = recording.traces, len(recording.traces)
    every = np.arange(count, dtype=float)
    if sum(value is not None for value in (spacing.trace_spacing, spacing.mark_spacing, spacing.length)) > 1:
        raise InputError("TRACE_SPACING, MARK_SPACING and LENGTH each fix the distances; give only one.")
    if spacing.trace_spacing:
        return traces, every, spacing.trace_spacing
    if spacing.mark_spacing:
        marks, distance = gpr.distance_from_marks(recording.marks, spacing.mark_spacing, log)
        between = slice(marks[0], marks[-1] + 1)
        traces, index, dx = gpr.evenly_spaced(traces[between], np.interp(every[between], marks, distance))
        return traces, index + marks[0], dx
    if spacing.length and count > 1:
        return traces, every, spacing.length / (count - 1)
    if recording.dx:
        return traces, every, recording.dx
    if recording.distance is not None and recording.distance[-1] > 0:
        return gpr.evenly_spaced(traces, recording.distance)
    if track is not None and (distance := chainage(track))[-1] > 0:
        log.note(f"It was triggered by time, so distances come from its GPS track of {distance[-1]:.4g} m.")
        if distance[-1] < _GPS_ERROR:
            log.warn(
                f"The GPS moved only {distance[-1]:.2g} m, which is within its error; "
                "give LENGTH if you know it."
            )
        return gpr.evenly_spaced(traces, distance)
    if drawn is not None and count > 1 and (length := float(drawn.line.x[-1])) > 0:
        log.warn(f"It has no trace spacing, so its traces were spread evenly over the line's {length:.4g} m.")
        return traces, every, length / (count - 1)
    raise InputError(
        f"It has no trace spacing and no usable GPS; give TRACE_SPACING, MARK_SPACING (it has "
        f"{len(recording.marks)} marks), its LENGTH, or a LINE of the right length."
    )


def _check_track(points: Floats, length: float, log: Log) -> None:
    # Over twenty legs, the fixes' jitter adds little.
    walked = chainage(points[np.linspace(0, len(points) - 1, 21).astype(int)])[-1]
    if abs(walked - length) > LENGTH_TOLERANCE * length:
        log.warn(
            f"The line's length is {length:.4g} m by its trace spacing but "
            f"{walked:.4g} m by its coordinates. "
            "Distances keep the first, and the map fits it to the second."
        )


def _with_topography(
    path: Path, radargram: gpr.Radargram, turned: bool, placement: Placement, placing: Placing, log: Log
) -> tuple[Placement, Floats | None]:
    """A profile gives elevations. A table of map coordinates also places the line."""
    points, _, in_degrees = read_positions(Text.read(path), log)
    x = radargram.x
    if points[:, 1].any():
        # A track is in the order of walking, but a profile's distances rise with the positions.
        points = points[::-1] if turned else points
        points, crs = in_metres(points, WGS84 if in_degrees else placing.crs)
        if not crs and placing.line is None and np.abs(points).max() > 1e5:
            log.warn(f"{path.name} has map coordinates but no CRS; name theirs as CRS.")
        if len(points) == len(x):
            placement, along = Placement(SurveyLine.through(points, x), crs, path.name), x
        else:
            placement, along = (
                replace(along_path(points, crs, 0.0, path.name), heights=None),
                chainage(points),
            )
    else:
        points = points[np.argsort(points[:, 0])]
        along = points[:, 0]
        if along[0] > 0.05 * x[-1] or along[-1] < 0.95 * x[-1]:
            log.warn(
                f"{path.name} covers {along[0]:g} to {along[-1]:g} m of {x[-1]:g} m, "
                "so its end values were held."
            )
    return placement, np.interp(x, along, points[:, 2]) if points[:, 2].any() else None
