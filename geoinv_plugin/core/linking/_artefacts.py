"""What passes for a ridge and is none: smeared stones, acquisition stripes and dipping reflectors."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ._contrast import SHORTEST, STEP, Contrast, normals_of
from ._stretches import Stretch

_SPOT, _UNEVEN = 2.5, 1.7  # How many times a stone is stronger than its smear: as a rule, and at least.
_THICK = 3  # Levels.


def score_without_spots(contrast: Contrast, finest: Contrast, stretch: Stretch, free: Bools) -> float:
    """The score of those of its ``free`` steps that are not the smear of a bright spot.

    A stone is smeared about as far sideways as it lies deep, and downwards, so a few can pass for a ridge.
    """
    from scipy.ndimage import maximum_filter1d

    points, volume, depths = stretch.points, contrast.volume, finest.volume.depths
    depth, half = volume.depths[stretch.level], volume.depths[1] - volume.depths[0]
    smear = int(1.2 * depth / volume.cell / STEP) + 1
    longer = points[0] + (points[-1] - points[0]) / (len(points) - 1) * np.arange(-smear, len(points) + smear)
    levels = np.flatnonzero((depths > 0.6 * depth - half) & (depths < depth + 1.5 * half))
    aside = np.arange(-2, 3) * volume.cell / finest.volume.cell
    section = finest.section(finest.in_cells(contrast.on_map(longer)), np.zeros(len(longer)), aside, levels)
    section += finest.usual[levels]
    on_course = section[smear:-smear, 1:-1][..., depths[levels] > depth - 1.5 * half].max(axis=(1, 2))
    spots = maximum_filter1d(section.max(axis=(1, 2)), 2 * smear + 1)[smear:-smear]
    counted, brightest = (
        free & (spots < _SPOT * on_course) & (on_course < _SPOT * np.median(on_course)),
        int(np.argmax(on_course)),
    )
    # Nor may it rest on the surroundings of any one spot, whose smear can be half as strong.
    if on_course[brightest] > _UNEVEN * np.median(on_course):
        counted[max(brightest - smear, 0) : brightest + smear + 1] = False
    values = contrast.along(points)[counted, stretch.level]
    if len(values) < 0.75 * SHORTEST:
        return 0.0
    return float((np.nanmean(values) - stretch.mean) / stretch.spread * np.sqrt(len(values) / len(points)))


def is_stripe(finest: Contrast, path: Floats, width: float) -> bool:
    """Whether it runs along the survey's lines and stands out from the surface down, as their noise does."""
    if not finest.volume.is_along_grain(1j * normals_of(path[:, 0] + 1j * path[:, 1])):
        return False
    level = int(np.abs(finest.volume.depths - np.median(path[:, 2])).argmin())
    profile = finest.profile(path, width)
    # Near the surface there is nothing above it to tell by.
    return bool(level < 2 * _THICK or np.median(profile[: level - _THICK + 1]) > 0.4 * profile[level])


def is_reflector(finest: Contrast, path: Floats, width: float) -> bool:
    """Whether it goes on sideways, up or down a slope: a dipping layer is a ridge in every level."""
    depths, aside = finest.volume.depths, np.arange(-4, 5)
    step = depths[1] - depths[0]
    reach = int(3 * width / step) + 1
    shifts, offsets = np.arange(-reach, reach + 1), aside * width / 2 / finest.volume.cell
    section = finest.section(finest.in_cells(path), finest.levels_of(path), offsets, shifts)
    section = np.median(section, axis=0)
    rays = section[aside + 4, reach + np.rint(np.outer(shifts, aside / 4)).astype(int)]
    sides = np.array([rays[:, :4].min(axis=1), rays[:, 5:].min(axis=1)])
    middle = section[4, reach - 1 : reach + 2].max()
    # One side is enough where the volume's top or bottom cuts the other off.
    return bool(sides.min(axis=0).max() > 0.5 * middle or sides.max() > 0.7 * middle)
