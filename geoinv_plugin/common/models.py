"""The grounds and the lines that a user draws up for a simulation."""

from __future__ import annotations

import numpy as np
import shapely

from ..core import ert, gpr
from ..core.messages import InputError, Log
from ..formats.vectors import polygons_of
from ..settings.ert_groups import PlannedLine
from ..settings.values import Layer
from .fields import numbers_of


def resistive_bodies(model: Layer, field: str, default: float | None) -> list[ert.Body]:
    values = numbers_of(model, field)
    if default is None and np.isnan(values).any():
        raise InputError(
            f"A polygon has no number in the field {field}; enter its ohm-m there, or give RESISTIVITY."
        )
    outlines = [shapely.make_valid(polygon).buffer(0) for polygon in polygons_of(model)]
    values = np.nan_to_num(values, nan=default or 0.0)
    return [
        ert.Body(outline, value) for outline, value in zip(outlines, values.tolist()) if not outline.is_empty
    ]


def planned_survey(line: PlannedLine) -> ert.Survey:
    x = line.start + line.spacing * np.arange(line.electrodes)
    drawn = [
        point[:2]
        for parts in (line.terrain.shapes if line.terrain else ())
        for part in parts
        for point in part
    ]
    profile = np.array(sorted(drawn) or [[0.0, line.elevation]])
    points = np.column_stack([x, np.interp(x, *profile.T)])
    return ert.Survey.from_arrays(points, ert.sequence(line.array, len(x), line.levels, line.lengths), 1.0)


def radar_bodies(model: Layer, default: str, surface: float, log: Log) -> list[gpr.Body]:
    """Each polygon's material is the one it names, with any numbers that it gives instead."""
    bodies = []
    numbers = (numbers_of(model, name) for name in ("permittivity", "conductivity"))
    for polygon, name, permittivity, conductivity in zip(
        polygons_of(model), model.column("material"), *numbers
    ):
        name = str(name or "").strip().lower()
        if name and name not in gpr.MATERIALS and np.isnan(permittivity):
            raise InputError(
                f"There is no material called {name}; write metal, air or water, or give a permittivity."
            )
        named = gpr.MATERIALS.get(
            name or (default if np.isnan(permittivity) else ""), gpr.Material(permittivity)
        )
        given = (permittivity, conductivity) if name != "metal" else named
        outline = shapely.make_valid(shapely.transform(polygon, lambda xy: xy - [0, surface])).buffer(0)
        if not outline.is_empty:
            bodies.append(
                gpr.Body(outline, gpr.Material(*map(float, np.where(np.isnan(given), named, given))))
            )
    buried = [body for body in bodies if body.outline.bounds[1] < 0]
    if not buried:
        raise InputError(
            f"It has no polygon below the ground, which is at {surface:g} m; draw in metres of distance and "
            "elevation, and give the ground's as ELEVATION."
        )
    if any(body.outline.bounds[3] > 1e-6 for body in bodies):
        log.warn(f"What lies above the ground, which is at {surface:g} m, was left out; check ELEVATION.")
    return buried


def default_start(bodies: list[gpr.Body]) -> float:
    """0, so that the line's distances are the model's, unless the bodies lie behind it or far ahead."""
    left, bottom = shapely.total_bounds([body.outline for body in bodies])[:2]
    return 0.0 if 0 <= left <= -20 * bottom else float(np.floor(left + bottom))
