"""The published way from a radargram to a picture of edges: Otsu, hit-or-miss, Canny and dilation."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Complexes, Floats
from ._echoes import SAMPLES

_BAND = np.abs(np.arange(-SAMPLES, SAMPLES + 1)) <= SAMPLES // 2
EDGE_PROFILE = (_BAND - _BAND.mean()).astype(np.complex128)
"""An echo's edges fill about one period, with nothing above and below."""

_STRONG_SLOPE = 0.2  # Per pixel. A clean step has 0.4 after smoothing.
_WEAK_SLOPE = 0.1  # Per pixel, from which a ridge continues a strong one.


def edge_image(signal: Complexes) -> Floats:
    """Return a picture that is 1 on the edges of the strong echoes, and 0 elsewhere."""
    from scipy import ndimage

    strength = np.abs(signal.real)
    strong = strength > otsu_threshold(strength)
    alone = np.pad([[True]], 1)
    strong &= ~ndimage.binary_hit_or_miss(strong, alone, ~alone)
    return ndimage.binary_dilation(canny(strong.astype(np.float32))).astype(np.float32)


def otsu_threshold(values: Floats) -> float:
    """Return the value that splits the histogram with the most variance between its two classes."""
    counts, edges = np.histogram(values, 256)
    below = np.cumsum(counts, dtype=float)
    moment = np.cumsum(counts * (edges[1:] + edges[:-1]) / 2)
    between = (moment[-1] * below - moment * below[-1]) ** 2 / np.maximum(below * (below[-1] - below), 1)
    return float(edges[np.argmax(between) + 1])


def canny(image: Floats) -> Bools:
    """Return the gradient's ridges that are strong or joined to strong ones, in an image from 0 to 1."""
    from scipy import ndimage

    along, down = (ndimage.gaussian_filter(image, 1.0, order) for order in ((1, 0), (0, 1)))
    slope = np.hypot(along, down)
    sector = np.rint(np.arctan2(down, along) / (np.pi / 4)).astype(int) % 4
    ridge = np.zeros(image.shape, dtype=bool)
    for number, step in enumerate(((1, 0), (1, 1), (0, 1), (-1, 1))):
        ahead, behind = (np.roll(slope, (sign * step[0], sign * step[1]), (0, 1)) for sign in (1, -1))
        ridge |= (sector == number) & (slope >= ahead) & (slope > behind)
    return ndimage.binary_propagation(
        ridge & (slope > _STRONG_SLOPE), np.ones((3, 3)), ridge & (slope > _WEAK_SLOPE)
    )
