"""Triquadratic bricks: their shape functions and their matrices."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ._mesh import Mesh3d

NODES = np.array(list(product(range(3), repeat=3)))
"""In half widths along x, y and depth. The same rows are the powers of the shape functions' terms."""
_FACES = ((0, 0), (0, 1), (1, 0), (1, 1), (2, 1))
"""The axis and the side of each face through which current leaves the mesh."""


def _monomials(points: Floats, slope: int | None = None) -> Floats:
    """Return the terms of a shape function at points in the unit cube, or their slopes along an axis."""
    if slope is None:
        return np.prod(points[:, None] ** NODES, axis=2)
    return NODES[:, slope] * np.prod(points[:, None] ** np.maximum(NODES - np.eye(3)[slope], 0), axis=2)


_TO_NODES = np.linalg.inv(_monomials(NODES / 2))


def _rule(half: int | None) -> tuple[Floats, Floats]:
    """Return quadrature points and weights for the unit interval, or for its first or second half.

    Exact integrals make the potential ring beside a source. An even blend of Gauss's and Lobatto's rules
    cancels that: at the next electrode, one brick away, the error falls from 2.3 % to 0.5 %.
    """
    if half is None:
        points, weights = np.hstack([_rule(0), _rule(1)])
        return points, weights
    points, weights = np.polynomial.legendre.leggauss(3)
    return np.append((points + 1) / 4 + half / 2, [half, 0.5]), np.append(weights / 4, [1 / 6, 1 / 3]) / 2


def _integrals(along: int | None, across: int | None) -> Floats:
    """Integrate the products of slopes xx, yy, zz, xz and yz, and then of values on each of the faces."""
    points, weights = zip(_rule(along), _rule(across), _rule(None))
    cube = np.array(list(product(*points)))
    root = np.sqrt(np.einsum("i,j,k->ijk", *weights).reshape(-1, 1))
    x, y, z = (root * _monomials(cube, axis) @ _TO_NODES for axis in range(3))
    faces = (np.where(np.arange(3) == axis, side, cube) for axis, side in _FACES)
    values = [root * _monomials(face) @ _TO_NODES for face in faces]
    return np.array(
        [x.T @ x, y.T @ y, z.T @ z, x.T @ z + z.T @ x, y.T @ z + z.T @ y, *(v.T @ v for v in values)]
    )


INTEGRALS = np.array([_integrals(*halves) for halves in (*product((0, 1), (0, 1)), (None, None))])
"""The integrals over each quarter of a brick, and over the whole."""
_WHOLE = 4  # The index of the latter.


class Pieces(NamedTuple):
    """The bricks and the quarters of bricks that have one conductivity each."""

    brick: Ints
    part: Ints
    """Which of the ``INTEGRALS`` it has."""
    of_cell: Ints
    """The piece that each of the model's cells belongs to."""


def pieces_of(mesh: Mesh3d) -> Pieces:
    """Return the pieces: a quarter for each cell near the surface, and whole bricks below and outside."""
    x_bricks, y_bricks, depth_bricks = (
        np.searchsorted(edges, centres) - 1 for edges, centres in zip(mesh.bricks, mesh.centres)
    )
    x_halved = np.bincount(x_bricks)[x_bricks] > 1
    y_halved = np.bincount(y_bricks)[y_bricks] > 1
    is_quarter = np.einsum("i,j,k->ijk", x_halved, y_halved, mesh.centres[2] < mesh.detail)
    x_second_half = np.diff(x_bricks, prepend=-1) == 0
    y_second_half = np.diff(y_bricks, prepend=-1) == 0
    quarter = 2 * x_second_half[:, None] + y_second_half
    part = np.where(is_quarter, quarter[..., None], _WHOLE)
    indices = np.meshgrid(x_bricks, y_bricks, depth_bricks, indexing="ij")
    brick = np.ravel_multi_index(indices, brick_counts(mesh))
    keys, of_cell = np.unique((brick * len(INTEGRALS) + part).ravel(), return_inverse=True)
    return Pieces(keys // len(INTEGRALS), keys % len(INTEGRALS), of_cell)


def brick_counts(mesh: Mesh3d) -> tuple[int, ...]:
    """Return the number of bricks along x, y and depth."""
    return tuple(len(edges) - 1 for edges in mesh.bricks)


def element_shapes(mesh: Mesh3d, level: bool = False) -> Floats:
    """Return each brick's factors of the ``INTEGRALS``. It is sheared by the terrain, unless ``level``."""
    sizes = np.meshgrid(*map(np.diff, mesh.bricks), indexing="ij")
    dx, dy, dz = sizes
    heights = 0 * mesh.heights if level else mesh.heights
    x_slope = np.diff(heights[:, 1:] + heights[:, :-1], axis=0)[..., None] / (2 * dx)
    y_slope = np.diff(heights[1:] + heights[:-1], axis=1)[..., None] / (2 * dy)
    vertical = dx * dy / dz * (1 + x_slope**2 + y_slope**2)
    factors = [dy * dz / dx, dx * dz / dy, vertical, x_slope * dy, y_slope * dx]
    # Far away the potential falls as 1 / r from the survey's middle, which lets the mesh end early.
    middle = [(mesh.bricks[0][0] + mesh.bricks[0][-1]) / 2, (mesh.bricks[1][0] + mesh.bricks[1][-1]) / 2, 0.0]
    for axis, side in _FACES:
        offsets = [(edges[1:] + edges[:-1]) / 2 - centre for edges, centre in zip(mesh.bricks, middle)]
        # Only the outermost bricks have this face, so the others get a factor of 0.
        offsets[axis] = np.zeros(len(offsets[axis]))
        offsets[axis][-side] = mesh.bricks[axis][-side] - middle[axis]
        to_face = np.meshgrid(*offsets, indexing="ij")
        area = dx * dy * dz / sizes[axis]
        factors.append(area * np.abs(to_face[axis]) / (np.sum(np.square(to_face), axis=0) + 1e-30))
    return np.stack(factors, axis=-1).reshape(-1, len(factors))


def locate(mesh: Mesh3d, points: Floats) -> tuple[Ints, Floats]:
    """Return the cell that holds each row of x, y and depth, and its brick's shape functions there."""
    cells, within = [], []
    for coordinates, edges, bricks in zip(points.T, mesh.edges, mesh.bricks):
        cell = np.clip(np.searchsorted(edges, coordinates, "right") - 1, 0, len(edges) - 2)
        brick = np.searchsorted(bricks, edges[cell], "right") - 1
        cells.append(cell)
        within.append((coordinates - bricks[brick]) / np.diff(bricks)[brick])
    return np.ravel_multi_index(cells, mesh.shape), _monomials(np.column_stack(within)) @ _TO_NODES
