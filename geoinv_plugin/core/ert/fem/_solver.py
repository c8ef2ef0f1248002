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
"""A mesh that would need more memory is refused."""

# Work between reports, and for a thread to take at once.
_ELEMENTS_PER_PART = 512
_GROUPS_PER_PART = 16

# The wavenumbers. These numbers make the transform's error least, which is about 0.01 % for distances that
# span a factor of 200.
_NEAR_MARGIN = 1.2  # The fit covers distances this much shorter than the shortest,
_FAR_MARGIN = 3  # and this much longer than the longest.
_FIRST_WAVENUMBER = 0.33  # Over the longest distance.
_SECOND_WAVENUMBER = 2.25  # Over the longest distance. The rest follow in even ratios.
_LAST_WAVENUMBER = 8.2  # Over the shortest distance, times the distances' ratio to this power:
_LAST_EXPONENT = -0.19
_FITTED_DISTANCES = 80  # Ten for each weight.

# The weights for electrodes that lie apart across the line.
_FAR_ASIDE = 4  # Times the shortest distance. From here the potential is fitted, and not its change.
_SHORTEST_WAVE = 40  # Wavenumber × offset. Shorter waves would only have to cancel each other.
_CLOSEST_IN_PLANE = (
    1000  # The fit starts no nearer than the shortest distance over this, as K0(0) is infinite.
)
_SMALLEST_CHANGE = 100  # A change is fitted to its size, but no finer than the potential over this.


class Workspace(threading.local):
    """Room for a factor and potentials, which a thread's solvers use in turn. Fresh memory is slow."""

    def __init__(self) -> None:
        self._room: Floats = np.empty(0)

    def take(self, factor: int, potentials: int) -> tuple[Floats, Floats]:
        """Return room for so many SIMD groups of the factor, and of the potentials."""
        if len(self._room) < WIDTH * (factor + potentials):
            self._room = scratch(factor + potentials)
        return self._room[: WIDTH * factor], self._room[WIDTH * factor : WIDTH * (factor + potentials)]


class Solver:
    """The resistances of some readings on a mesh, and their Jacobian.

    ``electrodes`` are rows of x, y and depth below the ground or the water's surface, in m.
    """

    def __init__(self, mesh: Mesh, electrodes: Floats, abmn: Ints, workspace: Workspace) -> None:
        self.mesh = mesh
        self._workspace = workspace
        self._nodes = element_nodes(mesh)
        self._shapes = element_shapes(mesh)
        self._first, self._last, self._band = _band_structure(self._nodes)

        used = np.unique(abmn[abmn != REMOTE])
        electrodes = electrodes[used]
        abmn = np.where(abmn == REMOTE, REMOTE, np.searchsorted(used, abmn))
        self._groups = -(-len(used) // GROUP)
        node_count = len(self._first)
        self._sizes = node_count * (self._band + 1), node_count * GROUP * self._groups
        needed = 8 * (WIDTH * sum(self._sizes) + len(abmn) * len(self._nodes))
        if needed > MOST_BYTES:
            raise InputError(
                f"Its {len(used)} electrodes on a mesh of {len(self._nodes):,} cells would need "
                f"{needed / 1e9:.0f} GB; use larger cells, a smaller depth or a part of the readings."
            )
        element, self._shares = locate(mesh, electrodes[:, 0], electrodes[:, 2])
        self._electrode_nodes = self._nodes[element]

        self._sources, self._probes, self._terms = _distinct_pairs(abmn, len(used))
        source = electrodes[self._sources]
        probe = electrodes[self._probes]
        direct = np.linalg.norm(source - probe, axis=1)
        mirrored = np.linalg.norm(source - probe * [1, 1, -1], axis=1)
        self._half_space = (1 / direct + 1 / mirrored) / (4 * np.pi)
        # Pairs with the same offset across the line, to a centimetre, share their weights.
        dx, dy, dz = (source - probe).T
        offsets, self._weight_rows = np.unique(np.abs(dy).round(2), return_inverse=True)
        closest = np.full(len(offsets), np.inf)
        np.minimum.at(closest, self._weight_rows, np.hypot(dx, dz))
        self._wavenumbers, self._weights = _transform(
            float(direct.min()), float(mirrored.max()), offsets, closest
        )

    def calibrate(self) -> tuple[Floats, Floats]:
        """Return the resistances in ohm of ground of 1 ohm-m on this mesh, and their true values.

        The mesh's error is taken to be what it is under level ground.
        """
        uniform = np.ones(len(self._nodes))
        true_shapes = self._shapes
        self._shapes = element_shapes(self.mesh.levelled())
        on_level = self._combined(self._voltages(uniform))
        on_terrain = on_level
        if not np.array_equal(true_shapes, self._shapes):
            self._shapes = true_shapes
            on_terrain = self._combined(self._voltages(uniform))
        return on_terrain, on_terrain * self._combined(self._half_space) / on_level

    def resistances(self, conductivity: Floats) -> Floats:
        """Return the resistances in ohm, given each cell's conductivity in S/m."""
        water = self.mesh.water
        if water:
            water_rows = element_rows(self.mesh) - self.mesh.shape[1]
            cells = conductivity.reshape(self.mesh.shape)
            with_water = np.pad(cells, ((0, 0), (water_rows, 0)), constant_values=1 / water.resistivity)
            conductivity = with_water.ravel()
        return self._combined(self._voltages(conductivity))

    def jacobian(self, scales: Floats) -> Floats:
        """Return ``scales`` times dR / d ln(rho) for the thread's last ``resistances``, (cells, readings)."""
        jacobian = np.empty((len(self._nodes), len(scales)), dtype=np.float32)
        runs = np.searchsorted(self._sources, np.arange(len(self._electrode_nodes) + 1))
        pairs = runs, self._probes, self._weights, self._weight_rows, self._terms
        _, room = self._workspace.take(*self._sizes)
        potentials = room.reshape(self._groups, -1)
        work = partial(sensitivities, *self._model, potentials, *pairs, scales, jacobian)
        run_in_parts(work, len(self._nodes), _ELEMENTS_PER_PART)
        columns, rows = self.mesh.shape
        without_water = jacobian.reshape(columns, -1, len(scales))[:, -rows:]
        return without_water.reshape(columns * rows, -1)

    def _combined(self, voltages: Floats) -> Floats:
        """Return each reading's AM − AN − BM + BN, from the voltages of the pairs."""
        return np.append(voltages, 0.0)[self._terms] @ SIGNS

    def _voltages(self, conductivity: Floats) -> Floats:
        """Return the potential at each pair's probe for a unit current at its source."""
        factor, room = self._workspace.take(*self._sizes)
        potentials = room.reshape(self._groups, -1)
        self._model = self._nodes, self._shapes, INTEGRALS, conductivity, self._wavenumbers
        factorise(*self._model, self._first, self._band, factor)
        system = factor, self._first, self._last, self._band
        work = partial(solve, *system, self._electrode_nodes, self._shares, potentials)
        run_in_parts(work, self._groups, _GROUPS_PER_PART, parts_per_thread=1)
        group, place = np.divmod(self._sources[:, None], GROUP)
        probe_nodes = self._electrode_nodes[self._probes]
        at_nodes = room.reshape(self._groups, -1, GROUP, WIDTH)[group, probe_nodes, place]
        at_probes = (self._shares[self._probes, None] @ at_nodes)[:, 0]
        return np.einsum("pk,pk->p", at_probes, self._weights[self._weight_rows])


def _band_structure(nodes: Ints) -> tuple[Ints, Ints, int]:
    """Return the first column of each of the factor's rows, the last row of each column, and the stride."""
    numbers = np.arange(int(nodes.max()) + 1)
    first = numbers.copy()
    np.minimum.at(first, nodes, nodes[:, :1])
    last = numbers.copy()
    np.maximum.at(last, first, numbers)
    # An even stride would crowd a column's entries into a few of the cache's sets.
    band = (int((numbers - first).max()) + ROWS - 1) | 1
    return first, np.maximum.accumulate(last), band


def _distinct_pairs(abmn: Ints, count: int) -> tuple[Ints, Ints, Ints]:
    """Return the source and the probe of each distinct pair, and the pairs AM, AN, BM and BN of each reading.

    By reciprocity a pair's order does not matter. A term with a remote gets the index after the last pair.
    """
    low = np.minimum(abmn[:, CURRENT], abmn[:, POTENTIAL])
    high = np.maximum(abmn[:, CURRENT], abmn[:, POTENTIAL])
    keys, pair = np.unique((low * count + high)[low != REMOTE], return_inverse=True)
    terms = np.full(low.shape, len(keys), dtype=np.uint32)
    terms[low != REMOTE] = pair
    sources, probes = np.divmod(keys, count)
    return sources, probes, terms


def _transform(nearest: float, farthest: float, offsets: Floats, closest: Floats) -> tuple[Floats, Floats]:
    """Return wavenumbers in 1/m, and their weights for electrodes ``offsets`` m apart across the line.

    ``closest`` is the least distance in the section's plane for each offset. The weights turn a half-space's
    K0(kr) into its 1/r, for distances from ``nearest`` to ``farthest``.
    """
    from scipy.special import k0

    nearest = nearest / _NEAR_MARGIN
    farthest = _FAR_MARGIN * farthest
    highest = _LAST_WAVENUMBER * (farthest / nearest) ** _LAST_EXPONENT / nearest
    higher = np.geomspace(_SECOND_WAVENUMBER / farthest, highest, WIDTH - 1)
    wavenumbers = np.append(_FIRST_WAVENUMBER / farthest, higher)

    def fit_weights(r: Floats, target: Floats, scale: Floats, used: Bools | bool = True) -> Floats:
        basis = used * k0(np.outer(r, wavenumbers)) / scale[:, None]
        return np.linalg.lstsq(basis, target / scale, rcond=None)[0]

    r = np.geomspace(nearest, farthest, _FITTED_DISTANCES)
    in_line = fit_weights(r, 1 / r, 1 / r)
    weights = np.tile(in_line, (len(offsets), 1))
    for row in np.flatnonzero(offsets):
        start = max(closest[row] / _NEAR_MARGIN, nearest / _CLOSEST_IN_PLANE)
        r = np.geomspace(start, farthest, _FITTED_DISTANCES)
        potential = 1 / np.hypot(r, offsets[row])
        if offsets[row] > _FAR_ASIDE * nearest:
            weights[row] = fit_weights(r, potential, potential, wavenumbers * offsets[row] < _SHORTEST_WAVE)
        else:
            # Readings take the small difference from the potential in line, so that is what is fitted.
            potential_in_line = k0(np.outer(r, wavenumbers)) @ in_line
            change = np.where(
                r < nearest, potential - potential_in_line, (r * potential - 1) * potential_in_line
            )
            scale = np.clip(np.abs(change), potential / _SMALLEST_CHANGE, potential)
            weights[row] += fit_weights(r, change, scale)
    return wavenumbers, weights / 2
