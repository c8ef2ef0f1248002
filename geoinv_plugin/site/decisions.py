"""The targets and lines of an area, as its surveys found them and as the user has left them."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..common.crs import reproject
from ..common.section import Section, read_header
from ..formats.geopackage import read_geopackage
from ..settings.interpretation import HORIZONS, OUTLINES, REJECTED, TARGETS, decided, interpretation_of
from ..settings.site_record import SiteSurvey
from ..settings.values import Layer

Row = dict[str, Any]
"""A feature's fields, with its geometry as ``shape``."""


class Folders(NamedTuple):
    staged: Path
    place: Path

    def find(self, file: str) -> Path:
        """A result of this run, or else of an earlier one."""
        return self.staged / file if (self.staged / file).exists() else self.place / file

    def drawn_on(self, section: str) -> dict[str, Layer]:
        path = interpretation_of(self.place / section)
        return read_geopackage(path) if path.exists() else {}


class Interpreted(NamedTuple):
    targets: list[Row]
    rejected: list[Row]
    horizons: list[Row]
    outlines: list[Row]


def rows_of(layer: Layer | None, crs: str) -> list[Row]:
    def shifted(shape: list[Any]) -> Any:
        if layer is None or not (layer.crs and crs) or layer.crs == crs:
            return shape
        if np.ndim(shape[0]) > 1:
            return [shifted(ring) for ring in shape]
        return reproject(np.atleast_2d(shape), layer.crs, crs).reshape(np.shape(shape)).tolist()

    if layer is None:
        return []
    rows = zip(layer.shapes, *layer.fields.values())
    return [{"shape": shifted(shape), **dict(zip(layer.fields, cells))} for shape, *cells in rows if shape]


def stored_rows(survey: SiteSurvey, role: str, folders: Folders, crs: str, line: str = "") -> list[Row]:
    files = (one.file for one in survey.of_role(role) if line in ("", one.line))
    layers = (read_geopackage(folders.find(file)).values() for file in files)
    return [row for tables in layers for layer in tables for row in rows_of(layer, crs)]


def interpreted(survey: SiteSurvey, folders: Folders, crs: str) -> Interpreted:
    """Each row also has its ``survey``, its ``section`` and, for a target, its ``status``."""
    found, result = stored_rows(survey, "targets", folders, crs), Interpreted([], [], [], [])
    sections = survey.of_role("section")
    for number, section in enumerate(sections):
        # A line's targets belong to its first section, and its IP is the second.
        first = all(one.line != section.line for one in sections[:number])
        own = [row for row in found if first and (len(sections) == 1 or row["line"] == section.line)]
        drawn, facts = folders.drawn_on(section.file), {"survey": survey.title, "section": section.file}
        decisions = [
            row
            for row in rows_of(drawn.get(TARGETS), "")
            if None not in (row.get("distance"), row.get("depth"))
        ]
        places = ([(row["distance"], row["depth"] or 0.0) for row in rows] for rows in (own, decisions))
        matched = decided(*places)
        result.targets.extend(
            {**row, **facts, "status": "found"} for at, row in enumerate(own) if at not in matched
        )
        if not drawn:
            continue
        header, facts = read_header(folders.find(section.file)), {**facts, "line": section.line}
        locate = _locator(header, crs)
        for at, row in enumerate(decisions):
            row = {**next((own[one] for one in matched if matched[one] == at), {}), **_given(row), **facts}
            row.update(shape=locate([[row["distance"], row["depth"]]])[0], score=1.0)
            row.setdefault("method", {"radargram": "gpr", "velocity": "seismic"}.get(header.kind, "ert"))
            row.setdefault("bearing", _bearing(header, row["distance"]))
            (result.rejected if row.get("status") == REJECTED else result.targets).append(row)
        for rows, table in ((result.horizons, HORIZONS), (result.outlines, OUTLINES)):
            rows.extend({**row, **facts} for row in _on_section(drawn.get(table), header, crs))
    return result


def _given(row: Row) -> Row:
    return {name: cell for name, cell in row.items() if cell is not None}


def _locator(section: Section, crs: str) -> Callable[[Any], list[list[float]]]:
    """From rows of distance and depth to east, north and elevation."""

    def locate(places: Any) -> list[list[float]]:
        x, depth = np.array(places, dtype=float).T
        plan = reproject(section.line.locate(x), section.crs, section.crs and crs)
        return np.column_stack([plan, np.interp(x, *section.ground.T) - depth]).tolist()

    return locate


def _bearing(section: Section, x: float) -> float:
    behind, ahead = section.line.locate([x - section.grid.dx, x + section.grid.dx])
    return float(np.degrees(np.arctan2(*(ahead - behind))) % 360)


def _on_section(layer: Layer | None, section: Section, crs: str) -> Iterator[Row]:
    """A geometry stands as it is, unless its survey has since been placed elsewhere."""
    left, right = section.grid.edges[:2]
    line = shapely.LineString(
        reproject(section.line.between(left, right).points, section.crs, section.crs and crs)
    )
    for row in rows_of(layer, crs):
        ring = np.ndim(row["shape"][0]) > 1
        points = np.array(row["shape"][0] if ring else row["shape"])
        with suppress(ValueError, TypeError, KeyError):
            shape = _locator(section, crs)(json.loads(row["vertices"]))
            astray = shapely.distance(shapely.points(points[:, :2]), line).max() > section.grid.dx
            # The same vertices, all somewhere else: a new start or new elevations, and no edit by hand.
            if astray or (
                len(shape) == len(points) and not np.isclose(shape, points, 0, 1e-3).all(axis=1).any()
            ):
                shape += shape[:1] * (ring and shape[0] != shape[-1])
                row["shape"] = [shape] if ring else shape
        yield row
