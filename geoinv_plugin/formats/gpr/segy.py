"""Radar in SEG-Y, whose interval field holds picoseconds."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.geometry import chainage
from ...core.messages import Log
from ..positions import HIGHEST_GROUND
from ..segy import Segy, read_segy
from ._files import Recording
from .gps import GpsFix, distinct_fixes

_LONGEST_IN_MICROSECONDS = 0.05  # Revision 2 can hold a radar's true interval. No picoseconds are so few.
_WIDEST_STEP = 50.0  # m. No radar line is sampled more coarsely.
_UNITS_PER_DEGREE = {2: 3600, 3: 1}  # By the code of the coordinates' unit: arc seconds, or degrees.

# Coordinates are whole numbers, and adding up steps of a few units would lengthen the line. So it is
# measured in longer chords, but in enough of them to follow a bend.
_CHORD_UNITS = 20
_FEWEST_CHORDS = 4


def read(path: Path, log: Log) -> Recording:
    from segyio import TraceField

    file = read_segy(path, log)
    places = _antenna_places(file)
    geometry = _geometry(file, places, path, log)
    elevation_factor = _factor(file.words[TraceField.ElevationScalar][0])
    elevation = file.words[TraceField.ReceiverGroupElevation] * elevation_factor * file.metres
    if elevation.any() and np.abs(elevation).max() < HIGHEST_GROUND:
        geometry["elevation"] = elevation
    recording = Recording(path.name, "SEG-Y", file.traces, _interval(file), **geometry)
    # With no y, x is the position along the line.
    along_x = recording.distance is not None and recording.coordinates is None
    return recording.reversed() if along_x and places[-1, 0] < places[0, 0] else recording


def _factor(scalar: int) -> float:
    """Return the factor that a scalar stands for: a positive one multiplies and a negative one divides."""
    if scalar < 0:
        return 1 / -scalar
    return float(scalar) or 1.0


def _interval(file: Segy) -> float:
    """Return the sample interval in ns."""
    from segyio import TraceField

    of_first_trace = file.words[TraceField.TRACE_SAMPLE_INTERVAL][0] % 2**16
    interval = file.exact_interval or file.interval or of_first_trace
    return float(interval * 1000 if interval < _LONGEST_IN_MICROSECONDS else interval / 1000)


def _antenna_places(file: Segy) -> Floats:
    """Return each trace's x and y as stored: amid those of source and receiver that move, or else the CDP."""
    from segyio import TraceField

    sources = np.column_stack([file.words[TraceField.SourceX], file.words[TraceField.SourceY]])
    receivers = np.column_stack([file.words[TraceField.GroupX], file.words[TraceField.GroupY]])
    midpoints = np.column_stack([file.words[TraceField.CDP_X], file.words[TraceField.CDP_Y]])
    moving = [places for places in (sources, receivers) if np.ptp(places, axis=0).any()]
    return np.mean(moving or [midpoints], axis=0)


def _geometry(file: Segy, places: Floats, path: Path, log: Log) -> dict[str, Any]:
    """Return the fields of a recording that place its traces: GPS fixes, or distances and coordinates."""
    from segyio import TraceField

    if not np.ptp(places, axis=0).any():
        return {}
    factor = _factor(file.words[TraceField.SourceGroupScalar][0])
    unit_code = file.words[TraceField.CoordinateUnits][0]
    if unit_code in _UNITS_PER_DEGREE:
        degrees = (places * factor / _UNITS_PER_DEGREE[unit_code]).tolist()
        fixes = [GpsFix(trace, "", x, y, np.nan) for trace, (x, y) in enumerate(degrees)]
        return {"fixes": distinct_fixes(fixes, path.name, log)}

    step = chainage(places)[-1] / (len(places) - 1) * file.metres
    if step * factor > _WIDEST_STEP >= step / factor:
        log.warn(
            f"{path.name} puts its traces {step * factor:g} m apart, "
            "so its coordinate scalar has the wrong sign "
            f"and {step / factor:g} m was taken; give TRACE_SPACING if that is wrong."
        )
        factor = 1 / factor
    if step * factor > _WIDEST_STEP:
        log.warn(f"{path.name} puts its traces {step * factor:g} m apart, so its coordinates are not used.")
        return {}
    distance = _distance_by_chords(places, step / file.metres) * factor * file.metres
    return {"distance": distance, "coordinates": places * factor if places[:, 1].any() else None}


def _distance_by_chords(places: Floats, step: float) -> Floats:
    """Return each trace's distance along the line. It and the mean ``step`` are in the stored unit."""
    traces_per_chord = max(1, min(int(_CHORD_UNITS / step), len(places) // _FEWEST_CHORDS))
    knots = np.append(np.arange(0, len(places) - 1, traces_per_chord), len(places) - 1)
    return np.interp(np.arange(len(places)), knots, chainage(places[knots]))
