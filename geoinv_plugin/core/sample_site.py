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
from .messages import Log, Stage

WIDTH = 24.0
RADAR_LINES = (3.0, 6.0, 9.0, 12.0, 15.0, 18.0, 21.0)
RESISTIVITY_LINE, BOREHOLE_LINE = 0.0, 24.0
"""The y of each."""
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
        body = gpr.Body(_circle(0, course(middle)[2], radius), gpr.MATERIALS[material])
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


def crosshole_shots() -> list[seismic.Gather]:
    """Wavelets at the first arrivals' times. x counts west from the sources. The qanat's rim is loose."""
    cell, width, depths = 0.05, BOREHOLES[0] - BOREHOLES[1], 0.25 * np.arange(24)
    place, _, top = qanat(BOREHOLE_LINE)
    x, z = np.meshgrid(np.arange(0, width + cell / 2, cell), np.arange(0, 8, cell), indexing="ij")
    beyond = np.hypot(x - (BOREHOLES[0] - place), z - top - QANAT_RADIUS) - QANAT_RADIUS
    velocity = np.where(beyond < 0, 340, (800 + 15 * z) * np.interp(beyond, [0, 0.4], [0.8, 1]))
    times, random, shots = _SEISMIC_INTERVAL * np.arange(800), np.random.default_rng(0), []
    receivers = np.column_stack([np.full(len(depths), width), 0 * depths, 0 - depths])
    for number, depth in enumerate(depths[::2], 1):
        arrivals = seismic.traveltimes(velocity, cell, (0.0, depth))[-1, np.rint(depths / cell).astype(int)]
        traces = 0.01 * random.standard_normal((len(depths), len(times)))
        # The shear wave is later, longer and stronger.
        for delay, period, size in ((1.0, _SEISMIC_PERIOD, 1.0), (1.8, 2 * _SEISMIC_PERIOD, 1.5)):
            after = np.maximum(times - delay * arrivals[:, None], 0) / period
            traces += size * np.sin(2 * np.pi * after) * np.exp(-after)
        sources, zeros = np.tile([0.0, 0.0, 0 - depth], (len(depths), 1)), np.zeros(len(depths))
        numbers = np.arange(1, len(depths) + 1)
        shots.append(
            seismic.Gather(
                f"shot{number:02}.sg2",
                numbers,
                traces,
                _SEISMIC_INTERVAL,
                zeros,
                sources,
                receivers,
                zeros == 0,
            )
        )
    return shots
