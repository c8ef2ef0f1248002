"""The lines of a grid: which files they are, and where each one runs."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..common.grid import check_named, in_order
from ..core import gpr
from ..core.arrays import Floats
from ..core.geometry import SurveyLine
from ..core.messages import InputError, Log, Stage
from ..core.workers import Recorder, Result, Task, Workers, replay
from ..formats.gpr import Recording, is_radar_file, list_lines
from ..settings.gpr_groups import Spacing
from ..settings.shared import Placing
from .survey import RadarLine, from_recording, from_section_file, is_section_file

# Sensors & Software name their lines XLINE00, LINEX0, XL0000 and so on.
_AXIS = re.compile(r"([xy])l(?:ine)?|line([xy])")
_SAMPLED_LINES, _SAMPLED_TRACES = 5, 2000
_AGREEING = 0.1  # A correlation that unrelated lines seldom reach.
_NO_LINE = "There is no radar line among the files; give an instrument's files or a radargram."
_SIDE_FILES = (".gps", ".gp2", ".dzg", ".dzx", ".cor", ".mrk", ".qml", ".xml")


@dataclass(frozen=True)
class GridLine:
    name: str
    open: Callable[[Log], RadarLine]
    number: int = 0
    """Its place among the lines of its direction, from 0."""
    crossing: bool = False
    turned: bool = False
    """Whether its positions fell, so that reading has turned it round already."""

    @property
    def returns(self) -> bool:
        """Whether a zigzag has it run backwards."""
        return self.number % 2 == 1 and not self.turned


def list_grid(
    paths: Sequence[str], cross_paths: Sequence[str], spacing: Spacing, placing: Placing, log: Log
) -> list[GridLine]:
    along, across = (
        in_order(_lines_of(group, spacing, placing, log), lambda line: line.name, log)
        for group in (paths, cross_paths)
    )
    check_named(placing, len(along) + len(across))
    return numbered(along, across)


def numbered(along: list[GridLine], across: list[GridLine]) -> list[GridLine]:
    """Each with its place in the grid. Without any ``across``, their names may tell which those are."""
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


def sample_lines(entries: Sequence[GridLine]) -> tuple[list[GridLine], list[RadarLine]]:
    """The entries, now sparing a second reading, and the starts of a few lines from all over the grid."""
    entries, samples, failure = list(entries), dict[int, RadarLine](), InputError(_NO_LINE)
    spread = range(0, len(entries), max(1, len(entries) // _SAMPLED_LINES))
    for number in dict.fromkeys([*spread, *range(len(entries))]):
        if len(samples) >= min(_SAMPLED_LINES, len(spread)):
            break
        said = Recorder()
        try:
            line = samples[number] = entries[number].open(said)
        except InputError as error:
            failure = error
            continue
        if len(line.radargram.traces) > _SAMPLED_TRACES:
            samples[number] = line.with_traces(line.radargram.traces[:_SAMPLED_TRACES].copy())
        else:
            entries[number] = replace(entries[number], open=partial(_again, line, said))
    if not samples:
        raise failure
    return entries, list(samples.values())


def _again(line: RadarLine, said: Recorder, log: Log) -> RadarLine:
    replay(said.messages, log)
    return line


def returns_from_far_edge(
    entries: Sequence[GridLine],
    distances: Sequence[Floats],
    strengths: Sequence[Floats],
    spacing: float,
    log: Log,
) -> bool:
    """No file says where a zigzag's shorter line began its way back, but its neighbours' echoes do."""
    choices = [
        regular_paths(entries, distances, spacing, True, far, SurveyLine.local()) for far in (True, False)
    ]
    if all(np.allclose(*pair) for pair in zip(*choices)):
        return True
    far, near = (gpr.neighbour_agreement(paths, strengths) for paths in choices)
    if max(far, near) < _AGREEING:
        log.note(
            "The lines are too unlike to tell where the returning ones start, so they start at the far edge."
        )
        return True
    log.note(
        "Returning lines fit their neighbours best if they "
        f"{'start at the far' if far >= near else 'end at the near'} edge."
    )
    return far >= near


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
        if zigzag and entry.returns:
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
    failures = [InputError(_NO_LINE)]
    waiting: list[Callable[[], None]] = []

    def skip(error: InputError) -> None:
        failures.append(error)
        if len(entries) > 1:
            log.warn(f"Skipped: {error}")

    def say(messages: list[Callable[[], None]]) -> None:
        for message in messages:
            message()

    def tasks() -> Iterator[Task]:
        # Lines are read ahead, so what reading has to say waits for its line's turn.
        for done, entry in enumerate(entries):
            said = Recorder()
            waiting.append(partial(replay, said.messages, Stage(log, 0, 0, len(entries) == 1, entry.name)))
            try:
                line = entry.open(said)
            except InputError as error:
                waiting.append(partial(skip, error))
                continue
            traces, messages = line.radargram.traces, waiting.copy()
            waiting.clear()
            yield Task(
                (
                    replace(entry, turned=line.turned),
                    line.with_traces(np.broadcast_to(np.float32(0), traces.shape)),
                ),
                line,
                Stage(log, done / len(entries), (done + 1) / len(entries), notes, entry.name),
                traces.nbytes,
                partial(say, messages),
            )

    results = {}
    for (entry, hollow), result in workers.map(work, tasks()):
        if isinstance(result, InputError):
            skip(InputError(f"{entry.name}: {result}"))
        else:
            results[entry] = hollow, result
    say(waiting)
    if not results:
        raise failures[-1]
    return results
