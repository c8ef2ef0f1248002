"""One survey's jobs, run one after another with their defaults."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..common.crs import reproject
from ..core.messages import InputError, Log, Stage
from ..engine.memory import give_memory_back
from ..formats.dem import sample_dem
from ..settings.declaration import Algorithm
from ..settings.site import ProcessSite
from ..settings.site_record import SiteSurvey
from ..settings.values import Layer
from .grouping import Member, Planned
from .lines import FIELD, joined

FindJob = Callable[[str], tuple[type[Algorithm], Callable[[Algorithm, Log], None]]]


class Made(NamedTuple):
    """A result that is yet to be moved to its place, and if it is a vector layer to be written."""

    file: str
    """In the survey's folder."""
    role: str
    layer: Layer
    line: str = ""
    velocity: float | None = None
    """By which a radargram's depths are shown, in m/ns."""


@dataclass
class Chain:
    given: ProcessSite
    planned: Planned
    survey: SiteSurvey
    find_job: FindJob
    log: Log
    picks: Layer | None = None
    """Those that the user has corrected, which take the place of new ones."""
    made: list[Made] = field(default_factory=list)
    unfit: bool = False
    """Whether its section is so poor that it must not stretch the others' colour scale."""
    elsewhere: Callable[[str, dict[str, Any], Log], dict[str, Any]] | None = None
    """What runs its jobs, if this process does not."""

    def path(self, file: str) -> str:
        """Where a result of this survey is to be written."""
        path = Path(self.given.output.path, self.survey.folder, file)
        path.parent.mkdir(parents=True, exist_ok=True)
        return str(path)

    def source(self, file: str) -> str:
        return str(Path(self.given.input, file).absolute())

    def placing(self, *members: Member) -> dict[str, Any]:
        """The site's settings, as far as they concern these lines. Any other would draw a warning."""
        lines, values = [one.line for one in members if one.line], dict[str, Any]()
        if lines:
            values.update(LINE=vars(joined(lines)), LINE_FIELD=FIELD)
        elif any(one.track.needs_crs for one in members):
            values.update(CRS=self.given.placing.crs)
        if self.planned.placed and (dem := self.given.placing.dem):
            if all(self._on_dem(one) for one in members if len(one.points)):
                values.update(DEM=vars(dem))
            else:
                Stage(self.log, 0, 0).warn("It lies outside the DEM, which is not used for it.")
        return values

    def _on_dem(self, member: Member) -> bool:
        dem = self.given.placing.dem
        if dem.crs and not member.crs:
            return False
        with suppress(InputError):
            points = reproject(member.points, member.crs, dem.crs or member.crs)
            return bool(np.isfinite(sample_dem(dem.path, points)).any())
        return False

    def run(
        self, algorithm: str, share: tuple[float, float], report: str = "", **values: Any
    ) -> dict[str, Any]:
        """Its results. ``share`` is its part of the progress, and ``report`` a file to write."""
        values = {"OUTPUT": True, "SCHEDULER": self.given.scheduler, **values}
        values.update({"REPORT": self.path(report)} if report else {})
        results = (self.elsewhere or self._here)(algorithm, values, Stage(self.log, *share, notes=False))
        self.survey.reports += [f"{self.survey.folder}/{report}"] if report else []
        return results

    def _here(self, algorithm: str, values: dict[str, Any], log: Log) -> dict[str, Any]:
        declaration, job = self.find_job(algorithm)
        job(given := declaration.from_public(values), log)
        if "REPORT" in values:  # Its figures hold one another, and would pile up from job to job.
            gc.collect()
            give_memory_back()
        return given.results()

    def keep(self, file: str, role: str, layer: Layer, line: str = "", velocity: float | None = None) -> None:
        """A vector layer without features is none."""
        if layer.shapes or not layer.geometry:
            self.made.append(Made(file, role, layer, line, velocity))

    @contextmanager
    def unless_refused(self, what: str) -> Iterator[None]:
        """For a further result, whose refusal leaves the others good."""
        try:
            yield
        except InputError as error:
            self.log.warn(f"There {what}. {error}")
