"""A 3D inversion as slices, cells and axes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..core import ert, linking
from ..core.arrays import Floats
from ..core.messages import Log
from ..formats.slices import SliceMaps
from ..settings.ert import ErtInvert3d
from ..settings.ert_groups import Inverting
from .inversion import slice_maps

_LEAST_CONTRAST = 1.4  # Of a body over its layer.
_SHADOW = 2.2  # Inversion leaves a faint body of the other sign beside a strong one.


def volume_maps(
    result: ert.Inversion3d,
    settings: Inverting,
    thickness: float | None,
    sources: list[str],
    crs: str,
    more: dict[str, Any],
    log: Log,
) -> tuple[SliceMaps, SliceMaps | None]:
    """Depth slices of the resistivity, and of any IP. ``more`` are further settings for their history."""
    grid = ert.slice_grid(result.survey.usable(), result.depth, thickness, None, log)
    covered, plan = grid.values.astype(bool), np.stack(grid.places(), axis=-1)

    def sliced(logs: Floats) -> Floats:
        values = np.full((len(grid.depths), *covered.shape), np.nan, np.float32)
        values[:, covered] = np.exp(result.mesh.sample(logs, plan[covered], grid.depths))
        return values

    smoothing = result.iterations[-1].smoothing
    used = replace(
        settings,
        smoothing=smoothing if np.isfinite(smoothing) else None,
        depth=result.depth,
        ip=bool(result.ip),
    )
    step = ErtInvert3d.step({**used.recorded(), "THICKNESS": float(grid.depths[0]), **more})
    maps = slice_maps(grid._replace(values=sliced(result.model)), sources, crs, step)
    maps = replace(maps, ground=result.mesh.elevation(plan.reshape(-1, 2)).reshape(covered.shape))
    if result.ip is None:
        return maps, None
    return maps, replace(maps, values=sliced(np.log(result.ip.model)), unit=result.survey.ip_unit)


class Body(NamedTuple):
    axis: linking.Axis
    contrast: float
    """Its resistivity over its layer's."""


def long_bodies(result: ert.Inversion3d, maps: SliceMaps) -> list[Body]:
    """Those that are far more or less resistive than their layers, the strongest first."""
    spacing, depths = result.survey.spacing, np.array(maps.levels)
    if len(depths) < 4:
        return []
    logs = np.log(maps.values[:, ::-1].T)
    logs -= np.nanmedian(logs, axis=(0, 1))
    origin = complex(maps.west + maps.cell / 2, maps.north - maps.cell * (logs.shape[1] - 0.5))
    found = [
        (ridge, sign)
        for sign in (1, -1)
        for ridge in linking.trace_bodies(
            linking.Volume(np.maximum(sign * logs, 0), maps.cell, depths, origin),
            np.log(_LEAST_CONTRAST),
            0.6 * spacing,
        )
    ]
    nothing = linking.Crossings(np.zeros((0, 3)), np.array(""), np.array(""))
    imaging = linking.Imaging(result.mesh.elevation, lambda depth: float(np.hypot(depth / 2, spacing / 4)))
    return [
        Body(linking.merge_axes([ridge], [], nothing, imaging)[0], float(np.exp(sign * ridge.strength)))
        for ridge, sign in sorted(found, key=lambda one: -one[0].strength)
        if not any(
            other.strength > _SHADOW * ridge.strength
            and linking.runs_along(ridge.path, other.path, 2 * other.width).mean() > 0.7
            for other, _ in found
        )
    ]


def cell_table(result: ert.Inversion3d) -> tuple[Floats, dict[str, Floats]]:
    """The corners of the cells below the survey, as a grid of east, north and elevation; and their values."""
    mesh = result.mesh
    x, y, depth = (edges[part.start : part.stop + 1] for edges, part in zip(mesh.edges, mesh.core))
    plan = mesh.to_map(np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1))
    ground = mesh.elevation(plan.reshape(-1, 2)).reshape(len(x), len(y), 1)
    corners = np.stack(np.broadcast_arrays(plan[..., :1], plan[..., 1:], ground - depth), axis=-1)
    values = {"resistivity": np.exp(result.model), "coverage": result.coverage}
    values.update({ert.IP_BANDS[result.survey.ip_unit]: result.ip.model} if result.ip else {})
    return corners, {name: own.reshape(mesh.shape)[mesh.core] for name, own in values.items()}
