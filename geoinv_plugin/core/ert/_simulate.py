"""What a survey would read over a drawn model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..messages import InputError, Log, ScriptLog
from ._perti import imageable, usual_depth
from ._survey import Survey, find_faults
from .fem import Forward, Mesh, mesh_for

# Ohm-m: from a metal to air.
_LEAST_RESISTIVITY = 1e-8
_LARGEST_RESISTIVITY = 1e14

# The mesh is finer and deeper than an inversion's, which it can afford because it is solved only once.
_CELLS_PER_SPACING = 3
_GROWTH = 0.12  # Share of the distance to the nearest electrode that is added to a cell's size.
_TIMES_USUAL_DEPTH = 1.5
_DEEPEST_FOLLOWED = 3  # Times that depth. The fine cells reach down to boundaries within this,
_BELOW_BOUNDARY = 1.1  # and a little below them.

# The edges of the cells follow the bodies. Each further edge adds a whole row or column.
_MOST_ROW_EDGES = 60
_MOST_COLUMN_EDGES = 300
_SMALL_BODY = 2  # Electrode spacings. A rounded body that is smaller would fill too few cells,
_EDGES_ACROSS_SMALL_BODY = 9  # and gets this many edges.

_SAMPLES = 4  # Points along each side of a cell, at which the bodies are looked up.
_BISECTIONS = 24  # They find a cell's mean to under 1e-7 of the range of its logarithms.


class Body(NamedTuple):
    """A part of the model that has a single resistivity."""

    outline: Any
    """A shapely polygon in m of distance and elevation."""
    resistivity: float
    """Ohm-m."""


def simulate(
    survey: Survey, background: float, bodies: Sequence[Body] = (), log: Log | None = None
) -> Survey:
    """Return the survey's valid readings as they would be over ``bodies`` in ``background`` ohm-m.

    Later bodies cover earlier ones. The result's k allows for the terrain. The model is 2.5D: point
    electrodes on ground that does not change along strike. For each of eight wavenumbers κ along strike,
    biquadratic finite elements solve −∇·(σ∇u) + κ²σu = source, and a weighted sum gives the potential.
    That transform follows Dey and Morrison (1979), Resistivity modelling for arbitrarily shaped
    two-dimensional structures, Geophysical Prospecting.

    Over 2 m of 100 ohm-m on 10 ohm-m, Wenner spacings of 1, 2 and 3 m read as the two-layer formula says:

    >>> from shapely import box
    >>> from geoinv import ert
    >>> survey = Survey.from_arrays([(x, 0) for x in range(10)], ert.sequence("wenner", 10), 1.0)
    >>> rhoa = simulate(survey, 10.0, [Body(box(-1, -2, 10, 0), 100.0)]).rhoa
    >>> rhoa[[0, 7, 11]].round().tolist()
    [94.0, 73.0, 50.0]
    """
    log = log or ScriptLog()
    resistivities = [background, *(body.resistivity for body in bodies)]
    if not all(_LEAST_RESISTIVITY <= value <= _LARGEST_RESISTIVITY for value in resistivities):
        raise InputError("Resistivities must be from 1e-8 to 1e14 ohm-m; correct the model's.")
    survey = imageable(survey, log, boreholes=True)
    x_lines, depth_lines = _body_edges(bodies, survey)
    depth = max(_TIMES_USUAL_DEPTH * usual_depth(survey), float(survey.burial.max()))
    followed = depth_lines[depth_lines < _DEEPEST_FOLLOWED * depth]
    depth = float(np.max(followed * _BELOW_BOUNDARY, initial=depth))
    mesh = mesh_for(survey, depth, survey.spacing / _CELLS_PER_SPACING, _GROWTH, x_lines, depth_lines)
    forward = Forward(survey, mesh)
    resistance = forward.rhoa(_model(mesh, background, bodies, log)) / forward.k
    level = np.ptp(survey.ground[:, 1]) == 0
    faults = find_faults(survey.abmn, forward.k, resistance)
    return replace(
        survey,
        k=forward.k,
        resistance=resistance,
        fault=faults,
        k_kind="flat" if level else "terrain",
        error=None,
    )


def with_noise(survey: Survey, noise: float, seed: int) -> Survey:
    """Add Gaussian noise of the relative size ``noise``, 0.03 for 3 %, which becomes the readings' error."""
    if not noise:
        return survey
    resistance = survey.resistance * (1 + noise * np.random.default_rng(seed).standard_normal(len(survey.k)))
    faults = find_faults(survey.abmn, survey.k, resistance)
    return replace(survey, resistance=resistance, fault=faults, error=np.full(len(resistance), noise))


def _body_edges(bodies: Sequence[Body], survey: Survey) -> tuple[Floats, Floats]:
    """Return the x and the depths, in m, that the cells' edges should follow."""
    import shapely

    all_x: list[float] = []
    all_depths: list[float] = []
    for body in bodies:
        x, z = shapely.get_coordinates(body.outline).T
        all_x += _edges_along(x, survey.spacing)
        all_depths += _edges_along(np.interp(x, *survey.ground.T) - z, survey.spacing)
    x = np.unique(all_x)
    depths = np.unique(all_depths)
    return x[:: len(x) // _MOST_COLUMN_EDGES + 1], depths[:: len(depths) // _MOST_ROW_EDGES + 1]


def _edges_along(coordinates: Floats, spacing: float) -> list[float]:
    """Return an outline's extremes along an axis, and the places of its sides that lie square to it."""
    square = np.abs(np.diff(coordinates)) < 1e-6 * spacing
    edges = [coordinates.min(), coordinates.max(), *coordinates[1:][square]]
    if not square.any() and np.ptp(coordinates) < _SMALL_BODY * spacing:
        edges += np.linspace(coordinates.min(), coordinates.max(), _EDGES_ACROSS_SMALL_BODY).tolist()
    return edges


def _model(mesh: Mesh, background: float, bodies: Sequence[Body], log: Log) -> Floats:
    """Return each cell's ln(resistivity)."""
    import shapely

    shares = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    x = mesh.x_edges[:-1, None] + np.diff(mesh.x_edges)[:, None] * shares
    depth = mesh.depth_edges[:-1, None] + np.diff(mesh.depth_edges)[:, None] * shares
    first, last = mesh.ground[[0, -1], 0]
    x = x[:, None, :, None]
    z = mesh.elevation(x) - depth[None, :, None, :]
    logs = np.full(z.shape, np.log(background))
    for number, body in enumerate(bodies, 1):
        left, _, right, _ = body.outline.bounds
        body_x = x
        # What spans the whole line is a layer, and runs on beyond it.
        if left <= first < last <= right:
            inset = 1e-6 * (right - left)
            body_x = np.clip(x, left + inset, right - inset)
        inside = shapely.contains_xy(body.outline, body_x, z)
        logs[inside] = np.log(body.resistivity)
        if not inside.any():
            log.warn(
                f"Polygon {number} is above the ground, or too small or far to count; check its coordinates."
            )
    return _effective_medium(logs.reshape(-1, _SAMPLES**2))


def _effective_medium(logs: Floats) -> Floats:
    """Return Bruggeman's mean of each row. A plain mean would let a sliver of air or metal take a cell."""
    low = logs.min(axis=1)
    high = logs.max(axis=1)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        too_low = np.tanh((logs - middle[:, None]) / 2).sum(axis=1) > 0
        low = np.where(too_low, middle, low)
        high = np.where(too_low, high, middle)
    return (low + high) / 2
