"""The lines of a grid: which files they are, and where each one runs."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..common.grid import GridLayout, check_named, in_order
from ..common.results import File
from ..core import gpr
from ..core.arrays import Floats
from ..core.geometry import SurveyLine
from ..core.messages import InputError, Log, ScriptLog
from ..formats.gpr import Recording, is_radar_file, list_lines
from ..formats.kinds import is_geotiff
from ..settings import suffixes
from ..settings.gpr_groups import RadarGrid, Spacing
from ..settings.shared import ParallelLines, Placing
from .survey import RadarLine, from_recording, from_section_file

# Sensors & Software name their lines XLINE00, LINEX0, XL0000 and so on.
_AXIS_IN_NAME = re.compile(r"([xy])l(?:ine)?|line([xy])")
_LEAST_AGREEMENT = 0.1  # A correlation between neighbours that unrelated lines seldom reach.


@dataclass(frozen=True)
class GridLine:
    """One line of a grid, which is read only when its turn comes."""

    name: str
    open: Callable[[Log], RadarLine]
    number: int = 0
    """Its place among the lines of its direction, from 0."""
    crossing: bool = False
    """Whether it runs at right angles to the grid's first line."""
    turned: bool = False
    """Whether its positions fell, so that reading has turned it round already."""
    section_file: Path | None = None
    """Its path, if it is a radargram that GeoInv saved."""

    @property
    def returns(self) -> bool:
        """Whether a zigzag has it run backwards."""
        return self.number % 2 == 1 and not self.turned


class RadarSurvey(NamedTuple):
    """Any number of radar lines, and what the user said about their places."""

    lines: list[GridLine]
    layout: GridLayout

    @classmethod
    def of(cls, survey: gpr.Radargram | RadarSurvey) -> RadarSurvey:
        """Return a survey as it is, or a line that is in memory as a survey of its own."""
        if isinstance(survey, RadarSurvey):
            return survey
        line = RadarLine.of(survey)
        return cls([GridLine(line.name, lambda log: line)], GridLayout.of(Placing(), ParallelLines(), Log()))

    def with_time_zero(self, time_zero: float | None) -> RadarSurvey:
        """Return the survey with one time zero for all its lines, in ns. None leaves it as it is."""
        if time_zero is None:
            return self

        def opened(entry: GridLine, log: Log) -> RadarLine:
            return replace(entry.open(log), time_zero=time_zero)

        return self._replace(lines=[replace(entry, open=partial(opened, entry)) for entry in self.lines])


def open_grid(
    paths: Sequence[File],
    grid: RadarGrid | None = None,
    spacing: Spacing | None = None,
    log: Log | None = None,
) -> RadarSurvey:
    """List the lines in files, folders and projects, in their order across the grid. None is read yet."""
    grid = grid or RadarGrid()
    spacing = spacing or Spacing()
    log = log or ScriptLog()
    layout = GridLayout.of(grid.placing, grid.parallel, log)
    along, across = (
        in_order(_lines_in(files, spacing, layout.file_placing, log), lambda line: line.name, log)
        for files in (paths, grid.cross_input)
    )
    check_named(layout.file_placing, len(along) + len(across))
    return RadarSurvey(numbered(along, across), layout)


def numbered(along: list[GridLine], across: list[GridLine]) -> list[GridLine]:
    """Give each line its place in the grid. Without any ``across``, their names may tell which those are."""
    axes = [_axis_in_name(line.name) for line in along]
    if not across and set(axes) == {"x", "y"}:
        across = [line for line, axis in zip(along, axes) if axis == "y"]
        along = [line for line, axis in zip(along, axes) if axis == "x"]
    return [
        replace(line, number=number, crossing=crossing)
        for lines, crossing in ((along, False), (across, True))
        for number, line in enumerate(lines)
    ]


def _axis_in_name(name: str) -> str:
    match = _AXIS_IN_NAME.match(name.lower())
    return match[1] or match[2] if match else ""


def _lines_in(paths: Sequence[File], spacing: Spacing, placing: Placing, log: Log) -> list[GridLine]:
    def open_recording(read: Callable[[Log], Recording], log: Log) -> RadarLine:
        return from_recording(read(log), spacing, placing, log)

    # A header and its data, or an .rd3 and its .rd7, are one line. So the keys have no extensions.
    lines: dict[tuple[Path, str], GridLine] = {}
    for path in _files_in(paths):
        if is_geotiff(path):
            lines[path, ""] = GridLine(
                path.name, partial(from_section_file, path, placing), section_file=path
            )
            continue
        try:
            unread_lines = list_lines(path, spacing.channel)
        except InputError as error:
            if is_radar_file(path):  # A damaged line keeps its place in the grid, and says why when opened.
                lines.setdefault(
                    (path.with_suffix(""), path.stem), GridLine(path.name, partial(_fail, error))
                )
            else:
                log.warn(f"Skipped: {error}")
            continue
        for unread in unread_lines:
            key = path.with_suffix(""), str(Path(unread.name).with_suffix(""))
            lines.setdefault(key, GridLine(unread.name, partial(open_recording, unread.read)))
    return list(lines.values())


def _files_in(paths: Sequence[File]) -> list[Path]:
    files = []
    for path in map(Path, paths):
        # macOS leaves a ._NAME beside each file on a memory card.
        files += sorted(filter(is_radar_file, path.glob("[!.]*"))) if path.is_dir() else [path]
    return [file for file in files if file.suffix.lower() not in suffixes.RADAR_SIDE_FILES]


def _fail(error: InputError, log: Log) -> RadarLine:
    raise error


def returns_from_far_edge(
    lines: Sequence[GridLine],
    distances: Sequence[Floats],
    strengths: Sequence[Floats],
    spacing: float,
    log: Log,
) -> bool:
    """Tell where a zigzag's shorter lines began their way back. No file says so, but their neighbours do."""
    from_far, to_near = (
        regular_paths(lines, distances, spacing, True, from_far_edge, SurveyLine.local())
        for from_far_edge in (True, False)
    )
    if all(np.allclose(*pair) for pair in zip(from_far, to_near)):
        return True
    far = gpr.neighbour_agreement(from_far, strengths)
    near = gpr.neighbour_agreement(to_near, strengths)
    if max(far, near) < _LEAST_AGREEMENT:
        log.note(
            "The lines are too unlike to tell where the returning ones start, so they start at the far edge."
        )
        return True
    choice = "start at the far" if far >= near else "end at the near"
    log.note(f"Returning lines fit their neighbours best if they {choice} edge.")
    return far >= near


def regular_paths(
    lines: Sequence[GridLine],
    distances: Sequence[Floats],
    spacing: float,
    zigzag: bool,
    from_far_edge: bool,
    base: SurveyLine,
) -> list[Floats]:
    """Return each trace's east and north, for lines ``spacing`` m apart, left of ``base`` or across it.

    In a zigzag every second line comes back, either ``from_far_edge`` of the grid or to its near one.
    """
    paths = []
    for line, x in zip(lines, distances):
        if zigzag and line.returns:
            lengths = [along[-1] for other, along in zip(lines, distances) if other.crossing == line.crossing]
            x = (max(lengths) if from_far_edge else x[-1]) - x
        aside = np.full(len(x), line.number * spacing)
        paths.append(base.locate(aside, x) if line.crossing else base.locate(x, aside))
    return paths
