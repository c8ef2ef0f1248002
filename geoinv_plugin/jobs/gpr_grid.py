"""The lines of a grid: which files they are, and where each one runs."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.geometry import SurveyLine
from ..core.messages import InputError, Log, Stage
from ..core.workers import Result, Task, Workers
from ..formats.gpr import Recording, is_radar_file, list_lines
from .gpr_file import Spacing
from .gpr_line import RadarLine, from_recording, from_section_file, is_section_file
from .grid import in_order
from .placing import Placing

# Sensors & Software name their lines XLINE00, LINEX0, XL0000 and so on.
_AXIS = re.compile(r"([xy])l(?:ine)?|line([xy])")
_SIDE_FILES = (".gps", ".gp2", ".dzg", ".dzx", ".cor", ".mrk", ".qml", ".xml")


@dataclass(frozen=True)
class GridLine:
    name: str
    open: Callable[[Log], RadarLine]
    number: int = 0
    """Its place among the lines of its direction, from 0."""
    crossing: bool = False


def list_grid(
    paths: Sequence[str], cross_paths: Sequence[str], spacing: Spacing, placing: Placing, log: Log
) -> list[GridLine]:
    along, across = (
        in_order(_lines_of(group, spacing, placing, log), lambda line: line.name, log)
        for group in (paths, cross_paths)
    )
    if len(along) + len(across) > 1 and placing.lines is not None and not placing.line_field:
        raise InputError(
            "Set LINE_FIELD to the field with each file's name, or give LINE_SPACING and one base line."
        )
    axes = [match and (match[1] or match[2]) for match in (_AXIS.match(line.name.lower()) for line in along)]
    if not across and set(axes) == {"x", "y"}:
        along, across = ([line for line, axis in zip(along, axes) if axis == wanted] for wanted in "xy")
    return [
        replace(line, number=number, crossing=crossing)
        for group, crossing in ((along, False), (across, True))
        for number, line in enumerate(group)
    ]


def _lines_of(paths: Sequence[str], spacing: Spacing, placing: Placing, log: Log) -> list[GridLine]:
    def open_recording(read: Callable[[Log], Recording], log: Log) -> RadarLine:
        return from_recording(read(log), spacing, placing, log)

    lines: dict[tuple[Path, str], GridLine] = {}
    for given in map(Path, paths):
        # macOS leaves a ._NAME beside each file on a memory card.
        for path in sorted(filter(is_radar_file, given.glob("[!.]*"))) if given.is_dir() else [given]:
            if is_section_file(path):
                lines[path, ""] = GridLine(path.name, partial(from_section_file, path, placing))
            elif path.suffix.lower() not in _SIDE_FILES:
                try:
                    entries = list_lines(path, spacing.channel)
                except InputError as error:
                    # A damaged line keeps its place in the grid, and says why when it is opened.
                    if is_radar_file(path):
                        lines.setdefault(
                            (path.with_suffix(""), path.stem), GridLine(path.name, partial(_fail, error))
                        )
                    else:
                        log.warn(f"Skipped: {error}")
                    continue
                # A header and its data, or an .rd3 and its .rd7, are one line.
                for entry in entries:
                    key = path.with_suffix(""), str(Path(entry.name).with_suffix(""))
                    lines.setdefault(key, GridLine(entry.name, partial(open_recording, entry.read)))
    return list(lines.values())


def _fail(error: InputError, log: Log) -> RadarLine:
    raise error


def open_line(entry: GridLine, log: Log, notes: bool = False) -> RadarLine | InputError:
    """The line, or why it cannot be read."""
    try:
        return entry.open(Stage(log, 0, 0, notes=notes, name=entry.name))
    except InputError as error:
        return error


def regular_paths(
    entries: Sequence[GridLine],
    distances: Sequence[Floats],
    spacing: float,
    zigzag: bool,
    from_far_edge: bool,
    base: SurveyLine,
) -> list[Floats]:
    """Each trace's east and north, for lines ``spacing`` m apart, to the left of ``base`` or across it.

    In a zigzag every second line comes back, either ``from_far_edge`` of the grid or to its near one.
    """
    paths = []
    for entry, x in zip(entries, distances):
        if zigzag and entry.number % 2:
            lengths = [
                other[-1] for line, other in zip(entries, distances) if line.crossing == entry.crossing
            ]
            x = (max(lengths) if from_far_edge else x[-1]) - x
        aside = np.full(len(x), entry.number * spacing)
        paths.append(base.locate(aside, x) if entry.crossing else base.locate(x, aside))
    return paths


def work_on_lines(
    work: Callable[[RadarLine, Log], Result],
    entries: Sequence[GridLine],
    workers: Workers,
    log: Log,
    notes: bool,
) -> dict[GridLine, tuple[RadarLine, Result]]:
    """Each line, without its traces, and its result. One that fails is named and skipped, unless all do."""
    failures = [
        InputError("There is no radar line among the files; give an instrument's files or a radargram.")
    ]

    def skip(error: InputError) -> None:
        failures.append(error)
        if len(entries) > 1:
            log.warn(f"Skipped: {error}")

    def tasks() -> Iterator[Task]:
        for done, entry in enumerate(entries):
            line = open_line(entry, log, notes=len(entries) == 1)
            if isinstance(line, InputError):
                skip(line)
                continue
            hollow = line.with_traces(np.broadcast_to(np.float32(0), line.radargram.traces.shape))
            yield Task(
                (entry, hollow),
                line,
                Stage(log, done / len(entries), (done + 1) / len(entries), notes, entry.name),
            )

    results = {}
    for (entry, hollow), result in workers.map(work, tasks()):
        if isinstance(result, InputError):
            skip(InputError(f"{entry.name}: {result}"))
        else:
            results[entry] = hollow, result
    if not results:
        raise failures[-1]
    return results
