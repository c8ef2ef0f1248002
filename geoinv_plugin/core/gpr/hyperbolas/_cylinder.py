"""When a buried cylinder answers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...compiled import helper, kernel
from .._radargram import LIGHT
from ._surface import ANGLE, CRITICAL, LOG_REACH, surface_phases

SLOWEST, FASTEST = 0.033, 0.2
"""m/ns: water, and firn or the driest sand."""
_AXES = np.array([[axis[0], axis[1] - axis[0]] for axis in (CRITICAL, ANGLE, LOG_REACH)])
_NO_TABLE = np.zeros((2, 2, 2))


class Antennas(NamedTuple):
    offset: float
    """m"""
    on_ground: bool
    """Whether the surface's phase applies."""


def top_depth(time: Floats, velocity: Floats, offset: float) -> Floats:
    """The depth in m of what answers straight below, ``time`` ns after the pulse left."""
    return np.sqrt(np.maximum((velocity * np.maximum(time, 0.0)) ** 2 - offset**2, 0.0)) / 2


def moveout(
    x: Floats, shape: Floats, time: float, period: float, antennas: Antennas
) -> tuple[Floats, Floats]:
    """The echo's delay after its apex at each ``x``, in ns, and its derivatives by the centre's place.

    ``shape`` is the centre's distance and depth in m, and the velocity. The apex comes ``time`` ns after the
    pulse left, which sets the radius.
    """
    out = np.empty((3, len(x)))
    table = surface_phases() if antennas.on_ground else _NO_TABLE
    _moveouts(x, shape, float(time), 2 * np.pi / period, float(antennas.offset), table, _AXES, out)
    return out[0], out[1:].T


def fit_centres(
    x: Floats, delay: Floats, white: Floats, starts: Floats, times: Floats, period: float, antennas: Antennas
) -> Floats:
    """Fit the centre's distance and depth to the picks' ``delay``, from each row of ``starts``.

    Those are shapes as for ``moveout``, and their velocities stay. ``white`` whitens the picks' errors.
    Gives rows of the distance, the depth, the depth's σ, and χ².
    """
    table = surface_phases() if antennas.on_ground else _NO_TABLE
    return _fit_centres(
        x, delay, white, starts, times, 2 * np.pi / period, float(antennas.offset), table, _AXES
    )


@kernel
def _fit_centres(
    x: Floats,
    delay: Floats,
    white: Floats,
    starts: Floats,
    times: Floats,
    omega: float,
    offset: float,
    table: Floats,
    axes: Floats,
) -> Floats:
    out, rows, whitened = np.empty((len(starts), 4)), np.empty((3, len(x))), np.empty((3, len(x)))
    for k in range(len(starts)):
        shape, reach = starts[k].copy(), 2 * np.pi / omega * starts[k, 2]
        place, depth, best, aside, down = shape[0], shape[1], np.inf, 0.0, 0.0
        for _ in range(8):
            _moveouts(x, shape, times[k], omega, offset, table, axes, rows)
            whitened[:] = 0
            for i in range(len(x)):
                for j in range(i + 1):
                    whitened[0, i] += white[i, j] * (rows[0, j] - delay[j])
                    whitened[1, i] += white[i, j] * rows[1, j]
                    whitened[2, i] += white[i, j] * rows[2, j]
            misfit, by_place, by_depth = whitened[0], whitened[1], whitened[2]
            chi2 = np.sum(misfit * misfit)
            if chi2 < best:
                # Gauss and Newton's step, for two unknowns.
                place, depth, best = shape[0], shape[1], chi2
                a, b, c = np.sum(by_place**2), np.sum(by_place * by_depth), np.sum(by_depth**2)
                p, q, determinant = (
                    np.sum(misfit * by_place),
                    np.sum(misfit * by_depth),
                    a * c - b * b + 1e-300,
                )
                aside, down = (b * q - c * p) / determinant, (b * p - a * q) / determinant
                out[k, 0], out[k, 1], out[k, 2], out[k, 3] = place, depth, np.sqrt(a / determinant), chi2
                if -(aside * p + down * q) < 0.05:
                    break
            else:
                aside, down = aside / 3, down / 3
            shape[0] = min(max(place + aside, starts[k, 0] - reach), starts[k, 0] + reach)
            shape[1] = min(max(depth + down, depth / 2, starts[k, 1] / 20), 5 * starts[k, 1])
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
    step, velocity = 1e-4 * shape[1], shape[2]
    for row in range(3):
        place, depth = shape[0] + step * (row == 1), shape[1] + step * (row == 2)
        top = np.sqrt(max((velocity * max(time, 0.0)) ** 2 - offset**2, 0.0)) / 2
        radius = min(max(depth - top, 0.0), 0.95 * depth)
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
    # Newton's method finds the point of the rim that makes the way shortest.
    turn = (np.arctan((x - offset / 2) / depth) + np.arctan((x + offset / 2) / depth)) / 2
    east, up = radius * np.sin(turn), radius * np.cos(turn)
    for _ in range(2 if offset * radius > 0 else 0):
        slope, bend = 0.0, 0.0
        for antenna in (x - offset / 2, x + offset / 2):
            length = np.sqrt((antenna - east) ** 2 + (depth - up) ** 2)
            first = (depth * east - antenna * up) / length
            slope, bend = slope + first, bend + (antenna * east + depth * up - first**2) / length
        turn -= min(max(slope / max(bend, 1e-12), -0.2), 0.2)
        east, up = radius * np.sin(turn), radius * np.cos(turn)
    critical, total = np.arcsin(min(velocity / LIGHT, 1.0)), 0.0
    for antenna in (x - offset / 2, x + offset / 2):
        length = np.sqrt((antenna - east) ** 2 + (depth - up) ** 2)
        angle = np.arctan(abs(antenna - east) / (depth - up))
        # A circle spreads the rays as a point would that lies between its rim and its centre.
        reach = omega / velocity * 2 / (1 / length + 1 / (length + radius))
        total += length / velocity + _look_up(table, axes, critical, angle, np.log(reach)) / omega
    return total


@helper
def _look_up(table: Floats, axes: Floats, first: float, second: float, third: float) -> float:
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
    place = (value - axis[0]) / axis[1]
    place = min(place, size - 1.000001) if place > 0 else 0.0
    return int(place), place - int(place)
