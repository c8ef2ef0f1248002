"""A 3D survey's apparent resistivities and their Jacobian.

No brick can follow the potential's singularity at an electrode, so the mesh's error is measured on uniform
ground and taken off: as an amount between near electrodes, where it depends only on the ground at both, and
as a factor for the rest.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...compiled import run_in_parts
from ...messages import Log
from ...workers import Task, Workers
from .._arrays import CURRENT, POTENTIAL, REMOTE, SIGNS, geometric_factor
from .._survey import Survey
from ._dissection import Dissection
from ._elements import INTEGRALS, Pieces, brick_counts, element_shapes, locate, pieces_of
from ._kernels import sensitivities
from ._mesh import PADS, Mesh3d

# The mesh's error between two electrodes is taken off as an amount if they are near and it is large.
_NEAR = 2.5  # Brick widths.
_LARGE_ERROR = 0.025  # Share of the potential.
_FAINT = 1e-5  # Of a reading's ΣJ, which is 1. Fainter sensitivities are dropped, so the Jacobian is sparse.
_DENSEST_SPARSE = 5  # With more than one entry in so many, a dense Jacobian multiplies faster.
_AT_ONCE = 4_000_000  # Sensitivities that a thread holds before the faint ones are dropped.


@dataclass(frozen=True)
class Jacobian3d:
    """Readings by cells, as the product of two matrices."""

    first: Any
    """Readings by pieces, in float32. It is sparse where that is the faster."""
    second: Any
    """Pieces by cells, which takes their means."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.first.shape[0], self.second.shape[1]

    @property
    def T(self) -> Jacobian3d:
        return Jacobian3d(self.second.T, self.first.T)

    def __matmul__(self, vector: Floats) -> Floats:
        return (self.first @ (self.second @ vector.astype(np.float32))).astype(float)

    def summed_sizes(self, readings: Any) -> Floats:
        """Return each cell's Σ|J| over a choice of the readings."""
        return replace(self, first=abs(self.first)).T @ readings


class _ReadingGroup(NamedTuple):
    """Some of the readings, with the electrodes that they use."""

    dissection: Dissection
    shares: Floats
    """Each electrode's shape functions in the piece that holds it."""
    abmn: Ints
    """The index after the last electrode's is a remote."""

    def combined(self, between: Floats) -> Floats:
        """Return each reading's value, from the values between each two electrodes."""
        return np.pad(between, (0, 1))[self.abmn[:, CURRENT], self.abmn[:, POTENTIAL]] @ SIGNS


class _SolveRequest(NamedTuple):
    """What a worker needs to solve a group of readings for a model."""

    group: _ReadingGroup
    factors: Floats
    """Each piece's factors of the integrals, times its conductivity."""
    offsets: Floats
    scales: Floats
    """The readings are (resistance + offsets) · scales."""
    linearised: bool


class _NearTerms(NamedTuple):
    """The terms of readings whose error on the mesh is taken off as an amount."""

    readings: Ints
    electrodes: Ints
    """Shape (2, terms): the current and the potential electrode."""
    errors: Floats
    """What the mesh lacks on ground of 1 ohm-m, in ohm, with the term's sign."""


def _solve(request: _SolveRequest, log: Log) -> tuple[Floats, Any]:
    """Return the scaled readings and, if the request is linearised, the Jacobian of their asinh."""
    from scipy import sparse

    group = request.group
    dissection = group.dissection
    between, blocks = dissection.factorise(request.factors, group.shares, request.linearised)
    values = (group.combined(between) + request.offsets) * request.scales
    if not request.linearised:
        return values, None
    potentials = dissection.potentials(blocks)
    scales = request.scales / np.hypot(1, values)
    rows_from = {}

    def fill(start: int, stop: int) -> None:
        rows = sensitivities(
            dissection.nodes[start:stop],
            request.factors[start:stop],
            dissection.parts[start:stop],
            INTEGRALS,
            potentials,
            group.abmn,
            scales,
            _FAINT,
        )
        rows_from[start] = sparse.csr_array(rows, (stop - start, len(scales)))

    run_in_parts(fill, len(request.factors), max(1, _AT_ONCE // len(scales)))
    return values, sparse.vstack([rows_from.pop(start) for start in sorted(rows_from)], "csr").T


class Forward3d:
    """Models are each cell's ln(resistivity). All the survey's readings must have a geometric factor."""

    def __init__(self, survey: Survey, mesh: Mesh3d, workers: Workers | None = None) -> None:
        """With ``workers`` on a cluster, each takes a share of the electrodes."""
        from scipy import sparse

        self.mesh = mesh
        self._workers = workers or Workers()
        pieces = pieces_of(mesh)
        self._shapes = element_shapes(mesh)[pieces.brick]
        cell_shares = 1 / np.bincount(pieces.of_cell)[pieces.of_cell]
        self._means = sparse.csr_array((cell_shares, (pieces.of_cell, np.arange(len(pieces.of_cell)))))

        places = np.column_stack([mesh.to_own(survey.electrodes[:, :2]), survey.burial])
        abmn = _without_far_remotes(mesh, places, survey.abmn)
        holding_cells, shares = locate(mesh, places)
        self._holders = pieces.of_cell[holding_cells]

        # Readings are sorted along the longer side, so that each worker's share uses few electrodes.
        long_axis = int(mesh.shape[1] > mesh.shape[0])
        self._order = np.argsort(places[abmn.max(axis=1), long_axis], kind="stable")
        self._unsort = np.argsort(self._order)
        self._group_rows = np.array_split(self._order, min(self._workers.count, len(abmn)))

        def group_of(rows: Ints) -> _ReadingGroup:
            return _reading_group(mesh, pieces, self._holders, shares, abmn[rows])

        self._groups = [group_of(rows) for rows in self._group_rows]
        all_readings = self._groups[0] if len(self._groups) == 1 else group_of(self._order)

        # The mesh's error is measured on level, uniform ground.
        used = np.unique(abmn[abmn != REMOTE])
        level_shapes = element_shapes(mesh, level=True)[pieces.brick]
        on_mesh, _ = all_readings.dissection.factorise(level_shapes, all_readings.shares, False)
        exact = _half_space(places[used])
        width = np.median(np.diff(mesh.bricks[0][PADS:-PADS]))
        near = exact > 1 / (4 * np.pi * _NEAR * width)
        as_amount = near & (np.abs(on_mesh - exact) > _LARGE_ERROR * exact)
        self._near = _near_terms(
            all_readings.abmn, np.where(as_amount, exact - on_mesh, 0), used, self._order
        )
        on_level = all_readings.combined(np.where(as_amount, exact, on_mesh))[self._unsort]
        on_half_space = all_readings.combined(exact)[self._unsort]
        on_terrain = on_level
        if not np.array_equal(level_shapes, self._shapes):
            on_terrain, _ = self._solved(np.zeros(len(pieces.of_cell)), np.ones(len(abmn)), False)

        self._mesh_k = 1 / on_terrain
        self.k = on_level / on_terrain / on_half_space
        """The factors in m that give uniform ground its true resistivity, on this terrain."""
        if survey.remote.any():  # The data keep the factor of the remotes' true places.
            true_k = geometric_factor(survey.electrodes, survey.abmn, survey.burial)
            self.k *= true_k / geometric_factor(survey.electrodes, abmn, survey.burial)

    def rhoa(self, model: Floats) -> Floats:
        """Return the apparent resistivities in ohm-m."""
        return self._solved(model, self._mesh_k, False)[0]

    def linearised(self, model: Floats, knee: Floats) -> tuple[Floats, Jacobian3d]:
        """Return asinh(rhoa / ``knee``) and its Jacobian."""
        values, jacobian = self._solved(model, self._mesh_k / knee, True)
        if jacobian.nnz > np.prod(jacobian.shape) / _DENSEST_SPARSE:
            jacobian = jacobian.toarray()
        return np.arcsinh(values), Jacobian3d(jacobian, self._means.astype(np.float32))

    def _solved(self, model: Floats, scales: Floats, linearised: bool) -> tuple[Floats, Any]:
        """Return the resistances times ``scales`` and, if ``linearised``, the Jacobian of their asinh."""
        from scipy import sparse

        conductivity = np.exp(-(self._means @ model))
        near = self._near
        near_pieces = self._holders[near.electrodes]
        near_conductivity = conductivity[near_pieces]
        amounts = near.errors / near_conductivity.mean(axis=0)
        offsets = np.bincount(near.readings, amounts, len(scales)).astype(float)
        factors = self._shapes * conductivity[:, None]
        tasks = (
            Task(None, _SolveRequest(group, factors, offsets[rows], scales[rows], linearised), Log())
            for group, rows in zip(self._groups, self._group_rows)
        )
        results: list[Any] = [result for _, result in self._workers.map(_solve, tasks)]
        values = np.concatenate([group_values for group_values, _ in results])[self._unsort]
        if not linearised:
            return values, None

        if len(results) == 1:
            _, jacobian = results.pop()
        else:
            jacobian = sparse.vstack([rows for _, rows in results], "csc")
        jacobian.indices = self._order.astype(np.int32)[jacobian.indices]
        jacobian.has_sorted_indices = False
        if len(near.readings):  # The amounts also depend on the ground at their two electrodes.
            scaled_amounts = (scales / np.hypot(1, values))[near.readings] * amounts
            slopes = scaled_amounts * near_conductivity / near_conductivity.sum(axis=0)
            entries = np.tile(near.readings, 2), near_pieces.ravel()
            jacobian += sparse.csc_array((slopes.ravel(), entries), jacobian.shape, dtype=np.float32)
        return values, jacobian


def _without_far_remotes(mesh: Mesh3d, places: Floats, abmn: Ints) -> Ints:
    """Return ``abmn`` with the remotes beyond the mesh's second ring of padding put at infinity."""
    beyond = np.zeros(len(places), dtype=bool)
    for coordinates, edges in zip(places.T[:2], mesh.edges):
        beyond |= (coordinates < edges[1]) | (coordinates > edges[-2])
    return np.where(np.append(beyond, True)[abmn], REMOTE, abmn)


def _reading_group(mesh: Mesh3d, pieces: Pieces, holders: Ints, shares: Floats, abmn: Ints) -> _ReadingGroup:
    """Return these readings as a group, with the electrodes that they use numbered anew."""
    used = np.unique(abmn[abmn != REMOTE])
    renumbered = np.where(abmn == REMOTE, len(used), np.searchsorted(used, abmn))
    return _ReadingGroup(Dissection(brick_counts(mesh), pieces, holders[used]), shares[used], renumbered)


def _half_space(places: Floats) -> Floats:
    """Return the potential in V between each two rows of x, y and depth, for 1 A and 1 ohm-m."""
    from scipy.spatial.distance import cdist

    direct = cdist(places, places)
    mirrored = cdist(places, places * [1, 1, -1])
    from_source = np.divide(1, direct, out=np.zeros_like(direct), where=direct > 0)
    from_image = np.divide(1, mirrored, out=np.zeros_like(direct), where=direct > 0)
    return (from_source + from_image) / (4 * np.pi)


def _near_terms(abmn: Ints, errors: Floats, used: Ints, order: Ints) -> _NearTerms:
    """Return the terms that have ``errors``. ``used`` and ``order`` lead back to the survey's numbering."""
    ends = np.array([abmn[:, CURRENT], abmn[:, POTENTIAL]])
    signed = np.pad(errors, (0, 1))[ends[0], ends[1]] * SIGNS
    row, term = np.nonzero(signed)
    return _NearTerms(order[row], used[ends[:, row, term]], signed[row, term])
