"""A radar line over a model of the ground."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...settings.gpr_groups import Acquisition
from ...settings.shared import SEED
from ..arrays import Floats
from ..compiled import run_in_parts
from ..messages import InputError, Log, ScriptLog
from . import _fdtd
from ._radargram import LIGHT, Radargram

MOST_NODES = 50_000_000  # 200 MB for each float32 array of the grid.
MOST_UPDATES = 2e13  # Some hours on a laptop.
_VACUUM = 8.8541878  # The permittivity of free space, in mS·ns/m.
_CELLS_PER_WAVELENGTH = 32  # In the host, at the centre frequency.
_FEWEST_CELLS = 12  # The same in the slowest body.
_AIR = 6  # Cells between the ground and the edge above it.
_SUBCELLS = 4  # Points along each side of a cell, at which a body's share of it is sampled.

_SURFACE = _fdtd.EDGE + _AIR  # The row of the ground's surface.
_MOST_PERMITTIVITY = 1000  # Far above water's 81, so that only a slip is refused.
_TRACES_PER_WAVELENGTH = 8  # Twice as many as keep the steepest limb from aliasing.
_CELL_SLACK = 0.05  # Of a cell in each trace spacing, so that rounding does not add a whole one.
_COARSE = 0.75  # Share of ``_FEWEST_CELLS`` below which the user is warned.
_USUAL_OFFSET = 0.3  # Wavelengths between the antennas, as if they were in one box.
_SPARE_WAVELENGTHS = 2  # Of the default line, beyond the last limb.
_SPARE_PERIODS = 6  # Of the default window, for time zero and the pulse's length.
_SAMPLES_PER_PERIOD = 20  # Enough to draw the pulse smoothly.
_METAL_GROWTH = 0.35  # Cells. A staircase of metal nodes acts as if it were about this much smaller.
_COVERS_METAL = 0.8  # Share of a metal node's cell that a later body must fill to replace it.


class Material(NamedTuple):
    """The electrical properties of the ground or of a body."""

    permittivity: float
    """Relative to that of free space."""
    conductivity: float = 0.0
    """In mS/m, and infinite for metal."""

    @property
    def velocity(self) -> float:
        """The radar wave's velocity in m/ns."""
        return float(LIGHT / np.sqrt(self.permittivity))


MATERIALS = {"metal": Material(1.0, np.inf), "air": Material(1.0), "water": Material(80.0, 10.0)}


class DielectricBody(NamedTuple):
    """A buried body of one material, endless across the line."""

    outline: Any
    """A shapely polygon in m: distance from the first trace, and height above the ground."""
    material: Material


class _YeeGrid(NamedTuple):
    """The finite-difference grid below a whole line. Each trace is computed on a part of it."""

    cell: float
    """The side of a cell in m."""
    step: float
    """The time step in ns."""
    steps: int
    rows: int
    columns: int
    traces: int
    west: int
    """The column of the first trace."""
    stride: int
    """Columns from one trace to the next."""
    half_width: int
    """Columns of a trace's part, to each side of the trace."""


def simulate(
    host: Material,
    bodies: Sequence[DielectricBody],
    acquisition: Acquisition | None = None,
    log: Log | None = None,
) -> tuple[Radargram, Acquisition]:
    """Return the line that antennas on level ground would record, and the settings that were used.

    Later bodies cover earlier ones. Amplitudes are V/m for a line current of 1 A, so they spread as in 2D.
    Finite differences in time solve Maxwell's equations for a Ricker pulse, with the electric field along
    strike and absorbing edges: Yee (1966), Numerical solution of initial boundary value problems involving
    Maxwell's equations in isotropic media, IEEE Transactions on Antennas and Propagation.

    A permittivity of 9 gives 0.1 m/ns, so a metal plate 1 m deep answers after 20 ns:

    >>> from shapely import box
    >>> from geoinv import gpr
    >>> plate = gpr.Body(box(-2, -1.1, 2, -1.0), gpr.MATERIALS["metal"])
    >>> recording = gpr.Acquisition(250, length=0.1, time_window=35)
    >>> line, _ = gpr.simulate(gpr.Material(permittivity=9), [plate], recording)
    >>> times = line.times - line.time_zero
    >>> round(float(times[(gpr.envelope(line.traces)[0] * (times > 10)).argmax()]))
    20
    """
    log = log or ScriptLog()
    for material in (host, *(body.material for body in bodies)):
        _check_material(material)
    used = _with_defaults(acquisition or Acquisition(), host, bodies, log)
    dx = float(used.trace_spacing or 0)
    offset = float(used.antenna_offset or 0)
    window = float(used.time_window or 0)
    dt = float(used.sample_interval or 0)
    period = 1000 / used.frequency
    # An echo from beyond this would come after the window's end.
    reach = _reach(host, bodies, window)
    grid = _yee_grid(used, host, bodies, reach)
    _check_size(grid, window, dt)

    decay, drive = _update_coefficients(host, bodies, grid)
    index = np.sqrt(host.permittivity)
    keeps = np.array([_fdtd.absorption(value) for value in (1.0, np.sqrt(index), index)])
    speed = reach / (window / 2) * grid.step / grid.cell
    time_zero = np.sqrt(2) * period
    current = _ricker(grid.step * (np.arange(grid.steps) + 0.5) - time_zero, period)
    times = dt * np.arange(max(1, round(window / dt)))
    traces = np.empty((grid.traces, len(times)), np.float32)

    def work(start: int, stop: int) -> None:
        field = np.empty(grid.steps)
        half_offset = offset / 2 / grid.cell
        for trace in range(start, stop):
            column = grid.west + trace * grid.stride
            part = np.s_[:, max(0, column - grid.half_width) : column + grid.half_width + 1]
            middle = min(column, grid.half_width)
            source = middle - half_offset
            receiver = middle + half_offset
            coefficients = (np.ascontiguousarray(values[part]) for values in (decay, drive))
            _fdtd.shoot(*coefficients, keeps, _SURFACE, source, receiver, current, speed, field)
            traces[trace] = np.interp(times, grid.step * np.arange(1, grid.steps + 1), field)

    run_in_parts(work, grid.traces, 1, log.progress)
    impedance = 1000 / (_VACUUM * LIGHT)
    traces *= impedance / (_fdtd.COURANT * grid.cell)
    return Radargram(traces, dt, dx, used.frequency, offset, host.velocity, float(time_zero)), used


def with_noise(radargram: Radargram, percent: float, seed: int = SEED) -> Radargram:
    """Return the line with white noise of ``percent`` of its RMS amplitude, the direct wave included."""
    traces = radargram.traces
    size = percent / 100 * np.sqrt(np.mean(traces**2, dtype=np.float64))
    noise = np.random.default_rng(seed).standard_normal(traces.shape, dtype=np.float32)
    return replace(radargram, traces=traces + np.float32(size) * noise)


def _check_material(material: Material) -> None:
    if not (1 <= material.permittivity <= _MOST_PERMITTIVITY and material.conductivity >= 0):
        raise InputError(
            f"No material has a permittivity of {material.permittivity:g} and a conductivity of "
            f"{material.conductivity:g} mS/m; give 1 (air) to 81 (water), and 0 or more."
        )


def _bounds(bodies: Sequence[DielectricBody]) -> Floats:
    """Return each body's left, bottom, right and top in m, or one row of zeros if there is none."""
    return np.array([body.outline.bounds for body in bodies] or [[0.0, 0, 0, 0]])


def _yee_grid(used: Acquisition, host: Material, bodies: Sequence[DielectricBody], reach: float) -> _YeeGrid:
    """Return a grid that holds the line, and the bodies as far as they lie within ``reach`` m of it."""
    length = float(used.length or 0)
    dx = float(used.trace_spacing or 0)
    cell = float(used.cell_size or 0)
    step = _fdtd.COURANT * cell / LIGHT
    wavelength = host.velocity * (1000 / used.frequency)
    margin = float(used.antenna_offset or 0) / 2 + wavelength / 2

    def cells_to_edge(distance: float, margin: float) -> int:
        return _fdtd.EDGE + int((min(reach, max(0, distance)) + margin) / cell)

    left, bottom, right, _ = _bounds(bodies).T
    west = cells_to_edge(-left.min(), margin)
    east = cells_to_edge(right.max() - length, margin)
    traces = int(length / dx + 1e-6) + 1
    stride = round(dx / cell)
    return _YeeGrid(
        cell=cell,
        step=step,
        steps=int(float(used.time_window or 0) / step) + 2,
        rows=_SURFACE + cells_to_edge(-bottom.min(), wavelength / 2),
        columns=west + (traces - 1) * stride + east + 1,
        traces=traces,
        west=west,
        stride=stride,
        half_width=_fdtd.EDGE + int((reach + margin) / cell),
    )


def _check_size(grid: _YeeGrid, window: float, dt: float) -> None:
    updates = float(grid.rows) * min(grid.columns, 2 * grid.half_width) * grid.steps * grid.traces
    samples = grid.traces * window / dt
    if grid.rows * grid.columns > MOST_NODES or updates > MOST_UPDATES or samples > MOST_NODES:
        raise InputError(
            f"{grid.traces:,} traces on {grid.columns:,} × {grid.rows:,} cells of {grid.cell:.2g} m "
            "would take too long; check that the model is in metres, "
            "or choose a shorter line or window, or a lower frequency."
        )


def _update_coefficients(
    host: Material, bodies: Sequence[DielectricBody], grid: _YeeGrid
) -> tuple[Floats, Floats]:
    """Return the share of each node's electric field that a step keeps, and the factor of the curl of H."""
    x = grid.cell * (np.arange(grid.columns) - grid.west)
    z = grid.cell * (_SURFACE - np.arange(grid.rows))
    permittivity, conductivity = _on_nodes(host, bodies, x, z, grid.cell)
    metal = np.isinf(conductivity)
    # Decay by the exponential stays stable in brine and clay.
    loss = np.maximum(np.where(metal, 0, conductivity) * grid.step / (_VACUUM * permittivity), 1e-12)
    decay = np.where(metal, 0, np.exp(-loss)).astype(np.float32)
    drive = np.where(metal, 0, -np.expm1(-loss) / loss * _fdtd.COURANT**2 / permittivity).astype(np.float32)
    return decay, drive


def _ricker(times: Floats, period: float) -> Floats:
    """Return a Ricker pulse that peaks at time 0."""
    squared = (np.pi * times / period) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def _reach(host: Material, bodies: Sequence[DielectricBody], window: float) -> float:
    """Return how far a pulse can go through the ground and be back within ``window`` ns, in m."""
    in_host = host.velocity * window / 2
    penetrable = [body for body in bodies if np.isfinite(body.material.conductivity)]
    gained = sum(
        np.ptp(np.reshape(body.outline.bounds, (2, 2)), axis=0).max()
        * max(0.0, 1 - host.velocity / body.material.velocity)
        for body in penetrable
    )
    fastest = max([host.velocity, *(body.material.velocity for body in penetrable)])
    return float(min(in_host + gained, fastest * window / 2))


def _with_defaults(
    acquisition: Acquisition, host: Material, bodies: Sequence[DielectricBody], log: Log
) -> Acquisition:
    """Return the acquisition with its empty settings chosen from the wavelength and the bodies' places."""
    period = 1000 / acquisition.frequency
    wavelength = host.velocity * period
    shortest = period * min([host.velocity, *(body.material.velocity for body in bodies)])
    spacing = acquisition.trace_spacing or float(f"{wavelength / _TRACES_PER_WAVELENGTH:.1g}")
    cell = acquisition.cell_size or min(wavelength / _CELLS_PER_WAVELENGTH, shortest / _FEWEST_CELLS)
    # Every trace must lie alike on the grid, or the direct wave would vary along the line.
    cell = spacing / np.ceil(spacing / cell - _CELL_SLACK)
    if shortest / cell < _COARSE * _FEWEST_CELLS:
        log.warn(
            f"Cells of {cell:.2g} m are coarse for a wavelength of {shortest:.2g} m, so waves in the slowest "
            "material are distorted; leave CELL_SIZE empty."
        )
    offset = acquisition.antenna_offset
    if offset is None:
        offset = float(f"{_USUAL_OFFSET * wavelength:.2g}")
    _, bottom, right, _ = _bounds(bodies).T
    deepest = max(0.0, -float(bottom.min()))
    # The line and the window reach far enough to show the limbs of the last and the deepest hyperbola.
    length = max(0.0, float(right.max())) + deepest + _SPARE_WAVELENGTHS * wavelength
    window = 3 * deepest / host.velocity + _SPARE_PERIODS * period
    return replace(
        acquisition,
        length=acquisition.length or length,
        trace_spacing=spacing,
        antenna_offset=offset,
        cell_size=float(cell),
        time_window=acquisition.time_window or window,
        sample_interval=acquisition.sample_interval or period / _SAMPLES_PER_PERIOD,
    )


def _on_nodes(
    host: Material, bodies: Sequence[DielectricBody], x: Floats, z: Floats, cell: float
) -> tuple[Floats, Floats]:
    """Return the permittivity and conductivity, averaged over each node's cell.

    ``z`` falls from row to row.
    """
    import shapely

    values = np.empty((2, len(z), len(x)), np.float32)
    values[:] = np.reshape(host, (2, 1, 1))
    metal = np.zeros(values.shape[1:], dtype=bool)
    shifts = cell * ((np.arange(_SUBCELLS) + 0.5) / _SUBCELLS - 0.5)
    for outline, material in bodies:
        left, bottom, right, top = outline.bounds
        rows = slice(*np.searchsorted(-z, [-top - cell, -bottom + cell]))
        columns = slice(*np.searchsorted(x, [left - cell, right + cell]))
        east = x[None, columns]
        up = z[rows, None]
        if np.isinf(material.conductivity):
            grown = outline.buffer(_METAL_GROWTH * cell)
            shapely.prepare(grown)
            metal[rows, columns] |= shapely.contains_xy(grown, east, up)
            # Even the thinnest bar keeps one node.
            inner = outline.representative_point()
            nearest = np.hypot(east - inner.x, up - inner.y)
            metal[rows, columns] |= nearest <= min(cell, nearest.min(initial=np.inf))
            continue
        shapely.prepare(outline)
        share = np.zeros(metal[rows, columns].shape, np.float32)
        for aside in shifts:
            for above in shifts:
                share += shapely.contains_xy(outline, east + aside, up + above) / _SUBCELLS**2
        values[:, rows, columns] += share * (np.reshape(material, (2, 1, 1)) - values[:, rows, columns])
        metal[rows, columns] &= share < _COVERS_METAL
    in_air = np.clip(z / cell + 0.5, 0, 1)[:, None].astype(np.float32)
    values += in_air * (np.reshape(MATERIALS["air"], (2, 1, 1)) - values)
    return values[0], np.where(metal & (z[:, None] < cell / 2), np.inf, values[1])
