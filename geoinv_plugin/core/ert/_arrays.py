"""What follows from the four electrode positions of a reading, whatever the array is called."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints

REMOTE = -1
"""In a table of A, B, M, N: an electrode at infinity."""

CURRENT = [0, 0, 1, 1]
POTENTIAL = [2, 3, 2, 3]
SIGNS = np.array([1.0, -1.0, -1.0, 1.0])
"""The columns and signs of the four terms AM, AN, BM and BN."""

_CANCELLED = 1e-10  # Share of the terms' sizes. A smaller sum is only rounding.
_BISECTIONS = 16  # They find a depth to 1/65,536 of the reading's length.


def at_electrodes(values: Floats, abmn: Ints) -> Floats:
    """Return each reading's four values from a row per electrode; NaN for a remote electrode."""
    return np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])[abmn]


def term_distances(electrodes: Floats, abmn: Ints, sources: Floats | None = None) -> Floats:
    """Return AM, AN, BM and BN in m, shape (n, 4); infinite with a remote electrode."""
    current = at_electrodes(electrodes if sources is None else sources, abmn[:, CURRENT])
    distance = np.linalg.norm(current - at_electrodes(electrodes, abmn[:, POTENTIAL]), axis=2)
    return np.where(np.isnan(distance), np.inf, distance)


def factor_from_terms(terms: Floats) -> Floats:
    """Return 2π over the signed sum of the terms (1/r on flat ground); NaN if that is 0 or infinite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        total = terms @ SIGNS
        return np.where(np.abs(total) > _CANCELLED * np.abs(terms).sum(axis=1), 2 * np.pi / total, np.nan)


def mirror_images(electrodes: Floats, burial: Floats) -> Floats:
    """Return the electrodes mirrored in the ground above them."""
    return electrodes + np.outer(2 * burial, [0.0, 0.0, 1.0])


def geometric_factor(electrodes: Floats, abmn: Ints, burial: Floats | None = None) -> Floats:
    """Return the signed half-space factor k in m, so that apparent resistivity is k × resistance.

        k = 2π / (1/AM − 1/AN − 1/BM + 1/BN)

    ``electrodes`` holds rows of x, y, z in m and ``abmn`` rows of four indices into it, -1 for remote.
    ``burial`` is each electrode's depth below the ground in m; each 1/r is then averaged with that from the
    source's mirror image. k is NaN where uniform ground gives no voltage or a current electrode is also a
    potential electrode.

    A Wenner array of spacing a = 5 m has k = 2πa:

    >>> line = np.array([[0.0, 0, 0], [5, 0, 0], [10, 0, 0], [15, 0, 0]])
    >>> round(float(geometric_factor(line, np.array([[0, 3, 1, 2]]))[0] / (2 * np.pi)), 6)
    5.0
    """
    with np.errstate(divide="ignore"):
        terms = 1 / term_distances(electrodes, abmn)
        if burial is not None and burial.any():
            terms = (terms + 1 / term_distances(electrodes, abmn, mirror_images(electrodes, burial))) / 2
    return factor_from_terms(terms)


def median_depth(electrodes: Floats, abmn: Ints) -> Floats:
    """Return the depth in m above which half of each reading's signal arises; NaN without a k.

    The arguments are as for ``geometric_factor``. On uniform ground, the share from below a depth z is
    k/2π · Σ ±1/√(r² + 4z²), over the distances r = AM, AN, BM and BN. Bisection finds where that is ½.

    Edwards (1977), A modified pseudosection for resistivity and IP, Geophysics.

    A Wenner array sees to 0.519 of its spacing:

    >>> line = np.array([[0.0, 0, 0], [1, 0, 0], [2, 0, 0], [3, 0, 0]])
    >>> round(float(median_depth(line, np.array([[0, 3, 1, 2]]))[0]), 3)
    0.519
    """
    distance = term_distances(electrodes, abmn)
    k = geometric_factor(electrodes, abmn)
    shallow = np.zeros(len(abmn))
    deep = np.where(np.isfinite(distance), distance, 0).max(axis=1)
    squares = np.ascontiguousarray(distance.T) ** 2
    for _ in range(_BISECTIONS):
        depth = (shallow + deep) / 2
        with np.errstate(divide="ignore", invalid="ignore"):
            share_below = k / (2 * np.pi) * (SIGNS @ (1 / np.sqrt(squares + 4 * depth**2)))
        too_shallow = share_below > 0.5
        shallow = np.where(too_shallow, depth, shallow)
        deep = np.where(too_shallow, deep, depth)
    return np.where(np.isnan(k), np.nan, (shallow + deep) / 2)


def electrode_spacing(electrodes: Floats, abmn: Ints) -> float:
    """Return the median distance in m from an electrode to the nearest that shares a reading with it.

    In a towed survey, positions of different readings can be far closer than the array resolves.
    """
    # The six pairs of each reading: AB, AM, AN, BM, BN and MN.
    first = abmn[:, [0, 0, 0, 1, 1, 2]].ravel()
    second = abmn[:, [1, 2, 3, 2, 3, 3]].ravel()
    real = (first != REMOTE) & (second != REMOTE) & (first != second)
    first, second = first[real], second[real]
    distance = np.linalg.norm(electrodes[first] - electrodes[second], axis=1)
    nearest = np.full(len(electrodes), np.inf)
    np.minimum.at(nearest, first, distance)
    np.minimum.at(nearest, second, distance)
    nearest = nearest[np.isfinite(nearest)]
    return float(np.median(nearest)) if len(nearest) else float("nan")
