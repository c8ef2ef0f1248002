"""Filtered back-projection of rays that are neither parallel nor evenly spread."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..messages import InputError

# These bound the work of one back-projection, at the cost of detail in a very dense survey.
_MOST_ANGLES = 240
_MOST_LINES = 256  # Of one projection.
_LINES_PER_GAP = 4  # A gap is the usual distance between neighbouring rays. Fewer lines would blur it.
_ANGLES_PER_LINE = 3  # Per line from the centre to the rim. About π sample the rim as finely as the lines.
_NEIGHBOURS = 10  # Rays from which a line takes its value. A plane needs three, and the others steady it.
_FADE = 0.75  # Gaps. A line so near to a ray counts in full, and one twice as far not at all.
_FALL_OFF = 3  # Per gap², of the logarithm of a neighbour's weight. More follows the nearest ray's noise.
_DAMPING = 0.01  # Of a plane's slopes. It keeps the plane level where the neighbours lie in a row.
_THINNEST = 1e-3  # Area over perimeter². A thinner hull, under about 1 in 250, is a line.
_ACROSS = 0.8  # Of its line's way through the area. A shorter ray is no part of a projection.


def filtered_back_projection(
    sources: ArrayLike, receivers: ArrayLike, times: ArrayLike, x: ArrayLike, z: ArrayLike
) -> Floats:
    """Return the slowness in s/m at the points ``x`` and ``z``, from the ``times`` in s of straight rays.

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
    offsets = np.linalg.norm(ends - starts, axis=1)
    projections = Projections(starts, ends)
    mean_slowness = times.sum() / offsets.sum()
    x, z = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(z, dtype=float))
    return mean_slowness + projections.image(times - mean_slowness * offsets, x, z)


def missing_angles(sources: Floats, receivers: Floats) -> tuple[float, float]:
    """Return the widest range of directions that no ray has, in degrees anticlockwise from the x axis."""
    dx, dz = (receivers - sources).T
    angles = np.sort(np.degrees(np.arctan2(dz, dx)) % 180)
    gaps = np.diff(angles, append=angles[0] + 180)
    start = angles[np.argmax(gaps)]
    return float(start), float(start + gaps.max())


class Projections:
    """Sets of parallel lines at even angles, and the rays from which each line takes its value.

    A line is known by the two places, along the hull's edge, at which it enters and leaves. Rays lie evenly
    in those, so a plane through the nearest ones serves at any angle, however many there are.
    """

    def __init__(self, sources: Floats, receivers: Floats) -> None:
        from scipy.spatial import KDTree

        self._hull = _SensorHull(np.vstack([sources, receivers]))
        self._offsets = np.linalg.norm(receivers - sources, axis=1)
        perimeter = self._hull.perimeter
        rays, ray_places = self._rays_across(sources, receivers)
        distinct = np.unique(ray_places.round(3) % perimeter, axis=0)
        # In an even lattice, a point's fourth nearest, counting itself, is still a direct neighbour.
        gap = float(np.median(KDTree(distinct, boxsize=perimeter).query(distinct, [4])[0]))

        radius = self._hull.radius
        self._step = max(gap / _LINES_PER_GAP, 2 * radius / _MOST_LINES)
        half = int(np.ceil(radius / self._step))
        self._distances = self._step * np.arange(-half, half + 1)
        angles = np.linspace(0, np.pi, min(_MOST_ANGLES, _ANGLES_PER_LINE * half), endpoint=False)
        self._normals = np.column_stack([-np.sin(angles), np.cos(angles)])
        line_places, chords = self._line_crossings()

        apart, nearest = KDTree(ray_places, boxsize=perimeter).query(line_places % perimeter, _NEIGHBOURS)
        # A projection fades beyond its last ray, since the filter would make a streak of a sudden end.
        taper = np.clip(2 - apart[:, 0] / (_FADE * gap), 0, 1) * (chords > 0)
        self._lines = np.flatnonzero(taper)
        to_rays = (ray_places[nearest] - line_places[:, None] + perimeter / 2) % perimeter - perimeter / 2
        self._rays = rays[nearest[self._lines]]
        self._shares = (taper * chords)[self._lines, None] * _plane_shares(to_rays[self._lines] / gap)

    def _rays_across(self, sources: Floats, receivers: Floats) -> tuple[Ints, Floats]:
        """Return the rays that cross the hull, once in each direction, and where they enter and leave."""
        places, chords = self._hull.crossings(sources, (receivers - sources) / self._offsets[:, None])
        across = np.flatnonzero((chords > 0) & (self._offsets > _ACROSS * chords))
        if len(across) < max(len(chords) / 2, _NEIGHBOURS):
            raise InputError(
                "The Fourier solver needs rays that cross the whole section, and too few do; "
                "give the picks of one pair of boreholes, or use another SOLVER."
            )
        return np.tile(across, 2), np.vstack([places[across], places[across, ::-1]]) % self._hull.perimeter

    def _line_crossings(self) -> tuple[Floats, Floats]:
        """Return the hull's ``crossings`` for every line, one projection after another."""
        points = self._hull.centre + (self._normals[:, None] * self._distances[:, None]).reshape(-1, 2)
        directions = np.repeat(self._normals[:, ::-1] * [1, -1], len(self._distances), axis=0)
        return self._hull.crossings(points, directions)

    def image(self, delays: Floats, x: Floats, z: Floats, finest: float = 0.0) -> Floats:
        """Return the slowness in s/m at points for the rays' ``delays`` in s, down to ``finest`` m waves."""
        count = len(self._distances)
        projections = np.zeros((len(self._normals), count))
        projections.flat[self._lines] = np.sum(self._shares * (delays / self._offsets)[self._rays], axis=1)
        # The ramp |k|, made from its samples in space. Sampled as it is, it would lose the mean.
        lags = np.fft.fftfreq(2 * count, 1 / (2 * count)).round()
        ramp = np.fft.rfft(np.where(lags == 0, 0.25, -(lags % 2) / (np.pi * lags + 1e-30) ** 2)).real
        share_of_cutoff = np.minimum(np.fft.rfftfreq(2 * count, self._step) * max(finest, 2 * self._step), 1)
        spectra = np.fft.rfft(projections, 2 * count) * ramp * np.cos(np.pi / 2 * share_of_cutoff) ** 2
        points = np.stack([x, z], axis=-1) - self._hull.centre
        image = np.zeros(x.shape)
        for normal, filtered in zip(self._normals, np.fft.irfft(spectra)):
            image += np.interp(points @ normal, self._distances, filtered[:count])
        return image * np.pi / len(self._normals) / self._step


def _plane_shares(neighbours: Floats) -> Floats:
    """Return each neighbour's share in the value at the origin of a plane that is fitted through them.

    ``neighbours`` are places in gaps, nearest first, with the shape (origins, neighbours, 2).
    """
    squares = np.sum(neighbours**2, axis=2)
    weights = np.exp(-_FALL_OFF * (squares - squares[:, :1]))
    terms = np.concatenate([np.ones((*weights.shape, 1)), neighbours], axis=2)
    normal_matrix = np.einsum("pn,pni,pnj->pij", weights, terms, terms) + np.diag([0, _DAMPING, _DAMPING])
    return weights * np.einsum("pni,pi->pn", terms, np.linalg.inv(normal_matrix)[:, 0])


class _SensorHull:
    """The convex hull of the sensors."""

    def __init__(self, sensors: Floats) -> None:
        import shapely

        hull = shapely.MultiPoint(np.unique(sensors, axis=0)).convex_hull
        if hull.area < _THINNEST * hull.length**2:
            raise InputError(
                "The sensors lie along one line, and the Fourier solver needs an area; use another SOLVER."
            )
        self._corners = shapely.get_coordinates(shapely.normalize(hull))  # Clockwise.
        self.perimeter = float(hull.length)
        self.centre = (sensors.min(axis=0) + sensors.max(axis=0)) / 2
        self.radius = float(np.linalg.norm(self._corners - self.centre, axis=1).max())

    def crossings(self, points: Floats, directions: Floats) -> tuple[Floats, Floats]:
        """Return how far along the edge each line enters and leaves, and its length inside, all in m."""
        # Both have a column for the entry and one for the exit.
        along_line = np.tile([-np.inf, np.inf], (len(points), 1))
        along_edge = np.zeros(points.shape)
        edge_so_far = 0.0
        for corner, side in zip(self._corners, np.diff(self._corners, axis=0)):
            length = float(np.hypot(*side))
            tangent = side / length
            outward = np.array([-tangent[1], tangent[0]])
            heading_out = directions @ outward
            heading_out[np.abs(heading_out) < 1e-12] = 1e-12
            to_side = (corner - points) @ outward / heading_out
            place = edge_so_far + (points - corner) @ tangent + to_side * (directions @ tangent)
            enters = (heading_out < 0) & (to_side > along_line[:, 0])
            leaves = (heading_out > 0) & (to_side < along_line[:, 1])
            for column, lines in enumerate((enters, leaves)):
                along_line[lines, column] = to_side[lines]
                along_edge[lines, column] = place[lines]
            edge_so_far += length
        return np.clip(along_edge, 0, self.perimeter), np.maximum(along_line[:, 1] - along_line[:, 0], 0)
