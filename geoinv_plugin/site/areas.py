"""Surveys that lie together share a plan, a colour scale, and the linking of their targets."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import shapely

from ..common.crs import reproject
from ..common.legend import band_stops
from ..common.map_layers import survey_line_layer
from ..common.section import read_header
from ..core.messages import InputError, Log
from ..formats.vectors import write_layer
from ..settings.site_record import SiteArea, SiteLayer, SiteSurvey
from .arrange import extent_of
from .axes import AXIS_FIELDS, TARGET_FIELDS, area_axes
from .chain import counted, guarded
from .decisions import AS_FITTED, Interpreted, interpreted
from .grouping import NEAR, clusters
from .inventory import GATHER, GRID, RADAR
from .plan import LINES_IN_3D, REPEATS
from .results import Folders
from .rows import Row, layer_of, rows_of


def areas_of(surveys: Sequence[SiteSurvey]) -> list[SiteArea]:
    """Group the surveys. The largest area has the folder of results itself, and the unplaced come last."""
    shown = [survey for survey in surveys if survey.extent]
    groups = clusters([survey for survey in shown if survey.placed], _are_near)
    areas = [
        SiteArea(f"Area {number}", f"area_{number}/", True, group[0].crs, [survey.folder for survey in group])
        for number, group in enumerate(sorted(groups, key=len, reverse=True), 1)
    ]
    if len(areas) == 1:
        areas[0].name = "Site"
    if unplaced := [survey.folder for survey in shown if not survey.placed]:
        areas.append(SiteArea("No position: laid side by side", "no_position/", False, "", unplaced))
    for area in areas[:1]:
        area.folder = ""
    return areas


def _are_near(survey: SiteSurvey, other: SiteSurvey) -> bool:
    with suppress(InputError):
        if bool(survey.crs) == bool(other.crs):
            theirs = reproject(np.reshape(other.extent, (2, 2)), other.crs, survey.crs)
            return bool(shapely.box(*survey.extent).distance(shapely.box(*theirs.ravel())) < NEAR)
    return False


def share_scales(area: SiteArea, surveys: Sequence[SiteSurvey], colours: dict[str, dict[str, Any]]) -> None:
    """Give each quantity one scale: the user's range in ``colours``, or else one that spans its sections."""
    alike: dict[tuple[Any, ...], list[SiteLayer]] = defaultdict(list)
    for survey in surveys:
        # Surveys with no position may be from anywhere, so they share by folder.
        ground = area.placed or survey.folder.rpartition("/")[0]
        for layer in (layer for layer in survey.layers if layer.quantity):
            alike[(*layer.quantity[:4], ground)].append(layer)
    for (kind, name, unit, *_), layers in alike.items():
        ends = [min(layer.quantity[4] for layer in layers), max(layer.quantity[5] for layer in layers)]
        ends = colours.get(name, {}).get("range", ends)
        stops = band_stops(kind, name, unit, np.repeat([ends], 2, axis=1))
        for layer in layers:
            layer.style["stops"] = [*map(list, stops)]


def gather(area: SiteArea, surveys: Sequence[SiteSurvey], folders: Folders, log: Log) -> int:
    """Write the layers of an area, say what each survey shows, and return the number of axes."""
    left = {survey.folder: Interpreted([], [], [], []) for survey in surveys}
    for survey in surveys:
        with guarded(f"The targets and drawings of {survey.title}", log):
            left[survey.folder] = interpreted(survey, folders, area.crs)
    axes = area_axes(area, surveys, left, folders, log)
    for survey in surveys:
        n_axes = sum(survey.title in axis.surveys for axis in axes)
        survey.findings = _findings(survey, len(left[survey.folder].targets), n_axes)

    def all_of(part: str) -> list[Row]:
        rows = (row for interpretation in left.values() for row in getattr(interpretation, part))
        return [{name: cell for name, cell in row.items() if name != AS_FITTED} for row in rows]

    write = partial(add_layer, area, folders)
    write("targets", "Targets", "PointZ", all_of("targets"), TARGET_FIELDS, "site_targets")
    write("rejected", "Rejected targets", "PointZ", all_of("rejected"))
    write("axes", "Axes", "LineStringZ", [axis.row for axis in axes], AXIS_FIELDS)
    write("footprints", "Footprints", "Polygon", [{**axis.row, "shape": axis.footprint} for axis in axes])
    write("horizons", "Horizons", "LineStringZ", all_of("horizons"))
    write("outlines", "Outlines", "PolygonZ", all_of("outlines"), style="drawn_outlines")
    write("lines", "Survey lines", "LineStringZ", _lines(area, surveys, folders), style="survey_lines")
    return len(axes)


def _findings(survey: SiteSurvey, n_targets: int, n_axes: int) -> str:
    if survey.method in (GATHER, REPEATS):
        return ""
    axes = counted(n_axes, "axis", "axes")
    if survey.method in (GRID, LINES_IN_3D):
        return f"It shows {axes}."
    targets = counted(n_targets, "target")
    if survey.method == RADAR and len(survey.of_role("section")) > 1:
        return f"It shows {targets} and {axes}."
    return f"It shows {targets}."


def add_layer(
    area: SiteArea,
    folders: Folders,
    role: str,
    name: str,
    geometry: str,
    rows: Sequence[Row],
    least: dict[str, str] | None = None,
    style: str = "",
) -> None:
    """Write a layer, unless it has neither rows nor fields at ``least``. Its style is by default its role."""
    if rows or least:
        layer = layer_of(name, area.crs, geometry, rows, least or {})
        file = folders.free_name(f"{area.folder}{role}.gpkg")
        write_layer(folders.new(file), layer)
        kind = {"kind": style or role} if geometry else {}
        area.layers.append(SiteLayer(file, name, role, kind, extent_of(layer), key=area.folder + role))


def _lines(area: SiteArea, surveys: Sequence[SiteSurvey], folders: Folders) -> list[Row]:
    """Return the line of each section, the outline of each grid, and the lines that gave no section."""
    rows: list[Row] = []
    for survey in (survey for survey in surveys if survey.method != REPEATS):
        labels = {"survey": survey.title, "placed": int(survey.placed)}
        for section in {layer.line: layer for layer in reversed(survey.of_role("section"))}.values():
            line = survey_line_layer(section.line, read_header(folders.find(section.file)))
            rows += ({**row, "section": section.file, **labels} for row in rows_of(line, area.crs))
        points = survey.line
        if survey.method == GRID and (slices := survey.of_role("slices")):
            points = shapely.get_coordinates(shapely.box(*slices[0].extent)).tolist()
        if points:
            plan = reproject(np.array(points), survey.crs, survey.crs and area.crs).tolist()
            name = survey.title.rpartition("/")[2] if survey.method == GRID else survey.title
            rows.append({"shape": [[*point, 0.0] for point in plan], "file": name, **labels})
    return rows
