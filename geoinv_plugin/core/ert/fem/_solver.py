"""Resistances and their sensitivities on one mesh.

Across the line the potential is a sum over eight wavenumbers, each a 2D problem of its own.
"""

from __future__ import annotations

import threading
from functools import partial

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...compiled import run_in_parts
from ...messages import InputError
from ...simd import WIDTH, scratch
from .._arrays import CURRENT, POTENTIAL, REMOTE, SIGNS
from ._elements import INTEGRALS, element_nodes, element_rows, element_shapes, locate
from ._kernels import GROUP, ROWS, factorise, sensitivities, solve
from ._mesh import Mesh

MOST_BYTES = 6e9


class Workspace(threading.local):
    """Room for a factor and potentials, which a thread's solvers use in turn. Fresh memory is slow."""

    def __init__(self) -> None:
        self._room: Floats = np.empty(0)

    def take(self, factor: int, potentials: int) -> tuple[Floats, Floats]:
        if len(self._room) < WIDTH * (factor + potentials):
            self._room = scratch(factor + potentials)
        return self._room[: WIDTH * factor], self._room[WIDTH * factor : WIDTH * (factor + potentials)]


class Solver:
    def __init__(self, mesh: Mesh, electrodes: Floats, abmn: Ints, workspace: Workspace) -> None:
        """``electrodes`` are rows of x, y and depth below the ground or the water's surface, in m."""
        self.mesh, self._workspace = mesh, workspace
        self._nodes, self._shapes = element_nodes(mesh), element_shapes(mesh)
        count = int(self._nodes.max()) + 1
        self._first, self._last = np.arange(count), np.arange(count)
        np.minimum.at(self._first, self._nodes, self._nodes[:, :1])
        np.maximum.at(self._last, self._first, np.arange(count))
        self._last = np.maximum.accumulate(self._last)
        # An even stride would crowd a column's entries into a few of the cache's sets.
        self._band = (int((np.arange(count) - self._first).max()) + ROWS - 1) | 1

        used = np.unique(abmn[abmn != REMOTE])
        electrodes, abmn = electrodes[used], np.where(abmn == REMOTE, REMOTE, np.searchsorted(used, abmn))
        self._groups = -(-len(used) // GROUP)
        self._sizes = count * (self._band + 1), count * GROUP * self._groups
        needed = 8 * (WIDTH * sum(self._sizes) + len(abmn) * len(self._nodes))
        if needed > MOST_BYTES:
            raise InputError(
                f"Its {len(used)} electrodes on a mesh of {len(self._nodes):,} cells would need "
                f"{needed / 1e9:.0f} GB; use larger cells, a smaller depth or a part of the readings."
            )
        element, self._shares = locate(mesh, electrodes[:, 0], electrodes[:, 2])
        self._at = self._nodes[element]

        low, high = (pick(abmn[:, CURRENT], abmn[:, POTENTIAL]) for pick in (np.minimum, np.maximum))
        keys, pair = np.unique((low * len(used) + high)[low != REMOTE], return_inverse=True)
        self._terms = np.full(low.shape, len(keys), dtype=np.uint32)
        self._terms[low != REMOTE] = pair
        self._sources, self._probes = np.divmod(keys, len(used))
        source, probe = electrodes[self._sources], electrodes[self._probes]
        direct, mirrored = (np.linalg.norm(source - probe * [1, 1, side], axis=1) for side in (1, -1))
        self._half_space = (1 / direct + 1 / mirrored) / (4 * np.pi)
        aside, self._kinds = np.unique(np.abs(source - probe)[:, 1].round(2), return_inverse=True)
        closest = np.full(len(aside), np.inf)
        np.minimum.at(closest, self._kinds, np.hypot(*(source - probe)[:, ::2].T))
        self._wavenumbers, self._weights = _transform(
            float(direct.min()), float(mirrored.max()), aside, closest
        )

    def calibrate(self) -> tuple[Floats, Floats]:
        """The resistances of 1 ohm-m on this mesh, and their true values, in ohm.

        The mesh's own error is taken to be what it is under level ground.
        """
        uniform, shapes = np.ones(len(self._nodes)), self._shapes
        self._shapes = element_shapes(self.mesh.levelled())
        level = found = self._combined(self._voltages(uniform))
        if not np.array_equal(shapes, self._shapes):
            self._shapes = shapes
            found = self._combined(self._voltages(uniform))
        return found, found * self._combined(self._half_space) / level

    def resistances(self, conductivity: Floats) -> Floats:
        """In ohm, for each cell's conductivity in S/m."""
        if water := self.mesh.water:
            above = (element_rows(self.mesh) - self.mesh.shape[1], 0)
            cells = conductivity.reshape(self.mesh.shape)
            conductivity = np.pad(cells, ((0, 0), above), constant_values=1 / water.resistivity).ravel()
        return self._combined(self._voltages(conductivity))

    def jacobian(self, scales: Floats) -> Floats:
        """``scales`` times dR / d ln(rho) for the thread's last ``resistances``, as (cells, readings)."""
        jacobian = np.empty((len(self._nodes), len(scales)), dtype=np.float32)
        runs = np.searchsorted(self._sources, np.arange(len(self._at) + 1))
        pairs = runs, self._probes, self._weights, self._kinds, self._terms
        potentials = self._workspace.take(*self._sizes)[1].reshape(self._groups, -1)
        work = partial(sensitivities, *self._model, potentials, *pairs, scales, jacobian)
        run_in_parts(work, len(self._nodes), 512)
        columns, rows = self.mesh.shape
        return jacobian.reshape(columns, -1, len(scales))[:, -rows:].reshape(columns * rows, -1)

    def _combined(self, voltages: Floats) -> Floats:
        return np.append(voltages, 0.0)[self._terms] @ SIGNS

    def _voltages(self, conductivity: Floats) -> Floats:
        factor, room = self._workspace.take(*self._sizes)
        potentials = room.reshape(self._groups, -1)
        self._model = self._nodes, self._shapes, INTEGRALS, conductivity, self._wavenumbers
        factorise(*self._model, self._first, self._band, factor)
        system = factor, self._first, self._last, self._band
        run_in_parts(
            partial(solve, *system, self._at, self._shares, potentials),
            self._groups,
            16,
            parts_per_thread=1,
        )
        group, place = np.divmod(self._sources[:, None], GROUP)
        at_nodes = room.reshape(self._groups, -1, GROUP, WIDTH)[group, self._at[self._probes], place]
        at_probes = (self._shares[self._probes, None] @ at_nodes)[:, 0]
        return np.einsum("pk,pk->p", at_probes, self._weights[self._kinds])


def _transform(nearest: float, farthest: float, aside: Floats, closest: Floats) -> tuple[Floats, Floats]:
    """Wavenumbers in 1/m, and their weights for electrodes that are ``aside`` m apart across the line.

    ``closest`` is the least distance in the section's plane for each of those.
    The weights turn a half-space's K0(kr) into its 1/r. The constants make that error least, which is
    about 0.01 % for distances that span a factor of 200.
    """
    from scipy.special import k0

    nearest, farthest = nearest / 1.2, 3 * farthest
    highest = 8.2 * (farthest / nearest) ** -0.19 / nearest
    wavenumbers = np.append(0.33 / farthest, np.geomspace(2.25 / farthest, highest, WIDTH - 1))

    def fitted(r: Floats, wanted: Floats, scale: Floats, used: Bools | bool = True) -> Floats:
        return np.linalg.lstsq(
            used * k0(np.outer(r, wavenumbers)) / scale[:, None], wanted / scale, rcond=None
        )[0]

    r = np.geomspace(nearest, farthest, 80)
    in_line = fitted(r, 1 / r, 1 / r)
    weights = np.tile(in_line, (len(aside), 1))
    for row in np.flatnonzero(aside):
        r = np.geomspace(max(closest[row] / 1.2, nearest / 1000), farthest, 80)
        potential, own = 1 / np.hypot(r, aside[row]), k0(np.outer(r, wavenumbers)) @ in_line
        if aside[row] > 4 * nearest:
            # Waves far shorter than that would only have to cancel each other.
            weights[row] = fitted(r, potential, potential, wavenumbers * aside[row] < 40)
        else:
            # Readings take the small difference from the potential in line, so that is what is fitted.
            change = np.where(r < nearest, potential - own, (r * potential - 1) * own)
            weights[row] += fitted(r, change, np.clip(np.abs(change), potential / 100, potential))
    return wavenumbers, weights / 2
