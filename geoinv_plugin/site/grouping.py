"""Files that belong together become one survey: a line's shots, a grid's lines, or a line's repeats."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..common.crs import known_crs
from ..common.grid import GridLayout
from ..core.messages import InputError, Log
from ..gpr.grid import GridLine, numbered, regular_paths
from ..settings.names import file_key, key_among
from ..settings.shared import ParallelLines, Placing
from ..settings.site import ProcessSite
from ..settings.site_settings import SETTINGS, SiteSettings
from ..settings.values import Layer
from .choices import read_layer
from .fixes import SiteFixes
from .inventory import GATHER, GEOMETRY, GRID, LINE, PICKS, RADAR, SHOTS, Found
from .lines import SiteLines, site_lines
from .plan import LINES_IN_3D, REPEATS, Member, Planned

T = TypeVar("T")
NEAR = 500.0
"""m. Surveys that lie farther apart go on different plans."""
_DATE = re.compile(r"(19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d([-_. T]?\d\d[-_.h]?\d\d([-_.]?\d\d)?)?")
_WIDEST_FOR_3D = 3  # Electrode spacings between lines. Farther apart, no line feels the next one's ground.
_FEWEST_FOR_3D = 3  # Lines. Two do not show how the ground changes across them.
_SHARED_READINGS = 0.7  # Of a repeat's shapes of reading. A day may lose some, but another array shares few.
_GRID_LINE_POINTS = 50  # Enough to follow a base line that bends.


def clusters(items: Sequence[T], together: Callable[[T, T], object]) -> list[list[T]]:
    """Group the items that are ``together``, directly or through others. Their order stays."""
    groups: list[list[int]] = []
    for number, item in enumerate(items):
        near = [group for group in groups if any(together(items[other], item) for other in reversed(group))]
        groups = [group for group in groups if group not in near]
        groups.append(sorted([number, *(other for group in near for other in group)]))
    return [[items[number] for number in group] for group in sorted(groups)]


def _by(members: Iterable[Member], key: Callable[[Member], object]) -> list[list[Member]]:
    groups = defaultdict(list)
    for member in members:
        groups[key(member)].append(member)
    return list(groups.values())


class Planner:
    """Plans the surveys of a site, from its inventory and all that the user has said."""

    def __init__(
        self, site: ProcessSite, root: Path, settings: SiteSettings, inventory: Sequence[Found], log: Log
    ) -> None:
        self._site = site
        self._root = root
        self._settings = settings
        self._inventory = inventory
        self._log = log
        self.lines = site_lines(site.placing, inventory, log)
        self._fixes = SiteFixes(inventory)
        self._chosen_lines: dict[tuple[str, str], SiteLines] = {}

    def surveys(self) -> list[Planned]:
        """Return the surveys in the order of their files."""
        members = [
            self._placed(Member.of(found, track, channel))
            for found in self._inventory
            if not found.fault
            for channel, track in enumerate(found.tracks, 1)
        ]

        def of_kind(*kinds: str) -> list[Member]:
            return [member for member in members if member.found.kind in kinds]

        planned = [Planned(member.found.kind, [member]) for member in of_kind(LINE, GRID, GATHER, PICKS)]
        planned += _of_many_resistivity_lines([member for member in of_kind(LINE) if not member.fault])
        radar = _by(of_kind(RADAR), lambda member: (member.found.folder, member.track.like))
        for alike in radar:
            planned += self._of_radar(alike, is_only_grid=len(radar) == 1)
        for alike in _by(of_kind(SHOTS), lambda member: (member.found.folder, member.track.like)):
            planned += self._of_shots(alike)
        self._use_unnamed_line(planned)
        for survey in planned:
            survey.choices = self._settings.for_files(found.file for found in survey.files)
        order = {found.file: number for number, found in enumerate(self._inventory)}
        planned.sort(key=lambda survey: (order[survey.members[0].found.file], survey.members[0].channel))
        return planned

    def _use_unnamed_line(self, planned: list[Planned]) -> None:
        """A line that names no file is that of the only survey."""
        if self.lines.layer is None or self.lines.field or any(survey.base for survey in planned):
            return
        if self.lines.only and len(planned) == 1:
            members = planned[0].members
            if planned[0].method == SHOTS or len(members) == 1:
                members[0] = members[0].on(self.lines.only)
                return
        self._log.warn(
            "No line bears the name of any file, so none is used; enter the names in a text field."
        )

    def _lines_for(self, found: Found) -> SiteLines:
        """Return the layer that the settings give this file, or else the site's."""
        source = found.choices.get("LINE")
        if not source:
            return self.lines
        key = source, found.choices.get("LINE_FIELD") or ""
        if key not in self._chosen_lines:
            placing = Placing(read_layer(self._root, source), key[1])
            self._chosen_lines[key] = site_lines(placing, self._inventory, Log())
        return self._chosen_lines[key]

    def _placed(self, member: Member) -> Member:
        """A drawn line outranks the file's coordinates, and those outrank a table of fixes."""
        found = member.found
        try:
            lines = self._lines_for(found)
            line = lines.of(found.folder, member.track.name)
            if line is None and found.choices.get("LINE") and found.kind != SHOTS:
                line = lines.only
                if line is None and found.kind != RADAR:
                    raise InputError(
                        f"No line of its LINE in {SETTINGS} bears its name; enter it in a field."
                    )
            if line is None and not member.placed and found.kind in (LINE, PICKS):
                return self._by_fixes(member, member.track.sensors, "SPACING_FACTOR")
        except InputError as error:
            return replace(member, fault=str(error))
        return member.on(line)

    def _by_fixes(self, member: Member, sensors: Sequence[float], remedy: str) -> Member:
        fixes = self._fixes.of(member.found, by_folder=member.found.kind == SHOTS)
        if fixes is None:
            return member
        crs = known_crs(member.found.choices.get("CRS")) or self._site.placing.crs
        return replace(member.on(fixes.path(sensors, crs, remedy)), fixes=fixes.table.file)

    def _of_radar(self, alike: list[Member], is_only_grid: bool) -> list[Planned]:
        choices = self._settings.for_files(member.found.file for member in alike)
        zigzag = choices.get("ZIGZAG")
        parallel = ParallelLines(
            choices.get("LINE_SPACING") or self._site.line_spacing,
            self._site.zigzag if zigzag is None else zigzag,
        )
        stopped = [Planned(RADAR, [member]) for member in alike if member.fault]
        alike = [member for member in alike if not member.fault]
        if not alike:
            return stopped
        base = self._base_line(alike, is_only_grid)
        if base is not None and _can_be_laid_out(alike, parallel):
            return [*stopped, _laid_out(alike, parallel, base)]
        placed = [member for member in alike if member.placed]
        loose = [member for member in alike if not member.placed]
        planned = [
            Planned(RADAR, grid)
            for source in _by(placed, lambda member: member.line and member.line.crs)
            for grid in clusters(source, lambda member, other: member.distances(other).min() < NEAR)
        ]
        if _can_be_laid_out(loose, parallel):
            return [*stopped, *planned, _laid_out(loose, parallel, None)]
        return stopped + planned + [Planned(RADAR, [member]) for member in loose]

    def _base_line(self, alike: list[Member], is_only_grid: bool) -> Layer | None:
        """Return the first line of a grid, if that is the only one that the user has drawn."""
        first = alike[0]
        if first.line is not None:
            others = (member.line for member in alike[1:] if member.line is not None)
            return first.line if all(line.shapes == first.line.shapes for line in others) else None
        by_folder = self._lines_for(first.found).of_folder(first.found.folder)
        return by_folder or (self.lines.only if is_only_grid else None)

    def _of_shots(self, alike: list[Member]) -> list[Planned]:
        """A table gathers the shots that it names. Among the rest, each line begins at its named shot."""
        folder = alike[0].found.folder
        keys = {file_key(member.track.name) for member in alike}
        tables = []
        for table in (found for found in self._inventory if found.folder == folder):
            named = {key_among(name, keys) for name in table.shots} & keys
            named |= {key for key in keys if key.rpartition(".")[0] in map(file_key, table.shots)}
            if table.kind == GEOMETRY and table.fault and not table.shots:
                named = keys
            tables.append((table, named))
        planned = []
        # A table of picks serves for the positions only if no better one does.
        for table, named in sorted(tables, key=lambda pair: (pair[0].kind != GEOMETRY, -len(pair[1]))):
            shots = [member for member in alike if file_key(member.track.name) in named]
            if 2 * len(shots) > len(named) and (table.kind == GEOMETRY or not table.fault):
                alike = [member for member in alike if file_key(member.track.name) not in named]
                if table.tracks and shots[0].line is None:
                    track = replace(table.tracks[0], name=shots[0].track.name, sensors=shots[0].track.sensors)
                    shots[0] = Member.of(shots[0].found, track, shots[0].channel)
                planned.append(Planned(SHOTS, shots, table))
        planned += [Planned(SHOTS, shots) for shots in _spreads(alike)]
        for survey in planned:
            if not any(member.line for member in survey.members):
                survey.members[0] = self._spread_placed(survey)
        return planned

    def _spread_placed(self, survey: Planned) -> Member:
        """Return the first shot on the line that bears its folder's name, or on its fixes."""
        first = survey.members[0]
        try:
            lines = self._lines_for(first.found)
            line = lines.of_folder(first.found.folder) or (lines.only if lines is not self.lines else None)
            if line is not None or first.placed or (survey.geometry and survey.geometry.fault):
                return first.on(line)
            choices = self._settings.for_files(found.file for found in survey.files)
            sensors = first.track.sensors
            if spacing := choices.get("RECEIVER_SPACING") or (survey.geometry and survey.geometry.spacing):
                sensors = [spacing * number for number in range(len(sensors))]
            return self._by_fixes(first, sensors, "RECEIVER_SPACING")
        except InputError as error:
            return replace(first, fault=str(error))


def _spreads(shots: list[Member]) -> list[list[Member]]:
    spreads: list[list[Member]] = []
    for shot in shots:
        drawn = next((other.line for other in spreads[-1] if other.line), None) if spreads else None
        if not spreads or (shot.line and drawn and shot.line.shapes != drawn.shapes):
            spreads.append([])
        spreads[-1].append(shot)
    return spreads


def _can_be_laid_out(lines: list[Member], parallel: ParallelLines) -> bool:
    return bool(parallel.line_spacing) and len(lines) > 1 and all(line.track.length for line in lines)


def _laid_out(lines: list[Member], parallel: ParallelLines, base: Layer | None) -> Planned:
    """Plan radar lines as a grid, to the left of ``base`` or in local metres."""
    try:
        layout = GridLayout.of(Placing(base), parallel, Log())
    except InputError as error:
        return Planned(RADAR, [replace(line, fault=str(error)) for line in lines])
    by_name = {line.track.name: line for line in lines}
    entries = numbered(
        [GridLine(name, NotImplemented, turned=by_name[name].track.turned) for name in by_name], []
    )
    distances = [np.linspace(0, by_name[entry.name].track.length, _GRID_LINE_POINTS) for entry in entries]
    paths = regular_paths(
        entries, distances, parallel.line_spacing or 0, parallel.zigzag, True, layout.base.line
    )
    grid = [
        by_name[entry.name].on(Layer("grid", {}, layout.base.crs, "LineString", [path.tolist()]))
        for entry, path in zip(entries, paths)
    ]
    return Planned(RADAR, grid, parallel=parallel, base=base)


def _of_many_resistivity_lines(lines: list[Member]) -> list[Planned]:
    series = clusters(lines, _is_repeat)
    planned = [Planned(REPEATS, sorted(repeats, key=_date)) for repeats in series if len(repeats) > 1]
    for grid in clusters([repeats[0] for repeats in series if repeats[0].line], _is_beside):
        places = clusters(grid, _is_at_same_place)
        # The jobs find each file's line by its name.
        if len(places) >= _FEWEST_FOR_3D and len({line.track.name for line in grid}) == len(grid):
            planned.append(Planned(LINES_IN_3D, grid))
    return planned


def _is_beside(line: Member, other: Member) -> bool:
    """Tell a grid's next line from one that crosses it, or that rolls on from it."""
    spacing = line.track.spacing
    distances = line.distances(other)
    is_beside = (distances > spacing / 2) & (distances <= _WIDEST_FOR_3D * spacing)
    are_read_alike = line.found.choices.get("SPACING_FACTOR") == other.found.choices.get("SPACING_FACTOR")
    return are_read_alike and bool(is_beside.mean() > 0.5)


def _is_at_same_place(line: Member, other: Member) -> bool:
    return bool(line.distances(other).max() < line.track.spacing / 4)


def _date(member: Member) -> str:
    date = _DATE.search(member.found.file)
    return re.sub(r"\D", "", date[0]) if date else ""


def _is_repeat(line: Member, other: Member) -> bool:
    """Parallel lines share their electrodes and readings too, so something must show it is one place."""
    ours, theirs = set(line.track.arrays), set(other.track.arrays)
    if line.track.like != other.track.like or len(ours & theirs) < _SHARED_READINGS * len(ours | theirs):
        return False
    if line.placed and other.placed:
        return _is_at_same_place(line, other)
    undated = {_DATE.sub("", member.found.file) for member in (line, other)}
    return line.track.surveyed or (len(undated) == 1 and _date(line) != _date(other))
