"""A made-up site with a qanat, and what three methods would record over it.

x runs east and y north, in m from the site's corner. The ground is level, at elevation 0.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike

from . import ert, gpr, seismic
from .arrays import Floats
from .ert.fem3d import Forward3d, mesh3d_for
from .messages import Log, Stage

WIDTH = 24.0
RADAR_LINES = (3.0, 6.0, 9.0, 12.0, 15.0, 18.0, 21.0)
RESISTIVITY_LINE, BOREHOLE_LINE = 0.0, 24.0
"""The y of each."""
IP_LINE, REFRACTION_LINE, REFRACTION_LENGTH = -8.0, -15.0, 34.5
GRID_CORNER = (27.0, 9.0)
QANAT_RADIUS, PIPE_RADIUS, PIPE_DEPTH = 0.7, 0.06, 0.8
BOREHOLES = (13.0, 7.0)
"""The x of the sources' hole, and of the receivers'."""

_RESISTIVITY = 250.0  # Ohm-m of dry alluvium.
_SOIL = gpr.Material(6.25, 1000 / _RESISTIVITY)
_RADAR = gpr.Acquisition(200.0, 3.5, 0.05, 0.2, 0.025, 75.0, 0.25)
_SEISMIC_PERIOD, _SEISMIC_INTERVAL = 8e-4, 2e-5  # s


def qanat(y: ArrayLike) -> Floats:
    """Rows of x, y and the depth of its roof. It falls to the north."""
    y = np.asarray(y, dtype=float)
    return np.stack([11.5 + 2.2 * np.sin((y + 1) / 5.8), y, 1.44 + 0.005 * y], axis=-1)


def pipe(y: ArrayLike) -> Floats:
    """The same for a steel pipe, which is too thin for any method but radar."""
    y = np.asarray(y, dtype=float)
    return np.stack([19.0 + 0.08 * y, y, np.full(y.shape, PIPE_DEPTH)], axis=-1)


def _circle(x: float, top: float, radius: float) -> shapely.Polygon:
    return shapely.Point(x, -top - radius).buffer(radius)


def radar_lines(log: Log) -> list[gpr.Radargram]:
    """From west to east. Each body is simulated once, and its echo is moved and widened for each line."""
    quiet = gpr.simulate(_SOIL, [], replace(_RADAR, length=0.05), Stage(log, 0, 0))[0]
    x, middle = np.arange(0, WIDTH + 1e-6, quiet.dx), RADAR_LINES[len(RADAR_LINES) // 2]
    lines = np.tile(quiet.traces[0], (len(RADAR_LINES), len(x), 1))
    for done, (course, radius, material) in enumerate(
        ((qanat, QANAT_RADIUS, "air"), (pipe, PIPE_RADIUS, "metal"))
    ):
        body = gpr.DielectricBody(_circle(0, course(middle)[2], radius), gpr.MATERIALS[material])
        half = gpr.simulate(_SOIL, [body], _RADAR, Stage(log, done / 2, (done + 1) / 2))[0]
        fade = np.sin(np.minimum(half.x[-1] - half.x, 1) * np.pi / 2) ** 2
        echo = (half.traces - quiet.traces[0]) * fade[:, None]
        for traces, y in zip(lines, RADAR_LINES):
            (before, _, _), (place, _, top), (after, _, _) = course([y - 0.5, y, y + 0.5])
            aside = np.abs(x - place) / np.hypot(1, after - before)
            times = half.times - 2 * (top - course(middle)[2]) / _SOIL.velocity
            moved = np.array([np.interp(times, half.times, trace) for trace in echo])
            traces += np.column_stack([np.interp(aside, half.x, sample) for sample in moved.T])
    return [gpr.with_noise(replace(quiet, traces=traces), 1.0, seed) for seed, traces in enumerate(lines)]


def resistivity_line(log: Log) -> ert.Survey:
    """Dipole-dipole from west to east, with 2 % noise."""
    x, (place, _, top) = np.linspace(0, WIDTH, 33), qanat(RESISTIVITY_LINE)
    planned = ert.Survey.from_arrays(
        np.column_stack([x, 0 * x]), ert.sequence("dipole-dipole", len(x), 6, 2), 1.0
    )
    bodies = [
        ert.Body(shapely.box(-1e3, -0.4, 1e3, 1), 0.6 * _RESISTIVITY),
        ert.Body(_circle(place, top, QANAT_RADIUS), 1e6),
    ]
    return ert.with_noise(ert.simulate(planned, _RESISTIVITY, bodies, log), 0.02, 0)


def ip_line(log: Log) -> ert.Survey:
    """Over a lens of clay that conducts little better than the ground, but holds charge."""
    x = np.linspace(0, WIDTH, 25)
    planned = ert.Survey.from_arrays(
        np.column_stack([x, 0 * x]), ert.sequence("dipole-dipole", len(x), 6, 1), 1.0
    )
    lens = shapely.box(15, -2.0, 20, -0.6)
    # Seigel's rule: while it is charged, ground of chargeability m is 1 / (1 - m) times as resistive.
    plain, charged = (
        ert.simulate(
            planned, _RESISTIVITY / (1 - ground), [ert.Body(lens, 0.8 * _RESISTIVITY / (1 - clay))], log
        )
        for ground, clay in ((0, 0), (0.004, 0.06))
    )
    ip = 1000 * (1 - plain.rhoa / charged.rhoa) + np.random.default_rng(1).normal(0, 0.3, len(plain.rhoa))
    return replace(ert.with_noise(plain, 0.02, 1), ip=ip, ip_unit="mV/V")


def resistivity_grid() -> ert.Survey:
    """Five lines of 12 electrodes over a buried chamber, with x east and y north of its corner."""
    y, x = np.indices((5, 12)).reshape(2, -1) * [[1.5], [1.0]]
    abmn = np.vstack([ert.sequence("dipole-dipole", 12, 5, 1) + 12 * line for line in range(5)])
    planned = ert.Survey.from_arrays(np.column_stack([x, y, 0 * x]), abmn, 1.0)
    mesh = mesh3d_for(planned, 3.0, 1.0)
    east, north, depth = np.meshgrid(*mesh.centres, indexing="ij")
    middle = mesh.to_own(np.array([[6.0, 3.0]]))[0]
    inside = (
        (np.abs(east - middle[0]) < 1.5) & (np.abs(north - middle[1]) < 1.2) & (np.abs(depth - 1.6) < 0.7)
    )
    rhoa = Forward3d(planned, mesh).rhoa(np.log(np.where(inside, 20, 1) * _RESISTIVITY).ravel())
    return ert.with_noise(ert.Survey.from_arrays(planned.electrodes, abmn, rhoa), 0.02, 2)


def bedrock_depth(x: Floats) -> Floats:
    """Below the refraction line, with a buried channel."""
    return 3.0 + 0.02 * x + 1.5 * np.exp(-(((x - 21) / 6) ** 2))


def refraction_shots() -> list[seismic.Gather]:
    """Seven shots into 24 geophones, over soil of 500 m/s on rock of 2,400 m/s."""
    cell, along = 0.1, REFRACTION_LENGTH / 23 * np.arange(24)
    x, z = np.meshgrid(np.arange(-2, REFRACTION_LENGTH + 2.05, cell), np.arange(0, 8, cell), indexing="ij")
    velocity, random, shots = np.where(z < bedrock_depth(x), 500.0, 2400.0), np.random.default_rng(1), []
    for number, source in enumerate(np.linspace(-0.75, REFRACTION_LENGTH + 0.75, 7).round(1), 1):
        arrivals = seismic.traveltimes(velocity, cell, (source + 2, 0.0))[
            np.rint((along + 2) / cell).astype(int), 0
        ]
        ends = np.tile([source, 0, 0], (24, 1)), np.outer(along, [1, 0, 0])
        shots.append(_shot(f"line{number}.sg2", arrivals, 8e-3, 2e-4, random, *ends))
    return shots


def _shot(
    name: str, arrivals: Floats, period: float, interval: float, random: np.random.Generator, *ends: Floats
) -> seismic.Gather:
    """Wavelets of that ``period`` in s at the ``arrivals``. The ``ends`` are sources and receivers."""
    times, count = interval * np.arange(800), len(arrivals)
    traces = 0.01 * random.standard_normal((count, len(times)))
    # The shear wave is later, longer and stronger.
    for delay, own, size in ((1.0, period, 1.0), (1.8, 2 * period, 1.5)):
        after = np.maximum(times - delay * arrivals[:, None], 0) / own
        traces += size * np.sin(2 * np.pi * after) * np.exp(-after)
    return seismic.Gather(
        name,
        np.arange(1, count + 1),
        traces,
        interval,
        np.zeros(count),
        ends[0],
        ends[1],
        np.full(count, True),
    )


def crosshole_shots() -> list[seismic.Gather]:
    """Wavelets at the first arrivals' times. x counts west from the sources. The qanat's rim is loose."""
    cell, width, depths = 0.05, BOREHOLES[0] - BOREHOLES[1], 0.25 * np.arange(24)
    place, _, top = qanat(BOREHOLE_LINE)
    x, z = np.meshgrid(np.arange(0, width + cell / 2, cell), np.arange(0, 8, cell), indexing="ij")
    beyond = np.hypot(x - (BOREHOLES[0] - place), z - top - QANAT_RADIUS) - QANAT_RADIUS
    velocity = np.where(beyond < 0, 340, (800 + 15 * z) * np.interp(beyond, [0, 0.4], [0.8, 1]))
    random, shots = np.random.default_rng(0), []
    receivers = np.column_stack([np.full(len(depths), width), 0 * depths, 0 - depths])
    for number, depth in enumerate(depths[::2], 1):
        arrivals = seismic.traveltimes(velocity, cell, (0.0, depth))[-1, np.rint(depths / cell).astype(int)]
        sources = np.tile([0.0, 0.0, 0 - depth], (len(depths), 1))
        name = f"shot{number:02}.sg2"
        shots.append(_shot(name, arrivals, _SEISMIC_PERIOD, _SEISMIC_INTERVAL, random, sources, receivers))
    return shots
