"""Seeded models of buried cylinders, and their simulated lines, which are kept between runs."""

from __future__ import annotations

import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from geoinv import gpr
from geoinv.geoinv_plugin.core.messages import Log


class Cylinder(NamedTuple):
    x: float
    top: float
    radius: float
    fill: str = "metal"


class Model(NamedTuple):
    host: gpr.Material
    cylinders: list[Cylinder]
    acquisition: gpr.Acquisition
    clutter: tuple[gpr.Body, ...] = ()
    kind: str = ""

    def line(self) -> gpr.Radargram:
        """Without noise, and with no more facts than an instrument's file holds."""
        bodies = [*self.clutter, *(body for cylinder in self.cylinders for body in _bodies(cylinder))]
        # Delete the folder after a change to the simulator.
        key = zlib.crc32(
            repr((self.host, self.acquisition, [(b.outline.wkt, b.material) for b in bodies])).encode()
        )
        kept = Path.home() / ".cache" / "geoinv-benchmarks" / f"{key:08x}.npy"
        if not kept.exists():
            kept.parent.mkdir(parents=True, exist_ok=True)
            np.save(kept, gpr.simulate(self.host, bodies, self.acquisition, Log())[0].traces)
        used = self.acquisition
        return gpr.Radargram(
            np.load(kept), used.sample_interval, used.trace_spacing, used.frequency, used.antenna_offset
        )


def _bodies(cylinder: Cylinder) -> list[gpr.Body]:
    centre = -cylinder.top - cylinder.radius
    disc = shapely.Point(cylinder.x, centre).buffer(cylinder.radius, 32)
    if cylinder.fill != "qanat":
        return [gpr.Body(disc, gpr.MATERIALS[cylinder.fill])]
    water = shapely.clip_by_rect(disc, -1e3, -1e3, 1e3, centre)
    return [gpr.Body(disc, gpr.MATERIALS["air"]), gpr.Body(water, gpr.MATERIALS["water"])]


def _side_by_side(random, count, length, margin, gap, radii, tops) -> list[Cylinder]:
    """Cylinders of which none lies over another, nor within ``gap`` of that."""
    while True:
        x = np.sort(random.uniform(margin, length - margin, count))
        radius = random.uniform(*radii, count)
        if np.all(np.diff(x) > radius[1:] + radius[:-1] + gap):
            return [Cylinder(*map(float, row)) for row in zip(x, random.uniform(*tops, count), radius)]


def published(seed: int) -> Model:
    """The trial of Ahmadi and Fathianpour (2016): 6 m over one to three metal cylinders, at 250 MHz."""
    random = np.random.default_rng([2016, seed])
    cylinders = _side_by_side(random, 1 + seed % 3, 6.0, 1.0, 0.25, (0.125, 1.5), (0.3, 2.5))
    return Model(gpr.Material(6, 6.67), cylinders, gpr.Acquisition(250, 6.0, 0.06, 0.15, None, 70.0, 0.2))


def varied(seed: int) -> Model:
    """Any antenna and soil, with voids, stones or a dipping layer. Sizes are drawn in wavelengths."""
    random = np.random.default_rng([4, seed])
    frequency = float(random.choice([100, 200, 400, 500, 800, 1000, 1600, 3000]))
    permittivity, period = float(np.exp(random.uniform(np.log(4), np.log(20)))), 1000 / frequency
    # The loss tangent is 0.02 to 0.08.
    host = gpr.Material(permittivity, random.uniform(0.02, 0.08) * 0.0556 * frequency * permittivity)
    size = host.velocity * period
    kind = ("metal", "air", "stones", "qanat", "stones", "layer")[seed % 6]
    cylinders = _side_by_side(
        random,
        random.integers(1, 4),
        13 * size,
        2.5 * size,
        1.5 * size,
        (0.1 * size, 1.2 * size),
        (0.8 * size, 4 * size),
    )
    fills = {"metal": ["metal"], "air": ["air"], "qanat": ["qanat", "air"]}.get(kind, ["metal", "air"])
    cylinders = [cylinder._replace(fill=str(random.choice(fills))) for cylinder in cylinders]
    clutter = []
    if kind == "stones":
        for _ in range(random.integers(25, 200)):
            place = shapely.Point(random.uniform(-1, 14) * size, -random.uniform(0.2, 6) * size)
            contrast = random.uniform(0.6, 1.4)
            stone = gpr.Material(permittivity * contrast, host.conductivity)
            clutter.append(gpr.Body(place.buffer(random.uniform(0.04, 0.14) * size), stone))
    if kind == "layer":
        left, right = max(cylinder.top + cylinder.radius for cylinder in cylinders) + size * random.uniform(
            0, 2, 2
        )
        below = shapely.Polygon(
            [(-9 * size, -left), (22 * size, -right), (22 * size, -9 * size), (-9 * size, -9 * size)]
        )
        clutter.append(gpr.Body(below, host._replace(permittivity=1.6 * permittivity)))
    spacing, offset = size * random.uniform(0.07, 0.16), size * random.uniform(0.15, 0.9)
    acquisition = gpr.Acquisition(frequency, 13 * size, spacing, offset, size / 30, 15 * period, period / 20)
    return Model(host, cylinders, acquisition, tuple(clutter), kind)
