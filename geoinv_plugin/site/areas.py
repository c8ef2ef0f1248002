"""Surveys that lie together share a plan, a colour scale, and the linking of their targets."""

from __future__ import annotations

from collections import Counter, defaultdict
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
from ..settings.site import LinkTargets
from ..settings.site_record import SiteArea, SiteLayer, SiteSurvey
from ..settings.values import Layer, Output
from .arrange import extent_of
from .decisions import Folders, Interpreted, Row, interpreted, rows_of, stored_rows
from .grouping import LINES_IN_3D, NEAR, REPEATS, clusters
from .inventory import GRID
from .linking import run_linking

_AXIS = {"axis": "integer", "depth": "real", "radius": "real", "confidence": "real", "methods": "text"}
_TARGET = {"line": "text", "method": "text", "distance": "real", "depth": "real", "status": "text"}
"""The fields that styles need, even of a layer with no features."""


def areas_of(surveys: Sequence[SiteSurvey]) -> list[SiteArea]:
    """The largest comes first, and has the folder of results itself. Those with no position come last."""
    shown = [one for one in surveys if one.extent]
    groups = sorted(clusters([one for one in shown if one.placed], _are_near), key=len, reverse=True)
    areas = [
        SiteArea(f"Area {number}", f"area_{number}/", True, group[0].crs, [one.folder for one in group])
        for number, group in enumerate(groups, 1)
    ]
    if len(areas) == 1:
        areas[0].name = "Site"
    if loose := [one.folder for one in shown if not one.placed]:
        areas.append(SiteArea("No position: laid side by side", "no_position/", False, "", loose))
    for area in areas[:1]:
        area.folder = ""
    return areas


def _are_near(one: SiteSurvey, other: SiteSurvey) -> bool:
    with suppress(InputError):
        if bool(one.crs) == bool(other.crs):
            theirs = reproject(np.reshape(other.extent, (2, 2)), other.crs, one.crs)
            return bool(shapely.box(*one.extent).distance(shapely.box(*theirs.ravel())) < NEAR)
    return False


def share_scales(area: SiteArea, surveys: Sequence[SiteSurvey]) -> None:
    """One for each quantity. Surveys with no position may be from anywhere, so they share by folder."""
    alike: dict[tuple[Any, ...], list[SiteLayer]] = defaultdict(list)
    for survey in surveys:
        for layer in (layer for layer in survey.layers if layer.quantity):
            alike[(*layer.quantity[:4], area.placed or survey.folder.rpartition("/")[0])].append(layer)
    for (kind, name, unit, *_), layers in alike.items():
        ends = [min(one.quantity[4] for one in layers), max(one.quantity[5] for one in layers)]
        for layer in layers:
            layer.style["stops"] = [*map(list, band_stops(kind, name, unit, np.repeat([ends], 2, axis=1)))]


def gather(area: SiteArea, surveys: Sequence[SiteSurvey], folders: Folders, log: Log) -> int:
    """Write the area's own layers. It gives the number of axes."""
    left = {one.folder: interpreted(one, folders, area.crs) for one in surveys}
    axes = _axes(area, surveys, left, folders, log)

    def all_of(part: str) -> list[Row]:
        return [row for one in left.values() for row in getattr(one, part)]

    write = partial(add_layer, area, folders)
    write("targets", "Targets", "PointZ", all_of("targets"), _TARGET, "site_targets")
    write("rejected", "Rejected targets", "PointZ", all_of("rejected"))
    write("axes", "Axes", "LineStringZ", [axis for axis, _ in axes], _AXIS)
    write("footprints", "Footprints", "Polygon", [{**axis, "shape": ring} for axis, ring in axes])
    write("horizons", "Horizons", "LineStringZ", all_of("horizons"))
    write("outlines", "Outlines", "PolygonZ", all_of("outlines"), style="drawn_outlines")
    write("lines", "Survey lines", "LineStringZ", _lines(area, surveys, folders), style="survey_lines")
    return len(axes)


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
    """Unless it has neither rows nor fields at ``least``. Its kind of style is by default its role."""
    if rows or least:
        layer = layer_of(name, area.crs, geometry, rows, least or {})
        path = folders.staged / f"{area.folder}{role}.gpkg"
        path.parent.mkdir(exist_ok=True)
        write_layer(path, layer)
        kind = {"kind": style or role} if geometry else {}
        area.layers.append(SiteLayer(area.folder + path.name, name, role, kind, extent_of(layer)))


def layer_of(name: str, crs: str, geometry: str, rows: Sequence[Row], least: dict[str, str]) -> Layer:
    """With every field that any row has, and at ``least`` those of these kinds."""
    names = [key for key in {**least, **{key: None for row in rows for key in row}} if key != "shape"]
    fields = {key: [row.get(key) for row in rows] for key in names}
    kinds = {key: least.get(key) or _kind(cells) for key, cells in fields.items()}
    return Layer(name, {}, crs, geometry, [row["shape"] for row in rows], fields, kinds)


def _kind(cells: list[Any]) -> str:
    types = {type(cell) for cell in cells if cell is not None}
    return "text" if str in types else "integer" if types == {int} else "real"


def _lines(area: SiteArea, surveys: Sequence[SiteSurvey], folders: Folders) -> list[Row]:
    rows = []
    for survey in (one for one in surveys if one.method != REPEATS):
        for section in {one.line: one for one in reversed(survey.of_role("section"))}.values():
            (row,) = rows_of(
                survey_line_layer(section.line, read_header(folders.find(section.file))), area.crs
            )
            rows.append(
                {**row, "survey": survey.title, "section": section.file, "placed": int(survey.placed)}
            )
        for slices in survey.of_role("slices")[:1] if survey.method == GRID else ():
            west, south, east, north = slices.extent
            ring = [
                [x, y, 0.0]
                for x, y in ((east, north), (east, south), (west, south), (west, north), (east, north))
            ]
            rows.append(
                {
                    "shape": ring,
                    "file": survey.title.rpartition("/")[2],
                    "survey": survey.title,
                    "placed": int(survey.placed),
                }
            )
    return rows


def _axes(
    area: SiteArea,
    surveys: Sequence[SiteSurvey],
    left: dict[str, Interpreted],
    folders: Folders,
    log: Log,
) -> list[tuple[Row, list[Any]]]:
    """Each with its footprint, the surest first.

    A grid's own axes stand, since it has seen the ground between its targets. Linking replaces them where
    other surveys join in, or where the user has changed their targets.
    """
    own, untouched = [], set[str]()
    for survey in surveys:
        rows = stored_rows(survey, "axes", folders, area.crs)
        rings = [row["shape"] for row in stored_rows(survey, "footprints", folders, area.crs)]
        pairs = list(zip(rows, rings or map(_footprint, rows)))
        targets, rejected = left[survey.folder][:2]
        if rejected or any(row["status"] == "added" for row in targets):
            pairs = [pair for pair in pairs if not pair[0]["n_targets"]]
        else:
            untouched.add(survey.title)
        own += pairs
    # Targets with no position link only within their survey, and a repeat's are those of its first again.
    groups = [surveys] if area.placed else [[one] for one in surveys]
    linked = [pair for group in groups for pair in _linked(group, left, untouched, area.crs, folders, log)]
    own = [pair for pair in own if not any(_runs_along(pair[0], other) for other, _ in linked)]
    axes = sorted(linked + own, key=lambda pair: -pair[0]["confidence"])
    return [({**axis, "axis": number}, ring) for number, (axis, ring) in enumerate(axes, 1)]


def _linked(
    surveys: Sequence[SiteSurvey],
    left: dict[str, Interpreted],
    untouched: set[str],
    crs: str,
    folders: Folders,
    log: Log,
) -> list[tuple[Row, list[Any]]]:
    targets = [row for one in surveys for row in left[one.folder].targets if not one.repeats]
    lines = {row["section"]: row["line"] for row in targets}
    shared = Counter(lines.values())
    targets = [
        {**row, "line": row["line"] if shared[row["line"]] == 1 else row["section"]} for row in targets
    ]
    owners = {row["line"]: row["survey"] for row in targets}
    layers = [layer_of("Targets", crs, "PointZ", targets, _TARGET)]
    for one in surveys:
        if (
            one.method != LINES_IN_3D
            and not one.of_role("section")
            and (rows := stored_rows(one, "axes", folders, crs))
        ):
            layers.append(layer_of(one.title.replace(", ", " "), crs, "LineStringZ", rows, _AXIS))
    if len({*owners.values()} - untouched) + len({*owners.values()}) + len(layers) < 3:
        return []
    request = LinkTargets(layers, output=Output(True), footprints=Output(True))
    try:
        run_linking(request, Log())
    except InputError as error:
        log.warn(f"The targets could not be linked. {error}")
        return []
    pairs = zip(
        rows_of(request.output.value, crs), (row["shape"] for row in rows_of(request.footprints.value, crs))
    )

    def is_new(axis: Row) -> bool:
        sources = {owners.get(line) or line.rpartition(" ")[0] for line in axis["lines"].split(", ")}
        return len(sources) > 1 or not sources <= untouched

    return [pair for pair in pairs if is_new(pair[0])]


def _reach(axis: Row) -> float:
    return max(axis["radius"] or 0.0, 0.25 * (axis["depth"] or 0.0), 0.02)


def _footprint(axis: Row) -> list[Any]:
    outline = shapely.LineString(np.array(axis["shape"])[:, :2]).buffer(_reach(axis), cap_style="flat")
    return [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(outline)]


def _runs_along(axis: Row, other: Row) -> bool:
    """Whether most of it lies by the other, in plan and in depth."""
    path, theirs = (shapely.LineString(np.array(one["shape"])[:, :2]) for one in (axis, other))
    reach = _reach(axis) + _reach(other)
    level = abs((axis["depth"] or 0.0) - (other["depth"] or 0.0)) <= reach
    return bool(level and path.intersection(theirs.buffer(reach)).length > 0.6 * path.length)
