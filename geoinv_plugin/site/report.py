"""A site's one report: what was found, each section, and what became of every file."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from html import escape
from urllib.parse import quote

from ..common.report import figure_html, png_of, table_html, write_page
from ..settings.site_record import REPORT, SiteArea, SiteRecord, SiteSurvey, joined_extent
from .drawings.paper import cropped
from .figures import area_figure
from .results import Folders
from .rows import Row

_ZOOM = 1.25  # Of a sheet's drawing, for letters as large as the text's.
_MOST_RADARGRAMS = 6  # Of one grid. Those with the most targets are shown, and the sheets have them all.
_FACTS = ("client", "company", "job", "date", "revision")
_LINKS = {"picks": "The picks", "layers": "The layers"}
_METHODS = {"gpr": "radar", "ert": "resistivity", "seismic": "seismics"}


def site_report(
    record: SiteRecord,
    headings: dict[str, str],
    features: Sequence[dict[str, list[Row]]],
    sheets: Sequence[Row],
    folders: Folders,
) -> None:
    """Write the report. ``headings`` are the user's title, client and the like.

    ``features`` are each area's, by role. Its sections and slices are the drawings of the ``sheets``.
    """
    states = Counter(row.state for row in record.files)
    body = [
        f"<p>Of {len(record.files)} files, {states['done']} were used, {states['failed']} failed, and "
        f"{states['skipped']} were not needed or held no survey. "
        '<a href="#files">The last table</a> says what became of each. '
        "Depths are in metres below the ground, to the top of a body, and ± is a 95 % interval. "
        "Geophysics shows contrasts, so confirm a find by digging or drilling before relying on it.</p>"
    ]
    if facts := [f"{name.capitalize()}: {headings[name]}" for name in _FACTS if name in headings]:
        body.insert(0, f"<p>{escape(' · '.join(facts))}</p>")
    for area, rows_by_role in zip(record.areas, features):
        body += _area(record, area, defaultdict(list, rows_by_role), sheets, folders)
    alike = defaultdict(list)  # The shots of one line share a long message.
    for row in (*record.files, *record.loose):
        if row.kind != "side file" or row.state != "done":
            alike[row.kind, row.state, row.message].append(row.file)
    rows = [(", ".join(files), *fate) for fate, files in alike.items()]
    rows.sort(key=lambda row: ("failed", "done", "skipped").index(row[2]))
    body += ['<h2 id="files">Files</h2>', table_html(("File", "Kind", "State", "What became of it"), rows)]
    if sides := [row.file for row in record.files if row.kind == "side file" and row.state == "done"]:
        body.append(
            f"<p><small>Side files that were read with those: {escape(', '.join(sides))}.</small></p>"
        )
    write_page(folders.new(REPORT), headings.get("title") or f"Geophysical survey: {record.title}", body)
    record.others.append(REPORT)


def _area(
    record: SiteRecord, area: SiteArea, rows: dict[str, list[Row]], sheets: Sequence[Row], folders: Folders
) -> Iterator[str]:
    yield f"<h2>{escape(area.name if len(record.areas) > 1 or not area.placed else 'What was found')}</h2>"
    count = (
        f"Axes of pipes or tunnels: {len(rows['axes']) or 'none'}. Targets: {len(rows['targets']) or 'none'}"
    )
    yield f"<p>{count}{f', and {rejected} rejected' if (rejected := len(rows['rejected'])) else ''}.</p>"
    if area.placed and (rows["lines"] or rows["axes"]):
        shown = [rows[role] for role in ("lines", "targets", "axes", "horizons")]
        extent = joined_extent([layer.extent for layer in area.layers])
        system = (
            area.crs
            if area.crs.startswith("EPSG")
            else "the layers' CRS"
            if area.crs
            else "a system that no file names"
        )
        plan = png_of(area_figure(extent, *shown))
        yield figure_html(plan, f"The plan, in {system}. A dashed axis is only possible.")
    if rows["axes"]:
        headings = "Axis", "Depth (m)", "Radius (m)", "Length (m)", "Seen by", "Confidence"
        yield table_html(headings, [*map(_axis_row, rows["axes"])])
    for survey in record.surveys_of(area):
        yield from _survey(survey, rows, sheets, folders)


def _measure(value: float | None, error: float | None) -> str:
    if value is None:
        return "unknown"
    digits = 3 if value < 0.2 else 2
    return f"{value:.{digits}f}" + (f" ± {error:.{digits}f}" if error is not None else "")


def _axis_row(axis: Row) -> tuple[object, ...]:
    methods = ", ".join(_METHODS.get(method, method) for method in (axis["methods"] or "").split(", "))
    sizes = (_measure(axis[name], axis[f"{name}_err"]) for name in ("depth", "radius"))
    return axis["axis"], *sizes, f"{axis['length']:.1f}", methods, f"{axis['confidence']:.2f}"


def _link(file: str) -> str:
    what, _, spread = file.rpartition("/")[2].removesuffix(".html").partition("_")
    return (
        f' <a href="{quote(file)}">{_LINKS.get(what, "Details")}{f" of spread {spread}" * bool(spread)}</a>'
    )


def _survey(
    survey: SiteSurvey, rows: dict[str, list[Row]], sheets: Sequence[Row], folders: Folders
) -> Iterator[str]:
    links = map(_link, survey.reports)
    yield f"<h3>{escape(survey.title)}</h3>"
    yield f"<p>{escape(survey.outcome)}{' ·'.join(links)}</p>"
    if survey.warnings:
        more = [f"And {len(survey.warnings) - 5} more, in the table of files."] * (len(survey.warnings) > 5)
        items = "".join(f"<li>{escape(text)}</li>" for text in survey.warnings[:5] + more)
        yield f'<ul class="warnings">{items}</ul>'
    marks = Counter(row.get("section") for role in ("targets", "horizons", "outlines") for row in rows[role])
    fullest = sorted(survey.of_role("section"), key=lambda layer: -marks[layer.file])[:_MOST_RADARGRAMS]
    shown = {layer.file for layer in (*survey.of_role("slices"), *fullest)}
    for sheet in (sheet for sheet in sheets if sheet["layer"] in shown):
        drawing = cropped(folders.find(sheet["drawing"]).read_bytes(), _ZOOM)
        yield figure_html(drawing, f"{sheet['title']}. {sheet['note']}".strip())
