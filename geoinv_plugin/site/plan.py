"""A survey as it is planned: its lines, their places, and what its results depend on."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import shapely

from ..common.crs import reproject
from ..common.placing import line_path
from ..core.arrays import Floats
from ..core.geometry import SurveyLine
from ..core.messages import InputError, Log
from ..settings.declaration import Algorithm
from ..settings.ert import ErtInvert, ErtInvert3d, ErtTimeLapse
from ..settings.gpr import GprAxes, GprDecompose, GprHyperbolas, GprProcess, GprTimeSlices, GprVelocity
from ..settings.sections import SectionAnomalies
from ..settings.seismic import SeismicLayers, SeismicPick, SeismicTomography
from ..settings.shared import ParallelLines, Placing
from ..settings.site_settings import Choices
from ..settings.values import Layer
from .folder import folder_name, result_name
from .inventory import GATHER, GRID, LINE, PICKS, RADAR, SHOTS, SPACING_NAMES, Found, Track
from .lines import FIELD, named

REPEATS, LINES_IN_3D = "resistivity repeats", "resistivity lines in 3D"
COMBINED = (REPEATS, LINES_IN_3D)
"""The surveys whose lines are also each a survey by themselves."""
_ALGORITHMS: dict[str, tuple[type[Algorithm], ...]] = {
    LINE: (ErtInvert, SectionAnomalies),
    GRID: (ErtInvert3d,),
    LINES_IN_3D: (ErtInvert3d,),
    REPEATS: (ErtTimeLapse,),
    RADAR: (GprHyperbolas, GprProcess, GprDecompose),
    GATHER: (GprVelocity,),
    SHOTS: (SeismicPick, SeismicTomography, SeismicLayers, SectionAnomalies),
    PICKS: (SeismicTomography, SeismicLayers, SectionAnomalies),
}
_OF_RADAR_GRID = (GprAxes, GprTimeSlices, GprProcess, GprDecompose)
_LINE_POINTS = 12  # Enough to tell which lines lie together.


@dataclass
class Member:
    """One line or shot of a survey."""

    found: Found
    track: Track
    channel: int
    line: Layer | None = None
    """The line of the map that places it, if there is one."""
    points: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """Along it, in ``crs``. It has none if it has no position."""
    crs: str = ""
    fault: str = ""
    """Why its place is wrong."""
    fixes: str = ""
    """The table of GPS fixes that gave its line."""

    @classmethod
    def of(cls, found: Found, track: Track, channel: int) -> Member:
        """Return a line at the place that its file gives."""
        return cls(found, track, channel, None, np.reshape(track.points, (-1, 2)), track.crs)

    @property
    def placed(self) -> bool:
        return bool(len(self.points))

    def on(self, line: Layer | None) -> Member:
        """Return it on a line of the map, if one is given."""
        if line is None:
            return self
        line = named(line, self.track.name)
        with suppress(InputError):  # Its job will say what is wrong with the line.
            path, crs = line_path(Placing(line, FIELD), self.track.name, Log())
            along = SurveyLine.through(path)
            points = along.locate(np.linspace(0, along.x[-1], _LINE_POINTS))
            return replace(self, line=line, points=points, crs=crs)
        return replace(self, line=line)

    def distances(self, other: Member) -> Floats:
        """Return how far each of its points is from the other's line, in m. It is infinite on another map."""
        if self.placed and other.placed and bool(self.crs) == bool(other.crs):
            with suppress(InputError):
                theirs = reproject(other.points, other.crs, self.crs)
                line = shapely.LineString([*theirs, theirs[-1]])
                return shapely.distance(shapely.points(self.points), line)
        return np.array([np.inf])

    def vertices(self) -> list[Any]:
        """Return its drawn line to the millimetre, which is the same whichever program read it."""
        if self.line is None:
            return []
        points = [point for shape in self.line.shapes for part in shape for point in part]
        heights = [round(point[2], 3) for point in points if len(point) > 2 and np.nan_to_num(point[2])]
        return [self.crs, len(points), self.points.round(3).tolist(), heights]


@dataclass
class Planned:
    """The files that are to be worked on together."""

    method: str
    members: list[Member]
    geometry: Found | None = None
    """The table with its shots' positions."""
    parallel: ParallelLines = field(default_factory=ParallelLines)
    """For radar lines that a spacing lays out as a grid."""
    base: Layer | None = None
    """The first line of such a grid on the map."""
    choices: Choices = field(default_factory=Choices)
    """The user's settings for any of its files."""

    @property
    def placed(self) -> bool:
        if self.parallel.line_spacing and self.base is None:
            return False
        return any(member.placed for member in self.members)

    @property
    def files(self) -> list[Found]:
        return list({member.found.file: member.found for member in self.members}.values())

    @property
    def fault(self) -> str:
        """What stops it before any work: a fault in its field book, or in its place."""
        if self.geometry and self.geometry.fault:
            return self.geometry.fault
        return next((member.fault for member in self.members if member.fault), "")

    @property
    def algorithms(self) -> tuple[type[Algorithm], ...]:
        return _OF_RADAR_GRID if self.method == RADAR and len(self.members) > 1 else _ALGORITHMS[self.method]

    def values(self, declaration: type[Algorithm], member: Member | None = None) -> dict[str, Any]:
        """Return the user's values for one of its algorithms, or for that algorithm on one ``member``."""
        if member is not None:
            return member.found.choices.of(declaration)
        values = self.choices.of(declaration)
        if self.method not in (*COMBINED, RADAR):
            return values
        # What is said of one line alone must not change the others.
        by_line = [member.found.choices.of(declaration) for member in self.members]
        return {
            name: value
            for name, value in values.items()
            if all(line.get(name) == value for line in by_line)
            or (self.method == RADAR and name not in (*SPACING_NAMES, "REMOVE"))
        }

    @property
    def title(self) -> str:
        first = self.members[0]
        title = "/".join(filter(None, (first.found.folder, first.track.name)))
        if len(self.members) > 1:
            title += f" to {self.members[-1].track.name}"
        return title + {REPEATS: ", changes", LINES_IN_3D: ", in 3D"}.get(self.method, "")

    @property
    def folder(self) -> str:
        """The folder of its results. It depends on no other survey."""
        first = self.members[0]
        *folders, name = PurePosixPath(first.found.file).parts
        if len(first.found.tracks) > 1:
            name += f"_{first.channel}"
        name += {REPEATS: "_changes", LINES_IN_3D: "_3d"}.get(self.method, "")
        return "/".join(["surveys", *map(folder_name, folders), result_name(name)])
