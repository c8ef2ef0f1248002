"""The ground and the line that a user draws up, for ``simulate`` to read."""

from __future__ import annotations

from dataclasses import replace
from typing import get_args

import numpy as np
import shapely

from ..common.table import numbers_of
from ..core import ert
from ..core.messages import InputError, Log
from ..formats.vectors import polygons_of
from ..settings.ert_groups import Array, PlannedLine
from ..settings.values import Layer

_MOST_ELECTRODES_COMPARED = 150  # Each array takes a solution of its own, which is slow on a longer line.


def bodies_of(model: Layer, field: str, default: float | None) -> list[ert.Body]:
    """Return a layer's polygons as bodies, with their ohm-m from ``field`` or else the ``default``."""
    resistivities = numbers_of(model, field)
    if default is None and np.isnan(resistivities).any():
        raise InputError(
            f"A polygon has no number in the field {field}; enter its ohm-m there, or give RESISTIVITY."
        )
    resistivities = np.nan_to_num(resistivities, nan=default or 0.0)
    outlines = [shapely.make_valid(polygon).buffer(0) for polygon in polygons_of(model)]
    bodies = map(ert.Body, outlines, resistivities.tolist())
    return [body for body in bodies if not body.outline.is_empty]


def planned_survey(line: PlannedLine) -> ert.Survey:
    """Lay out the electrodes and the readings of a line that is yet to be measured."""
    x = line.start + line.spacing * np.arange(line.electrodes)
    vertices = []
    if line.terrain:
        parts = [part for shape in line.terrain.shapes for part in line.terrain.parts(shape)]
        vertices = sorted(vertex[:2] for part in parts for vertex in part)
    profile = np.array(vertices or [[0.0, line.elevation]])
    electrodes = np.column_stack([x, np.interp(x, *profile.T)])
    return ert.Survey.from_arrays(
        electrodes, ert.sequence(line.array, len(x), line.levels, line.lengths), 1.0
    )


def greatest_anomaly(survey: ert.Survey, background: float) -> float:
    """Return by how many per cent any reading differs from the ``background``."""
    return 100 * float(np.abs(survey.rhoa / background - 1).max())


def other_arrays(line: PlannedLine, background: float, bodies: list[ert.Body]) -> dict[str, ert.Survey]:
    """Simulate what the same electrodes would read with each of the other arrays."""
    if line.electrodes > _MOST_ELECTRODES_COMPARED:
        return {}
    surveys = {}
    for array in get_args(Array):
        has_room = array != "gradient" or line.levels + 2 < line.electrodes
        if array != line.array and has_room:
            surveys[array] = ert.simulate(
                planned_survey(replace(line, array=array)), background, bodies, Log()
            )
    return surveys
