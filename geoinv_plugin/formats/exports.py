"""For other programs: a section's first band as CSV, XYZ, VTK or SEG-Y, and a volume's as CSV or VTK."""

from __future__ import annotations

import re
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..core.arrays import Floats
from ..core.geometry import Fence, Image
from ..core.messages import InputError, Log

_ROWS_AT_ONCE = 100_000  # They are formatted in one call, which is quick and takes little memory.
_MOST_AS_TEXT = 1_000_000  # Cells. Text can be read by eye, but more would take too long to write and open.
_LONGEST_WORD = 32767  # Many programs read SEG-Y's two-byte numbers with a sign.
_LARGEST_IN_MM = 2e6  # m. A larger coordinate would overflow four bytes, so it is written in cm.
_VTK_QUAD, _VTK_HEXAHEDRON = 9, 12
_IEEE_FLOATS = 5
_REVISION_OFFSET = 3500


def _write_rows(file: IO[bytes], rows: Any, pattern: str) -> None:
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        part = rows[first : first + _ROWS_AT_ONCE]
        file.write((f"{pattern}\n" * len(part) % tuple(part.ravel().tolist())).encode())


def write_csv(path: Path, fence: Fence, log: Log) -> None:
    """Write a row for the centre of each cell that has a value."""
    _write_centres(path, fence, b"x,y,z,distance,value\n", [0, 1, 2, 3, 4], "%.4f,%.4f,%.4f,%.4f,%.8g", log)


def write_xyz(path: Path, fence: Fence, log: Log) -> None:
    """Write the same cells as distance, elevation and value, which Surfer grids as they are."""
    _write_centres(path, fence, b"", [3, 2, 4], "%.4f %.4f %.8g", log)


def _write_centres(path: Path, fence: Fence, head: bytes, columns: list[int], pattern: str, log: Log) -> None:
    """``columns`` are chosen from east, north, elevation, distance and value."""
    grid = fence.section.grid
    values = fence.section.bands[0].values
    step = max(1, _ROWS_AT_ONCE // grid.rows)
    with path.open("wb") as file:
        file.write(head)
        for first in range(0, grid.columns, step):
            column, row = np.nonzero(np.isfinite(values[:, first : first + step].T))
            x = grid.x[first + column]
            rows = np.column_stack([fence.points(x, grid.y[row]), x, values[row, first + column]])
            _write_rows(file, rows[:, columns], pattern)
            log.progress(first / grid.columns)


def write_vtk(path: Path, fence: Fence, log: Log) -> None:
    """Write legacy VTK, with a quadrilateral for each cell that has a value. A large one is binary."""
    grid = fence.section.grid
    name, _, values = fence.section.bands[0]
    points = fence.corners(np.arange(grid.rows + 1.0), np.arange(grid.columns + 1.0)).reshape(-1, 3)
    row, column = np.nonzero(np.isfinite(values))
    width = grid.columns + 1
    cells = np.full((len(row), 5), 4, np.int32)
    cells[:, 1:] = (row * width + column)[:, None] + [0, width, width + 1, 1]
    _write_vtk(path, points, cells, {name: values[row, column]}, log)


def write_cells(path: Path, corners: Floats, values: dict[str, Floats], log: Log) -> None:
    """Write the cells between a grid of ``corners``: a row for each in a CSV, or hexahedra in VTK."""
    numbers = np.arange(corners[..., 0].size).reshape(corners.shape[:3])
    ends = np.s_[:-1], np.s_[1:]
    order = ((i, j, k) for k in (1, 0) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1)))  # The bottom first.
    cells = np.column_stack([numbers[ends[i], ends[j], ends[k]].ravel() for i, j, k in order])
    points = corners.reshape(-1, 3)
    columns = {name: quantity.ravel() for name, quantity in values.items()}
    if path.suffix.lower() == ".vtk":
        _write_vtk(path, points, np.insert(cells, 0, 8, axis=1), columns, log)
        return
    with path.open("wb") as file:
        file.write(",".join(["x", "y", "z", *columns]).encode() + b"\n")
        rows = np.column_stack([points[cells].mean(axis=1), *columns.values()])
        _write_rows(file, rows, "%.4f,%.4f,%.4f" + ",%.6g" * len(columns))


def _write_vtk(path: Path, points: Floats, cells: Any, values: dict[str, Floats], log: Log) -> None:
    """Each row of ``cells`` is the number of its corners, four or eight, and then their indices."""
    count, size = cells.shape
    parts = [
        (f"POINTS {len(points)} double", points, ">f8", "%.4f %.4f %.4f"),
        (f"CELLS {count} {cells.size}", cells, ">i4", " ".join(["%d"] * size)),
        (f"CELL_TYPES {count}", np.full(count, _VTK_QUAD if size == 5 else _VTK_HEXAHEDRON), ">i4", "%d"),
    ]
    for number, (name, quantity) in enumerate(values.items()):
        label = re.sub(r"\W", "_", name, flags=re.ASCII) or "value"
        heading = f"SCALARS {label} float 1\nLOOKUP_TABLE default"
        if number == 0:
            heading = f"CELL_DATA {count}\n{heading}"
        parts.append((heading, quantity, ">f4", "%.8g"))
    form = "ASCII" if count <= _MOST_AS_TEXT else "BINARY"
    with path.open("wb") as file:
        file.write(
            f"# vtk DataFile Version 3.0\nGeoInv section\n{form}\nDATASET UNSTRUCTURED_GRID\n".encode()
        )
        for done, (heading, rows, kind, pattern) in enumerate(parts, 1):
            file.write(f"{heading}\n".encode())
            if form == "ASCII":
                _write_rows(file, rows, pattern)
            else:
                file.writelines([rows.astype(kind).tobytes(), b"\n"])
            log.progress(done / len(parts))


def write_segy(path: Path, section: Image, crs: str, log: Log) -> None:
    """Write a trace per column. The interval is in ps for a radargram, and in mm for any other section."""
    import segyio

    grid = section.grid
    name, unit, values = section.bands[0]
    radar = section.kind == "radargram"
    interval = round(1000 * abs(grid.dy))
    if not 0 < interval <= _LONGEST_WORD or grid.rows > _LONGEST_WORD:
        raise InputError(
            f"SEG-Y cannot hold {grid.rows} samples that are {abs(grid.dy):g} apart; choose .csv."
        )
    traces = np.nan_to_num(values.T).astype(np.float32, order="C")
    # The interval is a whole number, and the last sample must not drift from its place.
    if abs(interval / 1000 / abs(grid.dy) - 1) * grid.rows > 0.5:
        log.note(
            f"The traces were resampled to {interval} {'ps' if radar else 'mm'}, "
            "as SEG-Y wants a whole number."
        )
        rows = np.arange(grid.rows)
        for trace in traces:
            trace[:] = np.interp(rows * interval / 1000 / abs(grid.dy), rows, trace, right=0)
    places = section.line.locate(grid.x)
    scale = 1000 if np.abs(places).max() < _LARGEST_IN_MM else 100
    places = np.rint(scale * places).astype(int).tolist()
    ground = np.rint(100 * np.interp(grid.x, *section.ground.T)).astype(int).tolist()
    notes = [
        f"GeoInv {section.kind} section: {name} {unit}",
        "Sample interval in picoseconds"
        if radar
        else f"Sample interval in mm, down from elevation {grid.y0:.3f} m",
        f"Coordinates in metres: {crs[:50] or 'local'}",
        "Cells without a value hold 0",
    ]
    field, overall = segyio.TraceField, segyio.BinField
    spec = segyio.spec()
    spec.format = _IEEE_FLOATS
    spec.samples = np.arange(grid.rows)
    spec.tracecount = grid.columns
    with segyio.create(str(path), spec) as file:
        lines = {at: re.sub(r"[^ -~]", "?", note)[:76] for at, note in enumerate(notes, 1)}
        file.text[0] = segyio.tools.create_text_header({**lines, 39: "SEG Y REV1", 40: "END TEXTUAL HEADER"})
        file.bin.update(
            {
                **dict.fromkeys((overall.Interval, overall.IntervalOriginal), interval),
                **dict.fromkeys((overall.Samples, overall.SamplesOriginal), grid.rows),
                **dict.fromkeys((overall.Traces, overall.EnsembleFold), 1),  # Each column is an ensemble.
                overall.AuxTraces: 0,
                overall.SortingCode: 4,  # Stacked
                overall.MeasurementSystem: 1,
                overall.TraceFlag: 1,  # All of one length
            }
        )
        for at, (trace, (east, north), elevation) in enumerate(zip(traces, places, ground)):
            file.trace[at] = trace
            file.header[at] = {
                **dict.fromkeys((field.TRACE_SEQUENCE_LINE, field.TRACE_SEQUENCE_FILE, field.CDP), at + 1),
                **dict.fromkeys((field.SourceX, field.GroupX, field.CDP_X), east),
                **dict.fromkeys((field.SourceY, field.GroupY, field.CDP_Y), north),
                **dict.fromkeys((field.CDP_TRACE, field.TraceIdentificationCode, field.DataUse), 1),
                field.SourceGroupScalar: -scale,
                field.CoordinateUnits: 1,
                field.ReceiverGroupElevation: elevation,
                field.ElevationScalar: -100,
                field.TRACE_SAMPLE_COUNT: grid.rows,
                field.TRACE_SAMPLE_INTERVAL: interval,
            }
    # IEEE floats came with revision 1. segyio's versions differ in how they write its two bytes.
    with path.open("r+b") as written:
        written.seek(_REVISION_OFFSET)
        written.write(b"\1\0")
