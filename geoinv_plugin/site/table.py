"""What became of each file."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ..settings.site_record import SiteFile, SiteRecord, SiteSurvey, State
from ..settings.site_settings import SETTINGS, SiteSettings
from .choices import path_from
from .inventory import BOREHOLES, COPY, FIXES, GEOMETRY, LAYER, POSITIONS, RADAR, SIDE, Found
from .lines import SiteLines
from .plan import COMBINED, Planned

_UNUSED = {
    LAYER: "It is not used. Give survey lines as LINE, with the files' names in a field, or a DEM as DEM.",
    GEOMETRY: "None of the shots that it names lies beside it.",
    SIDE: "The file that it belongs to does not need it.",
    FIXES: "No survey that lacks a position begins with the name of one of its lines.",
    BOREHOLES: "Its logs are sound. Load it as a layer to see them on the sections in the viewer.",
    POSITIONS: "It bears no survey's name, so is not used; give it to one as ELECTRODES_FILE or TOPOGRAPHY.",
    COPY: "The same file also lies outside this archive.",
}
_NO_POSITION = "It has no position, and is laid beside the others"


def file_rows(
    inventory: Sequence[Found],
    planned: Sequence[Planned],
    record: SiteRecord,
    lines: SiteLines,
    settings: SiteSettings,
    root: Path,
) -> list[SiteFile]:
    """Return a row for each file. The record's surveys are those that were ``planned``, in the same order."""
    surveys_of = defaultdict(list)
    placed_by = defaultdict(list)
    for plan, survey in zip(planned, record.surveys):
        for found in plan.files:
            surveys_of[found.file].append(survey)
        tables = {member.fixes for member in plan.members} | {plan.geometry.file if plan.geometry else ""}
        for table in tables if plan.method not in COMBINED else ():
            placed_by[table].append(survey.title)
    rows = {
        found.file: _row(found, surveys_of[found.file])
        for found in inventory
        if found.fault or surveys_of[found.file]
    }
    readers = {side: found for found in inventory for side in found.sides if found.file in rows}
    stems = {found.file.rpartition(".")[0].casefold(): found for found in inventory if found.file in rows}
    named = {
        path_from(root, choice.value): choice for choice in settings.choices if isinstance(choice.value, str)
    }

    def fate(found: Found) -> tuple[str, State, str]:
        if found.skipped:
            return found.kind, "skipped", f"You have it skipped in {SETTINGS}."
        if reader := readers.get(found.file):
            return SIDE, rows[reader.file].state, f"It was read with {reader.name}."
        if found.file == lines.file:
            return "survey lines", "done", f"Its field “{lines.field}” places the surveys."
        if choice := named.get(found.path):
            return found.kind, "done", f"It is the {choice.name} of {choice.pattern or 'the site'}."
        if found.kind not in _UNUSED and (data := stems.get(found.file.rpartition(".")[0].casefold())):
            return SIDE, "skipped", f"{data.name} does not need it."
        return found.kind, "skipped", _UNUSED.get(found.kind, "It holds no survey that GeoInv knows.")

    for found in inventory:
        if placed_by[found.file] and not found.fault:
            row = rows.setdefault(found.file, SiteFile(found.file, found.kind, "done", ""))
            row.state = "done"
            row.message = (
                f"It gives the positions of {', '.join(placed_by[found.file])}. {row.message}".strip()
            )
        elif found.file not in rows:
            rows[found.file] = SiteFile(found.file, *fate(found))
    return [rows[found.file] for found in inventory]


def _row(found: Found, surveys: list[SiteSurvey]) -> SiteFile:
    if found.fault:
        return SiteFile(found.file, found.kind, "failed", found.fault)
    surveys = sorted(surveys, key=lambda survey: survey.method in COMBINED)
    failures = [survey.failures.get(found.file) or survey.failures.get("") for survey in surveys]
    of_lines = [failure for survey, failure in zip(surveys, failures) if survey.method not in COMBINED]
    state: State = "failed" if all(of_lines) else "done"
    if len(of_lines) > 1:
        sentences = [f"Of its {len(of_lines)} lines, {of_lines.count(None)} were processed."]
        sentences += filter(None, of_lines)
    else:
        sentences = [failure or survey.outcome for survey, failure in zip(surveys, failures)]
    is_in_grid = found.kind == RADAR and len(surveys[0].of_role("section")) > 1
    if state == "done" and not surveys[0].placed and surveys[0].extent:
        for_grid = ", or LINE_SPACING for a grid" if found.kind == RADAR and not is_in_grid else ""
        sentences.append(f"{_NO_POSITION}; give LINE{for_grid}.")
    warnings = dict.fromkeys(text for survey in surveys for text in survey.warnings)
    # Of a grid's many warnings, a line gets those that name it, and those of a step that failed.
    sentences += [
        text for text in warnings if not is_in_grid or found.name in text or text.startswith("There ")
    ]
    return SiteFile(found.file, found.kind, state, " ".join(sentences))
