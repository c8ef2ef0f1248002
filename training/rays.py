"""Echoes by rays, as spikes on a grid of traces. Units are periods, and wavelengths at 0.1 m/ns."""

from __future__ import annotations

import numpy as np
from geoinv.geoinv_plugin.core.arrays import Complexes, Floats
from geoinv.geoinv_plugin.core.compiled import helper, kernel

SAMPLES = 12
"""Per period."""
LEAD = 2.5
"""Periods from the first sample to time zero."""
_FOOTPRINT = 0.4  # An antenna is no point, so its beam starts this far above the ground.


@helper
def _put(trace: Complexes, time: float, value: complex) -> None:
    place = (time + LEAD) * SAMPLES
    if 0 <= place < len(trace) - 1:
        whole = int(place)
        trace[whole] += (whole + 1 - place) * value
        trace[whole + 1] += (place - whole) * value


@kernel
def lay(spikes: Complexes, times: Floats, values: Complexes) -> None:
    """One spike on each trace."""
    for i in range(len(times)):
        _put(spikes[i], times[i], values[i])


@kernel
def scatter(
    spikes: Complexes,
    x: Floats,
    points: Complexes,
    values: Complexes,
    velocity: float,
    offset: float,
    beam: Complexes,
) -> None:
    """The hyperbolas of ``points`` (distance + i · depth). ``beam`` goes by the ray's cosine."""
    longest = (spikes.shape[1] / SAMPLES - LEAD) * velocity / 2
    for point, value in zip(points, values):
        depth = max(point.imag, 0.02)
        reach = min(np.sqrt(max(longest**2 - depth**2, 0.0)), 2.5 * depth + 2)
        for i in range(np.searchsorted(x, point.real - reach), np.searchsorted(x, point.real + reach)):
            aside = x[i] - point.real
            way = np.sqrt((aside - offset / 2) ** 2 + depth**2) + np.sqrt(
                (aside + offset / 2) ** 2 + depth**2
            )
            fade = min(1.0, 3 * (1 - abs(aside) / reach)) / np.sqrt(way)
            cosine = (depth + _FOOTPRINT) / np.sqrt(aside**2 + (depth + _FOOTPRINT) ** 2)
            _put(spikes[i], way / velocity, fade * value * beam[int(cosine * (len(beam) - 1))])


@kernel
def bounce(x: Floats, offset: float, centres: Complexes, radii: Floats) -> Floats:
    """Rows of the length, the amplitude and the first leg's cosine of the way by each circle in turn.

    The amplitude is that of geometrical optics, over a plane mirror's at the same length.
    """
    out, count = np.empty((3, len(x))), len(centres)
    way = np.empty(count + 2, np.complex128)
    for i in range(len(x)):
        way[0], way[-1] = x[i] - offset / 2, x[i] + offset / 2
        way[1:-1] = centres
        for _ in range(4):
            for k in range(count):
                back, ahead = way[k] - way[k + 1], way[k + 2] - way[k + 1]
                normal = back / (abs(back) + 1e-9) + ahead / (abs(ahead) + 1e-9)
                way[k + 1] = centres[k] + radii[k] * normal / (abs(normal) + 1e-9)
        length = front = abs(way[1] - way[0]) + 1e-9
        power = 1 / length
        for k in range(count):
            back, ahead = way[k] - way[k + 1], way[k + 2] - way[k + 1]
            facing = abs(back / (abs(back) + 1e-9) + ahead / (abs(ahead) + 1e-9)) / 2
            front = 1 / (1 / front + 2 / (radii[k] * facing + 0.1))
            power *= front / (front + abs(ahead))
            front, length = front + abs(ahead), length + abs(ahead)
        depth = abs(centres[0].imag) + _FOOTPRINT
        out[0, i], out[1, i] = length, np.sqrt(power * length)
        out[2, i] = depth / np.sqrt(depth**2 + (x[i] - centres[0].real) ** 2)
    return out
