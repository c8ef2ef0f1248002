"""Many resistivity lines on one map."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.crs import reproject
from ..common.grid import Layout, check_named, check_placed
from ..common.placing import UNPLACED, Placement
from ..core import ert
from ..core.geometry import SurveyLine
from ..core.messages import Log
from ..settings.ert_groups import ErtReading
from ..settings.shared import ParallelLines
from .survey import PlacedSurvey, open_surveys


class PlacedGrid(NamedTuple):
    surveys: list[PlacedSurvey]
    lines: list[SurveyLine]
    """Each survey's, in one CRS."""
    base: Placement
    """What placed them."""

    @property
    def sources(self) -> list[str]:
        return [one.name for one in self.surveys]

    @property
    def name(self) -> str:
        return self.sources[0] if len(self.surveys) == 1 else f"{len(self.surveys)} lines"

    def joined(self, join: Callable[..., ert.Survey], log: Log) -> ert.Survey:
        """All the readings as one survey in east and north."""
        return join([one.survey for one in self.surveys], self.lines, log)


def open_grid(paths: Sequence[str], reading: ErtReading, parallel: ParallelLines, log: Log) -> PlacedGrid:
    """The files that can be read."""
    layout = Layout.of(reading.placing, parallel, log)
    check_named(layout.of_files, len(paths))
    surveys = open_surveys(paths, replace(reading, placing=layout.of_files), log)
    base, lines = (
        (layout.base, [_parallel(one, layout) for one in surveys]) if layout.regular else _as_placed(surveys)
    )
    return PlacedGrid(surveys, lines, base)


def _parallel(loaded: PlacedSurvey, layout: Layout) -> SurveyLine:
    """Each file's first electrode is abreast of the base line's start, or in a zigzag its last."""
    x = np.array(loaded.extent)
    along = (x - x[0])[:: -1 if layout.zigzag and loaded.number % 2 else 1]
    return SurveyLine.through(layout.base.line.locate(along, loaded.number * (layout.line_spacing or 0.0)), x)


def _as_placed(loaded: list[PlacedSurvey]) -> tuple[Placement, list[SurveyLine]]:
    placements = {one.name: one.placement for one in loaded}
    # Files in one local grid place themselves, unless they all claim the same line.
    starts = {(*one.placement.line.locate([0.0, 1.0]).round(3).ravel(),) for one in loaded}
    areas = any(one.survey.electrodes[~one.survey.remote, 1].any() for one in loaded)
    local = all(placement.origin == UNPLACED for placement in placements.values())
    if not (local and (areas or len(starts) > 1 or len(loaded) == 1)):
        check_placed(placements)
    first = loaded[0].placement
    return first, [
        SurveyLine(p.line.x, reproject(p.line.points, p.crs, first.crs))
        for p in (one.placement for one in loaded)
    ]
