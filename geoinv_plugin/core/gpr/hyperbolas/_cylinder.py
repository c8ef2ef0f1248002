"""The travel time of a buried cylinder's echo, and the fit of its centre to picks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...compiled import helper, kernel
from .._radargram import LIGHT
from ._surface import ANGLE, CRITICAL, LOG_REACH, surface_phases

SLOWEST = 0.033  # m/ns: water.
FASTEST = 0.2  # m/ns: firn, or the driest sand.
# The first value and the step of each axis of the table of surface phases.
_AXES = np.array([[axis[0], axis[1] - axis[0]] for axis in (CRITICAL, ANGLE, LOG_REACH)])
_NO_TABLE = np.zeros((2, 2, 2))  # For antennas that are not on the ground.

_MOST_STEPS = 8  # Of a fit, which starts near its result.
_CONVERGED = 0.05  # The gain in χ² of a step that is far within the errors.
_SHORTENING = 3  # The factor by which a failed step is shortened.
_MOST_RISE = 20  # The factor by which a centre may become shallower than its start,
_MOST_SINKING = 5  # and deeper. They only stop fits at velocities that cannot be right.
_DIFFERENCE = 1e-4  # The step of the finite differences, over the depth.
_LARGEST_RADIUS = 0.95  # Over the centre's depth, which keeps the cylinder below the surface.
_MOST_TURN = 0.2  # Radians round the rim in one of Newton's steps, which keeps it from overshooting.


class Antennas(NamedTuple):
    """The transmitter and receiver, as far as they change an echo's time."""

    offset: float
    """The distance between them in m."""
    on_ground: bool
    """Whether the surface's phase applies."""


def top_depth(time: Floats, velocity: Floats, offset: float) -> Floats:
    """Return the depth in m of what answers from straight below, ``time`` ns after the pulse left."""
    return np.sqrt(np.maximum((velocity * np.maximum(time, 0.0)) ** 2 - offset**2, 0.0)) / 2


def moveout(
    x: Floats, shape: Floats, time: float, period: float, antennas: Antennas
) -> tuple[Floats, Floats]:
    """Return the echo's delay after its apex at each ``x`` in ns, and its derivatives by the centre's place.

    ``shape`` is the centre's distance and depth in m, and the velocity. The apex comes ``time`` ns after the
    pulse left, which sets the radius.
    """
    out = np.empty((3, len(x)))
    table = surface_phases() if antennas.on_ground else _NO_TABLE
    _moveouts(x, shape, float(time), 2 * np.pi / period, float(antennas.offset), table, _AXES, out)
    return out[0], out[1:].T


def fit_centres(
    x: Floats,
    delay: Floats,
    whitening: Floats,
    starts: Floats,
    times: Floats,
    period: float,
    antennas: Antennas,
) -> Floats:
    """Fit the centre's distance and depth to the picks' ``delay``, from each row of ``starts``.

    Those are shapes as for ``moveout``, and their velocities stay. ``whitening`` whitens the picks' errors.
    Return rows of the distance, the depth, the depth's σ, and χ².
    """
    table = surface_phases() if antennas.on_ground else _NO_TABLE
    return _fit_centres(
        x, delay, whitening, starts, times, 2 * np.pi / period, float(antennas.offset), table, _AXES
    )


@kernel
def _fit_centres(
    x: Floats,
    delay: Floats,
    whitening: Floats,
    starts: Floats,
    times: Floats,
    omega: float,
    offset: float,
    table: Floats,
    axes: Floats,
) -> Floats:
    """Do the work of ``fit_centres``. ``omega`` is the angular frequency in radians per ns."""
    out = np.empty((len(starts), 4))
    rows = np.empty((3, len(x)))
    whitened = np.empty((3, len(x)))
    for k in range(len(starts)):
        shape = starts[k].copy()
        wavelength = 2 * np.pi / omega * starts[k, 2]
        place = shape[0]
        depth = shape[1]
        best_chi2 = np.inf
        place_step = 0.0
        depth_step = 0.0
        for _ in range(_MOST_STEPS):
            _moveouts(x, shape, times[k], omega, offset, table, axes, rows)
            whitened[:] = 0
            for i in range(len(x)):
                for j in range(i + 1):
                    whitened[0, i] += whitening[i, j] * (rows[0, j] - delay[j])
                    whitened[1, i] += whitening[i, j] * rows[1, j]
                    whitened[2, i] += whitening[i, j] * rows[2, j]
            misfit, by_place, by_depth = whitened[0], whitened[1], whitened[2]
            chi2 = np.sum(misfit * misfit)
            if chi2 < best_chi2:
                # Gauss and Newton's step, for two unknowns.
                place = shape[0]
                depth = shape[1]
                best_chi2 = chi2
                place_place = np.sum(by_place**2)
                place_depth = np.sum(by_place * by_depth)
                depth_depth = np.sum(by_depth**2)
                place_slope = np.sum(misfit * by_place)
                depth_slope = np.sum(misfit * by_depth)
                determinant = place_place * depth_depth - place_depth * place_depth + 1e-300
                place_step = (place_depth * depth_slope - depth_depth * place_slope) / determinant
                depth_step = (place_depth * place_slope - place_place * depth_slope) / determinant
                out[k, 0] = place
                out[k, 1] = depth
                out[k, 2] = np.sqrt(place_place / determinant)
                out[k, 3] = chi2
                predicted_gain = -(place_step * place_slope + depth_step * depth_slope)
                if predicted_gain < _CONVERGED:
                    break
            else:
                place_step = place_step / _SHORTENING
                depth_step = depth_step / _SHORTENING
            shape[0] = min(max(place + place_step, starts[k, 0] - wavelength), starts[k, 0] + wavelength)
            shape[1] = min(
                max(depth + depth_step, depth / 2, starts[k, 1] / _MOST_RISE), _MOST_SINKING * starts[k, 1]
            )
    return out


@kernel
def _moveouts(
    x: Floats,
    shape: Floats,
    time: float,
    omega: float,
    offset: float,
    table: Floats,
    axes: Floats,
    out: Floats,
) -> None:
    """Fill the rows of ``out`` with the delays, and their derivatives by the centre's distance and depth."""
    step = _DIFFERENCE * shape[1]
    velocity = shape[2]
    for row in range(3):
        place = shape[0] + (step if row == 1 else 0.0)
        depth = shape[1] + (step if row == 2 else 0.0)
        top = np.sqrt(max((velocity * max(time, 0.0)) ** 2 - offset**2, 0.0)) / 2
        radius = min(max(depth - top, 0.0), _LARGEST_RADIUS * depth)
        apex = _arrival(0.0, depth, radius, velocity, omega, offset, table, axes)
        for i in range(len(x)):
            delay = _arrival(x[i] - place, depth, radius, velocity, omega, offset, table, axes) - apex
            out[row, i] = (delay - out[0, i]) / step if row else delay


@helper
def _arrival(
    x: float,
    depth: float,
    radius: float,
    velocity: float,
    omega: float,
    offset: float,
    table: Floats,
    axes: Floats,
) -> float:
    """Return the echo's time in ns, for antennas whose middle is ``x`` m aside of the cylinder's centre."""
    # Newton's method finds the point of the rim that makes the way shortest.
    turn = (np.arctan((x - offset / 2) / depth) + np.arctan((x + offset / 2) / depth)) / 2
    east, up = radius * np.sin(turn), radius * np.cos(turn)
    for _ in range(2 if offset * radius > 0 else 0):
        slope = 0.0
        bend = 0.0
        for antenna in (x - offset / 2, x + offset / 2):
            length = np.sqrt((antenna - east) ** 2 + (depth - up) ** 2)
            derivative = (depth * east - antenna * up) / length
            slope = slope + derivative
            bend = bend + (antenna * east + depth * up - derivative**2) / length
        turn -= min(max(slope / max(bend, 1e-12), -_MOST_TURN), _MOST_TURN)
        east, up = radius * np.sin(turn), radius * np.cos(turn)
    critical = np.arcsin(min(velocity / LIGHT, 1.0))
    total = 0.0
    for antenna in (x - offset / 2, x + offset / 2):
        length = np.sqrt((antenna - east) ** 2 + (depth - up) ** 2)
        angle = np.arctan(abs(antenna - east) / (depth - up))
        # A circle spreads the rays as a point would that lies between its rim and its centre.
        reach = omega / velocity * 2 / (1 / length + 1 / (length + radius))
        total += length / velocity + _look_up(table, axes, critical, angle, np.log(reach)) / omega
    return total


@helper
def _look_up(table: Floats, axes: Floats, first: float, second: float, third: float) -> float:
    """Return the table's value at three coordinates, by linear interpolation."""
    i, a = _cell(first, axes[0], table.shape[0])
    j, b = _cell(second, axes[1], table.shape[1])
    k, c = _cell(third, axes[2], table.shape[2])
    total = 0.0
    for di in range(2):
        for dj in range(2):
            value = (1 - c) * table[i + di, j + dj, k] + c * table[i + di, j + dj, k + 1]
            total += (a if di else 1 - a) * (b if dj else 1 - b) * value
    return total


@helper
def _cell(value: float, axis: Floats, size: int) -> tuple[int, float]:
    """Return the index of the table's cell that holds ``value``, and the share of the way through it."""
    place = (value - axis[0]) / axis[1]
    place = min(place, size - 1.000001) if place > 0 else 0.0
    return int(place), place - int(place)
