"""A survey's apparent resistivities and their Jacobian.

A rolled-along line is cut into stretches, each with a mesh that is fine only under its own electrodes, so
that time and memory grow with the line's length and not with its square.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...compiled import thread_count
from .._arrays import REMOTE, at_electrodes, geometric_factor
from .._survey import Survey
from ._mesh import Mesh
from ._solver import Solver, Workspace

Result = TypeVar("Result")
_MOST_AT_ONCE = 4  # Stretches. Each needs a workspace.
_FARTHEST_REMOTE = 2  # Of the survey's size. One beyond that is taken to be at infinity.
_SHORTEST_STRETCH = 32  # Electrode spacings.
_MOST_COPIED = 1e8  # Bytes.


class _Stretch(NamedTuple):
    readings: Ints
    solver: Solver
    cells: slice
    """Its own, among those of all the stretches."""


@dataclass(frozen=True)
class Jacobian:
    """Readings by cells, as one dense float32 block per stretch."""

    stretches: list[_Stretch]
    blocks: list[Floats]
    merging: Any
    """A sparse matrix from the whole mesh's cells to those of all the stretches."""
    shape: tuple[int, int]
    transposed: bool = False

    @property
    def T(self) -> Jacobian:
        return replace(self, merging=self.merging.T, shape=self.shape[::-1], transposed=not self.transposed)

    @property
    def dense(self) -> Floats | None:
        """Cells by readings, if the line is one stretch and a copy of that costs little memory."""
        return self.blocks[0] if len(self.blocks) == 1 and self.blocks[0].nbytes < _MOST_COPIED else None

    def __matmul__(self, vector: Floats) -> Floats:
        parts = zip(self.stretches, self.blocks)
        if self.transposed:
            single = vector.astype(np.float32)
            return self.merging @ np.concatenate([block @ single[one.readings] for one, block in parts])
        product, merged = np.empty(self.shape[0]), (self.merging @ vector).astype(np.float32)
        for stretch, block in parts:
            product[stretch.readings] = merged[stretch.cells] @ block
        return product

    def there_and_back(self, vector: Floats, weights: Floats, less: Floats) -> tuple[Floats, Floats]:
        """d = ``weights`` · J ``vector`` - ``less``, and Jᵀ (``weights`` · d).

        A block is still in the cache for its second product, which the whole of a long line's is not.
        """
        data, merged, back = np.empty(len(less)), (self.merging @ vector).astype(np.float32), []
        for (readings, _, cells), block in zip(self.stretches, self.blocks):
            data[readings] = weights[readings] * (merged[cells] @ block) - less[readings]
            back.append(block @ (weights[readings] * data[readings]).astype(np.float32))
        return data, self.merging.T @ np.concatenate(back)

    def summed_sizes(self, readings: Bools) -> Floats:
        """Σ|J| over these readings, for each cell."""
        sums = [
            np.abs(rows) @ readings[stretch.readings].astype(np.float32)
            for stretch, block in zip(self.stretches, self.blocks)
            for rows in np.array_split(block, 32)
        ]
        return self.merging.T @ np.concatenate(sums)

    def column_norms(self, weights: Floats) -> Floats:
        """√Σ(weight · J)² over the readings, for each cell."""
        squares = [
            np.einsum("cr,cr,r->c", block, block, (weights[stretch.readings] ** 2).astype(np.float32))
            for stretch, block in zip(self.stretches, self.blocks)
        ]
        return np.sqrt(self.merging.power(2).T @ np.concatenate(squares))


def _merging(mesh: Mesh, own: Mesh) -> Any:
    """From a model on the whole mesh to its means over the cells of a stretch's."""
    from scipy import sparse

    into = np.searchsorted(own.x_edges, mesh.x) - 1
    column = np.flatnonzero((into >= 0) & (into < own.shape[0]))
    shares = np.diff(mesh.x_edges)[column] / np.diff(own.x_edges)[into[column]]
    columns = sparse.coo_array((shares, (into[column], column)), (own.shape[0], mesh.shape[0]))
    return sparse.kron(columns, sparse.eye_array(own.shape[1], mesh.shape[1]), "csr")


class Forward:
    """Models are each cell's ln(resistivity). All the survey's readings must have a geometric factor."""

    def __init__(self, survey: Survey, mesh: Mesh) -> None:
        from scipy import sparse

        self.mesh = mesh
        electrodes = np.column_stack([survey.electrodes[:, :2], survey.burial])
        near = electrodes[~survey.remote]
        # A remote beside the line would fall on another electrode in the section's plane, where the
        # potential is infinite. From so far away, a small depth changes nothing.
        electrodes[:, 2] += survey.remote * 0.15 * np.abs(electrodes[:, 1])
        away = np.linalg.norm(electrodes - near.mean(axis=0), axis=1)
        far = np.append(away > (_FARTHEST_REMOTE + 0.5) * np.linalg.norm(np.ptp(near, axis=0)), True)
        abmn = np.where(far[survey.abmn], REMOTE, survey.abmn)
        x = at_electrodes(np.where(survey.remote, np.nan, electrodes[:, 0]), abmn)
        first, last = np.nanmin(x, axis=1), np.nanmax(x, axis=1)

        workspace, self._stretches, mergings, count = Workspace(), [], [], 0
        groups = _groups(first, last, survey.spacing)
        # A remote's current goes on for ever.
        span = np.inf if np.isnan(x).any() else max(float((last - first).max()), 2 * near[:, 2].max())
        for readings in groups:
            ends = first[readings].min() - survey.spacing, last[readings].max() + survey.spacing
            own = mesh.around(*ends, span) if len(groups) > 1 else mesh
            cells = slice(count, count := count + len(own.areas))
            self._stretches.append(
                _Stretch(readings, Solver(own, electrodes, abmn[readings], workspace), cells)
            )
            mergings.append(_merging(mesh, own))
        self._merging = sparse.vstack(mergings, "csr")
        self.k = np.empty(len(abmn))
        """The factors in m that give uniform ground its own resistivity, on this terrain."""
        self._k = np.empty(len(abmn))
        for stretch, found in zip(self._stretches, self._each(lambda stretch: stretch.solver.calibrate())):
            self._k[stretch.readings], self.k[stretch.readings] = 1 / np.array(found)
        # The data keep the factor of the remotes' true places.
        if survey.remote.any():
            self.k *= geometric_factor(survey.electrodes, survey.abmn, survey.burial)
            self.k /= geometric_factor(
                survey.electrodes - np.outer(electrodes[:, 2] - survey.burial, [0, 0, 1]),
                abmn,
                electrodes[:, 2],
            )

    def _each(self, work: Callable[[_Stretch], Result]) -> list[Result]:
        """The stretches side by side, which also spreads their factorisations over the cores."""
        if len(self._stretches) == 1:
            return [work(self._stretches[0])]
        with ThreadPoolExecutor(min(thread_count(), _MOST_AT_ONCE)) as pool:
            return list(pool.map(work, self._stretches))

    def rhoa(self, model: Floats) -> Floats:
        """Apparent resistivities in ohm-m."""
        resistances, conductivity = np.empty(len(self.k)), np.exp(-(self._merging @ model))

        def solve(stretch: _Stretch) -> None:
            resistances[stretch.readings] = stretch.solver.resistances(conductivity[stretch.cells])

        self._each(solve)
        return self._k * resistances

    def linearised(self, model: Floats, knee: Floats) -> tuple[Floats, Jacobian]:
        """asinh(rhoa / ``knee``), and its Jacobian. That is a logarithm which bears a negative prediction."""
        values, conductivity, scales = np.empty(len(self.k)), np.exp(-(self._merging @ model)), self._k / knee

        def block(stretch: _Stretch) -> Floats:
            scale = scales[stretch.readings]
            ratio = scale * stretch.solver.resistances(conductivity[stretch.cells])
            values[stretch.readings] = np.arcsinh(ratio)
            return stretch.solver.jacobian(scale / np.hypot(1, ratio))

        blocks = self._each(block)
        return values, Jacobian(self._stretches, blocks, self._merging, (len(values), len(model)))


def _groups(first: Floats, last: Floats, spacing: float) -> list[Ints]:
    """The readings of each stretch, given the x of each one's outermost electrodes."""
    span, length = float((last - first).max()), float(last.max() - first.min())
    count = round((length - span) / max(span, _SHORTEST_STRETCH * spacing))
    if count < 3:  # Two overlap so far that nothing is saved.
        return [np.arange(len(first))]
    centre = (first + last) / 2
    group = np.digitize(centre, np.linspace(first.min() + span / 2, last.max() - span / 2, count + 1)[1:-1])
    return [np.flatnonzero(group == number) for number in np.unique(group)]
