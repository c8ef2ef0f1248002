"""What the site panel lists: the surveys, the files that gave none, and the work that is not in effect."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..qgis_shared.open_site import OpenSite
from ..qgis_shared.translation import tr
from ..settings.site_record import SiteFile, SiteSurvey
from ..settings.site_settings import SKIP

# The icons of QGIS's theme for each state.
DONE = "mIconSuccess.svg"
WARNED = "mIconWarning.svg"
FAILED = "mIconCritical.svg"
STALE = "mActionRefresh.svg"
UNUSED = "mIconInfo.svg"


class SiteRow(NamedTuple):
    """One line of the panel."""

    title: str
    state: str
    icon: str
    details: Sequence[str]
    files: Sequence[str] = ()
    """The field files that Skip acts on."""
    survey: SiteSurvey | None = None


def rows_of(site: OpenSite) -> dict[str, list[SiteRow]]:
    """Return the rows under each heading."""
    loose = [SiteRow(row.file, tr("Kept"), WARNED, [row.message]) for row in site.record.loose]
    return {
        tr("Surveys"): [_survey_row(site, survey) for survey in site.record.surveys],
        tr("Failed and skipped files"): _file_rows(site),
        tr("Your work that is not in effect"): loose,
    }


def _survey_row(site: OpenSite, survey: SiteSurvey) -> SiteRow:
    problems = [*survey.failures.values(), *survey.warnings]
    if site.is_skipped(survey.files):
        state, icon = tr("To be skipped"), STALE
    elif site.needs_update(survey):
        state, icon = tr("Needs an update"), STALE
    elif survey.state == "failed":
        state, icon = tr("Failed"), FAILED
    elif len(problems) == 1:
        state, icon = tr("1 warning"), WARNED
    elif problems:
        state, icon = tr("{} warnings").format(len(problems)), WARNED
    else:
        state, icon = tr("Done"), DONE
    details = [f"{survey.summary} {survey.findings}".strip(), *problems]
    return SiteRow(survey.title, state, icon, list(filter(None, details)), survey.files, survey)


def _file_rows(site: OpenSite) -> list[SiteRow]:
    """Return the files that are in no survey. Those that one heading of the settings skips share a row."""
    in_surveys = {file for survey in site.record.surveys for file in survey.files}
    loose = {row.file for row in site.record.loose}
    rows = []
    by_heading: dict[str, list[SiteFile]] = defaultdict(list)
    for row in site.record.files:
        if row.state == "done" or row.file in in_surveys or row.file in loose:
            continue
        if site.is_skipped([row.file]):
            choices = [choice for choice in site.settings.for_files([row.file]) if choice.name == SKIP]
            by_heading[choices[-1].pattern].append(row)
        elif row.state == "failed":
            rows.append(SiteRow(row.file, tr("Failed"), FAILED, [row.message], [row.file]))
        elif site.was_skipped(row.file):
            rows.append(SiteRow(row.file, tr("Needs an update"), STALE, [], [row.file]))
        else:
            rows.append(SiteRow(row.file, tr("Not used"), UNUSED, [row.message]))
    for heading, skipped in by_heading.items():
        files = [row.file for row in skipped]
        if all(map(site.was_skipped, files)):
            rows.append(SiteRow(heading, tr("Skipped"), UNUSED, [", ".join(files)], files))
        else:
            rows.append(SiteRow(heading, tr("To be skipped"), STALE, [", ".join(files)], files))
    return sorted(rows, key=lambda row: not row.files)
