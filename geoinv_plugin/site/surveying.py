"""Working on those of a site's surveys whose results are missing or out of date."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..core.messages import InputError, Log
from ..settings.site import ProcessSite
from ..settings.site_record import SiteRecord, SiteSurvey
from .arrange import settle
from .chain import Chain
from .choices import dem_stamp, path_from, stamped
from .corrections import EDITABLE, READINGS, corrections_file
from .folder import checksum, content_of, stamp_of
from .inventory import RADAR, SHOTS, Found
from .methods import METHODS
from .parallel import side_by_side
from .plan import COMBINED, REPEATS, Planned
from .results import Folders
from .work import drawings_file, move_drawings


class Surveying:
    """One run's work on the surveys. ``version`` changes with GeoInv's code."""

    def __init__(
        self, site: ProcessSite, root: Path, folders: Folders, inventory: Sequence[Found], version: str
    ) -> None:
        self._site = site
        self._root = root
        self._folders = folders
        self._contents = {found.file: found.content for found in inventory}
        self._version = version
        self.n_made = 0
        """The number of surveys whose results are new."""

    def run(self, planned: Sequence[Planned], earlier: SiteRecord, log: Log) -> list[SiteSurvey]:
        """Return each planned survey: as an earlier run made it if that still holds, or else made anew."""
        surveys: list[SiteSurvey] = []
        for plan in planned:
            surveys.append(self._survey_of(plan, earlier, surveys))
        resumed = self._folders.resume({survey.stamp for survey in surveys})
        intact = [survey for survey in earlier.surveys if all(map(self._folders.has, survey.results()))]
        finished = {survey.stamp: survey for survey in (*intact, *resumed)}
        waiting = [index for index, survey in enumerate(surveys) if survey.stamp not in finished]
        surveys = [finished.get(survey.stamp, survey) for survey in surveys]
        self.n_made = len(waiting) + len(resumed)
        if len(waiting) < len(surveys):
            log.note(f"Surveys that are as they were, and keep their results: {len(surveys) - len(waiting)}.")

        progress = _Progress([len(planned[index].members) ** 0.5 for index in waiting], log)
        chains = [
            Chain(
                self._site, self._root, self._folders, planned[index], surveys[index], progress.part(number)
            )
            for number, index in enumerate(waiting)
        ]
        for chain in side_by_side(chains, _attempt):
            self._finish(chain, surveys, earlier)
            with progress.lock:
                log.note(f"{chain.survey.title}: {chain.survey.summary or 'it failed.'}")
        later = {
            member.found.file for plan in planned if plan.method == REPEATS for member in plan.members[1:]
        }
        for plan, survey in zip(planned, surveys):
            survey.repeats = plan.members[0].found.file in later
            self._find_drawings(survey, _earlier_self(survey, earlier), surveys)
        return surveys

    def _survey_of(self, plan: Planned, earlier: SiteRecord, others: Sequence[SiteSurvey]) -> SiteSurvey:
        survey = SiteSurvey(plan.folder, plan.title, plan.method, "", plan.placed)
        while any(other.folder.casefold() == survey.folder.casefold() for other in others):
            survey.folder += "_"
        survey.files = [found.file for found in plan.files]
        survey.algorithms = [declaration.about.id for declaration in plan.algorithms]
        survey.owners = [found.owner for found in plan.files]
        # Its layers stay the same layers when a file joins it at the front.
        if before := _earlier_self(survey, earlier):
            survey.owners.sort(key=lambda owner: [owner] != before.owners[:1])
        survey.stamp = checksum(self._version, survey, self._inputs_of(plan))
        return survey

    def _inputs_of(self, plan: Planned) -> list[Any]:
        """Return all that a survey's results depend on."""
        place = self._folders.place
        files = [*plan.files, *filter(None, [plan.geometry])]
        inputs: list[Any] = [plan.fault, plan.parallel, plan.base is not None]
        inputs += [self._contents[file] for found in files for file in (found.file, *found.sides)]
        inputs += [member.vertices() for member in plan.members]
        by_line = plan.members if plan.method == RADAR else []
        for declaration in plan.algorithms:
            for member in (None, *by_line):
                inputs.append(stamped(declaration, plan.values(declaration, member), self._root))
        for found in plan.files:
            dem = found.choices.get("DEM")
            inputs += [found.choices.get("START"), found.choices.get("CRS")]
            inputs.append(dem and stamp_of(path_from(self._root, dem)))
            inputs += [content_of(place / corrections_file(found.owner, kind)) for kind in EDITABLE]
        if plan.placed:
            inputs.append(dem_stamp(self._site.placing.dem))
        if any(member.track.needs_crs for member in plan.members):
            inputs.append(self._site.placing.crs)
        if plan.method == SHOTS:  # The layer of picks names its records by their paths.
            inputs.append(str(plan.files[0].path))
        return inputs

    def _finish(self, chain: Chain, surveys: Sequence[SiteSurvey], earlier: SiteRecord) -> None:
        survey = chain.survey
        # A survey that is yet to be done again still holds its old room.
        others = [
            other if other.layers else _earlier_self(other, earlier) or other
            for other in surveys
            if other is not survey
        ]
        try:
            settle(chain, _earlier_self(survey, earlier), others)
        except Exception as error:
            survey.layers.clear()
            survey.failures[""] = chain.cause_of(error)
        first = next((member for member in chain.planned.members if member.placed), None)
        if first and survey.placed and survey.layers and not survey.of_role("section", "slices"):
            survey.line = first.points.tolist()
        chain.made.clear()
        self._folders.finish(survey)

    def _find_drawings(
        self, survey: SiteSurvey, before: SiteSurvey | None, surveys: list[SiteSurvey]
    ) -> None:
        """A section of many files shows the drawings that lie with any of them, or with one that has gone."""
        if survey.method == RADAR:
            return
        place = self._folders.place
        in_use = {owner for other in surveys for owner in other.owners}
        gone = [owner for owner in before.owners if owner not in in_use] if before else []
        has_stayed = before is not None and len(gone) < len(before.owners)
        for section in survey.of_role("section"):
            name = Path(section.file).stem
            section.work = drawings_file(place, survey.owners, name)
            if gone and has_stayed:
                move_drawings(place / drawings_file(place, gone, name), place / section.work)


def _earlier_self(survey: SiteSurvey, earlier: SiteRecord) -> SiteSurvey | None:
    """Return the survey of the last run that shares a field file with this one, under any name."""
    alike = [other for other in earlier.surveys if other.method == survey.method]
    same_folder = (other for other in alike if other.folder == survey.folder)
    same_files = (other for other in alike if set(other.owners) & set(survey.owners))
    return next(same_folder, None) or next(same_files, None)


def _attempt(chain: Chain) -> None:
    """Work on one survey, whose failure costs only itself."""
    survey = chain.survey
    try:
        if chain.planned.fault:
            raise InputError(chain.planned.fault)
        survey.summary = METHODS[survey.method](chain)
    except Exception as error:
        survey.failures[""] = chain.cause_of(error)
    if survey.method in COMBINED:
        for found in chain.planned.files:
            if (chain.folders.place / corrections_file(found.owner, READINGS)).exists():
                chain.log.warn(f"Your changes to the readings of {found.name} count only in its own section.")
    # Several jobs read the same line, and some put its name before what they say of it.
    named = {text.partition(": ")[2] for text in chain.log.warnings}
    survey.warnings = [text for text in dict.fromkeys(chain.log.warnings) if text not in named]
    chain.log.progress(1)


class _Progress:
    """One bar for surveys that are worked on side by side. Each fills a share by its weight."""

    def __init__(self, weights: list[float], log: Log) -> None:
        self._shares = [weight / sum(weights) for weight in weights]
        self._filled = [0.0] * len(weights)
        self._log = log
        self.lock = threading.Lock()

    def part(self, number: int) -> Log:
        """Return one survey's log. Its messages wait for the table of files."""
        progress = self

        class SurveyLog(Log):
            def progress(self, fraction: float) -> None:
                progress._fill(number, fraction)

        return SurveyLog()

    def _fill(self, number: int, fraction: float) -> None:
        with self.lock:
            self._filled[number] = max(self._filled[number], self._shares[number] * fraction)
            self._log.progress(sum(self._filled))
