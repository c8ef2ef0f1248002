"""The targets and lines of an area, as its surveys found them and as the user has left them."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..common.crs import reproject
from ..common.section import Section, read_header
from ..formats.geopackage import read_geopackage
from ..settings.interpretation import ADDED, HORIZONS, OUTLINES, REJECTED, TARGETS, decided
from ..settings.site_record import SiteLayer, SiteSurvey
from ..settings.values import Layer
from .results import Folders
from .rows import Row, rows_of
from .work import read_drawings

AS_FITTED = "as_fitted"
"""The key under which a radar target keeps the fields that its survey's velocity has changed."""
_SAME_VERTEX = 1e-3  # m. A vertex that is within this of where it was drawn has not moved.


class Interpreted(NamedTuple):
    """A survey's rows. Each also has its ``survey`` and ``section``, and a target its ``status``."""

    targets: list[Row]
    rejected: list[Row]
    horizons: list[Row]
    outlines: list[Row]


def stored_rows(survey: SiteSurvey, role: str, folders: Folders, crs: str, line: str = "") -> list[Row]:
    """Return the features of a survey's layers of one role, perhaps only those of one ``line``."""
    files = (layer.file for layer in survey.of_role(role) if line in ("", layer.line))
    layers = (layer for file in files for layer in read_geopackage(folders.find(file)).values())
    return [row for layer in layers for row in rows_of(layer, crs)]


def interpreted(survey: SiteSurvey, folders: Folders, crs: str) -> Interpreted:
    """Return a survey's targets with the user's decisions, and what the user has drawn on its sections."""
    found = stored_rows(survey, "targets", folders, crs)
    result = Interpreted([], [], [], [])
    sections = survey.of_role("section")
    seen_lines = set()
    for section in sections:
        # A line's targets belong to its first section, and its IP is the second.
        on_line = [row for row in found if len(sections) == 1 or row["line"] == section.line]
        targets = [] if section.line in seen_lines else on_line
        seen_lines.add(section.line)
        drawn = read_drawings(folders.place, section.work) if section.work else {}
        if not targets and not drawn:
            continue
        header = read_header(folders.find(section.file))
        labels = {"survey": survey.title, "section": section.file}
        for row in _decided_targets(targets, drawn.get(TARGETS), survey, section, header, crs):
            (result.rejected if row["status"] == REJECTED else result.targets).append({**row, **labels})
        for rows, table in ((result.horizons, HORIZONS), (result.outlines, OUTLINES)):
            for row in _on_section(drawn.get(table), header, crs):
                rows.append({**row, **labels, "line": section.line})
    return result


def _decided_targets(
    found: list[Row], drawn: Layer | None, survey: SiteSurvey, section: SiteLayer, header: Section, crs: str
) -> Iterator[Row]:
    """Yield the targets that were left alone, and then those that the user has decided on."""
    is_grid = len(survey.of_role("section")) > 1
    decisions = [row for row in rows_of(drawn, "") if None not in (row.get("distance"), row.get("depth"))]
    places = (
        [(row["distance"], _at_velocity(row, survey.velocity, header)["depth"] or 0.0) for row in rows]
        for rows in (found, decisions)
    )
    matches = decided(*places)
    # A single line may cross other ground, so a target keeps its velocity if that allows the survey's.
    found = [
        _at_velocity(row, survey.velocity, header) if is_grid or _rules_out(row, survey.velocity) else row
        for row in found
    ]
    yield from ({**row, "status": "found"} for index, row in enumerate(found) if index not in matches)
    targets = {decision: found[target] for target, decision in matches.items()}
    for index, decision in enumerate(decisions):
        is_added = decision.get("status") == ADDED
        if survey.velocity_given or not is_added:  # The user's fit outranks an estimate.
            decision = _at_velocity(decision, survey.velocity, header)
        cells = {name: cell for name, cell in decision.items() if cell is not None}
        row = {**targets.get(index, {}), **cells, "status": decision.get("status") or ADDED}
        if index in targets and not is_added:  # It is measured with the settings as they now are.
            row.update(targets[index])
        elif is_added:
            row.pop(AS_FITTED, None)
        row.update(
            shape=_located(header, [[row["distance"], row["depth"]]], crs)[0], score=1.0, line=section.line
        )
        row.setdefault("method", {"radargram": "gpr", "velocity": "seismic"}.get(header.kind, "ert"))
        row.setdefault("bearing", _bearing(header, row["distance"]))
        yield row


def _rules_out(target: Row, velocity: float | None) -> bool:
    """Tell whether a velocity lies outside a radar target's interval."""
    fitted = target.get("velocity")
    return bool(velocity and fitted and abs(fitted - velocity) > (target.get("velocity_err") or 0.0))


def _at_velocity(target: Row, velocity: float | None, section: Section) -> Row:
    """Return a radar target at the depth that its echo has for a ``velocity`` in m/ns.

    An oblique crossing passes for faster ground, so its hyperbola alone would put it too deep.
    """
    fitted = target.get("velocity")
    if not velocity or not fitted or fitted == velocity or target["depth"] is None:
        return target
    ratio = velocity / fitted
    half_offset = (section.properties.get("antenna_offset") or 0.0) / 2

    def converted(depth: float) -> float:
        return float(np.sqrt(max((ratio * np.hypot(depth, half_offset)) ** 2 - half_offset**2, 0.0)))

    changed: Row = {"velocity": velocity, "depth": converted(target["depth"])}
    if target.get("centre") is not None:
        changed["centre"] = converted(target["centre"])
    for name in ("depth_err", "centre_err", "radius", "radius_err", "velocity_err"):
        if target.get(name) is not None:
            changed[name] = ratio * target[name]
    east, north, *elevation = target["shape"]
    changed["shape"] = [east, north, *(z + target["depth"] - changed["depth"] for z in elevation)]
    return {**target, **changed, AS_FITTED: {name: target[name] for name in changed}}


def _located(section: Section, places: Any, crs: str) -> list[list[float]]:
    """Turn rows of distance and depth into east, north and elevation."""
    x, depth = np.array(places, dtype=float).T
    plan = reproject(section.line.locate(x), section.crs, section.crs and crs)
    return np.column_stack([plan, np.interp(x, *section.ground.T) - depth]).tolist()


def _bearing(section: Section, x: float) -> float:
    behind, ahead = section.line.locate([x - section.grid.dx, x + section.grid.dx])
    return float(np.degrees(np.arctan2(*(ahead - behind))) % 360)


def _on_section(layer: Layer | None, section: Section, crs: str) -> Iterator[Row]:
    """Yield horizons or outlines. A geometry stands, unless its survey has moved or changed velocity."""
    left, right = section.grid.edges[:2]
    line = shapely.LineString(
        reproject(section.line.between(left, right).points, section.crs, section.crs and crs)
    )
    velocity = section.properties.get("velocity") if section.kind == "radargram" else None
    for row in rows_of(layer, crs):
        is_ring = np.ndim(row["shape"][0]) > 1
        points = np.array(row["shape"][0] if is_ring else row["shape"])
        with suppress(ValueError, TypeError, KeyError):
            stretch = velocity / row["velocity"] if velocity and row.get("velocity") else 1.0
            shape = _located(section, np.array(json.loads(row["vertices"])) * [1, stretch], crs)
            is_astray = shapely.distance(shapely.points(points[:, :2]), line).max() > section.grid.dx
            # The same vertices, all somewhere else: a new start or new elevations, and no edit by hand.
            has_moved = (
                len(shape) == len(points) and not np.isclose(shape, points, 0, _SAME_VERTEX).all(1).any()
            )
            if is_astray or has_moved or stretch != 1:
                if is_ring and shape[0] != shape[-1]:
                    shape.append(shape[0])
                row["shape"] = [shape] if is_ring else shape
        yield row
