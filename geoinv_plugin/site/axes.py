"""The axes of an area: those that its grids traced, and those that link the targets of its surveys."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..core.messages import Log
from ..settings.interpretation import ADDED
from ..settings.site import LinkTargets
from ..settings.site_record import SiteArea, SiteSurvey
from ..settings.values import Output
from .chain import guarded
from .decisions import AS_FITTED, Interpreted, stored_rows
from .linking import run_linking
from .plan import LINES_IN_3D
from .results import Folders
from .rows import Row, layer_of, rows_of

AXIS_FIELDS = {"axis": "integer", "depth": "real", "radius": "real", "confidence": "real", "methods": "text"}
TARGET_FIELDS = {"line": "text", "method": "text", "distance": "real", "depth": "real", "status": "text"}
"""The fields that styles need, even of a layer with no features."""
_REACH_PER_DEPTH = 0.25  # How near two things must be to count as one. No method resolves much finer.
_LEAST_REACH = 0.02  # m, for a bar in concrete.
_ALONG = 0.6  # The share of an axis that must lie by another to be the same.


class AreaAxis(NamedTuple):
    row: Row
    footprint: list[Any]
    surveys: set[str]
    """The titles of those that show it."""


def area_axes(
    area: SiteArea, surveys: Sequence[SiteSurvey], left: Mapping[str, Interpreted], folders: Folders, log: Log
) -> list[AreaAxis]:
    """Return the axes, the surest first. ``left`` has each survey's targets as the user has left them.

    A grid's axes stand, since it has seen the ground between its targets. One falls only with most of the
    targets that lie on it. Linking replaces one where other surveys join in, or the user has changed it.
    """
    traced: list[AreaAxis] = []
    for survey in surveys:
        rows = stored_rows(survey, "axes", folders, area.crs)
        footprints = [row["shape"] for row in stored_rows(survey, "footprints", folders, area.crs)]
        for row, footprint in zip(rows, footprints or map(_footprint, rows)):
            n_rejected = sum(_lies_on(target, row) for target in left[survey.folder].rejected)
            if not n_rejected or 2 * n_rejected < (row.get("n_targets") or 0):
                traced.append(AreaAxis(row, footprint, {survey.title}))
    # Targets with no position link only within their survey.
    linked: list[AreaAxis] = []
    for group in [surveys] if area.placed else [[survey] for survey in surveys]:
        with guarded("The linking of the targets", log):
            linked += _linked(group, left, area.crs, folders)
    traced = [axis for axis in traced if not any(_runs_along(axis.row, other.row) for other in linked)]
    axes = sorted(linked + traced, key=lambda axis: -axis.row["confidence"])
    return [axis._replace(row={**axis.row, "axis": number}) for number, axis in enumerate(axes, 1)]


def _linked(
    surveys: Sequence[SiteSurvey], left: Mapping[str, Interpreted], crs: str, folders: Folders
) -> list[AreaAxis]:
    # A repeat's targets are those of its first again. Linking itself corrects for oblique crossings.
    targets = [
        {**row, **row.get(AS_FITTED, {}), AS_FITTED: None}
        for survey in surveys
        if not survey.repeats
        for row in left[survey.folder].targets
    ]
    n_sections = Counter({row["section"]: row["line"] for row in targets}.values())
    targets = [{**row, "line": row["line" if n_sections[row["line"]] == 1 else "section"]} for row in targets]
    survey_of_line = {row["line"]: row["survey"] for row in targets}
    changes = [row for survey in surveys for row in left[survey.folder].rejected]
    changes += [row for row in targets if row["status"] == ADDED]
    layers = [layer_of("Targets", crs, "PointZ", targets, TARGET_FIELDS)]
    for survey in surveys:
        is_volume = survey.method != LINES_IN_3D and not survey.of_role("section")
        if is_volume and (rows := stored_rows(survey, "axes", folders, crs)):
            layers.append(layer_of(survey.title.replace(", ", " "), crs, "LineStringZ", rows, AXIS_FIELDS))
    n_sources = len(set(survey_of_line.values())) + len(layers) - 1
    if n_sources < 2 and not (changes and targets):
        return []
    request = LinkTargets(layers, output=Output(True), footprints=Output(True))
    run_linking(request, Log())
    axes = []
    for row, footprint in zip(rows_of(request.output.value, crs), rows_of(request.footprints.value, crs)):
        titles = {survey_of_line.get(line) or line.rpartition(" ")[0] for line in row["lines"].split(", ")}
        if len(titles) > 1 or any(_lies_on(target, row) for target in changes):
            axes.append(AreaAxis(row, footprint["shape"], titles))
    return axes


def _reach(feature: Row) -> float:
    return max(feature.get("radius") or 0.0, _REACH_PER_DEPTH * (feature["depth"] or 0.0), _LEAST_REACH)


def _in_plan(axis: Row) -> Any:
    return shapely.LineString(np.array(axis["shape"])[:, :2])


def _footprint(axis: Row) -> list[Any]:
    outline = _in_plan(axis).buffer(_reach(axis), cap_style="flat")
    return [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(outline)]


def _are_level(feature: Row, other: Row) -> bool:
    return abs((feature["depth"] or 0.0) - (other["depth"] or 0.0)) <= _reach(feature) + _reach(other)


def _lies_on(target: Row, axis: Row) -> bool:
    distance = _in_plan(axis).distance(shapely.Point(target["shape"][:2]))
    return _are_level(target, axis) and bool(distance <= _reach(target) + _reach(axis))


def _runs_along(axis: Row, other: Row) -> bool:
    """Tell whether most of an axis lies by the other, in plan and in depth."""
    path = _in_plan(axis)
    beside = _in_plan(other).buffer(_reach(axis) + _reach(other))
    return _are_level(axis, other) and bool(path.intersection(beside).length > _ALONG * path.length)
