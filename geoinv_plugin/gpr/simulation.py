"""Simulating a radar line, over a model that a user has drawn."""

from __future__ import annotations

from collections.abc import Sequence
from functools import wraps

import numpy as np
import shapely

from ..common.table import numbers_of
from ..core import gpr
from ..core.messages import InputError, Log
from ..formats.vectors import polygons_of
from ..settings.values import Layer
from .survey import RadarLine

_FARTHEST_AHEAD = 20  # Times the bodies' depth. A line from 0 to bodies beyond that would be mostly empty.


@wraps(gpr.simulate, ("__doc__",))
def simulate(
    host: gpr.Material,
    bodies: Sequence[gpr.DielectricBody],
    acquisition: gpr.Acquisition | None = None,
    log: Log | None = None,
) -> tuple[RadarLine, gpr.Acquisition]:
    radargram, used = gpr.simulate(host, bodies, acquisition, log)
    return RadarLine.of(radargram), used


def bodies_of(model: Layer, default_material: str, surface: float, log: Log) -> list[gpr.DielectricBody]:
    """Return a layer's polygons as bodies, with heights counted from the ground's elevation ``surface``."""
    bodies = []
    numbers = zip(numbers_of(model, "permittivity"), numbers_of(model, "conductivity"))
    for polygon, name, (permittivity, conductivity) in zip(
        polygons_of(model), model.column("material"), numbers
    ):
        material = _material(str(name or "").strip().lower(), permittivity, conductivity, default_material)
        outline = shapely.make_valid(shifted(polygon, 0, surface)).buffer(0)
        if not outline.is_empty:
            bodies.append(gpr.DielectricBody(outline, material))
    buried = [body for body in bodies if body.outline.bounds[1] < 0]
    if not buried:
        raise InputError(
            f"It has no polygon below the ground, which is at {surface:g} m; draw in metres of distance and "
            "elevation, and give the ground's as ELEVATION."
        )
    if any(body.outline.bounds[3] > 1e-6 for body in bodies):
        log.warn(f"What lies above the ground, which is at {surface:g} m, was left out; check ELEVATION.")
    return buried


def _material(name: str, permittivity: float, conductivity: float, default: str) -> gpr.Material:
    """Return the material that a polygon names, with any numbers that it gives in place of that's own."""
    if name == "metal":
        return gpr.MATERIALS[name]
    if np.isnan(permittivity):
        if name and name not in gpr.MATERIALS:
            raise InputError(
                f"There is no material called {name}; write metal, air or water, or give a permittivity."
            )
        name = name or default
    named = gpr.MATERIALS.get(name, gpr.Material(permittivity))
    numbers = (permittivity, conductivity)
    return gpr.Material(*map(float, np.where(np.isnan(numbers), named, numbers)))


def shifted(outline: shapely.Geometry, x: float, height: float) -> shapely.Geometry:
    """Return an outline with its coordinates counted from this point."""
    return shapely.transform(outline, lambda points: points - [x, height])


def default_start(bodies: list[gpr.DielectricBody]) -> float:
    """Start at 0, so that the line's distances are the model's, unless the bodies lie behind or far ahead."""
    left, bottom = shapely.total_bounds([body.outline for body in bodies])[:2]
    depth = -bottom
    return 0.0 if 0 <= left <= _FARTHEST_AHEAD * depth else float(np.floor(left - depth))
