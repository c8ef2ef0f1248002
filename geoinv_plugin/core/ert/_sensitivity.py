"""The sums over readings from which PERTI's images are made."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..compiled import run_in_parts
from ..simd import WIDTH
from ._arrays import CURRENT, POTENTIAL, REMOTE, geometric_factor, mirror_images
from ._sensitivity_kernels import sum_along_strike, sum_at_points
from ._strips import Strips, Sums
from ._survey import Survey

_PART = 2_000_000  # Readings × groups of cells between reports of progress.
_STRIPS_PER_PART = 4
_STRIKE_REACH = 8  # Times the section's diagonal. The integrand falls as 1/y⁴, and is negligible beyond.
_PASSES_BESIDE_LINE = 16  # Electrodes beside the line put peaks where a single pass takes long steps.


class SensitivitySums(NamedTuple):
    """One value per point. J is d ln(rhoa) / d ln(rho) per m³, or per m² if integrated along strike."""

    total: Floats
    """ΣJ"""
    weighted: Floats
    """ΣJ·contrast"""
    squares: Floats
    """ΣJ²"""
    sizes: Floats
    """Σ|J|"""


def sensitivity_sums(
    survey: Survey,
    contrast: Floats,
    points: Floats,
    *,
    along_strike: bool = False,
    progress: Callable[[float], None] | None = None,
) -> SensitivitySums:
    """Sum the half-space sensitivities of all the survey's readings at ``points``, rows of x, y, z in m.

    A reading's sensitivity, or Fréchet derivative, at a point p of uniform ground is

        J = k/4π² · (g_A − g_B) · (g_M − g_N),    g_E = (p − E) / |p − E|³

    per m³. With ``along_strike`` it is integrated over y, to be per m², and the points' y is ignored.
    ``contrast`` has one value per reading. Memory grows with the readings and with the points, not with
    their product. Along strike on a line over six times as long as deep, distant readings are interpolated
    or left out, which changes a sum by a few thousandths of Σ|J|.

    Doubling the resistivity everywhere doubles a reading, so its J integrates to 1 over the ground:

    >>> wenner = Survey.from_arrays([(0, 0), (1, 0), (2, 0), (3, 0)], [(0, 3, 1, 2)], 100.0)
    >>> cells = np.mgrid[-9.95:13:0.1, 0:1, -9.95:0:0.1].reshape(3, -1).T
    >>> sums = sensitivity_sums(wenner, np.zeros(1), cells, along_strike=True)
    >>> round(float(sums.total.sum()) * 0.1**2, 1)
    1.0
    """
    contrast = np.ascontiguousarray(contrast, dtype=np.float64)
    if contrast.shape != (len(survey.abmn),) or np.shape(points)[1:] != (3,) or not len(points):
        raise ValueError("Expected one contrast per reading, and points as rows of x, y, z.")
    if survey.abmn.min() < REMOTE or survey.abmn.max() >= len(survey.electrodes):
        raise ValueError("A reading uses an electrode that the survey does not have.")
    # A reading that the true positions null cannot be normalised, and is left out.
    weight = np.nan_to_num(geometric_factor(survey.electrodes, survey.abmn, survey.burial)) / (4 * np.pi**2)
    points = np.asarray(points, dtype=np.float64)
    if along_strike:
        return SensitivitySums(*_along_strike(survey, weight, contrast, points[:, 0], points[:, 2], progress))
    x, y, z = map(_in_groups, points.T)
    sums = np.empty((4, len(x)))
    poles, owner = _poles(survey)
    across = bool(y.any() or poles[:, 1].any())
    order, runs = _runs_by_dipole(survey.abmn)
    abmn = (survey.abmn[order] + 1).astype(np.int64)  # The kernel's electrode 0 is the remote.
    work = partial(
        sum_at_points,
        x,
        y,
        z,
        poles,
        owner + 1,
        abmn,
        runs,
        weight[order],
        contrast[order],
        across,
        sums=sums,
    )
    run_in_parts(work, len(x) // WIDTH, max(1, _PART // len(contrast)), progress)
    return SensitivitySums(*sums[:, : len(points)])


def _in_groups(values: Floats) -> Floats:
    """Return a coordinate of the cells, filled up to whole SIMD groups."""
    return np.concatenate([values, values[-1:].repeat(-len(values) % WIDTH)])


def _along_strike(
    survey: Survey,
    weight: Floats,
    contrast: Floats,
    x: Floats,
    z: Floats,
    progress: Callable[[float], None] | None,
) -> Floats:
    """Return the four sums at points of the section, shape (4, points), with J integrated along strike."""
    poles, owner = _poles(survey)
    pairs, terms = _shared_pairs(survey.abmn, owner)
    line = survey.electrodes[~survey.remote]
    diagonal = float(np.hypot(np.ptp(np.append(x, line[:, 0])), np.ptp(np.append(z, line[:, 2]))))
    reach = _STRIKE_REACH * diagonal
    if line[:, 1].any():
        passes = _PASSES_BESIDE_LINE
    elif poles[:, 1].any():
        passes = 2  # A remote beside the line breaks the symmetry, but its peak is too far to count.
    else:
        passes = 1
    strips = Strips(survey, x, z)
    cells = _in_groups(x), _in_groups(z)
    sums = np.empty((4, len(cells[0])))

    def sums_over(readings: Bools) -> Sums:
        used_poles, used_pairs, used_terms = _renumbered(poles, pairs, terms[readings])
        arguments = used_poles, used_pairs, used_terms, weight[readings], contrast[readings], reach, passes

        def sums_at(x: Floats, z: Floats) -> Floats:
            groups = -(-len(x) // WIDTH)
            values = np.zeros((4, groups * WIDTH))
            if len(used_poles):
                sum_along_strike(_in_groups(x), _in_groups(z), *arguments, 0, groups, values)
            return values[:, : len(x)]

        return sums_at

    def fill_strips(start: int, stop: int) -> None:
        for points in strips.points[start:stop]:
            sums[:, points] = strips.sums(points, sums_over)

    if strips.points:
        run_in_parts(fill_strips, len(strips.points), _STRIPS_PER_PART, progress)
    else:
        work = partial(
            sum_along_strike, *cells, poles, pairs, terms, weight, contrast, reach, passes, sums=sums
        )
        run_in_parts(work, len(cells[0]) // WIDTH, max(1, _PART // len(contrast)), progress)
    return sums[:, : len(x)]


def _renumbered(poles: Floats, pairs: Ints, terms: Ints) -> tuple[Floats, Ints, Ints]:
    """Return the poles and the pairs that these ``terms`` use, and the terms, all numbered anew."""
    used_pairs = np.zeros(len(pairs) + 1, dtype=bool)
    used_pairs[terms] = True
    used_pairs[0] = False  # It stands for no term.
    pairs = pairs[used_pairs[1:]]
    used_poles = np.zeros(len(poles), dtype=bool)
    used_poles[pairs] = True
    pair_numbers = np.cumsum(used_pairs, dtype=np.int64)
    pole_numbers = np.cumsum(used_poles, dtype=np.int64) - 1
    return poles[used_poles], pole_numbers[pairs], pair_numbers[terms]


def _poles(survey: Survey) -> tuple[Floats, Ints]:
    """Return rows of x, y, z and strength, and their electrodes. A buried electrode also has its image."""
    buried = survey.burial > 0
    owner = np.concatenate([np.arange(len(buried)), np.flatnonzero(buried)]).astype(np.int64)
    positions = np.vstack([survey.electrodes, mirror_images(survey.electrodes, survey.burial)[buried]])
    order = np.argsort(owner, kind="stable")
    return np.column_stack([positions, np.where(buried[owner], 0.5, 1.0)])[order], owner[order]


def _runs_by_dipole(abmn: Ints) -> tuple[Ints, Ints]:
    """Return an order of the readings that brings equal M and N together, and the bounds of those runs."""
    _, dipole, counts = np.unique(
        abmn[:, 2] * (abmn.max() + 2) + abmn[:, 3], return_inverse=True, return_counts=True
    )
    # Runs of one length follow each other, so that the processor can foresee where each ends.
    lengths = np.sort(counts)
    return np.lexsort((dipole, counts[dipole])), np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def _shared_pairs(abmn: Ints, owner: Ints) -> tuple[Ints, Ints]:
    """Return the distinct pairs of poles in the readings' terms, and each term's pair, from 1."""
    electrode = np.arange(owner.max() + 1)
    real_pole = np.searchsorted(owner, electrode)
    last_pole = np.searchsorted(owner, electrode, "right") - 1
    mirrored = last_pole > real_pole
    choices = [real_pole]
    if mirrored.any():
        choices.append(np.where(mirrored, last_pole, REMOTE))
    poles = [np.append(choice, REMOTE)[abmn] for choice in choices]
    first = np.stack([source[:, CURRENT] for source in poles for _ in poles], axis=1)
    second = np.stack([probe[:, POTENTIAL] for _ in poles for probe in poles], axis=1)
    low, high = np.minimum(first, second), np.maximum(first, second)
    keys, pair = np.unique((low * len(owner) + high)[low != REMOTE], return_inverse=True)
    terms = np.zeros(low.shape, dtype=np.int64)
    terms[low != REMOTE] = pair + 1
    return np.column_stack(np.divmod(keys, len(owner))).astype(np.int64), terms
