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

_NEAR, _GROSS = 2.5, 0.025  # Brick widths, and the share of the potential from which its error is an amount.
_FAINT = 1e-5
"""Of a reading's Σ J, which is 1. Fainter sensitivities are not kept, which makes the Jacobian sparse."""
_AT_ONCE = 4_000_000  # Sensitivities.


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
        """Σ|J| over a choice of the readings, for each cell."""
        return replace(self, first=abs(self.first)).T @ readings


class _Part(NamedTuple):
    """Some of the readings, with the electrodes that they use."""

    dissection: Dissection
    holders: Ints
    shares: Floats
    abmn: Ints
    """The index after the last electrode's is a remote."""

    def combined(self, between: Floats) -> Floats:
        """Each reading's value, from those between each two electrodes."""
        return np.pad(between, (0, 1))[self.abmn[:, CURRENT], self.abmn[:, POTENTIAL]] @ SIGNS


class _Solving(NamedTuple):
    part: _Part
    factors: Floats
    """Each piece's of the integrals, with its conductivity."""
    offsets: Floats
    scales: Floats
    """The readings are (resistance + offsets) · scales."""
    linearised: bool


def _solve(task: _Solving, log: Log) -> tuple[Floats, Any]:
    """The scaled readings, and if asked the Jacobian of their asinh."""
    from scipy import sparse

    part, factors = task.part, task.factors
    between, blocks = part.dissection.factorise(factors, part.shares, task.linearised)
    values = (part.combined(between) + task.offsets) * task.scales
    if not task.linearised:
        return values, None
    potentials, scales = part.dissection.potentials(blocks), task.scales / np.hypot(1, values)
    pieces = {}

    def fill(start: int, stop: int) -> None:
        given = (
            part.dissection.nodes[start:stop],
            factors[start:stop],
            part.dissection.parts[start:stop],
            INTEGRALS,
            potentials,
            part.abmn,
            scales,
        )
        pieces[start] = sparse.csr_array(sensitivities(*given, _FAINT), (stop - start, len(scales)))

    run_in_parts(fill, len(factors), max(1, _AT_ONCE // len(scales)))
    return values, sparse.vstack([pieces.pop(start) for start in sorted(pieces)], "csr").T


class Forward3d:
    """Models are each cell's ln(resistivity). All the survey's readings must have a geometric factor."""

    def __init__(self, survey: Survey, mesh: Mesh3d, workers: Workers | None = None) -> None:
        """With ``workers`` on a cluster, each takes a share of the electrodes."""
        from scipy import sparse

        self.mesh, self._workers, pieces = mesh, workers or Workers(), pieces_of(mesh)
        self._shapes, cells = element_shapes(mesh)[pieces.brick], np.arange(len(pieces.of_cell))
        self._means = sparse.csr_array(
            (1 / np.bincount(pieces.of_cell)[pieces.of_cell], (pieces.of_cell, cells))
        )
        places = np.column_stack([mesh.to_own(survey.electrodes[:, :2]), survey.burial])
        # A remote beyond the mesh's second ring of padding is taken to be at infinity.
        beyond = [(at < edges[1]) | (at > edges[-2]) for at, edges in zip(places.T[:2], mesh.edges)]
        abmn = np.where(np.append(beyond[0] | beyond[1], True)[survey.abmn], REMOTE, survey.abmn)
        holding, shares = locate(mesh, places)
        self._holders = pieces.of_cell[holding]
        along = places[abmn.max(axis=1), int(mesh.shape[1] > mesh.shape[0])]
        self._order = np.argsort(along, kind="stable")
        self._back = np.argsort(self._order)
        self._groups = np.array_split(self._order, min(self._workers.count, len(abmn)))
        self._parts = [_part(mesh, pieces, self._holders, shares, abmn[rows]) for rows in self._groups]

        whole = (
            self._parts[0]
            if len(self._parts) == 1
            else _part(mesh, pieces, self._holders, shares, abmn[self._order])
        )
        used, level = np.unique(abmn[abmn != REMOTE]), element_shapes(mesh, level=True)[pieces.brick]
        found, true = whole.dissection.factorise(level, whole.shares, False)[0], _half_space(places[used])
        width = np.median(np.diff(mesh.bricks[0][PADS:-PADS]))
        gross = (true > 1 / (4 * np.pi * _NEAR * width)) & (np.abs(found - true) > _GROSS * true)
        self._near = _near_pairs(whole.abmn, np.where(gross, true - found, 0), used, self._order)
        on_level, exact = (whole.combined(each)[self._back] for each in (np.where(gross, true, found), true))
        on_terrain = on_level
        if not np.array_equal(level, self._shapes):
            on_terrain = self._solved(np.zeros(len(pieces.of_cell)), np.ones(len(abmn)), False)[0]
        self._k = 1 / on_terrain
        self.k = on_level / on_terrain / exact
        """The factors in m that give uniform ground its own resistivity, on this terrain."""
        if survey.remote.any():  # The data keep the factor of the remotes' true places.
            self.k *= np.divide(
                *(geometric_factor(survey.electrodes, table, survey.burial) for table in (survey.abmn, abmn))
            )

    def rhoa(self, model: Floats) -> Floats:
        """Apparent resistivities in ohm-m."""
        return self._solved(model, self._k, False)[0]

    def linearised(self, model: Floats, knee: Floats) -> tuple[Floats, Jacobian3d]:
        """asinh(rhoa / ``knee``), and its Jacobian."""
        values, jacobian = self._solved(model, self._k / knee, True)
        if jacobian.nnz > np.prod(jacobian.shape) / 5:
            jacobian = jacobian.toarray()
        return np.arcsinh(values), Jacobian3d(jacobian, self._means.astype(np.float32))

    def _solved(self, model: Floats, scales: Floats, linearised: bool) -> tuple[Floats, Any]:
        from scipy import sparse

        conductivity, (reading, ends, error) = np.exp(-(self._means @ model)), self._near
        cells = self._holders[ends]
        amounts = error / conductivity[cells].mean(axis=0)
        offsets, factors = (
            np.bincount(reading, amounts, len(scales)).astype(float),
            self._shapes * conductivity[:, None],
        )
        tasks = (
            Task(None, _Solving(part, factors, offsets[rows], scales[rows], linearised), Log())
            for part, rows in zip(self._parts, self._groups)
        )
        solved: list[Any] = [result for _, result in self._workers.map(_solve, tasks)]
        values = np.concatenate([one[0] for one in solved])[self._back]
        if not linearised:
            return values, None
        jacobian = solved.pop()[1] if len(solved) == 1 else sparse.vstack([one[1] for one in solved], "csc")
        jacobian.indices, jacobian.has_sorted_indices = self._order.astype(np.int32)[jacobian.indices], False
        if len(reading):
            slopes = (
                (scales / np.hypot(1, values))[reading]
                * amounts
                * conductivity[cells]
                / conductivity[cells].sum(axis=0)
            )
            places = np.tile(reading, 2), cells.ravel()
            jacobian += sparse.csc_array((slopes.ravel(), places), jacobian.shape, dtype=np.float32)
        return values, jacobian


def _part(mesh: Mesh3d, pieces: Pieces, holders: Ints, shares: Floats, abmn: Ints) -> _Part:
    used = np.unique(abmn[abmn != REMOTE])
    own = np.where(abmn == REMOTE, len(used), np.searchsorted(used, abmn))
    return _Part(Dissection(brick_counts(mesh), pieces, holders[used]), holders[used], shares[used], own)


def _half_space(places: Floats) -> Floats:
    """The potential between each two rows of x, y and depth, for 1 A and 1 ohm-m."""
    from scipy.spatial.distance import cdist

    apart = [cdist(places, places * [1, 1, side]) for side in (1, -1)]
    return np.sum([np.divide(1, r, out=np.zeros_like(r), where=apart[0] > 0) for r in apart], axis=0) / (
        4 * np.pi
    )


def _near_pairs(abmn: Ints, errors: Floats, used: Ints, order: Ints) -> tuple[Ints, Ints, Floats]:
    """For each term of a reading that has an error: the reading, its two electrodes, and the signed error."""
    ends = np.array([abmn[:, CURRENT], abmn[:, POTENTIAL]])
    signed = np.pad(errors, (0, 1))[ends[0], ends[1]] * SIGNS
    row, term = np.nonzero(signed)
    return order[row], used[ends[:, row, term]], signed[row, term]
