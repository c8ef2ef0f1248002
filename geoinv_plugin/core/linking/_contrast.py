"""How far each place of a volume stands above both its sides, and how far it does so by chance.

Places are in cells, as complex numbers. A ridge is about two cells wide, and is sampled every two cells.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, Floats, Ints
from ..compiled import kernel
from ._parallels import Parallels
from ._volume import Volume

STEP = 2.0
"""Cells"""
SHORTEST = 8
"""Steps. Two or three stones in a row cannot fill as many."""
CLEAR = 0.4
"""The contrast of 2.3 to 1. More counts no more, so that one bright spot cannot carry a course."""
_FLANK = 4.0  # Cells from a ridge to the middle of each side.
_MOST_SAMPLED = 20_000  # Stretches that tell what contrast chance gives. More take longer to sort.


def _smoothed(values: Floats, width: float, least: float) -> Floats:
    """In plan, from the known values. NaN where they have less than ``least`` of the weight."""
    from scipy.ndimage import gaussian_filter

    known = gaussian_filter(np.isfinite(values).astype(np.float32), (width, width, 0), mode="constant")
    total = gaussian_filter(np.nan_to_num(values), (width, width, 0), mode="constant")
    return total / np.where(known > least, known, np.float32(np.nan))


def normals_of(points: Complexes) -> Complexes:
    steps = np.gradient(points)
    return 1j * steps / np.maximum(np.abs(steps), 1e-9)


def quantiles(values: Floats, shares: tuple[float, ...]) -> Floats:
    """Of each column without its NaN, or 0; many times faster than numpy's."""
    ordered, counts = np.sort(values, axis=0), np.isfinite(values).sum(axis=0)
    rows = np.rint(np.outer(shares, np.maximum(counts - 1, 0))).astype(int)
    return np.where(counts > 0, ordered[rows, np.arange(len(counts))], 0)


class Contrast:
    """(middle - side) / (middle + side), with the stronger side, and no weaker than is usual at its depth."""

    def __init__(self, volume: Volume) -> None:
        self.volume = volume
        values = np.asarray(volume.values, dtype=np.float32)
        self.strength = np.where(np.isfinite(values), _smoothed(values, 0.6, 0.0), np.float32(np.nan))
        columns = self.strength.reshape(-1, values.shape[2])
        self.usual: Floats = quantiles(columns[:: 1 + len(columns) // 20_000], (0.5,))[0]
        self._sides = np.maximum(_smoothed(values, 1.3, 0.3), self.usual)
        self._excess = np.nan_to_num(self.strength - self.usual)
        self.mean, spread = middle_and_spread(self._sample_of_stretches())
        """The contrast that each level has by chance."""
        # Smooth data would make the faintest ripple significant.
        self.spread: Floats = np.maximum(spread * np.sqrt(SHORTEST), CLEAR / 4)
        """Its standard deviation for one step."""

    def beside(self, points: Complexes, normals: Complexes, offsets: Floats, both: bool = False) -> Floats:
        """Shape (points, offsets, levels). NaN without data, or unless ``both`` sides have some."""
        out = np.empty((len(points), len(offsets), self.strength.shape[2]), np.float32)
        _contrasts(self.strength, self._sides, points, normals, offsets.astype(float), both, out)
        return out

    def along(self, points: Complexes) -> Floats:
        """The contrasts of one course, shape (points, levels)."""
        return self.beside(points, normals_of(points), np.zeros(1))[:, 0]

    def section(self, points: Complexes, levels: Floats, offsets: Floats, shifts: Floats | Ints) -> Floats:
        """The strength beyond the usual about a course, shape (points, offsets, shifts of level)."""
        from scipy.ndimage import map_coordinates

        at = (points[:, None] + normals_of(points)[:, None] * offsets)[..., None]
        where = np.broadcast_arrays(at.real, at.imag, levels[:, None, None] + shifts)
        return map_coordinates(self._excess, where, order=1, mode="nearest")

    def profile(self, path: Floats, width: float) -> Floats:
        """By how much a course is stronger than both its sides, if its middle depth lay at each level."""
        levels, offsets = self.levels_of(path), np.array([-2, -0.5, 0, 0.5, 2]) * width / self.volume.cell
        section = self.section(
            self.in_cells(path), levels - np.median(levels), offsets, np.arange(len(self.usual))
        )
        section = np.median(section, axis=0)
        return section[1:-1].max(axis=0) - np.maximum(section[[0, -1]].max(axis=0), 0)

    def levels_of(self, path: Floats) -> Floats:
        depths = self.volume.depths
        return (path[:, 2] - depths[0]) / (depths[1] - depths[0])

    def in_cells(self, places: Floats) -> Complexes:
        return self.volume.to_cells(places[:, :2]) @ np.array([1, 1j])

    def on_map(self, points: Complexes) -> Floats:
        return self.volume.to_map(np.column_stack([points.real, points.imag]))

    def parallels(self, turn: float) -> tuple[Parallels, Floats]:
        """Return straight courses ``turn`` radians from the first axis, and the contrasts at their places."""
        parallels = Parallels(self.strength.shape[:2], turn, STEP)
        normals = np.full(len(parallels.places), parallels.normal)
        return parallels, self.beside(parallels.places, normals, np.zeros(1), True)[:, 0]

    def _sample_of_stretches(self) -> Floats:
        """Return the mean contrasts of an even sample of the shortest stretches, in six directions."""
        means = []
        numbers = []
        n_possible = 0
        for turn in np.arange(0.2, np.pi, 0.5):
            parallels, contrasts = self.parallels(turn)
            stretches = parallels.stretches(contrasts, SHORTEST)
            n_starts, n_courses = stretches.shape
            means.append(stretches.means)
            numbers.append(n_possible + stretches.starts * n_courses + stretches.courses)
            n_possible += n_starts * n_courses
        stride = 1 + n_possible // _MOST_SAMPLED
        sample = np.vstack(means)[np.concatenate(numbers) % stride == 0]
        return sample if len(sample) else np.full((1, sample.shape[1]), np.nan, np.float32)


def middle_and_spread(values: Floats) -> tuple[Floats, Floats]:
    """Of each column, and the spread as a standard deviation."""
    low, middle, high = quantiles(values, (0.25, 0.5, 0.9))
    return middle, (high - low) / 1.956


@kernel
def _contrasts(
    strength: Floats,
    sides: Floats,
    points: Complexes,
    normals: Complexes,
    offsets: Floats,
    both: bool,
    out: Floats,
) -> None:
    rows, columns, levels = strength.shape
    nothing, cap = np.full(levels, np.nan, np.float32), np.float32(CLEAR)
    for i in range(len(points)):
        for j in range(len(offsets)):
            at, row = points[i] + offsets[j] * normals[i], out[i, j]
            if not (-0.5 < at.real < rows - 0.5 and -0.5 < at.imag < columns - 0.5):
                row[:] = np.nan
                continue
            middle, left, right = strength[round(at.real), round(at.imag)], nothing, nothing
            left_at, right_at = at + _FLANK * normals[i], at - _FLANK * normals[i]
            if -1.5 < left_at.real < rows + 0.5 and -1.5 < left_at.imag < columns + 0.5:
                left = sides[
                    min(max(round(left_at.real), 0), rows - 1), min(max(round(left_at.imag), 0), columns - 1)
                ]
            if -1.5 < right_at.real < rows + 0.5 and -1.5 < right_at.imag < columns + 0.5:
                right = sides[
                    min(max(round(right_at.real), 0), rows - 1),
                    min(max(round(right_at.imag), 0), columns - 1),
                ]
            if not both:
                left, right = right if np.isnan(left[0]) else left, left if np.isnan(right[0]) else right
            for k in range(levels):
                side = left[k] if left[k] > right[k] or np.isnan(left[k]) else right[k]
                value = (middle[k] - side) / (middle[k] + side)
                row[k] = cap if value > cap else -cap if value < -cap else value
