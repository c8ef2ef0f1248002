"""One survey's jobs, run one after another with the user's settings."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..common.crs import known_crs, reproject
from ..common.jobs import Job, Request
from ..core.messages import InputError, Log, Stage
from ..engine.errors import Fault, JobError
from ..engine.memory import give_memory_back
from ..formats.dem import sample_dem
from ..settings.declaration import Algorithm
from ..settings.shared import Placing
from ..settings.site import ProcessSite
from ..settings.site_record import WORK, SiteSurvey
from ..settings.values import Layer, Output, Raster
from .choices import read_dem, with_values
from .corrections import Corrections, corrections_file
from .inventory import Found
from .lines import FIELD, joined
from .plan import Member, Planned
from .results import Folders
from .work import drawings_file


class Made(NamedTuple):
    """A result that is yet to be moved to its place, and if it is a vector layer to be written."""

    file: str
    """Its path from the folder of results."""
    role: str
    layer: Layer
    key: str
    """What it is known by from run to run."""
    line: str = ""
    work: str = ""
    """For a section, the file of what the user draws on it."""


@dataclass
class Chain:
    """One survey as it is being worked on."""

    site: ProcessSite
    root: Path
    """The surveyor's folder."""
    folders: Folders
    planned: Planned
    survey: SiteSurvey
    log: Log
    made: list[Made] = field(default_factory=list)
    unfit: bool = False
    """Whether its section is so poor that it must not stretch the others' colour scale."""
    elsewhere: Callable[[Algorithm, Log], None] | None = None
    """What runs its jobs, if this process does not."""

    def path(self, file: str) -> str:
        """Return where a result of this survey is written."""
        path = self.folders.workshop / self.survey.folder / file
        path.parent.mkdir(parents=True, exist_ok=True)
        return str(path)

    def raster(self, file: str, wanted: bool = True) -> Output[Layer]:
        """Return an output that a job writes into the survey's folder."""
        return Output(True, self.path(file)) if wanted else Output()

    def report(self, file: str) -> Output[None]:
        return Output(True, self.path(file))

    def placing(self, *members: Member) -> Placing:
        """Return the settings that place these lines. Any that does not concern them would draw a warning."""
        choices = self.planned.choices
        dem = self.site.placing.dem
        if choices.get("DEM"):
            dem = read_dem(self.root, choices.get("DEM"))
        if not self.planned.placed:
            dem = Raster()
        if dem and not all(_is_on(dem, member) for member in members if member.placed):
            Stage(self.log, 0, 0).warn("It lies outside the DEM, which is not used for it.")
            dem = Raster()
        start = float(choices.get("START") or 0)
        if lines := [member.line for member in members if member.line]:
            return Placing(joined(lines), FIELD, dem, start)
        crs = known_crs(choices.get("CRS")) or self.site.placing.crs
        needs_crs = any(member.track.needs_crs for member in members)
        return Placing(dem=dem, start=start, crs=crs if needs_crs else "")

    def chosen(self, request: Request, values: Mapping[str, Any] | None = None) -> Request:
        """Return a request with the user's ``values``, which are by default those for the whole survey."""
        return with_values(
            request, self.planned.values(type(request)) if values is None else values, self.root
        )

    def run(self, job: Job[Request], request: Request, start: float, stop: float) -> Request:
        """Run a job, whose progress fills ``start`` to ``stop``. Return the filled request."""
        (self.elsewhere or job)(request, Stage(self.log, start, stop, notes=False))
        if report := request.outputs().get("REPORT"):
            self.survey.reports.append(f"{self.survey.folder}/{Path(report.path).name}")
            if self.elsewhere is None:  # Its figures hold one another, and would pile up from job to job.
                gc.collect()
                give_memory_back()
        return request

    def keep(self, file: str, role: str, layer: Layer, line: str = "") -> None:
        """Add a result to the site, unless it is a vector layer without features."""
        if layer.shapes or not layer.geometry:
            key = f"{self.survey.owners[0]}/{self.survey.method}/{file}"
            work = ""
            if role == "section":
                work = drawings_file(self.folders.place, self.survey.owners, Path(file).stem)
            self.made.append(Made(f"{self.survey.folder}/{file}", role, layer, key, line, work))

    def keep_radargram(self, file: str, layer: Layer, member: Member) -> None:
        """Add a radargram. What is drawn on it belongs to its line, in whichever grid that is."""
        name = radargram_name(member.found, member.channel)
        work = drawings_file(self.folders.place, [member.found.owner], name)
        key = f"{member.found.owner}/{name}"
        self.made.append(Made(f"{self.survey.folder}/{file}", "section", layer, key, member.track.name, work))

    def corrections(self, kind: str) -> dict[str, Corrections]:
        """Return what the user has done to the picks or the readings of each file, by its name."""
        paths = {
            found.name: self.folders.place / corrections_file(found.owner, kind)
            for found in self.planned.files
        }
        return {name: saved for name, path in paths.items() if (saved := Corrections.read(path))}

    def keep_editable(self, kind: str, layer: Layer) -> None:
        """Add a layer of picks or readings for the user to edit."""
        key = f"{self.survey.owners[0]}/{kind}.gpkg"
        self.made.append(Made(f"{WORK}/{key}", kind, layer, key))

    @contextmanager
    def optional(self, what: str) -> Iterator[None]:
        """Guard a further step, whose failure leaves the other results good. ``what`` is then missing."""
        try:
            yield
        except Exception as error:
            self.log.warn(f"There {what}. {self.cause_of(error)}")

    def cause_of(self, error: Exception) -> str:
        """Return why a step failed. A fault that is not the input's has the survey tried again next time."""
        if not isinstance(error, (InputError, MemoryError)):
            self.survey.stamp = ""
        return cause_of(error, self.survey.title)


def cause_of(error: Exception, subject: str) -> str:
    """Return a step's failure in words. One of the disk or the engine would fail all, and is raised."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, Fault):
        return f"{subject}: {error}"
    if isinstance(error, (OSError, ImportError, JobError)):
        raise error
    if isinstance(error, MemoryError):
        return f"{subject} needs more memory than there is; split it into parts."
    return f"{subject} met a fault of GeoInv's own ({error!r}); run it by itself for the full log."


@contextmanager
def guarded(subject: str, log: Log) -> Iterator[None]:
    """Guard a step on the whole site, whose failure then costs only itself."""
    try:
        yield
    except Exception as error:
        log.warn(f"{subject} could not be made. {cause_of(error, 'It')}")


def radargram_name(found: Found, channel: int) -> str:
    """Return what a radargram is called among the work on its file."""
    return f"radargram_{channel}" if len(found.tracks) > 1 else "radargram"


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count or 'no'} {singular if count == 1 else plural or singular + 's'}"


def _is_on(dem: Raster, member: Member) -> bool:
    if dem.crs and not member.crs:
        return False
    with suppress(InputError):
        points = reproject(member.points, member.crs, dem.crs or member.crs)
        return bool(np.isfinite(sample_dem(dem.path, points)).any())
    return False
