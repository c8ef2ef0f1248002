"""Shots in SEG-Y and SU."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.messages import Log
from ...core.seismic import Gather
from ..segy import Segy, read_segy

_ANGULAR_UNITS = (2, 3, 4)  # The codes of arc seconds, degrees, and degrees with minutes and seconds.
_DEAD_OR_AUXILIARY = range(2, 9)  # Trace identification codes.
_VALID_SCALARS = (0, 1, 10, 100, 1000, 10000)  # With either sign.
# µs. The header holds a whole number, which the intervals of 16, 32 and 48 kHz are not.
_UNROUNDED_INTERVALS = {62: 62.5, 63: 62.5, 31: 31.25, 21: 125 / 6}


def read(path: Path, log: Log) -> list[Gather]:
    """Return a file's shots. A new record number or a new source position starts the next one."""
    from segyio import TraceField

    file = read_segy(path, log)
    stated_interval = _stated_interval(file, path, log)
    sources, receivers = _positions(file, path, log)
    dt = (file.exact_interval or _unrounded(stated_interval, log)) * 1e-6
    starts = _start_times(file, path)
    is_seismic = ~np.isin(file.words[TraceField.TraceIdentificationCode], _DEAD_OR_AUXILIARY)

    shot_keys = np.nan_to_num(np.column_stack([file.words[TraceField.FieldRecord], sources]))
    first_rows = 1 + np.flatnonzero(np.any(np.diff(shot_keys, axis=0) != 0, axis=1))
    return [
        Gather(
            path.name,
            rows + 1,
            file.traces[rows],
            dt,
            starts[rows],
            sources[rows],
            receivers[rows],
            is_seismic[rows],
        )
        for rows in np.split(np.arange(len(file.traces)), first_rows)
    ]


def _scaled(values: Ints, scalars: Ints) -> Floats:
    """Apply SEG-Y's scalars: a positive one multiplies, a negative one divides, and 0 does nothing."""
    return values.astype(float) * np.where(scalars > 0, scalars, 1) / np.where(scalars < 0, -scalars, 1)


def _stated_interval(file: Segy, path: Path, log: Log) -> float:
    """Return the sample interval in whole µs. The traces' headers come before the file's."""
    from segyio import TraceField

    of_traces = float(np.median(file.words[TraceField.TRACE_SAMPLE_INTERVAL] % 2**16))
    if of_traces and file.interval and file.interval != of_traces and not file.exact_interval:
        log.warn(
            f"{path.name} gives both {of_traces:g} and {file.interval} µs as its interval; the first is used."
        )
    return of_traces or file.interval


def _unrounded(microseconds: float, log: Log) -> float:
    exact = _UNROUNDED_INTERVALS.get(int(microseconds), microseconds)
    if exact != microseconds:
        log.note(f"An interval of {microseconds:g} µs is taken to be a rounded {exact:.4g}.")
    return exact


def _positions(file: Segy, path: Path, log: Log) -> tuple[Floats, Floats]:
    """Return the sources and the receivers as rows of x, y and elevation in m, or NaN if they are angles."""
    from segyio import TraceField

    def horizontal(field: int) -> Floats:
        return _scaled(file.words[field], file.words[TraceField.SourceGroupScalar])

    def vertical(field: int) -> Floats:
        return _scaled(file.words[field], file.words[TraceField.ElevationScalar])

    source_z = vertical(TraceField.SourceSurfaceElevation) - vertical(TraceField.SourceDepth)
    receiver_z = vertical(TraceField.ReceiverGroupElevation)
    sources = np.column_stack([horizontal(TraceField.SourceX), horizontal(TraceField.SourceY), source_z])
    receivers = np.column_stack([horizontal(TraceField.GroupX), horizontal(TraceField.GroupY), receiver_z])
    if np.isin(file.words[TraceField.CoordinateUnits], _ANGULAR_UNITS).any():
        log.warn(f"{path.name} gives its positions as angles; give them in metres as GEOMETRY.")
        sources[:] = np.nan
        receivers[:] = np.nan
    return file.metres * sources, file.metres * receivers


def _start_times(file: Segy, path: Path) -> Floats:
    """Return the time of each trace's first sample after the shot, in s."""
    from segyio import TraceField

    milliseconds = file.words[TraceField.DelayRecordingTime]
    scalars = file.words[TraceField.ScalarTraceHeader]
    # SU has another field where the scalar of times stands, and old SEG-Y files have junk.
    if path.suffix.lower() == ".su" or not np.isin(np.abs(scalars), _VALID_SCALARS).all():
        return milliseconds / 1000
    return _scaled(milliseconds, scalars) / 1000
