"""Long, narrow things in a volume, whatever was measured there."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from heapq import heappop, heappush
from math import erfc
from statistics import NormalDist

import numpy as np

from ..arrays import Bools, Complexes, Floats
from ..messages import Log
from ._artefacts import is_reflector, is_stripe, score_without_spots
from ._contrast import CLEAR, SHORTEST, STEP, Contrast, normals_of
from ._courses import nearest_on, runs_along, spliced
from ._following import follow, smoothest
from ._stretches import LEAST_SCORE, Stretch, scan
from ._volume import Volume

# A pipe is thin. A wall, a trench or a tunnel is thick, and may be up to four times as wide.
_SIZES: tuple[Callable[[Volume], Volume], ...] = (replace, Volume.thickened, Volume.widened, Volume.widened)
_BY_CHANCE = 0.01  # Ridges in a volume.
_FADED = 0.35  # Of a ridge's strength, where it ends.
_SIDE_LOBE = 2.2  # What is this many times weaker than a neighbour may be its side lobe.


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
    """The ridges below the depth ``shallowest`` in m that chance does not explain, the surest first.

    A ridge is a long, narrow high, as a pipe leaves in a migrated envelope. Each place's contrast with the
    stronger of its two sides is averaged along straight stretches in up to 120 directions. A stretch that
    beats its parallels by five standard deviations, or more in a large volume, is followed to its ends by
    Viterbi's algorithm. Ridges that lie one below another count as one, at the upper one's depth. The method
    is GeoInv's own.

    In speckle, a pipe runs east at 2 m north and 0.6 m deep:

    >>> _, north, depth = np.ogrid[0:1, 0:4:41j, 0:1:21j]
    >>> pipe = 6 * np.exp(-(((north - 2) / 0.12) ** 2) - ((depth - 0.6) / 0.08) ** 2)
    >>> values = pipe + np.random.default_rng(0).rayleigh(size=(41, 41, 21))
    >>> (ridge,) = trace_ridges(Volume(values, cell=0.1, depths=depth.ravel()))
    >>> np.median(ridge.path[:, 1:], axis=0).round(1).tolist()
    [2.0, 0.6]
    """
    log, contrasts, tried = log or Log(), [], 0.0
    seeds: list[tuple[Stretch, Contrast]] = []
    for done, coarser in enumerate(_SIZES, 1):
        volume = coarser(volume)
        if (
            max(volume.values.shape[:2]) < SHORTEST * STEP
            or len(volume.depths) < 4
            or not np.any(volume.values > 0)
        ):
            break
        contrasts.append(Contrast(volume))
        found, count = scan(contrasts[-1], shallowest)
        seeds, tried = seeds + [(stretch, contrasts[-1]) for stretch in found], tried + count
        log.progress(1 - 0.5**done)
    ridges: list[Ridge] = []
    courses: list[tuple[Floats, float]] = []
    least = max(LEAST_SCORE, -NormalDist().inv_cdf(_BY_CHANCE / max(tried, 1)))
    for score, stretch, contrast in _best_first(seeds, least, courses, contrasts):
        finest, width = contrasts[0], STEP * contrast.volume.cell
        levels = np.full(len(stretch.points), float(stretch.level))
        path, strength = traced(contrast, finest, stretch.points, levels, courses, shallowest)
        if contrast is not finest and (start := _sharp_part(finest, path)) is not None:
            width = STEP * finest.volume.cell
            path, strength = traced(finest, finest, *start, courses, shallowest)
        if len(path) < 4 or np.median(path[:, 2]) < shallowest:
            continue
        if is_stripe(finest, path, width) or is_reflector(finest, path, width):
            continue
        new = np.flatnonzero(~_taken(courses, contrast, contrast.in_cells(path)))
        courses += [(path, width), (contrast.on_map(stretch.points), width)]
        if len(new) >= max(SHORTEST, len(path) / 2):
            path = path[max(new[0] - 1, 0) : new[-1] + 2]
            ridges = _with_piece(
                ridges, Ridge(path, width, score, tried * erfc(score / 2**0.5) / 2, strength)
            )
    ridges = [ridge for ridge in ridges if not any(_is_side_lobe(ridge, other, volume) for other in ridges)]
    return sorted(ridges, key=lambda ridge: -ridge.score)


def _best_first(
    seeds: list[tuple[Stretch, Contrast]],
    least: float,
    courses: list[tuple[Floats, float]],
    contrasts: list[Contrast],
) -> Iterator[tuple[float, Stretch, Contrast]]:
    """The stretches that score ``least`` without bright spots, off the ``courses`` found so far."""
    # A score can only fall, so each is brought up to date when it comes to the top.
    queue = sorted(
        (-stretch.score, number) for number, (stretch, _) in enumerate(seeds) if stretch.score >= least
    )
    while queue:
        before, number = heappop(queue)
        stretch, contrast = seeds[number]
        if (free := ~_taken(courses, contrast, stretch.points)).mean() < 0.6:
            continue
        free &= ~_beside(courses, contrast, stretch.points)
        score = score_without_spots(contrast, contrasts[0], stretch, free)
        if score >= -before:
            yield -before, stretch, contrast
        elif score >= least:
            heappush(queue, (-score, number))


def _taken(courses: list[tuple[Floats, float]], contrast: Contrast, points: Complexes) -> Bools:
    places, along = contrast.on_map(points), np.zeros(len(points), dtype=bool)
    for course, width in courses:
        along |= runs_along(places, course, 1.25 * max(width, STEP * contrast.volume.cell))
    return along


def _beside(courses: list[tuple[Floats, float]], contrast: Contrast, points: Complexes) -> Bools:
    """Which places lie on any of the courses, whichever way it runs."""
    near = np.zeros(points.shape, dtype=bool)
    for course, width in courses:
        _, apart = nearest_on(contrast.in_cells(course), points)
        near |= apart < 1.25 * max(width / contrast.volume.cell, STEP)
    return near


def traced(
    contrast: Contrast,
    finest: Contrast,
    points: Complexes,
    levels: Floats,
    courses: list[tuple[Floats, float]],
    shallowest: float,
) -> tuple[Floats, float]:
    """The whole path of the ridge at ``points``, and its strength."""
    points, levels = follow(contrast, points, levels, partial(_beside, courses, contrast))
    depths = np.interp(levels, np.arange(len(contrast.mean)), contrast.volume.depths)
    path, crossed = np.column_stack([contrast.on_map(points), depths]), _beside(courses, contrast, points)
    return _on_crest(finest, path, STEP * contrast.volume.cell, shallowest, crossed)


def _sharp_part(finest: Contrast, path: Floats) -> tuple[Complexes, Floats] | None:
    """All but the ends of a ridge that is plain in the finest cells too, where stones lead it astray less."""
    points, levels = finest.in_cells(path), finest.levels_of(path)
    contrasts = finest.along(points)[np.arange(len(path)), np.rint(levels).astype(int)]
    if len(path) < SHORTEST or np.mean(contrasts > 0.9 * CLEAR) < 0.7:
        return None
    cut = min(SHORTEST, len(path) // 4)
    return points[cut:-cut], levels[cut:-cut]


def _with_piece(ridges: list[Ridge], piece: Ridge) -> list[Ridge]:
    """A piece that carries on where another ends is part of it."""
    for number, ridge in enumerate(ridges):
        width = max(ridge.width, piece.width)
        if (path := spliced(ridge.path, piece.path, width, 2 * SHORTEST * width)) is not None:
            surer = max(ridge, piece, key=lambda part: part.score)
            return _with_piece(ridges[:number] + ridges[number + 1 :], replace(surer, path=path))
    return [*ridges, piece]


def _is_side_lobe(ridge: Ridge, other: Ridge, volume: Volume) -> bool:
    """Whether it is what imperfect focusing leaves beside a stronger one: as deep, or a little deeper."""
    depth, other_depth = (float(np.median(compared.path[:, 2])) for compared in (ridge, other))
    beside = runs_along(ridge.path, other.path, max(depth, 3 * other.width)).mean() > 0.7
    ratio = _SIDE_LOBE if 0.95 * other_depth < depth < 1.5 * other_depth else 3 * _SIDE_LOBE
    # Across the survey's lines focusing is poorest, and what it leaves is nearly as strong.
    if 1.03 * other_depth < depth < 1.3 * other_depth and volume.is_along_grain(
        1j * normals_of(other.path[:, :2] @ np.array([1, 1j]))
    ):
        ratio = 1.1
    return bool(beside and other.strength > ratio * ridge.strength)


def _on_crest(
    finest: Contrast, path: Floats, width: float, shallowest: float, crossed: Bools
) -> tuple[Floats, float]:
    """The path through the strongest places of the uppermost strong level, and their strength.

    Contrast is capped, so it cannot tell the crest of a strong ridge from its slopes or its later echoes.
    """
    from scipy.ndimage import uniform_filter1d

    volume = finest.volume
    count, step = len(volume.depths), volume.depths[1] - volume.depths[0]
    points, levels = finest.in_cells(path), finest.levels_of(path)
    offsets = np.linspace(-1, 1, 9) * width / volume.cell
    profile = finest.profile(path, width)
    peaks = np.r_[False, profile[1:] >= profile[:-1]] & np.r_[profile[:-1] >= profile[1:], True]
    peaks &= (volume.depths >= shallowest) & (profile >= 0.6 * profile[volume.depths >= shallowest].max())
    if peaks.any():
        levels = levels + np.argmax(peaks) - np.median(levels)
    near = np.linspace(-2, 2, 9)
    for _ in range(2):
        values = uniform_filter1d(np.maximum(finest.section(points, levels, offsets, near), 0), 3, axis=0)
        tops = values.max(axis=(1, 2), keepdims=True)
        weights = np.maximum(values - tops / 2, 0) + 1e-30
        weights /= weights.sum(axis=(1, 2), keepdims=True)
        shares = (tops.ravel() / (np.median(tops) or 1)).clip(0.1, 1) ** 2
        shares[crossed] = 0.01
        points = smoothest(points + normals_of(points) * (weights.sum(axis=2) @ offsets), shares)
        levels = smoothest(levels + weights.sum(axis=1) @ near, shares)
    middle = (np.array(volume.values.shape[:2]) - 1) / 2
    inside = np.all(np.abs(np.column_stack([points.real, points.imag]) - middle) < middle + 1, axis=1)
    strong = np.flatnonzero((tops.ravel() >= _FADED * np.median(tops)) & inside)
    kept = np.s_[strong[0] : strong[-1] + 1] if len(strong) else np.s_[:]
    points, levels = points[kept], levels[kept]
    depths = volume.depths[0] + step * levels.clip(0, count - 1)
    return np.column_stack([finest.on_map(points), depths]), float(np.median(tops))
