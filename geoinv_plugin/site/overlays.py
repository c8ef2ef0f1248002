"""What lies over a site's sections: their scales, targets, horizons and contours."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from ..common.crs import reproject
from ..common.section import Section, read_faded_band, read_header
from ..common.sections.scales import Folded, contours_layer, scale_layer
from ..common.upright import Mark, Upright
from ..core.arrays import Floats
from ..core.messages import Log
from ..formats.geopackage import read_geopackage
from ..formats.section import stored_pixels_to_map
from ..formats.vectors import write_layer
from ..settings.gpr import GprProcess
from ..settings.site_record import SiteArea, SiteLayer, SiteSurvey
from .areas import add_layer
from .chain import guarded
from .decisions import stored_rows
from .results import Folders
from .rows import Row, rows_of

CONTOURED = ("resistivity", "velocity")


class Marked(NamedTuple):
    survey: SiteSurvey
    layer: SiteLayer
    folded: Folded
    """Its bands have no values."""
    marks: list[Mark]


def area_rows(area: SiteArea, folders: Folders) -> dict[str, list[Row]]:
    """The features of each of the area's layers, by its role."""
    return {
        layer.role: [
            row for table in read_geopackage(folders.find(layer.file)).values() for row in rows_of(table, "")
        ]
        for layer in area.layers
    }


def marked_sections(
    area: SiteArea, surveys: Sequence[SiteSurvey], rows: dict[str, list[Row]], folders: Folders, log: Log
) -> list[Marked]:
    """Return each section with the marks of the area's features, which ``rows`` has by their roles."""
    sections = []
    for survey in surveys:
        for layer in survey.of_role("section"):
            with guarded(f"The sheet of {layer.name}", log):
                path = folders.find(layer.file)
                folded = Folded(Upright.of(read_header(path)), stored_pixels_to_map(path))
                marks = [*_marks(layer, folded.upright, rows, area.crs)]
                marks += _found_lines(survey, layer.line, folded, folders)
                sections.append(Marked(survey, layer, folded, marks))
    return sections


def _marks(layer: SiteLayer, upright: Upright, rows: dict[str, list[Row]], crs: str) -> Iterator[Mark]:
    for row in rows.get("targets", ()):
        if row["section"] == layer.file and row["depth"] is not None:
            yield from upright.target_marks(row, _cut(upright))
    for part in ("horizon", "outline"):
        for row in (row for row in rows.get(f"{part}s", ()) if row["section"] == layer.file):
            for stretch in upright.inside(upright.below_ground(_along(upright.section, row, crs))):
                yield Mark(part, stretch, row.get("name") or "")


def _along(section: Section, row: Row, crs: str) -> Floats:
    """A 3D line or outline as rows of distance and depth."""
    points = np.array(row["shape"][0] if np.ndim(row["shape"][0]) > 1 else row["shape"])
    line = section.line.between(*section.grid.edges[:2])
    path = shapely.LineString(reproject(line.points, section.crs, section.crs and crs))
    lengths = shapely.line_locate_point(path, shapely.points(shapely.get_coordinates(path)))
    x = np.interp(shapely.line_locate_point(path, shapely.points(points[:, :2])), lengths, line.x)
    return np.column_stack([x, np.interp(x, *section.ground.T) - points[:, 2]])


def _cut(upright: Upright) -> float:
    """What processing took from the start of a radargram, in ns."""
    section, step = upright.section, upright.section.grid.dy
    runs = (entry["parameters"] for entry in section.history if entry.get("algorithm") == GprProcess.about.id)
    return sum(step * round((run.get("TIME_ZERO_NS") or 0.0) / step) for run in runs if run.get("TIME_ZERO"))


def _found_lines(survey: SiteSurvey, line: str, folded: Folded, folders: Folders) -> Iterator[Mark]:
    for row in stored_rows(survey, "boundaries", folders, "", line):
        part = "boundary" if row["part"] == "depth" else "interval"
        label = f"{row['v_above']:.0f} over {row['v_below']:.0f} m/s" if part == "boundary" else ""
        yield from (
            Mark(part, path, label) for path in folded.upright.inside(folded.unfolded(np.array(row["shape"])))
        )


def add_overlays(area: SiteArea, sections: Sequence[Marked], folders: Folders) -> None:
    """Three layers for all the sections. The field ``section`` lets each feature hide with its own."""
    scales, points, lines = list[Row](), list[Row](), list[Row]()
    for survey, layer, folded, marks in sections:
        of_section = {"section": layer.file}
        scales += ({**row, **of_section} for row in rows_of(scale_layer(folded, layer.name), area.crs))
        # A survey's boundaries are a layer of their own.
        for mark in (mark for mark in marks if mark.part not in ("boundary", "interval")):
            shape = reproject(folded.points(mark.path), survey.crs, survey.crs and area.crs).tolist()
            row = {**of_section, "label": mark.label}
            if mark.part == "target":
                points.append({"shape": shape[0], **row, "method": mark.method, "status": mark.status})
            else:
                lines.append({"shape": shape, **row, "part": mark.part})
    add_layer(area, folders, "section_targets", "Targets on sections", "Point", points)
    add_layer(area, folders, "section_lines", "Lines on sections", "LineString", lines)
    add_layer(area, folders, "scale", "Scales of sections", "LineString", scales)


def add_contours(section: Marked, folders: Folders) -> None:
    """As a layer of its survey, which keeps an earlier run's if the section is that run's too."""
    survey, layer, folded, _ = section
    file = f"{layer.file.removesuffix('.tif')}_contours.gpkg"
    if folded.upright.section.kind in CONTOURED and all(other.file != file for other in survey.layers):
        upright = Upright(read_faded_band(folders.find(layer.file)))
        if (contours := contours_layer(replace(folded, upright=upright))).shapes:
            write_layer(folders.new(file), contours)
            survey.layers.append(
                SiteLayer(
                    file,
                    f"{layer.name} contours",
                    "contours",
                    contours.style,
                    [],
                    layer.line,
                    key=f"{layer.key}/contours",
                )
            )
