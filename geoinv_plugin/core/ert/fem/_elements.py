"""Biquadratic elements: their shape functions, matrices and numbering.

The ninth node, in the middle, is eliminated within its element and has no number.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ._mesh import Mesh

# The left edge, the middles of top and bottom, and the right edge, each from the top. So the numbers rise.
_ACROSS = np.array([0, 0, 0, 0.5, 0.5, 1, 1, 1, 0.5])
_DOWN = np.array([0, 0.5, 1, 0, 1, 0, 0.5, 1, 0.5])
_POWERS = np.array([(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (2, 1), (1, 2), (2, 2)]).T
_FILM = 1e-6  # Of the top row's height. On dry land the water's rows remain, too thin to carry current.


def _monomials(across: Floats, down: Floats, by_across: int = 0, by_down: int = 0) -> Floats:
    """Return the nine terms of a shape function at points of the unit square, or their first slopes."""
    p, q = _POWERS
    factor = p**by_across * q**by_down
    return (
        factor * across[:, None] ** np.maximum(p - by_across, 0) * down[:, None] ** np.maximum(q - by_down, 0)
    )


_TO_NODES = np.linalg.inv(_monomials(_ACROSS, _DOWN))


def _integrals(points: Floats, weights: Floats) -> Floats:
    """Integrate over the unit square the products of slopes across, slopes down, both kinds, and values."""
    across, down = (grid.ravel() for grid in np.meshgrid((points + 1) / 2, (points + 1) / 2))
    root = np.sqrt(np.outer(weights, weights).reshape(-1, 1) / 4)
    value = root * _monomials(across, down) @ _TO_NODES
    dx = root * _monomials(across, down, by_across=1) @ _TO_NODES
    dz = root * _monomials(across, down, by_down=1) @ _TO_NODES
    return np.array([dx.T @ dx, dz.T @ dz, dx.T @ dz + dz.T @ dx, value.T @ value])


# Exact integrals make the potential ring beside a source. This blend of Gauss's and Lobatto's rules cancels
# that: at the next electrode, two elements away, the error falls from 7 % to 0.1 %.
INTEGRALS = (
    _integrals(*np.polynomial.legendre.leggauss(3))
    + 2 * _integrals(np.array([-1.0, 0, 1]), np.array([1, 4, 1]) / 3)
) / 3


def element_rows(mesh: Mesh) -> int:
    """Return the number of rows of elements: first the water's, and then the model's."""
    return mesh.shape[1] + (len(mesh.water.shares) - 1 if mesh.water else 0)


def element_shapes(mesh: Mesh) -> Floats:
    """Return each element's factors of the four ``INTEGRALS``. The last also takes the wavenumber squared."""
    width = np.diff(mesh.x_edges)[:, None]
    height = np.diff(mesh.depth_edges)
    shapes = _parallelograms(width, height, np.diff(mesh.elevation(mesh.x_edges))[:, None] / width)
    if mesh.water:
        # A tapering element counts as the parallelogram through its middle.
        depths = mesh.water_depth(mesh.x_edges)[:, None]
        shares = mesh.water.shares
        middles = mesh.elevation(mesh.x_edges)[:, None] + depths * (1 - (shares[1:] + shares[:-1]) / 2)
        mean = (depths[1:] + depths[:-1]) / 2
        height = np.maximum(mean, _FILM * mesh.depth_edges[1]) * np.diff(shares)
        shapes = np.hstack([_parallelograms(width, height, np.diff(middles, axis=0) / width), shapes])
    return shapes.reshape(-1, 4)


def _parallelograms(width: Floats, height: Floats, slope: Floats) -> Floats:
    factors = np.broadcast_arrays(height / width, width / height * (1 + slope**2), slope, width * height)
    return np.stack(factors, axis=-1)


def element_nodes(mesh: Mesh) -> Ints:
    """Return each element's eight nodes. They are numbered down each column, which keeps the band narrow."""
    columns = mesh.shape[0]
    rows = element_rows(mesh)
    stride = 3 * rows + 2  # A column has 2 · rows + 1 nodes on its left edge, and rows + 1 down its middle.
    row = np.arange(rows)[:, None]
    edge = 2 * row + np.arange(3)
    in_column = np.hstack([edge, 2 * rows + 1 + row + np.arange(2), edge + stride])
    return (stride * np.arange(columns)[:, None, None] + in_column).reshape(-1, 8).astype(np.int64)


def locate(mesh: Mesh, x: Floats, depth: Floats) -> tuple[Ints, Floats]:
    """Return the element that holds each point, and its shape functions there. ``depth`` is below the top."""
    water = mesh.water_depth(x)
    rows = element_rows(mesh)
    in_columns = np.interp(x, mesh.x_edges, np.arange(len(mesh.x_edges)))
    in_rows = np.interp(depth - water, mesh.depth_edges, np.arange(rows - mesh.shape[1], rows + 1))
    if mesh.water:
        afloat = np.interp(depth / (water + 1e-30), mesh.water.shares, np.arange(len(mesh.water.shares)))
        in_rows = np.where(depth < water, afloat, in_rows)
    column = np.minimum(in_columns.astype(np.int64), mesh.shape[0] - 1)
    row = np.minimum(in_rows.astype(np.int64), rows - 1)
    shares = _monomials(in_columns - column, in_rows - row) @ _TO_NODES
    # The middle node takes the value that a parabola through the others gives.
    middle = np.where((_ACROSS == 0.5) | (_DOWN == 0.5), 0.5, -0.25)[:8]
    return column * rows + row, shares[:, :8] + shares[:, 8:] * middle
