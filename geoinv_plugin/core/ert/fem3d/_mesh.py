"""Bricks that hang from the ground, turned to the survey, with each electrode in the middle of one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from .._survey import Survey
from ..fem import graded

PADS = 3
"""The ever larger bricks on each side of the survey and below it."""
# Larger bricks are faster and less exact. Sizes without a unit are in brick widths at the electrodes.
_TOP = 0.3  # The top row's height.
_GROWTH = 0.25  # Share of its depth that is added to a row's height. Columns grow twice as fast.
_DETAIL = 0.9  # Deeper down, no reading tells a brick's cells apart.
_ROW_GAP = 0.7  # A wider gap between the electrodes' coordinates parts two rows.
_SLIVER_GAP = 1.5  # Between closer stations, a further brick would be a sliver.
_FILLING = 0.9  # The size from which the bricks between stations grow.
_FIRST_PAD = 1.5  # Times the last fine brick: the distance of the first padding edge.
_LEAST_PADDING = 15  # The same for the last padding edge, at least.
_REACH = 1.2  # Of the survey's size. The boundary lets current out, and need not be far.

# The heading. Directions are multiplied by 4, so that those along and across the rows coincide.
_HEADING_STEP = 10  # Degrees between those that are tried.
_ALIGNED = 0.9  # The cosine from which a step follows one: within 6.5° on the map.

# The ground between the electrodes.
_LEAST_SPREAD = 0.02  # Of the longer side. A narrower survey is a lone line, with no slope across it.
_SMOOTHING = 0.1  # Electrode spacings. Crossing lines disagree a little, which must not make a step.
_PLACES_AT_ONCE = 2000  # This bounds the memory for their distances.

# The estimate of memory.
_LONGEST_SIDE = 5000  # Bricks. A longer mesh is too large without being laid out.
_FACTOR_ENTRIES = 17  # Of the factor, for each node, each node of the shortest side, and each halving.
_HALVING_OFFSET = 2.5  # On the ratio of the sides, since even a cube is halved.
_FRONTS_AT_ONCE = 2.5  # Times the largest front.
_CELLS_PER_READING = 4000  # At most so many sensitivities of a reading are not faint.
_JACOBIAN_COPIES = 4  # The last Jacobian, the new one, and the pieces from which that is joined.
_OTHER_BYTES = 3e8  # Python and its libraries.


@dataclass(frozen=True)
class Mesh3d:
    """The bricks carry the potential, and the cells a model. Both run by x, then y, then depth, in m."""

    bricks: tuple[Floats, Floats, Floats]
    """Their edges along x, along y, which is to its left, and down from the ground."""
    heights: Floats
    """The ground's elevation at their corners."""
    detail: float
    """The depth down to which a brick's four cells count singly, and not by their mean."""
    origin: complex = 0j
    heading: complex = 1 + 0j
    """The place of x = y = 0 and the direction of x, as east + i north."""

    @cached_property
    def edges(self) -> list[Floats]:
        """The cells' edges, which halve the fine bricks in x and y.

        Short dipoles sense the ground between two electrodes unlike that beside them.
        """
        halved = (np.union1d(edges, (edges[1:] + edges[:-1])[PADS:-PADS] / 2) for edges in self.bricks[:2])
        return [*halved, self.bricks[2]]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(edges) - 1 for edges in self.edges)

    @property
    def core(self) -> tuple[slice, ...]:
        """The cells without the padding."""
        x_count, y_count, depth_count = self.shape
        return slice(PADS, x_count - PADS), slice(PADS, y_count - PADS), slice(0, depth_count - PADS)

    @property
    def centres(self) -> list[Floats]:
        return [(edges[1:] + edges[:-1]) / 2 for edges in self.edges]

    @property
    def volumes(self) -> Floats:
        return np.einsum("i,j,k->ijk", *map(np.diff, self.edges)).ravel()

    def to_own(self, plan: Floats) -> Floats:
        """Return rows of the mesh's x and y, from rows of east and north."""
        return _rows((plan @ [1, 1j] - self.origin) / self.heading)

    def to_map(self, points: Floats) -> Floats:
        """Return rows of east and north, from rows of the mesh's x and y."""
        return _rows(self.origin + self.heading * (points @ [1, 1j]))

    def elevation(self, plan: Floats) -> Floats:
        """Return the ground's elevation at rows of east and north."""
        return _between(self.heights, self.bricks[:2], self.to_own(plan).T)

    def sample(self, values: Floats, plan: Floats, depths: Floats) -> Floats:
        """Return the cells' ``values``, interpolated between their centres, as (depths, places)."""
        x, y = self.to_own(plan).T
        return _between(values.reshape(self.shape), self.centres, np.broadcast_arrays(x, y, depths[:, None]))


def _rows(places: Any) -> Floats:
    """Return complex places as rows of x and y."""
    return np.stack([places.real, places.imag], axis=-1)


def _between(values: Floats, nodes: Any, places: Any) -> Floats:
    """Interpolate linearly in a grid of ``values``. ``nodes`` and ``places`` hold an array for each axis."""
    from scipy.ndimage import map_coordinates

    indices = [np.interp(coordinates, axis, np.arange(len(axis))) for coordinates, axis in zip(places, nodes)]
    return map_coordinates(values, indices, order=1, mode="nearest")


def mesh3d_for(survey: Survey, depth: float, width: float | None = None, lines: Any = ((), (), ())) -> Mesh3d:
    """Return a mesh whose bricks are ``width`` m wide at the electrodes, and fine down to ``depth`` m.

    The default width is the electrode spacing. ``lines`` are further places for the cells' edges, in east,
    north and depth, such as a model's boundaries. With them the mesh is not turned.
    """
    width = width or survey.spacing
    layout = _layout(survey, depth, width, lines)
    mesh = Mesh3d(layout.edges, np.zeros(0), _DETAIL * width, layout.origin, layout.heading)
    # Beyond the survey the ground is level.
    clipped = [np.clip(edges, fine[0], fine[-1]) for edges, fine in zip(layout.edges, layout.fine_edges)]
    corners = np.stack(np.meshgrid(*clipped, indexing="ij"), -1)
    plan = mesh.to_own(survey.electrodes[~survey.remote, :2])
    elevation = (survey.electrodes[:, 2] + survey.burial)[~survey.remote]
    heights = _ground(plan, elevation, corners.reshape(-1, 2))
    return replace(mesh, heights=heights.reshape(corners.shape[:2]))


def bytes_needed(survey: Survey, depth: float, width: float) -> float:
    """Estimate an inversion's peak memory in bytes. This is quick for a mesh of any size."""
    if np.ptp(survey.electrodes[~survey.remote, :2], axis=0).max() > _LONGEST_SIDE * width:
        return np.inf
    shortest, middle, longest = sorted(2 * len(edges) - 1 for edges in _layout(survey, depth, width).edges)
    nodes = longest * middle * shortest
    electrodes = len(survey.electrodes)
    # The factor and the potentials are float32, the fronts float64, and a sensitivity has an int32 index.
    halvings = np.log2(max(middle / shortest, 1) * _HALVING_OFFSET)
    factor = 4 * _FACTOR_ENTRIES * nodes * shortest * halvings
    fronts = 8 * _FRONTS_AT_ONCE * (2 * middle * shortest + electrodes) ** 2
    potentials = 4 * nodes * electrodes
    bricks = nodes / 8
    jacobians = 8 * _JACOBIAN_COPIES * len(survey.k) * min(bricks, _CELLS_PER_READING)
    return float(factor + max(fronts, potentials) + jacobians + _OTHER_BYTES)


class _BrickLayout(NamedTuple):
    """A mesh's bricks before they get their elevations."""

    edges: tuple[Floats, Floats, Floats]
    fine_edges: tuple[Floats, Floats]
    """The edges along x and y without the padding."""
    origin: complex
    heading: complex


def _layout(survey: Survey, depth: float, width: float, lines: Any = ((), (), ())) -> _BrickLayout:
    plan = survey.electrodes[~survey.remote, :2]
    burial = survey.burial[~survey.remote]
    origin = 0j
    heading = 1 + 0j
    if not any(map(len, lines)):
        origin = complex(*plan[0])
        heading = _heading(plan)
        along, across = np.ptp(_rows(plan @ [1, 1j] / heading), axis=0)
        if across > along:  # With x along the longer side, the band of a blocky roughness is narrow.
            heading *= 1j
    x, y = _rows((plan @ [1, 1j] - origin) / heading).T

    def fine_edges(coordinates: Floats) -> Floats:
        # Boreholes, and a lone line, also see the ground beside them.
        margin = float(max(np.ptp(burial) / 4, (depth - np.ptp(coordinates)) / 2))
        return _plan_edges(coordinates, width, margin)

    fine_x = fine_edges(x)
    fine_y = fine_edges(y)
    size = max(float(np.hypot(np.ptp(x), np.ptp(y))), depth)
    x_edges = _padded(np.union1d(fine_x, lines[0]), size)
    y_edges = _padded(np.union1d(fine_y, lines[1]), size)
    depth_edges = _padded(np.union1d(_depth_edges(burial, width, depth), lines[2]), size)[PADS:]
    return _BrickLayout((x_edges, y_edges, depth_edges), (fine_x, fine_y), origin, heading)


def _heading(plan: Floats) -> complex:
    """Return the direction that most steps between neighbouring electrodes follow or cross."""
    from scipy.spatial import KDTree

    plan = np.unique(plan.round(3), axis=0)
    if len(plan) < 2:
        return 1 + 0j
    _, nearest = KDTree(plan).query(plan, 2)
    steps = (plan[nearest[:, 1]] - plan) @ [1, 1j]
    directions = (steps / np.abs(steps)) ** 4
    trials = np.exp(1j * np.radians(np.arange(0, 360, _HEADING_STEP)))
    aligned = (directions / trials[:, None]).real > _ALIGNED
    commonest = directions[aligned[aligned.sum(axis=1).argmax()]]
    return complex(np.exp(1j * np.angle(commonest.sum()) / 4))


def _stations(places: Floats, width: float) -> Floats:
    """Return the middles of the bricks that hold electrodes: their rows if any, or else even steps."""
    places = np.sort(places)
    stations: list[Any] = []
    for group in np.split(places, 1 + np.flatnonzero(np.diff(places) > _ROW_GAP * width)):
        count = round(float(np.ptp(group)) / width) + 1
        stations += np.linspace(group[0], group[-1], count).tolist() if count > 1 else [np.median(group)]
    return np.array(stations)


def _edges_around(stations: Floats, width: float) -> Floats:
    """Return edges half a brick to each side of the stations, or midway where that leaves a sliver."""
    close = np.diff(stations) < _SLIVER_GAP * width
    inner = [
        (stations[1:] + stations[:-1])[close] / 2,
        stations[:-1][~close] + width / 2,
        stations[1:][~close] - width / 2,
    ]
    return np.unique(np.concatenate([*inner, [stations[0] - width / 2, stations[-1] + width / 2]]))


def _plan_edges(places: Floats, width: float, margin: float) -> Floats:
    """Return the fine bricks' edges along x or y, out to ``margin`` m beyond the electrodes."""
    stations = _stations(places, width)
    fixed = _edges_around(stations, width)
    if margin > width / 2:
        fixed = np.concatenate([[fixed[0] - margin], fixed, [fixed[-1] + margin]])
    return _merged_edges(fixed, stations, graded(fixed, stations, _FILLING * width, 2 * _GROWTH))


def _merged_edges(fixed: Floats, stations: Floats, edges: Floats) -> Floats:
    """Return the ``fixed`` edges, with those further ``edges`` that do not split a station's brick."""
    splitting = np.isin(np.searchsorted(fixed, edges), np.searchsorted(fixed, stations))
    return np.union1d(fixed, edges[~splitting & (np.abs(edges[:, None] - fixed).min(axis=1) > 1e-6)])


def _depth_edges(burial: Floats, width: float, depth: float) -> Floats:
    """Return the depths of the fine rows' edges, with each buried electrode in the middle of a row."""
    deep = burial[burial > _TOP * width]
    stations = _stations(deep, width) if len(deep) else np.zeros(0)
    fixed = _edges_around(stations, width) if len(deep) else stations
    fixed = np.concatenate([[0.0], fixed[fixed > _TOP * width / 2]])
    fixed = np.append(fixed, max(depth, fixed[-1] + width))
    # Only electrodes on the surface need thin rows there.
    top = _TOP * width if len(deep) < len(burial) else max(width, _GROWTH * stations[0])
    sizes = np.append(top, np.full(len(stations), width))
    return _merged_edges(fixed, stations, graded(fixed, np.append(0.0, stations), sizes, _GROWTH))


def _padded(edges: Floats, size: float) -> Floats:
    """Return the edges with padding at both ends, for a survey of this ``size`` in m."""

    def distances(last_width: float) -> Floats:
        return np.geomspace(_FIRST_PAD * last_width, max(_REACH * size, _LEAST_PADDING * last_width), PADS)

    before = edges[0] - distances(edges[1] - edges[0])[::-1]
    after = edges[-1] + distances(edges[-1] - edges[-2])
    return np.concatenate([before, edges, after])


def _ground(plan: Floats, elevation: Floats, places: Floats) -> Floats:
    """Interpolate the electrodes' elevations at ``places``.

    The surface is a plane plus a cone about each electrode, which never overshoots them much.
    """
    from scipy.spatial.distance import cdist

    if np.ptp(elevation) < 1e-6:
        return np.full(len(places), elevation[0])
    middle = plan.mean(axis=0)
    mean = elevation.mean()
    slope = np.linalg.lstsq(plan - middle, elevation - mean, rcond=_LEAST_SPREAD)[0]
    above_plane = elevation - mean - (plan - middle) @ slope

    distances = cdist(plan, plan)
    spacing = np.median(np.where(distances > 0, distances, distances.max() + 1).min(axis=1))
    smoothed = distances - _SMOOTHING * spacing * np.eye(len(plan))
    system = np.block([[smoothed, np.ones((len(plan), 1))], [np.ones(len(plan)), 0]])
    weights = np.linalg.solve(system, np.append(above_plane, 0))
    batches = np.array_split(places, len(places) // _PLACES_AT_ONCE + 1)
    cones = np.concatenate([cdist(batch, plan) @ weights[:-1] for batch in batches])
    return mean + (places - middle) @ slope + cones + weights[-1]
