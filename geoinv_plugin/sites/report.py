"""A site's one report: what was found, each section, and what became of every file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from html import escape
from urllib.parse import quote

import numpy as np
import shapely
from matplotlib.figure import Figure

from ..core.arrays import Floats
from ..core.geometry import Section
from ..figures.reports.page import figure_html, picture_of, table_html, write_page
from ..figures.site import area_figure, interpreted_figure
from ..figures.slices import slices_figure
from ..formats.geopackage import read_geopackage
from ..formats.section import read_section
from ..formats.slices import read_slices
from ..layers.legend import Stop
from ..settings.site_record import REPORT, SiteArea, SiteLayer, SiteRecord, SiteSurvey, joined_extent
from ..surveys.crs import reproject
from .decisions import Folders, Row, rows_of, stored_rows
from .inventory import RADAR, checksum

_MOST_RADARGRAMS = 6  # Of one grid. Those with the most targets are shown, and the sheets have them all.
_LINKS = {"picks": "The picks", "layers": "The layers"}
_METHODS = {"gpr": "radar", "ert": "resistivity", "seismic": "seismics"}


def site_report(record: SiteRecord, folders: Folders) -> None:
    """Its pictures are kept, so that a later run draws only those that have changed."""

    def picture(key: object, draw: Callable[[], Figure], caption: str, grainy: bool = False) -> str:
        record.others.append(file := f"pictures/{checksum(key)}.{'jpg' if grainy else 'png'}")
        if not folders.find(file).exists():
            (folders.staged / file).parent.mkdir(exist_ok=True)
            (folders.staged / file).write_bytes(picture_of(draw(), grainy))
        return figure_html(folders.find(file).read_bytes(), caption)

    states = Counter(row.state for row in record.files)
    body = [
        f"<p>Of {len(record.files)} files, {states['done']} were used, {states['failed']} failed, and "
        f"{states['skipped']} were not needed or held no survey. "
        '<a href="#files">The last table</a> says what became of each. '
        "Depths are in metres below the ground, to the top of a body, and ± is a 95 % interval. "
        "Geophysics shows contrasts, so confirm a find by digging or drilling before relying on it.</p>"
    ]
    for area in record.areas:
        body += _area(record, area, folders, picture)
    rows = [
        (row.file, row.kind, row.state, row.message)
        for row in record.files
        if row.kind != "side file" or row.state != "done"
    ]
    rows.sort(key=lambda row: ("failed", "done", "skipped").index(row[2]))
    body += ['<h2 id="files">Files</h2>', table_html(("File", "Kind", "State", "What became of it"), rows)]
    if sides := [row.file for row in record.files if row.kind == "side file" and row.state == "done"]:
        body.append(
            f"<p><small>Side files that were read with those: {escape(', '.join(sides))}.</small></p>"
        )
    write_page(folders.staged / REPORT, f"Geophysical survey: {record.title}", body)
    record.others.append(REPORT)


_Picture = Callable[..., str]


def _area(record: SiteRecord, area: SiteArea, folders: Folders, picture: _Picture) -> Iterator[str]:
    rows: dict[str, list[Row]] = {
        role: [] for role in ("lines", "targets", "axes", "horizons", "outlines", "rejected")
    }
    for layer in (layer for layer in area.layers if layer.role in rows):
        rows[layer.role] = [
            row for one in read_geopackage(folders.find(layer.file)).values() for row in rows_of(one, "")
        ]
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
        yield picture(
            (extent, shown),
            partial(area_figure, extent, *shown),
            f"The plan, in {system}. A dashed axis is only possible.",
        )
    if rows["axes"]:
        headings = "Axis", "Depth (m)", "Radius (m)", "Length (m)", "Seen by", "Confidence"
        yield table_html(headings, [*map(_axis_row, rows["axes"])])
    for survey in record.surveys_of(area):
        yield from _survey(survey, area, rows, folders, picture)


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
    survey: SiteSurvey, area: SiteArea, rows: dict[str, list[Row]], folders: Folders, picture: _Picture
) -> Iterator[str]:
    links = map(_link, survey.reports)
    yield f"<h3>{escape(survey.title)}</h3>"
    yield f"<p>{escape(survey.summary or survey.failures.get('', ''))}{' ·'.join(links)}</p>"
    if survey.warnings:
        more = [f"And {len(survey.warnings) - 5} more, in the table of files."] * (len(survey.warnings) > 5)
        items = "".join(f"<li>{escape(one)}</li>" for one in survey.warnings[:5] + more)
        yield f'<ul class="warnings">{items}</ul>'
    for layer in survey.of_role("slices"):
        draw = partial(_slices, folders, layer)
        yield picture(
            (survey.stamp, layer.file), draw, f"{layer.name}, measured from the grid's south-west corner."
        )

    def on(layer: SiteLayer, *roles: str) -> list[Row]:
        return [row for role in roles for row in rows[role] if row.get("section") == layer.file]

    sections = survey.of_role("section")
    fullest = sorted(sections, key=lambda layer: -len(on(layer, "targets", "horizons", "outlines")))
    for layer in (layer for layer in sections if layer in fullest[:_MOST_RADARGRAMS]):
        depths = stored_rows(survey, "depths", folders, "", layer.line)
        marks = on(layer, "targets"), on(layer, "horizons", "outlines"), depths
        draw = partial(_section, folders, layer, area.crs, *marks)
        yield picture((survey.stamp, survey.picks, layer, marks), draw, "", survey.method == RADAR)


def _slices(folders: Folders, layer: SiteLayer) -> Figure:
    maps = read_slices(folders.find(layer.file))
    if maps is None:
        raise OSError(f"{layer.file} holds no slices")
    return slices_figure(maps, 6)[0]


def _section(
    folders: Folders, layer: SiteLayer, crs: str, targets: list[Row], drawn: list[Row], depths: list[Row]
) -> Figure:
    section = read_section(folders.find(layer.file))
    lines = [(row.get("name") or "", along(section, row, crs)) for row in drawn]
    for boundary in sorted({row["boundary"] for row in depths}):
        own = [row for row in depths if row["boundary"] == boundary]
        below = float(np.median([row["v_below"] for row in own]))
        lines.append((f"{below:.0f} m/s below", np.array([(row["distance"], row["depth"]) for row in own])))
    return interpreted_figure(
        section, [Stop(*stop) for stop in layer.style["stops"]], layer.name, targets, lines
    )


def along(section: Section, row: Row, crs: str) -> Floats:
    """A 3D line or outline as rows of distance and depth."""
    points = np.array(row["shape"][0] if np.ndim(row["shape"][0]) > 1 else row["shape"])
    line = section.line.between(*section.grid.edges[:2])
    path = shapely.LineString(reproject(line.points, section.crs, section.crs and crs))
    lengths = shapely.line_locate_point(path, shapely.points(shapely.get_coordinates(path)))
    x = np.interp(shapely.line_locate_point(path, shapely.points(points[:, :2])), lengths, line.x)
    return np.column_stack([x, np.interp(x, *section.ground.T) - points[:, 2]])
