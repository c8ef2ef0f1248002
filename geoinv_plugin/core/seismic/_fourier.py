"""Filtered back-projection of rays that are neither parallel nor evenly spread."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..messages import InputError

_MOST_ANGLES, _MOST_LINES = 240, 256
_NEIGHBOURS = 10
_ACROSS = 0.8  # Of its line's way through the area. A shorter ray is no part of a projection.


def filtered_back_projection(
    sources: ArrayLike, receivers: ArrayLike, times: ArrayLike, x: ArrayLike, z: ArrayLike
) -> Floats:
    """The slowness in s/m at the points ``x`` and ``z``, from the ``times`` in s of straight rays.

    ``sources`` and ``receivers`` are rows of x and z in m, one for each ray, on the edge of a convex area.
    The times along parallel lines are a projection of the slowness. By the projection-slice theorem, its
    Fourier transform is the slowness's own along one line through the origin. So each projection is weighted
    by the size of the wavenumber, and spread back along its lines. Angles that no ray has are left out,
    and the mean slowness is taken off first, so that they do not lower the level.

    Bracewell and Riddle (1967), Inversion of fan-beam scans in radio astronomy, The Astrophysical Journal.

    Sensors surround a disc whose slowness falls as 2 − r² ms/m:

    >>> ring = np.exp(2j * np.pi * np.arange(60) / 60)
    >>> a, b = (ring[end] for end in np.triu_indices(60, 1))
    >>> times = abs(a - b) * (1 + abs(a - b) ** 2 / 6) / 1000
    >>> ends = np.c_[a.real, a.imag], np.c_[b.real, b.imag]
    >>> (1000 * filtered_back_projection(*ends, times, [0, 0.5], [0, 0.5])).round(1).tolist()
    [2.0, 1.5]
    """
    starts, ends, times = (np.asarray(values, dtype=float) for values in (sources, receivers, times))
    offsets, projections = np.linalg.norm(ends - starts, axis=1), Projections(starts, ends)
    level = times.sum() / offsets.sum()
    x, z = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(z, dtype=float))
    return level + projections.image(times - level * offsets, x, z)


def missing_angles(sources: Floats, receivers: Floats) -> tuple[float, float]:
    """The widest range of directions that no ray has, in degrees anticlockwise from the x axis."""
    angles = np.sort(np.degrees(np.arctan2(*(receivers - sources).T[::-1])) % 180)
    gaps = np.diff(angles, append=angles[0] + 180)
    return float(angles[np.argmax(gaps)]), float(angles[np.argmax(gaps)] + gaps.max())


class Projections:
    """Sets of parallel lines at even angles, and the rays from which each line takes its value.

    A line is known by the two places, along the area's edge, at which it enters and leaves. Rays lie evenly
    in those, so a plane through the nearest ones serves at any angle, however many there are.
    """

    def __init__(self, sources: Floats, receivers: Floats) -> None:
        from scipy.spatial import KDTree

        self._area, steps = _Area(np.vstack([sources, receivers])), receivers - sources
        self._offsets = np.linalg.norm(steps, axis=1)
        places, chords = self._area.crossings(sources, steps / self._offsets[:, None])
        across = np.flatnonzero((chords > 0) & (self._offsets > _ACROSS * chords))
        if len(across) < max(len(chords) / 2, _NEIGHBOURS):
            raise InputError(
                "The Fourier solver needs rays that cross the whole section, and too few do; "
                "give the picks of one pair of boreholes, or use another SOLVER."
            )
        edge = self._area.perimeter
        places = np.vstack([places[across], places[across, ::-1]]) % edge
        distinct = np.unique(places.round(3) % edge, axis=0)
        gap = float(np.median(KDTree(distinct, boxsize=edge).query(distinct, [4])[0]))

        radius = self._area.radius
        self._step = max(gap / 4, 2 * radius / _MOST_LINES)
        half = int(np.ceil(radius / self._step))
        self._asides = self._step * np.arange(-half, half + 1)
        angles = np.linspace(0, np.pi, min(_MOST_ANGLES, 3 * half), endpoint=False)
        self._normals = np.column_stack([-np.sin(angles), np.cos(angles)])
        wanted, chords = self._area.crossings(
            self._area.centre + (self._normals[:, None] * self._asides[:, None]).reshape(-1, 2),
            np.repeat(self._normals[:, ::-1] * [1, -1], len(self._asides), axis=0),
        )
        apart, near = KDTree(places, boxsize=edge).query(wanted % edge, _NEIGHBOURS)
        # A projection fades beyond its last ray, since the filter would make a streak of a sudden end.
        trust = np.clip(2 - apart[:, 0] / (0.75 * gap), 0, 1) * (chords > 0)
        self._known = np.flatnonzero(trust)
        beside = ((places[near] - wanted[:, None] + edge / 2) % edge - edge / 2)[self._known] / gap
        self._rays = np.tile(across, 2)[near[self._known]]
        self._shares = (trust * chords)[self._known, None] * _plane_shares(beside)

    def image(self, delays: Floats, x: Floats, z: Floats, finest: float = 0.0) -> Floats:
        """The slowness in s/m at points for the rays' ``delays`` in s, without waves under ``finest`` m."""
        count = len(self._asides)
        projections = np.zeros((len(self._normals), count))
        projections.flat[self._known] = np.sum(self._shares * (delays / self._offsets)[self._rays], axis=1)
        # The ramp |k|, made from its samples in space. Sampled as it is, it would lose the mean.
        lags = np.fft.fftfreq(2 * count, 1 / (2 * count)).round()
        ramp = np.fft.rfft(np.where(lags == 0, 0.25, -(lags % 2) / (np.pi * lags + 1e-30) ** 2)).real
        cut = np.minimum(np.fft.rfftfreq(2 * count, self._step) * max(finest, 2 * self._step), 1)
        spectra = np.fft.rfft(projections, 2 * count) * ramp * np.cos(np.pi / 2 * cut) ** 2
        points = np.stack([x, z], axis=-1) - self._area.centre
        image = np.zeros(x.shape)
        for normal, filtered in zip(self._normals, np.fft.irfft(spectra)):
            image += np.interp(points @ normal, self._asides, filtered[:count])
        return image * np.pi / len(self._normals) / self._step


def _plane_shares(beside: Floats) -> Floats:
    """Each neighbour's share in the value at the origin of a plane through them. Shape (points, near, 2)."""
    squares = np.sum(beside**2, axis=2)
    weights = np.exp(-3 * (squares - squares[:, :1]))
    terms = np.concatenate([np.ones((*weights.shape, 1)), beside], axis=2)
    # The damping keeps the plane level where the neighbours lie in a row.
    normal = np.einsum("pn,pni,pnj->pij", weights, terms, terms) + np.diag([0, 0.01, 0.01])
    return weights * np.einsum("pni,pi->pn", terms, np.linalg.inv(normal)[:, 0])


class _Area:
    """The convex hull of the sensors."""

    def __init__(self, sensors: Floats) -> None:
        import shapely

        hull = shapely.MultiPoint(np.unique(sensors, axis=0)).convex_hull
        if hull.area < 1e-3 * hull.length**2:
            raise InputError(
                "The sensors lie along one line, and the Fourier solver needs an area; use another SOLVER."
            )
        self._corners = shapely.get_coordinates(shapely.normalize(hull))  # Clockwise.
        self.perimeter, self.centre = float(hull.length), (sensors.min(axis=0) + sensors.max(axis=0)) / 2
        self.radius = float(np.linalg.norm(self._corners - self.centre, axis=1).max())

    def crossings(self, points: Floats, directions: Floats) -> tuple[Floats, Floats]:
        """How far along the edge each line enters and leaves, and its length inside, all in m."""
        reach, places, passed = np.tile([-np.inf, np.inf], (len(points), 1)), np.zeros(points.shape), 0.0
        for corner, side in zip(self._corners, np.diff(self._corners, axis=0)):
            length = float(np.hypot(*side))
            along = side / length
            outward = np.array([-along[1], along[0]])
            closing = directions @ outward
            closing[np.abs(closing) < 1e-12] = 1e-12
            at = (corner - points) @ outward / closing
            place = passed + (points - corner) @ along + at * (directions @ along)
            for end, met in enumerate(
                ((closing < 0) & (at > reach[:, 0]), (closing > 0) & (at < reach[:, 1]))
            ):
                reach[met, end], places[met, end] = at[met], place[met]
            passed += length
        return np.clip(places, 0, self.perimeter), np.maximum(reach[:, 1] - reach[:, 0], 0)
