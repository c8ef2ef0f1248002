"""A model on its nodes becomes a section, with a smooth ground line and outline."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..geometry import Band, Image, grid_below
from ..messages import Log
from ._mesh import NodeMesh
from ._picks import Picks
from ._possible import possible

_PIXELS = 400  # Along the longer side, as far as the next allows.
_PIXELS_PER_CELL = 2, 8  # Fewer would show the cells, and more add nothing but size.
_BLANK_BELOW = 0.6  # Of the nearness to rays. The section ends there, about a node from a ray.
_OPAQUE_FROM = 0.8  # Of the nearness to rays.
# The Gaussian's σ that rounds the outline, in nodes along the line and down. More hides the cells' corners
# better, and follows the rays less closely.
_ROUNDING_IN_BOREHOLES = 1.5, 1
_ROUNDING_AT_SURFACE = 2.5, 1


def velocity_section(
    mesh: NodeMesh, slowness: Floats, lengths: Floats, crossed: Bools, picks: Picks, log: Log
) -> Image:
    """Return the section of velocity, coverage and opacity. It is blank away from the ``crossed`` nodes.

    ``lengths`` are the rays' at each node, in m.
    """
    node_nearness = _nearness_to_rays(crossed.reshape(mesh.shape), picks.in_boreholes)
    last_row = int(np.flatnonzero(np.any(node_nearness > _BLANK_BELOW, axis=0))[-1])
    bottom = float(mesh.depth[min(last_row + 1, len(mesh.depth) - 1)])
    longer_side = max(float(np.ptp(mesh.x)), bottom)
    pixel = mesh.cell / np.clip(np.ceil(_PIXELS * mesh.cell / longer_side), *_PIXELS_PER_CELL)
    grid = grid_below(mesh.ground, bottom, float(pixel))

    x, z = np.meshgrid(grid.x, grid.y)
    depth = mesh.depth_at(x, z)
    sampler = mesh.sampler(x, z)
    pixel_slowness = (sampler @ slowness).reshape(x.shape)
    coverage = (sampler @ (lengths / mesh.areas)).reshape(x.shape)
    nearness = (sampler @ node_nearness.ravel()).reshape(x.shape)

    mask = np.where((depth >= 0) & (depth <= bottom) & (nearness > _BLANK_BELOW), 1, np.nan)
    impossible = np.isfinite(mask) & ~possible(picks, 1 / pixel_slowness)
    if impossible.any():
        count = int(np.ceil(impossible.sum() * (pixel / mesh.cell) ** 2))
        log.warn(f"Cells with a velocity that no ground has were left blank: {count}; check the picks there.")
        mask[impossible] = np.nan

    # A pixel that the ground cuts is partly clear, which hides the stairs. Level ground cuts none.
    is_uneven = np.ptp(mesh.ground[:, 1]) > pixel / 2
    below_top = depth / pixel + (0 if is_uneven else 0.5)
    share_inside = np.clip(np.minimum(below_top, (bottom - depth) / pixel), 0, 1)
    opacity = np.interp(nearness, [_BLANK_BELOW, _OPAQUE_FROM], [0, 1]) * share_inside
    bands = [
        Band("velocity", "m/s", mask / pixel_slowness),
        Band("coverage", "1/m", mask * coverage),
        Band("opacity", "", mask * 255 * opacity),
    ]
    properties = {"cell_size": mesh.cell, "boreholes": picks.in_boreholes}
    return Image("velocity", grid, bands, mesh.ground, properties=properties)


def _nearness_to_rays(crossed: Bools, in_boreholes: bool) -> Floats:
    """Return for each node from 1 among the rays to 0 away from them, without the corners of the cells."""
    from scipy.ndimage import binary_dilation, gaussian_filter

    if not in_boreholes:  # What lies above a ray has been passed on the way down, if not just there.
        crossed = np.logical_or.accumulate(crossed[:, ::-1], axis=1)[:, ::-1]
    near = binary_dilation(crossed, np.ones((3, 3)))
    rounding = _ROUNDING_IN_BOREHOLES if in_boreholes else _ROUNDING_AT_SURFACE
    return gaussian_filter(near.astype(float), rounding, mode="nearest")
