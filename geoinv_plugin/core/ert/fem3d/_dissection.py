"""Cholesky's factorisation of a mesh of bricks by nested dissection, with all the work in dense blocks.

The mesh is halved again and again. A box's "front" holds the nodes that are eliminated there, and a "rim" of
those that it shares with other boxes. Each electrode is one more node that is never eliminated, so that what
is left at the end is the potential between each two electrodes.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ._elements import INTEGRALS, NODES, Pieces
from ._kernels import add_pieces, add_rim

_LEAF = 18  # Bricks. Smaller boxes cost more in calls than they save in arithmetic.
Box = tuple[slice, ...]


class _Front(NamedTuple):
    """The nodes of a box's dense matrix."""

    eliminated: slice
    rim: Ints
    """Node numbers, rising."""
    children: list[Any]
    """Where each child's rim lies in this front."""
    pieces: Ints
    places: Ints
    """For a smallest box: its pieces, and where their nodes lie in the front."""


class Dissection:
    """The order of elimination, for any conductivities. ``holders`` are the electrodes' pieces."""

    def __init__(self, shape: tuple[int, ...], pieces: Pieces, holders: Ints) -> None:
        self._shape = shape
        self._holders = holders
        self.parts = pieces.part
        self._numbers = np.full(2 * np.array(shape) + 1, -1)
        self._boxes: list[tuple[Box, slice, bool]] = []
        self.count = 0
        self._dissect(tuple(slice(0, size) for size in shape))
        corners = 2 * np.indices(shape).reshape(3, -1, 1) + NODES.T[:, None]
        self.nodes: Ints = self._numbers[tuple(corners)][pieces.brick]
        """The numbers of each piece's nodes."""
        self.fronts = self._fronts(pieces.brick)

    def _dissect(self, box: Box) -> None:
        """Number the nodes inside a box: first those inside its two halves, and then those between them."""
        sizes = [side.stop - side.start for side in box]
        is_leaf = bool(np.prod(sizes) <= _LEAF)
        if not is_leaf:
            axis = int(np.argmax(sizes))
            middle = box[axis].start + sizes[axis] // 2
            for half in (slice(box[axis].start, middle), slice(middle, box[axis].stop)):
                self._dissect((*box[:axis], half, *box[axis + 1 :]))
        # A face belongs to the box only where it is also the mesh's.
        unshared = []
        for side, size in zip(box, self._shape):
            start = 2 * side.start + 1 if side.start > 0 else 0
            stop = 2 * side.stop + 1 if side.stop == size else 2 * side.stop
            unshared.append(slice(start, stop))
        numbers = self._numbers[tuple(unshared)]
        unnumbered = numbers == -1
        eliminated = slice(self.count, self.count + int(np.count_nonzero(unnumbered)))
        numbers[unnumbered] = np.arange(eliminated.start, eliminated.stop)
        self.count = eliminated.stop
        self._boxes.append((box, eliminated, is_leaf))

    def _fronts(self, bricks: Ints) -> list[_Front]:
        """Return each box's front, children before parents. ``bricks`` holds each piece's brick."""
        box_of_brick = np.empty(self._shape, np.int64)
        for number, (box, _, _) in reversed(list(enumerate(self._boxes))):
            box_of_brick[box] = number
        box_of_piece = box_of_brick.ravel()[bricks]

        rims: list[Ints] = []
        fronts = []
        for number, (_, eliminated, is_leaf) in enumerate(self._boxes):
            pieces = np.flatnonzero(box_of_piece == number)
            if is_leaf:
                electrodes = self.count + np.flatnonzero(box_of_piece[self._holders] == number)
                members = np.unique(np.concatenate([self.nodes[pieces].ravel(), electrodes]))
                children = []
            else:
                child_rims = [rims.pop(), rims.pop()]
                members = np.unique(np.concatenate(child_rims))
                children = [np.searchsorted(members, rim) for rim in child_rims]
            rim = members[eliminated.stop - eliminated.start :]
            rims.append(rim)
            fronts.append(
                _Front(eliminated, rim, children, pieces, np.searchsorted(members, self.nodes[pieces]))
            )
        return fronts

    def factorise(self, factors: Floats, shares: Floats, keep: bool) -> tuple[Floats, list[Any]]:
        """Return the potential between each two electrodes for 1 A, and with ``keep`` the factor's blocks.

        ``factors`` multiply each piece's integrals, and ``shares`` are each electrode's shape functions.
        """
        from scipy.linalg import blas, lapack

        updates: list[Floats] = []
        blocks = []
        for front in self.fronts:
            eliminated = front.eliminated.stop - front.eliminated.start
            rim = len(front.rim)
            # In C's order these are the transposes of LAPACK's blocks.
            inner = np.zeros((eliminated, eliminated))
            between = np.zeros((eliminated, rim))
            outer = np.zeros((rim, rim))
            for places in front.children:
                add_rim(updates.pop(), places, inner, between, outer)
            if not front.children:
                first = int(np.searchsorted(front.rim, self.count))
                inside = front.rim[first:] - self.count
                pieces = front.pieces, front.places, factors, self.parts, INTEGRALS
                sources = self._holders[inside], shares[inside], eliminated + first
                add_pieces(*pieces, *sources, inner, between, outer)
            pivot, _ = lapack.dpotrf(inner.T, lower=1, overwrite_a=1, clean=0)
            below = blas.dtrsm(1.0, pivot, between.T, side=1, lower=1, trans_a=1, overwrite_b=1)
            updates.append(blas.dsyrk(-1.0, below, 1.0, outer.T, lower=1, overwrite_c=1).T)
            if keep:
                blocks.append((pivot.astype(np.float32), below.astype(np.float32)))
        return -updates[0] - np.triu(updates[0], 1).T, blocks

    def potentials(self, blocks: list[Any]) -> Floats:
        """Return the float32 potential at each node for 1 A at each electrode. ``blocks`` are used up."""
        from scipy.linalg import blas

        electrodes = len(self._holders)
        potentials = np.empty((self.count + electrodes, electrodes), np.float32)
        potentials[self.count :] = -np.eye(electrodes)
        for front in reversed(self.fronts):
            pivot, below = blocks.pop()
            pulled = blas.sgemm(-1.0, potentials[front.rim].T, below)
            potentials[front.eliminated] = blas.strsm(1.0, pivot, pulled, side=1, lower=1, overwrite_b=1).T
        return potentials
