"""One survey's jobs, run one after another with their defaults."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..common.crs import reproject
from ..common.jobs import Job, Request
from ..core.messages import InputError, Log, Stage
from ..engine.memory import give_memory_back
from ..formats.dem import sample_dem
from ..settings.declaration import Algorithm
from ..settings.shared import Placing
from ..settings.site import ProcessSite
from ..settings.site_record import SiteSurvey
from ..settings.values import Layer, Output, Raster
from .grouping import Member, Planned
from .lines import FIELD, joined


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
    """One survey as it is being worked on."""

    site: ProcessSite
    planned: Planned
    survey: SiteSurvey
    log: Log
    picks: Layer | None = None
    """Those that the user has corrected, which take the place of new ones."""
    made: list[Made] = field(default_factory=list)
    unfit: bool = False
    """Whether its section is so poor that it must not stretch the others' colour scale."""
    elsewhere: Callable[[Algorithm, Log], None] | None = None
    """What runs its jobs, if this process does not."""

    def path(self, file: str) -> str:
        """Return where a result of this survey is to be written."""
        path = Path(self.site.output.path, self.survey.folder, file)
        path.parent.mkdir(parents=True, exist_ok=True)
        return str(path)

    def raster(self, file: str, wanted: bool = True) -> Output[Layer]:
        """Return an output that a job writes into the survey's folder."""
        return Output(True, self.path(file)) if wanted else Output()

    def report(self, file: str) -> Output[None]:
        return Output(True, self.path(file))

    def source(self, file: str) -> str:
        return str(Path(self.site.input, file).absolute())

    def placing(self, *members: Member) -> Placing:
        """Return the site's settings, as far as they concern these lines. Any other would draw a warning."""
        dem = self.site.placing.dem if self.planned.placed else Raster()
        if dem and not all(self._on_dem(member) for member in members if len(member.points)):
            Stage(self.log, 0, 0).warn("It lies outside the DEM, which is not used for it.")
            dem = Raster()
        if lines := [member.line for member in members if member.line]:
            return Placing(joined(lines), FIELD, dem)
        needs_crs = any(member.track.needs_crs for member in members)
        return Placing(dem=dem, crs=self.site.placing.crs if needs_crs else "")

    def _on_dem(self, member: Member) -> bool:
        dem = self.site.placing.dem
        if dem.crs and not member.crs:
            return False
        with suppress(InputError):
            points = reproject(member.points, member.crs, dem.crs or member.crs)
            return bool(np.isfinite(sample_dem(dem.path, points)).any())
        return False

    def run(self, job: Job[Request], request: Request, start: float, stop: float) -> Request:
        """Run a job, whose progress fills ``start`` to ``stop``. Return the filled request."""
        (self.elsewhere or job)(request, Stage(self.log, start, stop, notes=False))
        if report := request.outputs().get("REPORT"):
            self.survey.reports.append(f"{self.survey.folder}/{Path(report.path).name}")
            if self.elsewhere is None:  # Its figures hold one another, and would pile up from job to job.
                gc.collect()
                give_memory_back()
        return request

    def keep(self, file: str, role: str, layer: Layer, line: str = "", velocity: float | None = None) -> None:
        """Add a result to the site, unless it is a vector layer without features."""
        if layer.shapes or not layer.geometry:
            self.made.append(Made(file, role, layer, line, velocity))

    @contextmanager
    def unless_refused(self, what: str) -> Iterator[None]:
        """For a further result, whose refusal leaves the others good."""
        try:
            yield
        except InputError as error:
            self.log.warn(f"There {what}. {error}")
