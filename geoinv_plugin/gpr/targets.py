"""The buried objects below radar lines, found by their hyperbolas."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from ..common.placing import UNPLACED
from ..common.results import for_notebook
from ..common.table import Table, WithTable
from ..core import gpr
from ..core.messages import InputError, Log, ScriptLog, Stage
from ..core.workers import Workers
from .batches import sample_lines
from .grid import GridLine, RadarSurvey
from .map_layers import targets_layer
from .search import LineSearch, SearchedLine, picture_of, sampler_for, search_lines, spacing_of
from .survey import radar_header

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PICTURES = 60  # In a report, which more would make too large to send.


class Targets(list[gpr.Target], WithTable):
    """Every hyperbola that reaches the least score, line after line.

    If that is below ``LIKELY``, the echoes through the air are among them, whatever their score. They have
    ``through_air`` set, and are no rows of the ``table``.
    """

    def __init__(self, survey: RadarSurvey, lines: list[SearchedLine], least_score: float) -> None:
        measured = gpr.measure_targets([searched.diffractions for searched in lines])
        with_air = least_score < gpr.LIKELY

        def is_listed(target: gpr.Target) -> bool:
            return target.score >= least_score or (with_air and target.through_air)

        def is_buried(target: gpr.Target) -> bool:
            return target.score >= least_score and not target.through_air

        super().__init__(target for line in measured for target in line if is_listed(target))
        self._survey = survey
        self.lines = lines
        self.line_spacing = spacing_of(lines, survey.layout)
        """In m; NaN if no two lines lie side by side."""
        self.buried = [[target for target in line if is_buried(target)] for line in measured]
        """Each line's targets."""
        self.candidates = [[target for target in line if not is_buried(target)] for line in measured]
        """Each line's weaker hyperbolas, and its echoes through the air."""

    @property
    def n_buried(self) -> int:
        return sum(map(len, self.buried))

    @property
    def table(self) -> Table:
        """gprhyperbolas' layer of targets."""
        return targets_layer(self.lines, self.buried, self.line_spacing)

    def plot(self) -> Figure:
        """Draw the fitted hyperbolas over the radargram of the first line."""
        from .target_figures import hyperbolas_figure

        first = self.lines[0]
        entry = next(entry for entry in self._survey.lines if _line_name(entry) == first.line.name)
        figure, _ = hyperbolas_figure(first, picture_of(entry.open(Log())), self.buried[0], [])
        return for_notebook(figure)


def find_targets(
    radargram: gpr.Radargram | RadarSurvey,
    search: gpr.Search | None = None,
    log: Log | None = None,
    *,
    scheduler: str = "",
    pictures: bool = False,
    curves: bool = False,
) -> Targets:
    """Find the cylinders below a raw or processed line, or below all the lines of ``open_grid``.

    At zero offset, a cylinder of radius r with its centre at x₀ and the depth z answers at

        t(x) = 2 · (√((x − x₀)² + z²) − r) / v

    The fit also allows for the antenna offset and the surface's phase. ``Target`` gives the units.
    ``scheduler`` is the address of a Dask cluster. ``pictures`` keeps the first lines' radargrams for a
    report, and ``curves`` finds where processing will cut each raw line, for drawing the hyperbolas on it.

    A point 1 m deep, 2 m along a line, in ground of 0.1 m/ns:

    >>> import numpy as np
    >>> from geoinv import gpr
    >>> x, t = np.ogrid[0:4:81j, 0:50:251j]
    >>> lag = t - 2 * np.hypot(x - 2, 1.0) / 0.1
    >>> line = gpr.Radargram(np.exp(-(lag**2) / 2) * np.cos(2.5 * lag), dt=0.2, dx=0.05)
    >>> (target,) = gpr.find_targets(line, gpr.Search(time_zero=0.0, surface_phase=False))
    >>> round(target.distance, 1), round(target.depth, 1), round(target.velocity, 2)
    (2.0, 1.0, 0.1)
    """
    log = log or ScriptLog()
    search = search or gpr.Search()
    survey = RadarSurvey.of(radargram)
    sampler = None
    if survey.layout.zigzag and survey.layout.regular:  # The echoes tell where the returning lines start.
        entries, samples = sample_lines(survey.lines)
        survey = survey._replace(lines=entries)
        sampler = sampler_for(samples, len(entries))
    line_search = LineSearch(
        search,
        sampler,
        pictured={_line_name(entry) for entry in survey.lines[:_MOST_PICTURES] if pictures},
        raw={entry.name for entry in survey.lines if curves and entry.section_file is None},
    )
    with Workers(scheduler, log) as workers:
        lines = search_lines(survey, line_search, workers, Stage(log, 0, 0.9))
    if len(lines) > 1 and lines[0].line.placement.origin == UNPLACED:
        log.warn("The lines have no place, so all lie along one; give LINE with LINE_FIELD, or LINE_SPACING.")
    return measured_targets(survey, lines, search, log)


def measured_targets(survey: RadarSurvey, lines: list[SearchedLine], search: gpr.Search, log: Log) -> Targets:
    """Turn the lines' hyperbolas into depths and radii, with the velocity that they give together."""
    targets = Targets(survey, lines, search.least_score)
    log.note(f"Targets that score {search.least_score:g} or more: {targets.n_buried}.")
    return targets


def _line_name(entry: GridLine) -> str:
    """A saved radargram's line bears the name of its instrument's file."""
    if entry.section_file:
        with suppress(InputError):  # The file is named when it is opened.
            return radar_header(entry.section_file).history[0]["source"]
    return entry.name
