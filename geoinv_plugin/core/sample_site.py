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

# The site is invented. Its numbers, in m unless they say otherwise, are chosen to look like a small survey.
WIDTH = 24.0
# The y of each line.
RADAR_LINES = (3.0, 6.0, 9.0, 12.0, 15.0, 18.0, 21.0)
RESISTIVITY_LINE = 0.0
BOREHOLE_LINE = 24.0
IP_LINE = -8.0
REFRACTION_LINE = -15.0

REFRACTION_LENGTH = 34.5
GRID_CORNER = (27.0, 9.0)
BOREHOLES = (13.0, 7.0)
"""The x of the sources' hole, and of the receivers'."""
QANAT_RADIUS = 0.7
PIPE_RADIUS = 0.06
PIPE_DEPTH = 0.8

_RESISTIVITY = 250.0  # Ohm-m of dry alluvium.
_AIR_RESISTIVITY = 1e6  # Ohm-m, which is as good as infinite beside that.
_TOPSOIL_THICKNESS = 0.4
_TOPSOIL_RESISTIVITY = 0.6 * _RESISTIVITY
_CLAY_RESISTIVITY = 0.8 * _RESISTIVITY
_CHAMBER_CONTRAST = 20  # Times the ground's resistivity.
_GROUND_CHARGEABILITY = 0.004  # V/V
_CLAY_CHARGEABILITY = 0.06  # V/V
_RESISTIVITY_NOISE = 0.02  # Of each reading.
_IP_NOISE = 0.3  # mV/V

_SOIL = gpr.Material(permittivity=6.25, conductivity=1000 / _RESISTIVITY)
_RADAR = gpr.Acquisition(
    frequency=200.0,
    length=3.5,
    trace_spacing=0.05,
    antenna_offset=0.2,
    cell_size=0.025,
    time_window=75.0,
    sample_interval=0.25,
)
_RADAR_NOISE = 1.0  # Per cent of a line's RMS amplitude.

_N_GEOPHONES = 24
_N_SAMPLES = 800
_SEISMIC_NOISE = 0.01  # Of the first arrival's amplitude.
# Each wave's traveltime, period and amplitude, over the first arrival's. The shear wave is the second.
_WAVES = (1.0, 1, 1.0), (1.8, 2, 1.5)
_SOIL_VELOCITY = 500.0  # m/s
_ROCK_VELOCITY = 2400.0  # m/s
_AIR_VELOCITY = 340  # m/s
_REFRACTION_PERIOD = 8e-3  # s
_REFRACTION_INTERVAL = 2e-4  # s
_CROSSHOLE_PERIOD = 8e-4  # s
_CROSSHOLE_INTERVAL = 2e-5  # s
_SEISMIC_DEPTH = 8  # Of the grids on which the times are computed. It lies below every ray.


def qanat(y: ArrayLike) -> Floats:
    """Return rows of x, y and the depth of the qanat's roof, in m. It winds, and falls to the north."""
    y = np.asarray(y, dtype=float)
    x = 11.5 + 2.2 * np.sin((y + 1) / 5.8)
    depth = 1.44 + 0.005 * y
    return np.stack([x, y, depth], axis=-1)


def pipe(y: ArrayLike) -> Floats:
    """Return rows of x, y and the depth of a steel pipe's top, in m. Only radar sees so thin a body."""
    y = np.asarray(y, dtype=float)
    x = 19.0 + 0.08 * y
    return np.stack([x, y, np.full(y.shape, PIPE_DEPTH)], axis=-1)


def _circle(x: float, top: float, radius: float) -> shapely.Polygon:
    """Return the section of a cylinder whose ``top`` lies at that depth."""
    return shapely.Point(x, -top - radius).buffer(radius)


def radar_lines(log: Log) -> list[gpr.Radargram]:
    """Return the radar lines, each from west to east.

    Each body is simulated once, from its apex outwards, and its echo is moved and widened for each line.
    """
    empty = gpr.simulate(_SOIL, [], replace(_RADAR, length=_RADAR.trace_spacing), Stage(log, 0, 0))[0]
    direct_wave = empty.traces[0]
    x = np.arange(0, WIDTH + 1e-6, empty.dx)
    middle_line = RADAR_LINES[len(RADAR_LINES) // 2]
    lines = np.tile(direct_wave, (len(RADAR_LINES), len(x), 1))
    bodies = (qanat, QANAT_RADIUS, "air"), (pipe, PIPE_RADIUS, "metal")
    for done, (course, radius, material) in enumerate(bodies):
        simulated_top = course(middle_line)[2]
        body = gpr.DielectricBody(_circle(0, simulated_top, radius), gpr.MATERIALS[material])
        limb = gpr.simulate(_SOIL, [body], _RADAR, Stage(log, done / 2, (done + 1) / 2))[0]
        # The limb fades over its last metre, so that it has no sudden end.
        fade = np.sin(np.minimum(limb.x[-1] - limb.x, 1) * np.pi / 2) ** 2
        echo = (limb.traces - direct_wave) * fade[:, None]
        for traces, y in zip(lines, RADAR_LINES):
            apex, _, top = course(y)
            obliquity = course(y + 0.5)[0] - course(y - 0.5)[0]  # m east per m north.
            from_axis = np.abs(x - apex) / np.hypot(1, obliquity)
            times = limb.times - 2 * (top - simulated_top) / _SOIL.velocity
            delayed = np.array([np.interp(times, limb.times, trace) for trace in echo])
            traces += np.column_stack([np.interp(from_axis, limb.x, sample) for sample in delayed.T])
    return [
        gpr.with_noise(replace(empty, traces=traces), _RADAR_NOISE, seed) for seed, traces in enumerate(lines)
    ]


def _dipole_dipole_line(n_electrodes: int, lengths: int) -> ert.Survey:
    """Return a planned line across the site, with dipoles of up to ``lengths`` spacings."""
    x = np.linspace(0, WIDTH, n_electrodes)
    abmn = ert.sequence("dipole-dipole", n_electrodes, levels=6, lengths=lengths)
    return ert.Survey.from_arrays(np.column_stack([x, 0 * x]), abmn, 1.0)


def resistivity_line(log: Log) -> ert.Survey:
    """Return a dipole-dipole line from west to east, across the qanat."""
    qanat_x, _, qanat_top = qanat(RESISTIVITY_LINE)
    bodies = [
        ert.Body(shapely.box(-1e3, -_TOPSOIL_THICKNESS, 1e3, 1), _TOPSOIL_RESISTIVITY),
        ert.Body(_circle(qanat_x, qanat_top, QANAT_RADIUS), _AIR_RESISTIVITY),
    ]
    planned = _dipole_dipole_line(n_electrodes=33, lengths=2)
    return ert.with_noise(ert.simulate(planned, _RESISTIVITY, bodies, log), _RESISTIVITY_NOISE, seed=0)


def ip_line(log: Log) -> ert.Survey:
    """Return a line over a lens of clay that conducts little better than the ground, but holds charge."""
    planned = _dipole_dipole_line(n_electrodes=25, lengths=1)
    lens = shapely.box(15, -2.0, 20, -0.6)
    uncharged = ert.simulate(planned, _RESISTIVITY, [ert.Body(lens, _CLAY_RESISTIVITY)], log)
    # Seigel's rule: while it is charged, ground of chargeability m is 1 / (1 - m) times as resistive.
    charged_lens = ert.Body(lens, _CLAY_RESISTIVITY / (1 - _CLAY_CHARGEABILITY))
    charged = ert.simulate(planned, _RESISTIVITY / (1 - _GROUND_CHARGEABILITY), [charged_lens], log)
    noise = np.random.default_rng(1).normal(0, _IP_NOISE, len(uncharged.rhoa))
    ip = 1000 * (1 - uncharged.rhoa / charged.rhoa) + noise
    return replace(ert.with_noise(uncharged, _RESISTIVITY_NOISE, seed=1), ip=ip, ip_unit="mV/V")


def resistivity_grid() -> ert.Survey:
    """Return parallel lines over a buried chamber, with x east and y north of the grid's corner."""
    n_lines = 5
    per_line = 12
    line_spacing = 1.5
    electrode_spacing = 1.0
    y, x = np.indices((n_lines, per_line)).reshape(2, -1) * [[line_spacing], [electrode_spacing]]
    along_line = ert.sequence("dipole-dipole", per_line, levels=5, lengths=1)
    abmn = np.vstack([along_line + per_line * line for line in range(n_lines)])
    planned = ert.Survey.from_arrays(np.column_stack([x, y, 0 * x]), abmn, 1.0)

    mesh = mesh3d_for(planned, depth=3.0, width=1.0)
    east, north, depth = np.meshgrid(*mesh.centres, indexing="ij")
    middle = mesh.to_own(np.array([[6.0, 3.0]]))[0]
    in_chamber = (
        (np.abs(east - middle[0]) < 1.5) & (np.abs(north - middle[1]) < 1.2) & (np.abs(depth - 1.6) < 0.7)
    )
    resistivity = np.where(in_chamber, _CHAMBER_CONTRAST, 1) * _RESISTIVITY
    rhoa = Forward3d(planned, mesh).rhoa(np.log(resistivity).ravel())
    return ert.with_noise(ert.Survey.from_arrays(planned.electrodes, abmn, rhoa), _RESISTIVITY_NOISE, seed=2)


def bedrock_depth(x: Floats) -> Floats:
    """Return the depth to bedrock in m below the refraction line. It dips, and has a buried channel."""
    channel = 1.5 * np.exp(-(((x - 21) / 6) ** 2))
    return 3.0 + 0.02 * x + channel


def refraction_shots() -> list[seismic.Gather]:
    """Return seven shots into one spread of geophones, over soil on rock."""
    cell = 0.1
    margin = 2  # Of the grid, beyond each end of the spread.
    x, z = np.meshgrid(
        np.arange(-margin, REFRACTION_LENGTH + margin + cell / 2, cell),
        np.arange(0, _SEISMIC_DEPTH, cell),
        indexing="ij",
    )
    velocity = np.where(z < bedrock_depth(x), _SOIL_VELOCITY, _ROCK_VELOCITY)
    spacing = REFRACTION_LENGTH / (_N_GEOPHONES - 1)
    geophones = spacing * np.arange(_N_GEOPHONES)
    columns = np.rint((geophones + margin) / cell).astype(int)
    shot_places = np.linspace(-spacing / 2, REFRACTION_LENGTH + spacing / 2, 7).round(1)
    random = np.random.default_rng(1)
    shots = []
    for number, place in enumerate(shot_places, 1):
        arrivals = seismic.traveltimes(velocity, cell, (place + margin, 0.0))[columns, 0]
        traces = _traces(arrivals, _REFRACTION_PERIOD, _REFRACTION_INTERVAL, random)
        receivers = np.outer(geophones, [1, 0, 0])
        shots.append(_gather(f"line{number}.sg2", traces, _REFRACTION_INTERVAL, [place, 0, 0], receivers))
    return shots


def crosshole_shots() -> list[seismic.Gather]:
    """Return the shots between the two boreholes, across the qanat. x counts west from the sources."""
    cell = 0.05
    width = BOREHOLES[0] - BOREHOLES[1]
    x, z = np.meshgrid(
        np.arange(0, width + cell / 2, cell), np.arange(0, _SEISMIC_DEPTH, cell), indexing="ij"
    )
    qanat_x, _, qanat_top = qanat(BOREHOLE_LINE)
    from_wall = np.hypot(x - (BOREHOLES[0] - qanat_x), z - qanat_top - QANAT_RADIUS) - QANAT_RADIUS
    # The ground stiffens with depth, and is loose near the qanat's wall.
    undisturbed = 800 + 15 * z
    loosening = np.interp(from_wall, [0, 0.4], [0.8, 1])
    velocity = np.where(from_wall < 0, _AIR_VELOCITY, undisturbed * loosening)

    depths = 0.25 * np.arange(_N_GEOPHONES)
    rows = np.rint(depths / cell).astype(int)
    elevations = 0 - depths  # Plain negation would write -0 into the files.
    receivers = np.column_stack([np.full(len(depths), width), np.zeros(len(depths)), elevations])
    random = np.random.default_rng(0)
    shots = []
    for number, (depth, elevation) in enumerate(zip(depths[::2], elevations[::2]), 1):
        arrivals = seismic.traveltimes(velocity, cell, (0.0, depth))[-1, rows]
        traces = _traces(arrivals, _CROSSHOLE_PERIOD, _CROSSHOLE_INTERVAL, random)
        source = [0.0, 0.0, elevation]
        shots.append(_gather(f"shot{number:02}.sg2", traces, _CROSSHOLE_INTERVAL, source, receivers))
    return shots


def _traces(arrivals: Floats, period: float, interval: float, random: np.random.Generator) -> Floats:
    """Return noisy traces with a damped wavelet at each of the first ``arrivals``. All times are in s."""
    times = interval * np.arange(_N_SAMPLES)
    traces = _SEISMIC_NOISE * random.standard_normal((len(arrivals), len(times)))
    for later, longer, amplitude in _WAVES:
        cycles = np.maximum(times - later * arrivals[:, None], 0) / (longer * period)
        traces += amplitude * np.sin(2 * np.pi * cycles) * np.exp(-cycles)
    return traces


def _gather(
    name: str, traces: Floats, interval: float, source: list[float], receivers: Floats
) -> seismic.Gather:
    """Return the record of one shot, which begins at the trigger."""
    count = len(traces)
    return seismic.Gather(
        name=name,
        numbers=np.arange(1, count + 1),
        traces=traces,
        dt=interval,
        starts=np.zeros(count),
        sources=np.tile(source, (count, 1)),
        receivers=receivers,
        seismic=np.full(count, True),
    )
