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

MOST_NODES = 50_000_000
MOST_UPDATES = 2e13  # Some hours on a laptop.
_VACUUM = 8.8541878  # The permittivity of free space, in mS·ns/m.
_CELLS_PER_WAVELENGTH = 32  # In the host, at the centre frequency.
_FEWEST_CELLS = 12  # The same in the slowest body.
_AIR = 6  # Cells between the ground and the edge above it.
_SUBCELLS = 4


class Material(NamedTuple):
    permittivity: float
    """Relative."""
    conductivity: float = 0.0
    """mS/m; infinite for metal."""

    @property
    def velocity(self) -> float:
        """m/ns"""
        return float(LIGHT / np.sqrt(self.permittivity))


MATERIALS = {"metal": Material(1.0, np.inf), "air": Material(1.0), "water": Material(80.0, 10.0)}


class DielectricBody(NamedTuple):
    outline: Any
    """A shapely polygon in m: distance from the first trace, and height above the ground."""
    material: Material


def simulate(
    host: Material,
    bodies: Sequence[DielectricBody],
    acquisition: Acquisition | None = None,
    log: Log | None = None,
) -> tuple[Radargram, Acquisition]:
    """The line that antennas on level ground would record, and how it was recorded.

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
        if not (1 <= material.permittivity <= 1000 and material.conductivity >= 0):
            raise InputError(
                f"No material has a permittivity of {material.permittivity:g} and a conductivity of "
                f"{material.conductivity:g} mS/m; give 1 (air) to 81 (water), and 0 or more."
            )
    used = _with_defaults(acquisition or Acquisition(), host, bodies, log)
    length, dx, offset, cell, window, dt = (
        float(value or 0)
        for value in (
            used.length,
            used.trace_spacing,
            used.antenna_offset,
            used.cell_size,
            used.time_window,
            used.sample_interval,
        )
    )
    period, step = 1000 / used.frequency, _fdtd.COURANT * cell / LIGHT
    count, stride, steps = int(length / dx + 1e-6) + 1, round(dx / cell), int(window / step) + 2
    wavelength = host.velocity * period

    # An echo from beyond this would come after the window's end.
    reach = _reach(host, bodies, window)
    bounds = np.array([body.outline.bounds for body in bodies] or [[0.0, 0, 0, 0]])
    margin = offset / 2 + wavelength / 2
    west = _fdtd.EDGE + int((min(reach, max(0, -bounds[:, 0].min())) + margin) / cell)
    east = _fdtd.EDGE + int((min(reach, max(0, bounds[:, 2].max() - length)) + margin) / cell)
    surface = _fdtd.EDGE + _AIR
    rows = surface + _fdtd.EDGE + int((min(reach, max(0, -bounds[:, 1].min())) + wavelength / 2) / cell)
    columns, half = west + (count - 1) * stride + east + 1, _fdtd.EDGE + int((reach + margin) / cell)
    updates = float(rows) * min(columns, 2 * half) * steps * count
    if rows * columns > MOST_NODES or updates > MOST_UPDATES or count * window / dt > MOST_NODES:
        raise InputError(
            f"{count:,} traces on {columns:,} × {rows:,} cells of {cell:.2g} m would take too long; "
            "check that "
            "the model is in metres, or choose a shorter line or window, or a lower frequency."
        )
    permittivity, conductivity = _on_nodes(
        host, bodies, cell * (np.arange(columns) - west), cell * (surface - np.arange(rows)), cell
    )
    metal = np.isinf(conductivity)
    # Decay by the exponential stays stable in brine and clay.
    loss = np.maximum(np.where(metal, 0, conductivity) * step / (_VACUUM * permittivity), 1e-12)
    decay = np.where(metal, 0, np.exp(-loss)).astype(np.float32)
    drive = np.where(metal, 0, -np.expm1(-loss) / loss * _fdtd.COURANT**2 / permittivity).astype(np.float32)
    index = np.sqrt(host.permittivity)
    keeps = np.array([_fdtd.absorption(value) for value in (1.0, np.sqrt(index), index)])
    speed = reach / (window / 2) * step / cell

    time_zero = np.sqrt(2) * period
    squared = (np.pi * (step * (np.arange(steps) + 0.5) - time_zero) / period) ** 2
    current = (1 - 2 * squared) * np.exp(-squared)
    times = dt * np.arange(max(1, round(window / dt)))
    traces = np.empty((count, len(times)), np.float32)
    impedance = 1000 / (_VACUUM * LIGHT)

    def work(start: int, stop: int) -> None:
        field = np.empty(steps)
        for trace in range(start, stop):
            middle = west + trace * stride
            part = np.s_[:, max(0, middle - half) : middle + half + 1]
            middle, aside = min(middle, half), offset / 2 / cell
            grids = (np.ascontiguousarray(grid[part]) for grid in (decay, drive))
            _fdtd.shoot(*grids, keeps, surface, middle - aside, middle + aside, current, speed, field)
            traces[trace] = np.interp(times, step * np.arange(1, steps + 1), field)

    run_in_parts(work, count, 1, log.progress)
    traces *= impedance / (_fdtd.COURANT * cell)
    return Radargram(traces, dt, dx, used.frequency, offset, host.velocity, float(time_zero)), used


def with_noise(radargram: Radargram, percent: float, seed: int = SEED) -> Radargram:
    """White noise of ``percent`` of the whole record's RMS amplitude, the direct wave included."""
    traces = radargram.traces
    size = percent / 100 * np.sqrt(np.mean(traces**2, dtype=np.float64))
    noise = np.random.default_rng(seed).standard_normal(traces.shape, dtype=np.float32)
    return replace(radargram, traces=traces + np.float32(size) * noise)


def _reach(host: Material, bodies: Sequence[DielectricBody], window: float) -> float:
    """How far a pulse can go through the ground and still be back in time, in m."""
    usual = host.velocity * window / 2
    faster = [body for body in bodies if np.isfinite(body.material.conductivity)]
    gained = sum(
        np.ptp(np.reshape(body.outline.bounds, (2, 2)), axis=0).max()
        * max(0.0, 1 - host.velocity / body.material.velocity)
        for body in faster
    )
    fastest = max([host.velocity, *(body.material.velocity for body in faster)])
    return float(min(usual + gained, fastest * window / 2))


def _with_defaults(
    given: Acquisition, host: Material, bodies: Sequence[DielectricBody], log: Log
) -> Acquisition:
    period = 1000 / given.frequency
    wavelength = host.velocity * period
    slowest = period * min([host.velocity, *(body.material.velocity for body in bodies)])
    spacing = given.trace_spacing or float(f"{wavelength / 8:.1g}")
    cell = given.cell_size or min(wavelength / _CELLS_PER_WAVELENGTH, slowest / _FEWEST_CELLS)
    # Every trace must lie alike on the grid, or the direct wave would vary along the line.
    cell = spacing / np.ceil(spacing / cell - 0.05)
    if slowest / cell < 0.75 * _FEWEST_CELLS:
        log.warn(
            f"Cells of {cell:.2g} m are coarse for a wavelength of {slowest:.2g} m, so waves in the slowest "
            "material are distorted; leave CELL_SIZE empty."
        )
    bounds = np.array([body.outline.bounds for body in bodies] or [[0.0, 0, 0, 0]])
    deepest = max(0.0, -float(bounds[:, 1].min()))
    return replace(
        given,
        length=given.length or max(0.0, float(bounds[:, 2].max())) + deepest + 2 * wavelength,
        trace_spacing=spacing,
        antenna_offset=float(f"{0.3 * wavelength:.2g}")
        if given.antenna_offset is None
        else given.antenna_offset,
        cell_size=float(cell),
        time_window=given.time_window or 3 * deepest / host.velocity + 6 * period,
        sample_interval=given.sample_interval or period / 20,
    )


def _on_nodes(
    host: Material, bodies: Sequence[DielectricBody], x: Floats, z: Floats, cell: float
) -> tuple[Floats, Floats]:
    """Permittivity and conductivity, each the mean over a node's cell. ``z`` falls from row to row."""
    import shapely

    values = np.empty((2, len(z), len(x)), np.float32)
    values[:] = np.reshape(host, (2, 1, 1))
    metal = np.zeros(values.shape[1:], dtype=bool)
    shifts = cell * ((np.arange(_SUBCELLS) + 0.5) / _SUBCELLS - 0.5)
    for outline, material in bodies:
        left, bottom, right, top = outline.bounds
        rows = slice(*np.searchsorted(-z, [-top - cell, -bottom + cell]))
        columns = slice(*np.searchsorted(x, [left - cell, right + cell]))
        east, up = x[None, columns], z[rows, None]
        if np.isinf(material.conductivity):
            # A staircase of nodes acts as if it were a third of a cell smaller. The thinnest bar keeps one.
            grown = outline.buffer(0.35 * cell)
            shapely.prepare(grown)
            metal[rows, columns] |= shapely.contains_xy(grown, east, up)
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
        metal[rows, columns] &= share < 0.8
    in_air = np.clip(z / cell + 0.5, 0, 1)[:, None].astype(np.float32)
    values += in_air * (np.reshape(MATERIALS["air"], (2, 1, 1)) - values)
    return values[0], np.where(metal & (z[:, None] < cell / 2), np.inf, values[1])
