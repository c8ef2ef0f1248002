"""Files that belong together become one survey: a line's shots, a grid's lines, or a line's repeats."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import TypeVar

import numpy as np
import shapely

from ..common.crs import reproject
from ..common.placing import line_path
from ..core.arrays import Floats
from ..core.geometry import SurveyLine
from ..core.messages import InputError, Log
from ..gpr.grid import GridLine, numbered, regular_paths
from ..settings.names import file_key, key_among
from ..settings.shared import Placing
from ..settings.values import Layer
from .inventory import GATHER, GEOMETRY, GRID, LINE, PICKS, RADAR, SHOTS, Found, Track
from .lines import FIELD, SiteLines

T = TypeVar("T")
REPEATS, LINES_IN_3D = "resistivity repeats", "resistivity lines in 3D"
NEAR = 500.0
"""m. Surveys that lie farther apart go on different plans."""
_DATE = re.compile(r"(19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d([-_. T]?\d\d[-_.h]?\d\d([-_.]?\d\d)?)?")
_WIDEST_FOR_3D = 3  # Electrode spacings between lines. Farther apart, no line feels the next one's ground.


@dataclass
class Member:
    """One line of a survey."""

    found: Found
    track: Track
    channel: int
    line: Layer | None = None
    """Its own, if one places it."""
    points: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """Along it, in ``crs``; none if it has no position."""
    crs: str = ""

    def on(self, line: Layer | None) -> Member:
        if line is None:
            return self
        with suppress(InputError):  # Its job will say what is wrong with the line.
            path, crs = line_path(Placing(line, FIELD), self.track.name, Log())
            along = SurveyLine.through(path)
            return replace(self, line=line, points=along.locate(np.linspace(0, along.x[-1], 12)), crs=crs)
        return replace(self, line=line)

    def distances(self, other: Member) -> Floats:
        """From each of its points to the other's line, in m; infinite if they share no map."""
        if len(self.points) and len(other.points) and bool(self.crs) == bool(other.crs):
            with suppress(InputError):
                theirs = reproject(other.points, other.crs, self.crs)
                return shapely.distance(
                    shapely.points(self.points), shapely.LineString([*theirs, theirs[-1]])
                )
        return np.array([np.inf])


@dataclass
class Planned:
    method: str
    members: list[Member]
    geometry: Found | None = None
    """The table with its shots' positions."""
    laid_out: bool = False
    """Whether its lines are a grid by LINE_SPACING, which has no place on the map."""

    @property
    def placed(self) -> bool:
        return not self.laid_out and any(len(one.points) for one in self.members)

    @property
    def files(self) -> list[Found]:
        return list({one.found.file: one.found for one in self.members}.values())

    @property
    def title(self) -> str:
        first, last = self.members[0], self.members[-1]
        title = "/".join(filter(None, (first.found.folder, first.track.name)))
        title += f" to {last.track.name}" * (len(self.members) > 1)
        return title + {REPEATS: ", changes", LINES_IN_3D: ", in 3D"}.get(self.method, "")

    @property
    def folder(self) -> str:
        """Of its results. It depends on no other survey, and holds nothing that Windows forbids."""
        first = self.members[0]
        parts = [*PurePosixPath(first.found.file).parts]
        parts[-1] += f"_{first.channel}" * (len(first.found.tracks) > 1)
        parts[-1] = parts[-1].replace(".", "_") + {REPEATS: "_changes", LINES_IN_3D: "_3d"}.get(
            self.method, ""
        )
        return "/".join(["surveys", *map(folder_name, parts)])


def folder_name(text: str) -> str:
    return re.sub(r'[<>:"|?*\\/\x00-\x1f]|[. ]$', "_", text)


def clusters(items: Sequence[T], together: Callable[[T, T], object]) -> list[list[T]]:
    """Items that are ``together``, directly or through others, in their order."""
    groups: list[list[int]] = []
    for number, item in enumerate(items):
        near = [group for group in groups if any(together(items[other], item) for other in reversed(group))]
        groups = [group for group in groups if group not in near]
        groups.append(sorted([number, *(other for group in near for other in group)]))
    return [[items[number] for number in group] for group in sorted(groups)]


def _by(members: Iterable[Member], key: Callable[[Member], object]) -> list[list[Member]]:
    groups = defaultdict(list)
    for one in members:
        groups[key(one)].append(one)
    return list(groups.values())


def plan_surveys(
    found: Sequence[Found], lines: SiteLines, line_spacing: float | None, zigzag: bool, log: Log
) -> list[Planned]:
    members = [
        Member(one, track, channel, None, np.reshape(track.points, (-1, 2)), track.crs).on(
            lines.named(lines.rows(one.folder, track.name), track.name)
        )
        for one in found
        if not one.fault
        for channel, track in enumerate(one.tracks, 1)
    ]

    def of_kind(*kinds: str) -> list[Member]:
        return [one for one in members if one.found.kind in kinds]

    planned = [Planned(one.found.kind, [one]) for one in of_kind(LINE, GRID, GATHER, PICKS)]
    planned += _of_many_resistivity_lines(of_kind(LINE))
    for alike in _by(of_kind(RADAR), lambda one: (one.found.folder, one.track.like)):
        planned += _of_radar(alike, line_spacing, zigzag)
    tables = [one for one in found if one.shots]
    for alike in _by(of_kind(SHOTS), lambda one: (one.found.folder, one.track.like)):
        planned += _of_shots(alike, tables, lines)
    if lines.layer is not None and not lines.field:
        if len(lines.layer) == len(planned) == 1 and (planned[0].method == SHOTS or len(members) == 1):
            first = planned[0].members[0]
            planned[0].members[0] = first.on(lines.named([0], first.track.name))
        else:
            log.warn("No line bears the name of any file, so none is used; enter the names in a text field.")
    order = {one.file: number for number, one in enumerate(found)}
    planned.sort(key=lambda one: (order[one.members[0].found.file], one.members[0].channel))
    return planned


def _of_many_resistivity_lines(members: list[Member]) -> list[Planned]:
    series = clusters(members, _is_repeat)
    planned = [Planned(REPEATS, sorted(one, key=_date)) for one in series if len(one) > 1]

    def beside(one: Member, other: Member) -> bool:
        return bool(
            one.track.spacing / 2 < np.median(one.distances(other)) <= _WIDEST_FOR_3D * one.track.spacing
        )

    grids = clusters([one[0] for one in series if one[0].line], beside)
    # The jobs find each file's line by its name.
    return planned + [
        Planned(LINES_IN_3D, grid) for grid in grids if len({one.track.name for one in grid}) == len(grid) > 2
    ]


def _date(member: Member) -> str:
    return re.sub(r"\D", "", date[0]) if (date := _DATE.search(member.found.file)) else ""


def _is_repeat(one: Member, other: Member) -> bool:
    """Parallel lines share their electrodes and readings too, so something must show it is one place."""
    ours, theirs = set(one.track.arrays), set(other.track.arrays)
    if one.track.like != other.track.like or len(ours & theirs) < 0.7 * len(ours | theirs):
        return False
    if len(one.points) and len(other.points):
        return bool(one.distances(other).max() < one.track.spacing / 4)
    undated = {_DATE.sub("", member.found.file) for member in (one, other)}
    return one.track.surveyed or (len(undated) == 1 and _date(one) != _date(other))


def _of_radar(alike: list[Member], spacing: float | None, zigzag: bool) -> list[Planned]:
    placed, loose = ([one for one in alike if bool(len(one.points)) == wanted] for wanted in (True, False))
    planned = [
        Planned(RADAR, grid)
        for source in _by(placed, lambda one: one.line is None)
        for grid in clusters(source, lambda one, other: one.distances(other).min() < NEAR)
    ]
    if not spacing or len(loose) < 2 or not all(one.track.length for one in loose):
        return planned + [Planned(RADAR, [one]) for one in loose]
    by_name = {one.track.name: one for one in loose}
    entries = numbered(
        [GridLine(name, NotImplemented, turned=one.track.turned) for name, one in by_name.items()], []
    )
    ends = [np.array([0, by_name[entry.name].track.length]) for entry in entries]
    paths = regular_paths(entries, ends, spacing, zigzag, True, SurveyLine.local())
    grid = [
        by_name[entry.name].on(
            Layer("grid", geometry="LineString", shapes=[path.tolist()], fields={FIELD: [entry.name]})
        )
        for entry, path in zip(entries, paths)
    ]
    return [*planned, Planned(RADAR, grid, laid_out=True)]


def _of_shots(alike: list[Member], tables: list[Found], lines: SiteLines) -> list[Planned]:
    """A table gathers the shots that it names. Among the rest, each line begins at its named shot."""
    keys, planned = {file_key(one.track.name) for one in alike}, []
    named = [(table, {key_among(name, keys) for name in table.shots} & keys) for table in tables]
    # A table of picks serves for the positions only if no better one does.
    for table, own in sorted(named, key=lambda pair: (pair[0].kind != GEOMETRY, -len(pair[1]))):
        shots = [one for one in alike if file_key(one.track.name) in own]
        if table.folder == alike[0].found.folder and 2 * len(shots) > len(own):
            alike = [one for one in alike if file_key(one.track.name) not in own]
            if table.tracks and shots[0].line is None:
                track = replace(table.tracks[0], name=shots[0].track.name)
                shots[0] = Member(
                    shots[0].found, track, 1, None, np.reshape(track.points, (-1, 2)), track.crs
                )
            planned.append(Planned(SHOTS, shots, table))
            if not alike:
                break
    spreads: list[list[Member]] = []
    for one in alike:
        drawn = next((shot.line for shot in spreads[-1] if shot.line), None) if spreads else None
        if not spreads or (one.line and drawn and one.line.shapes != drawn.shapes):
            spreads.append([])
        spreads[-1].append(one)
    planned += [Planned(SHOTS, shots) for shots in spreads]
    for survey in planned:
        first = survey.members[0]
        if not any(one.line for one in survey.members):  # The line may bear their folder's name.
            above, _, folder = first.found.folder.rpartition("/")
            survey.members[0] = first.on(
                lines.named(lines.rows(above, folder) if folder else [], first.track.name)
            )
    return planned
