"""Seeded grounds with uneven layers, patches and at most one body, and the surveys over them.

Every third seed has no body. A body is a void, but on every third resistivity line a conductor.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely
from geoinv import ert, seismic
from geoinv.geoinv_plugin.core.messages import Log

ARRAYS = ("dipole-dipole", "schlumberger", "pole-dipole", "gradient", "wenner")
_AIR = 340.0  # m/s


class Ground(NamedTuple):
    surface: np.ndarray
    """Rows of x and elevation."""
    top: float
    """The first layer's ohm-m or m/s."""
    shapes: list[tuple[Any, float]]
    """Polygons and their values. Later ones cover earlier ones, and the body is last."""
    body: Any = None
    clarity: float = 0.0
    """What the body does to the data: the root of the sum of squares, in errors."""

    def at(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        values = np.full(np.broadcast(x, z).shape, self.top)
        for outline, value in self.shapes:
            values[shapely.contains_xy(outline, x, z)] = value
        return values

    def with_body(self, outline: Any, value: float) -> Ground:
        return self._replace(shapes=[*self.shapes, (outline, value)], body=outline)

    def elevation(self, x: Any) -> Any:
        return np.interp(x, *self.surface.T)


def _wave(random: np.random.Generator, x: np.ndarray, height: float) -> np.ndarray:
    return height * np.sin(2 * np.pi * (x / np.ptp(x) / random.uniform(0.7, 2) + random.uniform()))


def _ground(random, x, relief, values, depths, patchiness) -> Ground:
    """Layers that swell and thin by a fifth, with lenses that differ from them by up to ``patchiness``."""
    z, length = _wave(random, x, relief), np.ptp(x)
    ground, far = (
        Ground(np.column_stack([x, z]), float(values[0]), []),
        20 * length + 3 * max(depths, default=0),
    )
    follows = random.uniform(0.7, 1)
    for value, depth in zip(values[1:], depths):
        top = follows * z - depth + _wave(random, x, random.uniform(0, 0.2) * min(depth, length / 3))
        ring = [(-far, top[0]), *zip(x, top), (far, top[-1]), (far, -far), (-far, -far)]
        ground.shapes.append((shapely.Polygon(ring), float(value)))
    for _ in range(12):
        at, size = random.uniform(x[0], x[-1]), random.uniform(0.01, 0.04) * length
        level = ground.elevation(at) - random.uniform(0, max([length / 8, *depths]))
        value = float(ground.at(np.array(at), np.array(level))) * patchiness ** random.uniform(-1, 1)
        ground.shapes.append((shapely.box(at - size, level - size / 3, at + size, level + size / 3), value))
    return ground


def _body(random: np.random.Generator, x: float, z: float, radius: float) -> Any:
    if random.uniform() < 0.5:
        return shapely.Point(x, z).buffer(radius)
    wide = radius * random.uniform(0.8, 1.5)
    return shapely.box(x - wide, z - radius, x + wide, z + radius)


def resistivity_line(seed: int) -> tuple[Ground, ert.Survey]:
    """32 to 56 electrodes 0.5 to 5 m apart, five arrays, level or hilly, and 2 to 5 % of noise."""
    random = np.random.default_rng([1, seed])
    count, step = int(random.integers(32, 57)), float(random.choice([0.5, 1, 2, 5]))
    x, layers = step * np.arange(count), int(random.integers(1, 4))
    values = 10 ** (random.uniform(1.3, 2.7) + np.cumsum(random.uniform(-0.8, 0.8, layers)))
    depths = step * np.cumsum(random.uniform(1, 4, layers - 1))
    bare = ground = _ground(random, x, random.choice([0, 0.04]) * x[-1], values, depths, 1.2)
    if seed % 3:
        at, radius = random.uniform(0.25, 0.75) * x[-1], random.uniform(0.6, 1.6) * step
        z = ground.elevation(at) - radius * random.uniform(1.5, 3)
        value = 1e5 if seed % 3 == 1 else float(ground.at(np.array(at), np.array(z))) / 10
        ground = ground.with_body(_body(random, at, z, radius), value)
    layout = ert.Survey.from_arrays(ground.surface, ert.sequence(ARRAYS[seed % 5], count, 6, 3), 1)
    clean, without = (
        ert.simulate(layout, model.top, [ert.Body(*shape) for shape in model.shapes], Log())
        for model in (ground, bare)
    )
    noise = random.uniform(0.02, 0.05)
    clarity = float(np.linalg.norm(clean.resistance / without.resistance - 1)) / noise
    return ground._replace(clarity=clarity), ert.with_noise(clean, noise, seed)


def crosshole(seed: int) -> tuple[Ground, seismic.Picks]:
    """Holes 8 to 25 m apart through one to four layers, with noise of 0.3 to 1 % of a level ray's time."""
    random = np.random.default_rng([2, seed])
    width, layers = random.uniform(8, 25), int(random.integers(1, 5))
    deep = width * random.uniform(1.3, 2.2)
    values = random.uniform(900, 3000) * np.cumprod(random.uniform(0.8, 1.45, layers))
    depths = deep * (np.arange(1, layers) + random.uniform(-0.3, 0.3, layers - 1)) / layers
    bare = ground = _ground(random, np.linspace(0, width, 21), 0, values, depths, 1.02)
    if seed % 3:
        at, z, radius = random.uniform(
            [0.3 * width, -0.8 * deep, 0.07 * width], [0.7 * width, -0.2 * deep, 0.14 * width]
        )
        ground = ground.with_body(_body(random, at, z, radius), _AIR)
    z = -np.linspace(0, deep, int(random.integers(25, 42)))[1:]
    holes = np.column_stack([0 * z, z])[:: int(random.integers(1, 3))], np.column_stack([0 * z + width, z])
    noise = random.uniform(0.003, 0.01) * width / values.mean()
    return _shot(random, ground, bare, *holes, 1.1 * deep, noise)


def refraction_line(seed: int) -> tuple[Ground, seismic.Picks]:
    """24 to 60 geophones over two or three layers, level or hilly, with noise of 1 to 2.5 % of the times."""
    random = np.random.default_rng([3, seed])
    count, step = int(random.choice([24, 36, 48, 60])), float(random.choice([1, 2, 5]))
    x, layers = step * np.arange(count), int(random.integers(2, 4))
    values = random.uniform(250, 500) * np.cumprod(random.uniform(1.5, 2.8, layers))
    depths = x[-1] * np.cumsum(random.uniform(0.03, 0.08, layers - 1))
    bare = ground = _ground(random, x, random.choice([0, 0.04]) * x[-1], values, depths, 1.05)
    if seed % 3:
        at, radius = random.uniform(0.25, 0.75) * x[-1], random.uniform(0.02, 0.04) * x[-1]
        ground = ground.with_body(
            _body(random, at, ground.elevation(at) - radius * random.uniform(1.5, 2.5), radius), _AIR
        )
    shots = np.linspace(step / 2, x[-1] - step / 2, int(random.integers(7, 16))) // step * step + step / 2
    noise = random.uniform(0.01, 0.025) * (x[-1] / 3 / values[-1] + 2 * depths[0] / values[0])
    sources = np.column_stack([shots, ground.elevation(shots)])
    return _shot(random, ground, bare, sources, ground.surface, 0.3 * x[-1], noise)


def _shot(random, ground, bare, sources, receivers, deep, noise) -> tuple[Ground, seismic.Picks]:
    from scipy.ndimage import map_coordinates

    length = ground.surface[-1, 0]
    cell = max(length, deep) / 500
    corner = np.array([-5 * cell, ground.surface[:, 1].min() - deep])
    x, z = np.mgrid[
        corner[0] : length + 5 * cell : cell, corner[1] : ground.surface[:, 1].max() + 5 * cell : cell
    ]

    def times(model: Ground) -> np.ndarray:
        velocity = np.where(z > model.elevation(x) + 2 * cell, 0, model.at(x, z))
        fields = (seismic.traveltimes(velocity, cell, source - corner) for source in sources)
        return np.concatenate(
            [map_coordinates(field, ((receivers - corner) / cell).T, order=1) for field in fields]
        )

    clean = times(ground)
    picks = seismic.Picks(
        np.repeat(sources, len(receivers), axis=0),
        np.tile(receivers, (len(sources), 1)),
        np.abs(clean + random.normal(0, noise, len(clean))),
        np.full(len(clean), noise),
    )
    return ground._replace(clarity=float(np.linalg.norm(clean - times(bare))) / noise), picks
