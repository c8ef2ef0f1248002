"""Long, narrow things in a volume, whatever was measured there."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from math import erfc

import numpy as np

from ..arrays import Bools, Complexes, Floats
from ..messages import Log
from ._contrast import SHORTEST, STEP, Contrast, normals_of
from ._courses import runs_along, spliced
from ._following import follow, smoothest
from ._lookalikes import is_sheet, is_stripe, score_without_spots
from ._stretches import LEAST_SCORE, scan
from ._volume import Volume

_WIDTHS = 3  # Each is twice the one before.
_BY_CHANCE = 0.01  # Ridges in a volume.
_FADED = 0.35  # Of a ridge's strength, where it ends.
_GHOST = 2.2  # What is this many times weaker than a neighbour may be its side lobe.


@dataclass(frozen=True)
class Ridge:
    path: Floats
    """Rows of east, north and depth, in m."""
    width: float
    """m. About that at which it stands out best."""
    score: float
    """By how many standard deviations its best straight stretch beats those that run the same way."""
    by_chance: float
    """How many stretches as good a volume like this one would hold if it had no ridge."""
    strength: float
    """By how much it exceeds what is usual at its depth, in the volume's unit."""


def trace_ridges(volume: Volume, shallowest: float = 0.0, log: Log | None = None) -> list[Ridge]:
    """The ridges below the depth ``shallowest`` that chance does not explain, the surest first.

    Ridges that lie one below another count as one, at the upper one's depth.
    """
    log, contrasts, seeds, tried = log or Log(), [], [], 0.0
    for done in range(_WIDTHS):
        if (
            max(volume.values.shape[:2]) < SHORTEST * STEP
            or len(volume.depths) < 3
            or not np.any(volume.values > 0)
        ):
            break
        contrasts.append(Contrast(volume))
        found, count = scan(contrasts[-1], shallowest)
        seeds += [(stretch, contrasts[-1]) for stretch in found]
        volume, tried = volume.halved(), tried + count
        log.progress(1 - 0.3 / (done + 1))
    ridges: list[Ridge] = []
    courses: list[tuple[Floats, float]] = []
    for stretch, contrast in sorted(seeds, key=lambda seed: -seed[0].score):
        taken, width = partial(_taken, courses, contrast), STEP * contrast.volume.cell
        if (free := ~taken(stretch.points)).mean() < 0.6:
            continue
        score = min(stretch.score, score_without_spots(contrast, stretch, free))
        by_chance = tried * erfc(score / 2**0.5) / 2
        if score < LEAST_SCORE or by_chance > _BY_CHANCE:
            continue
        if is_stripe(contrast, stretch) or is_sheet(contrast, stretch):
            continue
        points, levels = follow(contrast, stretch.points, stretch.level, taken)
        depths = np.interp(levels, np.arange(len(contrast.mean)), contrast.volume.depths)
        path, strength = _on_crest(contrasts[0], contrast.on_map(points), depths, width, shallowest)
        new = len(points) >= 0.75 * SHORTEST and taken(contrast.in_cells(path)).mean() < 0.5
        courses += [(path, width), (contrast.on_map(stretch.points), width)]
        if new and np.median(path[:, 2]) >= shallowest:
            ridges = _with_piece(ridges, Ridge(path, width, score, by_chance, strength))
    ridges = [ridge for ridge in ridges if not any(_is_ghost(ridge, other) for other in ridges)]
    return sorted(ridges, key=lambda ridge: -ridge.score)


def _taken(courses: list[tuple[Floats, float]], contrast: Contrast, points: Complexes) -> Bools:
    places, along = contrast.on_map(points), np.zeros(len(points), dtype=bool)
    for course, width in courses:
        along |= runs_along(places, course, 1.25 * max(width, STEP * contrast.volume.cell))
    return along


def _with_piece(ridges: list[Ridge], piece: Ridge) -> list[Ridge]:
    """A piece that carries on where another ends is part of it."""
    for number, ridge in enumerate(ridges):
        width = max(ridge.width, piece.width)
        if (path := spliced(ridge.path, piece.path, width, 1.5 * SHORTEST * width)) is not None:
            surer = max(ridge, piece, key=lambda one: one.score)
            return _with_piece(ridges[:number] + ridges[number + 1 :], replace(surer, path=path))
    return [*ridges, piece]


def _is_ghost(ridge: Ridge, other: Ridge) -> bool:
    """Whether it is what imperfect focusing leaves beside a stronger one: as deep, or a little deeper."""
    own, theirs = (float(np.median(one.path[:, 2])) for one in (ridge, other))
    beside = runs_along(ridge.path, other.path, max(own, 3 * other.width)).mean() > 0.7
    ratio = _GHOST if 0.95 * theirs < own < 1.5 * theirs else 3 * _GHOST
    return bool(beside and other.strength > ratio * ridge.strength)


def _on_crest(
    finest: Contrast, places: Floats, depths: Floats, width: float, shallowest: float
) -> tuple[Floats, float]:
    """The path through the strongest places of the uppermost strong level, and their strength.

    Contrast is capped, so it cannot tell the crest of a strong ridge from its slopes or its later echoes.
    """
    from scipy.ndimage import uniform_filter1d

    volume = finest.volume
    count, step = len(volume.depths), volume.depths[1] - volume.depths[0]
    points, levels = finest.in_cells(places), (depths - volume.depths[0]) / step
    offsets = np.linspace(-1, 1, 9) * width / volume.cell
    shifts = np.arange(count) - np.rint(np.median(levels))
    shifts = shifts[(volume.depths >= shallowest) | (shifts == 0)]
    # Only what stands above both sides is the ridge's own, and not a layer's.
    section = np.median(finest.section(points, levels, 2 * offsets, shifts), axis=0)
    profile = section[3:6].max(axis=0) - np.maximum(section[[0, -1]].max(axis=0), 0)
    peaks = np.r_[False, profile[1:] >= profile[:-1]] & np.r_[profile[:-1] >= profile[1:], True]
    peaks &= profile >= 0.6 * profile.max()
    levels = levels + shifts[np.argmax(peaks if peaks.any() else profile)]
    near = np.linspace(-2, 2, 9)
    for _ in range(2):
        values = uniform_filter1d(np.maximum(finest.section(points, levels, offsets, near), 0), 3, axis=0)
        tops = values.max(axis=(1, 2), keepdims=True)
        weights = np.maximum(values - tops / 2, 0) + 1e-30
        weights /= weights.sum(axis=(1, 2), keepdims=True)
        shares = (tops.ravel() / (np.median(tops) or 1)).clip(0.1, 1) ** 2
        points = smoothest(points + normals_of(points) * (weights.sum(axis=2) @ offsets), shares)
        levels = smoothest(levels + weights.sum(axis=1) @ near, shares)
    strong = np.flatnonzero(tops >= _FADED * np.median(tops))
    points, levels = (values[strong[0] : strong[-1] + 1] for values in (points, levels))
    depths = volume.depths[0] + step * levels.clip(0, count - 1)
    return np.column_stack([finest.on_map(points), depths]), float(np.median(tops))
