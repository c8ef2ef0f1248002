"""Many resistivity lines on one map."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..common.crs import reproject
from ..common.grid import GridLayout, check_named, check_placed
from ..common.placing import UNPLACED, Placement
from ..common.results import File
from ..core import ert
from ..core.geometry import SurveyLine
from ..core.messages import Log, ScriptLog
from ..settings.ert_groups import ErtReading
from ..settings.shared import ParallelLines
from .survey import PlacedSurvey, open_surveys

Join = Callable[[Sequence[ert.Survey], Sequence[SurveyLine], Log], ert.Survey]


@dataclass(frozen=True)
class PlacedGrid:
    """The surveys that are imaged together in 3D."""

    surveys: list[PlacedSurvey]
    lines: list[SurveyLine]
    """Each survey's line, all in one CRS. Empty for a single survey whose x and y are east and north."""
    base: Placement
    """What placed them."""
    parallel: ParallelLines = field(default_factory=ParallelLines)

    @classmethod
    def of(cls, survey: ert.Survey | PlacedGrid) -> PlacedGrid:
        """Return a grid as it is, or a survey as a grid. Plain arrays are taken to be on the map."""
        if isinstance(survey, PlacedGrid):
            return survey
        placed = PlacedSurvey.of(survey)
        return cls([placed], [placed.placement.line] if placed is survey else [], placed.placement)

    @property
    def sources(self) -> list[str]:
        """The names of its files."""
        return [survey.name for survey in self.surveys if survey.name]

    @property
    def name(self) -> str:
        return self.surveys[0].name if len(self.surveys) == 1 else f"{len(self.surveys)} lines"

    def joined(self, join: Join, log: Log) -> ert.Survey:
        """Return all the readings as one survey in east and north."""
        surveys = [placed.survey for placed in self.surveys]
        return join(surveys, self.lines, log) if self.lines else surveys[0]


def open_grid(
    paths: Sequence[File],
    reading: ErtReading | None = None,
    parallel: ParallelLines | None = None,
    log: Log | None = None,
) -> PlacedGrid:
    """Open many resistivity files for ``perti3d`` or ``invert3d``. One that cannot be read is skipped.

    ``parallel`` lays them side by side. Without it, ``reading`` or their own coordinates place them.
    """
    reading = reading or ErtReading()
    parallel = parallel or ParallelLines()
    log = log or ScriptLog()
    layout = GridLayout.of(reading.placing, parallel, log)
    check_named(layout.file_placing, len(paths))
    surveys = open_surveys(
        [os.fspath(path) for path in paths], replace(reading, placing=layout.file_placing), log
    )
    if layout.regular:
        return PlacedGrid(
            surveys, [_parallel_line(survey, layout) for survey in surveys], layout.base, parallel
        )
    if not _are_in_one_local_grid(surveys):
        check_placed({survey.name: survey.placement for survey in surveys})
    base = surveys[0].placement
    placements = [survey.placement for survey in surveys]
    lines = [
        SurveyLine(place.line.x, reproject(place.line.points, place.crs, base.crs)) for place in placements
    ]
    return PlacedGrid(surveys, lines, base, parallel)


def _parallel_line(survey: PlacedSurvey, layout: GridLayout) -> SurveyLine:
    """Put a file's first electrode abreast of the base line's start, or on a zigzag's way back its last."""
    x = np.array(survey.extent)
    along = x - x[0]
    if layout.zigzag and survey.number % 2:
        along = along[::-1]
    return SurveyLine.through(layout.base.line.locate(along, survey.number * (layout.line_spacing or 0.0)), x)


def _are_in_one_local_grid(surveys: list[PlacedSurvey]) -> bool:
    """Files in local metres place themselves, unless several all claim the same line."""
    if any(survey.placement.origin != UNPLACED for survey in surveys):
        return False
    starts = {tuple(survey.placement.line.locate([0.0, 1.0]).round(3).ravel()) for survey in surveys}
    any_area = any(survey.electrodes[~survey.remote, 1].any() for survey in surveys)
    return any_area or len(starts) > 1 or len(surveys) == 1
