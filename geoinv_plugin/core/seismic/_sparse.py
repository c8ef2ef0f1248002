"""Sparse matrices of ray lengths, built and scaled with few copies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import kernel


def assemble_rows(parts: list[Any], rows: Sequence[Ints], n_columns: int) -> Any:
    """Return the CSR matrix in which each of the ``parts`` fills its ``rows``.

    A part holds the values, their nodes, and each row's count of them. The list is emptied on the way, so
    that a large matrix is not held twice.
    """
    from scipy import sparse

    n_rows = sum(map(len, rows))
    counts = np.zeros(n_rows + 1, np.int32)
    counts[1 + np.concatenate(rows)] = np.concatenate([part[2] for part in parts])
    starts = np.cumsum(counts, dtype=np.int32)
    values = np.empty(starts[-1])
    nodes = np.empty(starts[-1], np.int32)
    for part_rows in reversed(rows):
        _copy_rows(*parts.pop(), starts[part_rows], values, nodes)
    return sparse.csr_array((values, nodes, starts), (n_rows, n_columns))


def scale_columns(matrix: Any, weights: Floats) -> Any:
    """Return a CSR matrix with its columns multiplied by ``weights``. It shares the old one's indices."""
    values = weights[matrix.indices]
    values *= matrix.data
    return type(matrix)((values, matrix.indices, matrix.indptr), matrix.shape)


@kernel
def _copy_rows(
    values: Floats, nodes: Ints, counts: Ints, starts: Ints, all_values: Floats, all_nodes: Ints
) -> None:
    """Copy each row of a part to its place in the whole matrix, which begins at its entry of ``starts``."""
    entry = 0
    for row in range(len(counts)):
        for target in range(starts[row], starts[row] + counts[row]):
            value, node = values[np.uint64(entry)], nodes[np.uint64(entry)]
            all_values[np.uint64(target)] = value
            all_nodes[np.uint64(target)] = node
            entry += 1
