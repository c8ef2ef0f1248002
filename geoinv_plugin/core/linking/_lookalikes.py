"""What stands out along a straight stretch without being long and narrow."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools
from ._contrast import SHORTEST, STEP, Contrast
from ._stretches import Stretch

_SPOT = 2.5  # Times a stretch's median. Speckle seldom reaches it.
_SMEAR = 7  # Steps, at most.
_THICK = 3  # Levels.


def score_without_spots(contrast: Contrast, stretch: Stretch, free: Bools) -> float:
    """The score of its ``free`` steps that are not near a bright spot.

    A stone is smeared about as far sideways as it lies deep, and downwards, so a few can pass for a ridge.
    """
    from scipy.ndimage import maximum_filter1d

    points, level, volume = stretch.points, stretch.level, contrast.volume
    shifts = np.arange(-(level // 4) - 1, 2)
    section = contrast.section(points, np.full(len(points), level), np.array([0.0, -1, 1]), shifts)
    section += contrast.usual[level]
    spots = section.max(axis=(1, 2)) > _SPOT * np.median(section[:, :, -3:].max(axis=(1, 2)))
    smear = int(np.clip(volume.depths[level] / volume.cell / STEP, 1, _SMEAR))
    values = contrast.along(points)[free & ~maximum_filter1d(spots, 2 * smear + 1), level]
    if len(values) < 0.75 * SHORTEST:
        return 0.0
    return float((np.nanmean(values) - stretch.mean) / stretch.spread * np.sqrt(len(values) / len(points)))


def is_stripe(contrast: Contrast, stretch: Stretch) -> bool:
    """Whether it runs along the survey's lines and stands out from the surface down, as their faults do."""
    heading = contrast.volume.heading * np.exp(1j * np.angle(stretch.points[-1] - stretch.points[0]))
    # A short stretch can lie on a stripe at a wider angle.
    if all(abs((heading / grain).imag) > 0.05 + 1.5 / len(stretch.points) for grain in contrast.volume.grain):
        return False
    excess = np.nan_to_num(contrast.along(stretch.points) - contrast.mean).mean(axis=0)
    above = excess[: max(stretch.level - _THICK + 1, 1)]
    return bool(np.median(above) > 0.4 * excess[stretch.level])


def is_sheet(contrast: Contrast, stretch: Stretch) -> bool:
    """Whether it goes on sideways, up or down a slope: a dipping layer is a ridge in every level."""
    volume, points = contrast.volume, stretch.points
    aside, step = np.arange(-4, 5), volume.depths[1] - volume.depths[0]
    reach = int(1.5 * aside[-1] * volume.cell / step) + 1
    shifts = np.arange(-reach, reach + 1)
    section = np.median(
        contrast.section(points, np.full(len(points), stretch.level), aside * 1.0, shifts), axis=0
    )
    rays = section[aside + 4, reach + np.rint(np.outer(shifts, aside / 4)).astype(int)]
    sides = np.array([rays[:, :4].min(axis=1), rays[:, 5:].min(axis=1)])
    middle = section[4, reach - 1 : reach + 2].max()
    # One side is enough where the volume's top or bottom cuts the other off.
    return bool(sides.min(axis=0).max() > 0.5 * middle or sides.max() > 0.7 * middle)
