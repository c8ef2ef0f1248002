"""A model on its nodes becomes a section, with a smooth ground line and outline."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..geometry import Band, Image, grid_below
from ..messages import Log
from ._mesh import Mesh
from ._picks import Picks
from ._possible import possible

_PIXELS = 400  # Along the longer side, as far as 2 to 8 to a cell allow.
_EDGE = 0.6, 0.8  # Of the smoothed reach: where the section ends, about a node from a ray, and is opaque.


def velocity_section(
    mesh: Mesh, slowness: Floats, lengths: Floats, met: Bools, picks: Picks, log: Log
) -> Image:
    """``lengths`` are the rays' at each node, in m. It is blank away from the nodes that they ``met``."""
    reach, cell = _reach(met.reshape(mesh.shape), picks.in_boreholes), float(mesh.x[1] - mesh.x[0])
    lowest = min(int(np.flatnonzero(np.any(reach > _EDGE[0], axis=0))[-1]) + 1, len(mesh.depth) - 1)
    deepest = float(mesh.depth[lowest])
    pixel = cell / np.clip(np.ceil(_PIXELS * cell / max(float(np.ptp(mesh.x)), deepest)), 2, 8)
    grid = grid_below(mesh.ground, deepest, float(pixel))
    x, z = np.meshgrid(grid.x, grid.y)
    sampler, depth = mesh.sampler(x, z), mesh.depth_at(x, z)
    pace, coverage, near = (
        (sampler @ values).reshape(x.shape) for values in (slowness, lengths / mesh.areas, reach.ravel())
    )
    inside = np.where((depth >= 0) & (depth <= deepest) & (near > _EDGE[0]), 1, np.nan)
    if (wrong := np.isfinite(inside) & ~possible(picks, 1 / pace)).any():
        count = int(np.ceil(wrong.sum() * (pixel / cell) ** 2))
        log.warn(f"Cells with a velocity that no ground has were left blank: {count}; check the picks there.")
        inside[wrong] = np.nan
    # A pixel that the ground cuts is partly clear, which hides the stairs. Level ground cuts none.
    top = depth / pixel + (0 if np.ptp(mesh.ground[:, 1]) > pixel / 2 else 0.5)
    opacity = np.interp(near, _EDGE, [0, 1]) * np.clip(np.minimum(top, (deepest - depth) / pixel), 0, 1)
    bands = [
        Band("velocity", "m/s", inside / pace),
        Band("coverage", "1/m", inside * coverage),
        Band("opacity", "", inside * 255 * opacity),
    ]
    facts = {"cell_size": cell, "boreholes": picks.in_boreholes}
    return Image("velocity", grid, bands, mesh.ground, properties=facts)


def _reach(met: Bools, in_boreholes: bool) -> Floats:
    """For each node, from 1 among the rays to 0 away from them, without the corners of the cells."""
    from scipy.ndimage import binary_dilation, gaussian_filter

    if not in_boreholes:  # What lies above a ray has been passed on the way down, if not just there.
        met = np.logical_or.accumulate(met[:, ::-1], axis=1)[:, ::-1]
    near = binary_dilation(met, np.ones((3, 3)))
    return gaussian_filter(near * 1.0, (1.5 if in_boreholes else 2.5, 1), mode="nearest")
