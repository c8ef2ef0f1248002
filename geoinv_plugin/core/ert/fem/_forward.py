"""A survey's apparent resistivities and their Jacobian.

A rolled-along line is cut into segments, each with a mesh that is fine only under its electrodes, so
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
_MOST_AT_ONCE = 4  # Segments. Each needs a workspace.
_FARTHEST_REMOTE = 2  # Of the survey's size, from its end. A remote beyond that is taken to be at infinity.
# A remote beside the line would fall on another electrode in the section's plane, where the potential is
# infinite. It is lowered by this share of its offset, which changes nothing from so far away.
_REMOTE_DEPTH = 0.15
_SHORTEST_SEGMENT = 32  # Electrode spacings. Shorter segments would be mostly padding.
_FEWEST_SEGMENTS = 3  # Two overlap so far that nothing is saved.
_MOST_COPIED = 1e8  # Bytes. A larger Jacobian is not handed out to be copied.
_BLOCK_PARTS = 32  # |J| is taken part by part, so that no copy of a whole block is needed.


class _Segment(NamedTuple):
    """A part of the line, with its readings and a solver on its mesh."""

    readings: Ints
    solver: Solver
    cells: slice
    """Where its cells lie among the cells of all the segments."""


@dataclass(frozen=True)
class Jacobian:
    """Readings by cells, as one dense float32 block per segment."""

    segments: list[_Segment]
    blocks: list[Floats]
    merging: Any
    """A sparse matrix from the whole mesh's cells to those of all the segments."""
    shape: tuple[int, int]
    transposed: bool = False

    @property
    def T(self) -> Jacobian:
        return replace(self, merging=self.merging.T, shape=self.shape[::-1], transposed=not self.transposed)

    @property
    def dense(self) -> Floats | None:
        """Cells by readings, if the line is one segment and a copy of that costs little memory."""
        return self.blocks[0] if len(self.blocks) == 1 and self.blocks[0].nbytes < _MOST_COPIED else None

    def __matmul__(self, vector: Floats) -> Floats:
        parts = zip(self.segments, self.blocks)
        if self.transposed:
            single = vector.astype(np.float32)
            products = [block @ single[segment.readings] for segment, block in parts]
            return self.merging @ np.concatenate(products)
        merged = (self.merging @ vector).astype(np.float32)
        product = np.empty(self.shape[0])
        for segment, block in parts:
            product[segment.readings] = merged[segment.cells] @ block
        return product

    def there_and_back(self, vector: Floats, weights: Floats, less: Floats) -> tuple[Floats, Floats]:
        """Return d = ``weights`` · J ``vector`` - ``less``, and Jᵀ (``weights`` · d).

        A block is still in the cache for its second product, which the whole of a long line's is not.
        """
        merged = (self.merging @ vector).astype(np.float32)
        data = np.empty(len(less))
        back = []
        for (readings, _, cells), block in zip(self.segments, self.blocks):
            data[readings] = weights[readings] * (merged[cells] @ block) - less[readings]
            back.append(block @ (weights[readings] * data[readings]).astype(np.float32))
        return data, self.merging.T @ np.concatenate(back)

    def summed_sizes(self, readings: Bools) -> Floats:
        """Return each cell's Σ|J| over these readings."""
        sums = [
            np.abs(rows) @ readings[segment.readings].astype(np.float32)
            for segment, block in zip(self.segments, self.blocks)
            for rows in np.array_split(block, _BLOCK_PARTS)
        ]
        return self.merging.T @ np.concatenate(sums)

    def column_norms(self, weights: Floats) -> Floats:
        """Return each cell's √Σ(weight · J)² over the readings."""
        squares = [
            np.einsum("cr,cr,r->c", block, block, (weights[segment.readings] ** 2).astype(np.float32))
            for segment, block in zip(self.segments, self.blocks)
        ]
        return np.sqrt(self.merging.power(2).T @ np.concatenate(squares))


def _merging(mesh: Mesh, segment_mesh: Mesh) -> Any:
    """Return the sparse matrix from a model on the whole mesh to its means over a segment's cells."""
    from scipy import sparse

    into = np.searchsorted(segment_mesh.x_edges, mesh.x) - 1
    column = np.flatnonzero((into >= 0) & (into < segment_mesh.shape[0]))
    shares = np.diff(mesh.x_edges)[column] / np.diff(segment_mesh.x_edges)[into[column]]
    columns = sparse.coo_array((shares, (into[column], column)), (segment_mesh.shape[0], mesh.shape[0]))
    return sparse.kron(columns, sparse.eye_array(segment_mesh.shape[1], mesh.shape[1]), "csr")


class Forward:
    """Models are each cell's ln(resistivity). All the survey's readings must have a geometric factor."""

    def __init__(self, survey: Survey, mesh: Mesh) -> None:
        from scipy import sparse

        self.mesh = mesh
        electrodes, abmn = _modelled_electrodes(survey)
        self._segments = _segments(survey, mesh, electrodes, abmn)
        mergings = [_merging(mesh, segment.solver.mesh) for segment in self._segments]
        self._merging = sparse.vstack(mergings, "csr")

        self.k = np.empty(len(abmn))
        """The factors in m that give uniform ground its true resistivity, on this terrain."""
        self._mesh_k = np.empty(len(abmn))  # The same for this mesh's resistances, whose error they cancel.
        calibrations = self._map_segments(lambda segment: segment.solver.calibrate())
        for segment, (on_mesh, exact) in zip(self._segments, calibrations):
            self._mesh_k[segment.readings] = 1 / on_mesh
            self.k[segment.readings] = 1 / exact
        # The data keep the factor of the remotes' true places.
        if survey.remote.any():
            depths = electrodes[:, 2]
            lowered = survey.electrodes - np.outer(depths - survey.burial, [0, 0, 1])
            self.k *= geometric_factor(survey.electrodes, survey.abmn, survey.burial)
            self.k /= geometric_factor(lowered, abmn, depths)

    def _map_segments(self, work: Callable[[_Segment], Result]) -> list[Result]:
        """Do the ``work`` for all segments in parallel, which spreads their factorisations over cores."""
        if len(self._segments) == 1:
            return [work(self._segments[0])]
        with ThreadPoolExecutor(min(thread_count(), _MOST_AT_ONCE)) as pool:
            return list(pool.map(work, self._segments))

    def rhoa(self, model: Floats) -> Floats:
        """Return the apparent resistivities in ohm-m."""
        conductivity = np.exp(-(self._merging @ model))
        resistances = np.empty(len(self.k))

        def solve(segment: _Segment) -> None:
            resistances[segment.readings] = segment.solver.resistances(conductivity[segment.cells])

        self._map_segments(solve)
        return self._mesh_k * resistances

    def linearised(self, model: Floats, knee: Floats) -> tuple[Floats, Jacobian]:
        """Return asinh(rhoa / ``knee``) and its Jacobian. Unlike a logarithm, it bears a negative rhoa."""
        conductivity = np.exp(-(self._merging @ model))
        scales = self._mesh_k / knee
        values = np.empty(len(self.k))

        def block(segment: _Segment) -> Floats:
            scale = scales[segment.readings]
            ratio = scale * segment.solver.resistances(conductivity[segment.cells])
            values[segment.readings] = np.arcsinh(ratio)
            return segment.solver.jacobian(scale / np.hypot(1, ratio))

        blocks = self._map_segments(block)
        return values, Jacobian(self._segments, blocks, self._merging, (len(values), len(model)))


def _modelled_electrodes(survey: Survey) -> tuple[Floats, Ints]:
    """Return the electrodes as rows of x, y and depth in m, and ``abmn`` with far remotes at infinity."""
    electrodes = np.column_stack([survey.electrodes[:, :2], survey.burial])
    on_line = electrodes[~survey.remote]
    electrodes[:, 2] += survey.remote * _REMOTE_DEPTH * np.abs(electrodes[:, 1])
    from_centre = np.linalg.norm(electrodes - on_line.mean(axis=0), axis=1)
    size = np.linalg.norm(np.ptp(on_line, axis=0))
    far = np.append(from_centre > (_FARTHEST_REMOTE + 0.5) * size, True)
    return electrodes, np.where(far[survey.abmn], REMOTE, survey.abmn)


def _segments(survey: Survey, mesh: Mesh, electrodes: Floats, abmn: Ints) -> list[_Segment]:
    """Cut the line into segments. A line that was not rolled along is a single segment on the whole mesh."""
    x = at_electrodes(np.where(survey.remote, np.nan, electrodes[:, 0]), abmn)
    first = np.nanmin(x, axis=1)
    last = np.nanmax(x, axis=1)
    if np.isnan(x).any():
        span = np.inf  # A remote's current goes on for ever.
    else:
        span = max(float((last - first).max()), 2 * electrodes[~survey.remote, 2].max())
    groups = _segment_readings(first, last, survey.spacing)
    workspace = Workspace()
    segments = []
    start = 0
    for readings in groups:
        segment_mesh = mesh
        if len(groups) > 1:
            left = first[readings].min() - survey.spacing
            right = last[readings].max() + survey.spacing
            segment_mesh = mesh.around(left, right, span)
        stop = start + len(segment_mesh.areas)
        solver = Solver(segment_mesh, electrodes, abmn[readings], workspace)
        segments.append(_Segment(readings, solver, slice(start, stop)))
        start = stop
    return segments


def _segment_readings(first: Floats, last: Floats, spacing: float) -> list[Ints]:
    """Return the readings of each segment, given the x of each reading's outermost electrodes."""
    span = float((last - first).max())
    length = float(last.max() - first.min())
    count = round((length - span) / max(span, _SHORTEST_SEGMENT * spacing))
    if count < _FEWEST_SEGMENTS:
        return [np.arange(len(first))]
    bounds = np.linspace(first.min() + span / 2, last.max() - span / 2, count + 1)
    segment = np.digitize((first + last) / 2, bounds[1:-1])
    return [np.flatnonzero(segment == number) for number in np.unique(segment)]
