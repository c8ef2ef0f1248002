"""What became of each file."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from ..settings.site_record import SiteFile, SiteSurvey, State
from .grouping import LINES_IN_3D, REPEATS, Planned
from .inventory import GEOMETRY, LAYER, RADAR, SIDE, Found
from .lines import SiteLines

_UNUSED = {
    LAYER: "It is not used. Give survey lines as LINE, with the files' names in a field, or a DEM as DEM.",
    GEOMETRY: "None of the shots that it names lies beside it.",
    SIDE: "The file that it belongs to does not need it.",
}
_NO_POSITION = "It has no position, and is laid beside the others"


def file_rows(
    found: Sequence[Found], surveys: Sequence[tuple[Planned, SiteSurvey]], lines: SiteLines
) -> list[SiteFile]:
    parts, tables = defaultdict(list), {}
    for planned, survey in surveys:
        for one in planned.files:
            parts[one.file].append(survey)
        if planned.geometry:
            tables[planned.geometry.file] = survey.title
    rows = {one.file: _row(one, parts[one.file]) for one in found if one.fault or parts[one.file]}
    owners = {side: one for one in found for side in one.sides}
    stems = {one.file.rpartition(".")[0].casefold(): one for one in found if one.file in rows}
    for one in found:
        if one.file in tables:
            said = f"It gives the positions of {tables[one.file]}."
            row = rows.setdefault(one.file, SiteFile(one.file, one.kind, "done", ""))
            row.state, row.message = "done", f"{said} {row.message}".strip()
        elif one.file in rows:
            continue
        elif owner := owners.get(one.file):
            rows[one.file] = SiteFile(
                one.file, SIDE, rows[owner.file].state, f"It was read with {owner.name}."
            )
        elif one.file == lines.file:
            rows[one.file] = SiteFile(
                one.file, "survey lines", "done", f"Its field “{lines.field}” places the surveys."
            )
        elif one.kind != LAYER and (owner := stems.get(one.file.rpartition(".")[0].casefold())):
            rows[one.file] = SiteFile(one.file, SIDE, "skipped", f"{owner.name} does not need it.")
        else:
            said = _UNUSED.get(one.kind, "It holds no survey that GeoInv knows.")
            rows[one.file] = SiteFile(one.file, one.kind, "skipped", said)
    return [rows[one.file] for one in found]


def _row(found: Found, surveys: list[SiteSurvey]) -> SiteFile:
    if found.fault:
        return SiteFile(found.file, found.kind, "failed", found.fault)
    surveys = sorted(surveys, key=lambda one: one.method in (REPEATS, LINES_IN_3D))
    failures = [one.failures.get(found.file) or one.failures.get("") for one in surveys]
    own = [failure for one, failure in zip(surveys, failures) if one.method not in (REPEATS, LINES_IN_3D)]
    state: State = "failed" if all(own) else "done"
    if len(own) > 1:
        said = [f"Of its {len(own)} lines, {own.count(None)} were processed.", *filter(None, own)]
    else:
        said = [failure or one.summary for one, failure in zip(surveys, failures)]
    if state == "done" and not surveys[0].placed and surveys[0].extent:
        grid = found.kind == RADAR and len(surveys[0].of_role("section")) == 1
        said.append(f"{_NO_POSITION}; give LINE{', or LINE_SPACING for a grid' * grid}.")
    warnings = dict.fromkeys(text for one in surveys for text in one.warnings)
    # Of a grid's many warnings, a line gets those that name it.
    alone = len(surveys[0].of_role("section")) < 2 or found.kind != RADAR
    return SiteFile(
        found.file,
        found.kind,
        state,
        " ".join([*said, *(text for text in warnings if alone or found.name in text)]),
    )
