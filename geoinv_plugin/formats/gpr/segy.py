"""Radar in SEG-Y, whose interval field holds picoseconds."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.geometry import chainage
from ...core.messages import Log
from ..segy import read_segy
from ._files import Recording
from .gps import GpsFix, distinct_fixes

# Byte positions, from 1.
_ELEVATION, _ELEVATION_SCALAR, _SCALAR, _UNITS, _TRACE_INTERVAL = 41, 69, 71, 89, 117
_SOURCE, _RECEIVER, _CDP = 73, 81, 181
_LONGEST_IN_MICROSECONDS = 0.05  # Revision 2 can hold a radar's true interval. No picoseconds are so few.
_WIDEST_STEP = 50.0  # m. No radar line is sampled more coarsely.


def _factor(scalar: int) -> float:
    return float(scalar) if scalar > 0 else 1 / -scalar if scalar else 1.0


def read(path: Path, log: Log) -> Recording:
    file = read_segy(path, log)
    interval = file.exact_interval or file.interval or file.word(_TRACE_INTERVAL)[0] % 65536
    nanoseconds = float(interval * 1000 if interval < _LONGEST_IN_MICROSECONDS else interval / 1000)
    pairs = [np.column_stack([file.word(at), file.word(at + 4)]) for at in (_SOURCE, _RECEIVER, _CDP)]
    moving = [pair for pair in pairs[:2] if np.ptp(pair, axis=0).any()] or pairs[2:]
    places = np.mean(moving, axis=0)
    elevation = file.word(_ELEVATION) * _factor(file.word(_ELEVATION_SCALAR)[0]) * file.metres
    geometry = _geometry(places, _factor(file.word(_SCALAR)[0]), file.word(_UNITS)[0], file.metres, path, log)
    if elevation.any() and np.abs(elevation).max() < 9000:
        geometry["elevation"] = elevation
    recording = Recording(path.name, "SEG-Y", file.traces, nanoseconds, **geometry)
    # With no y, x is the position along the line.
    falls = recording.distance is not None and recording.coordinates is None and places[-1, 0] < places[0, 0]
    return recording.reversed() if falls else recording


def _geometry(
    places: Floats, factor: float, units: int, metres: float, path: Path, log: Log
) -> dict[str, Any]:
    if not np.ptp(places, axis=0).any():
        return {}
    if units in (2, 3):
        degrees = (places * factor / (3600 if units == 2 else 1)).tolist()
        return {
            "fixes": distinct_fixes(
                [GpsFix(at, "", x, y, np.nan) for at, (x, y) in enumerate(degrees)], path.name, log
            )
        }
    step = chainage(places)[-1] / (len(places) - 1) * metres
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
    # Coordinates are rounded, and adding up such steps would lengthen the line.
    every = max(1, min(int(20 / (step / metres)), len(places) // 4))
    knots = np.append(np.arange(0, len(places) - 1, every), len(places) - 1)
    distance = np.interp(np.arange(len(places)), knots, chainage(places[knots])) * factor * metres
    return {"distance": distance, "coordinates": places * factor if places[:, 1].any() else None}
