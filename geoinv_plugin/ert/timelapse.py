"""How resistivity changed between surveys of the same line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..common.section import Section
from ..core import ert
from ..core.geometry import Band
from ..core.messages import InputError, Log, ScriptLog, Stage, about
from ..core.workers import Task, Workers
from ..settings.ert import ErtTimeLapse
from ..settings.ert_groups import Inverting, Norm, TimeLapseMethod
from .survey import PlacedSurvey


class TimeLapse:
    """How resistivity changed since a ``first`` survey, as the ratio of later to first.

    ``perti`` images the ratios of the readings. ``inversion`` fits them with the smoothest change to the
    first survey's model, so that errors which the two surveys share cancel. In logarithms, that is the method
    of LaBrecque and Yang (2001), Difference inversion of ERT data: a fast inversion method for 3-D in situ
    monitoring, Journal of Environmental and Engineering Geophysics. The settings are as for ``invert``.

    If every reading halves, so has the ground's resistivity:

    >>> import numpy as np
    >>> from geoinv import ert
    >>> layout = [(x, 0) for x in range(12)], ert.sequence("wenner", 12)
    >>> dry, wet = ert.Survey.from_arrays(*layout, 100.0), ert.Survey.from_arrays(*layout, 50.0)
    >>> round(float(np.nanmedian(ert.TimeLapse(dry, "inversion").change(wet).ratio)), 2)
    0.5
    """

    def __init__(
        self,
        first: ert.Survey,
        method: TimeLapseMethod = ErtTimeLapse.method,
        *,
        norm: Norm = Inverting.norm,
        error: float | None = Inverting.error,
        smoothing: float | None = Inverting.smoothing,
        depth: float | None = Inverting.depth,
        log: Log | None = None,
        clean: bool = Inverting.clean,
    ) -> None:
        self.method = method
        self.settings = Inverting(norm, error, smoothing, depth, clean=clean)
        self._survey = PlacedSurvey.of(first)
        with about(self._survey.name):
            self._imager = ert.ChangeImager(self._survey.survey, method, self.settings, log or ScriptLog())
        placement = self._survey.placement
        self.first = Section.of(self._imager.first, placement.line, placement.crs, [*self._survey.history])
        """The first survey's section."""

    def change(self, later: ert.Survey, log: Log | None = None) -> ert.Change:
        """Compare a later survey with the first."""
        return self._imager.change(later, log)

    def changes(self, later: Sequence[PlacedSurvey], workers: Workers, log: Log) -> dict[str, ert.Change]:
        """Compare many, and name each after its file. One that fails is named and skipped, unless all do."""
        tasks = (
            Task(
                survey,
                survey.survey,
                Stage(log, done / len(later), (done + 1) / len(later), name=survey.name),
            )
            for done, survey in enumerate(later)
        )
        changes = {}
        failure = InputError(
            "Time-lapse needs at least two surveys that can be read; give them in time order."
        )
        for survey, change in workers.map(self._imager.change, tasks):
            if isinstance(change, InputError):
                failure = InputError(f"{survey.name}: {change}")
                log.warn(f"Skipped: {failure}")
                continue
            name = Path(survey.name).stem
            if name in changes:
                name = f"{name} ({survey.number + 1})"
            changes[name] = change
        if not changes:
            raise failure
        return changes

    def section(self, changes: dict[str, ert.Change], log: Log | None = None) -> Section:
        """Return a section with one band of ratios for each name."""
        bands = [Band(name, "", change.ratio) for name, change in changes.items()]
        used = replace(self.settings, depth=self.first.properties["depth"]).recorded()
        names = ["DEPTH", "CLEAN"]
        if self.method == "inversion":
            names += ["NORM", "ERROR", "LAMBDA"]
        parameters = {"METHOD": self.method, **{name: used[name] for name in names}, "EPOCHS": list(changes)}
        image = replace(self._imager.first, kind="ratio", bands=bands)
        return self._survey.section_of(image, ErtTimeLapse.step(parameters), log or Log())
