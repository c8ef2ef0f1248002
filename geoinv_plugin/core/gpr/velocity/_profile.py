"""Velocity by time: RMS velocities, and the layers that Dix's formula makes of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats
from ...messages import InputError
from .._gather import SLOWEST
from .._radargram import LIGHT, check_velocity

Knots = Sequence[Sequence[float]]
"""Rows of rising two-way time in ns, and the RMS velocity down to it in m/ns."""
Z95 = 1.96  # The half-width in σ that holds 95 % of a normal distribution.
_VAGUE = 0.3  # An interval velocity that may be this far off says nothing of the ground.
_FOR_EVER = 1e6  # ns: the last layer's thickness in time, far beyond any record.

_LEAST_ERROR = 0.03  # Share of a level's velocity, so that no single level takes all the weight.


class Level(NamedTuple):
    """The velocity down to one time, in ns, m and m/ns. Errors are 95 % half-widths; NaN is unknown."""

    time_ns: float
    """The two-way time after the pulse left."""
    depth: float
    depth_err: float
    v_rms: float
    v_rms_err: float
    v_interval: float
    """The velocity between the level above and this one."""
    v_interval_err: float
    source: str
    """What gave it: "ground wave", "reflection" or "hyperbolas"."""
    picks: int
    """How many traces or hyperbolas gave it."""


def squared_intervals(times: Floats, rms: Floats) -> Floats:
    """Return the squared interval velocities by Dix's formula, along the last axis.

    They are negative where no ground gives such RMS velocities.
    """
    return np.diff(rms**2 * times, prepend=0) / np.diff(times, prepend=0)


def intervals(times: Floats, rms: Floats) -> Floats:
    """Return the interval velocities in m/ns, kept between the slowest ground's and light's."""
    return np.sqrt(np.clip(squared_intervals(times, rms), SLOWEST**2, LIGHT**2))


def levels(times: Floats, rms: Floats, errors: Floats, source: str, picks: Sequence[int]) -> list[Level]:
    """Return a level for each of the ``times`` in ns and ``rms`` velocities in m/ns, with its errors.

    ``errors`` has the shape (causes, 2, levels): what one σ of each cause adds to the times and to ``rms``.
    """

    def derived(times: Floats, rms: Floats) -> Floats:
        speeds = intervals(times, rms)
        return np.array([np.cumsum(speeds * np.diff(times, prepend=0), axis=-1) / 2, rms, speeds])

    depth, _, speeds = derived(times, rms)
    ends = [derived(times + sign * errors[:, 0], rms + sign * errors[:, 1]) for sign in (1, -1)]
    depth_err, rms_err, speeds_err = Z95 * np.linalg.norm(ends[0] - ends[1], axis=1) / 2
    possible = np.isclose(speeds**2, squared_intervals(times, rms))
    known = np.where(possible & (speeds_err < _VAGUE * speeds), 1.0, np.nan)
    rows = np.column_stack([times, depth, depth_err, rms, rms_err, speeds * known, speeds_err * known])
    return [Level._make([*row, source, count]) for row, count in zip(rows.tolist(), picks)]


def one_velocity(found: Sequence[Level]) -> tuple[float, float] | None:
    """Return the RMS velocities' weighted mean and its 95 % half-width in m/ns, or None without levels.

    The half-width also spans their differences.
    """
    # The ground wave knows only the top soil.
    deep = [level for level in found if level.time_ns > 0] or found
    if not deep:
        return None
    rms, errors = np.array([(level.v_rms, level.v_rms_err) for level in deep]).T
    weights = 1 / (_LEAST_ERROR**2 + (errors / rms) ** 2)
    mean = float(np.average(rms, weights=weights))
    scatter = np.sqrt(np.average((rms - mean) ** 2, weights=weights))
    return mean, float(np.hypot(np.average(errors, weights=weights), Z95 * scatter))


def knots_of_layers(tops: ArrayLike, velocities: ArrayLike) -> Knots:
    """Return rows of two-way time in ns and RMS velocity in m/ns, at the floor of each layer.

    The layers have ``tops`` in m, from 0, and ``velocities`` in m/ns. The last has no floor, and its row
    lies far beyond any record. With each layer's two-way time Δt, v_rms² = Σ v²·Δt / Σ Δt.

    Dix (1955), Seismic velocities from surface measurements, Geophysics.

    After 20 ns at 0.14 m/ns and 20 ns at 0.06 m/ns, the RMS velocity is above their mean:

    >>> knots = knots_of_layers([0, 1.4, 2.0], [0.14, 0.06, 0.1])
    >>> np.round(knots[:2], 3).tolist()
    [[20.0, 0.14], [40.0, 0.108]]
    """
    depths = np.asarray(tops, dtype=float)
    speeds = np.asarray(velocities, dtype=float)
    if depths[0] != 0 or not np.all(np.diff(depths) > 0):
        raise InputError(
            "The layers' tops must start at 0 m and get deeper; list them from the surface down."
        )
    for speed in speeds:
        check_velocity(speed)
    spans = np.append(2 * np.diff(depths) / speeds[:-1], _FOR_EVER)
    times = np.cumsum(spans)
    return list(zip(times.tolist(), np.sqrt(np.cumsum(speeds**2 * spans) / times).tolist()))


def velocities_at(knots: Knots, times: Floats) -> tuple[Floats, Floats]:
    """Return the RMS velocity and the mean velocity in m/ns, down to each of the two-way ``times`` in ns.

    Between two knots the ground has one interval velocity, by v² = Δ(v_rms²·t) / Δt: Dix's formula, as cited
    in ``knots_of_layers``. The last knot's RMS velocity holds below it. The RMS velocity shapes a hyperbola,
    and the mean one gives its depth, v·t / 2.

    >>> knots = knots_of_layers([0, 1.4], [0.14, 0.06])
    >>> rms, mean = velocities_at(knots, np.array([10.0, 40.0]))
    >>> rms.round(3).tolist(), mean.round(3).tolist()
    ([0.14, 0.108], [0.14, 0.1])
    """
    knot_times, rms = np.array(knots, dtype=float).reshape(-1, 2).T
    if not len(knot_times) or not (
        knot_times[0] >= 0 and np.all(np.diff(knot_times) > 0) and np.isfinite(knot_times[-1])
    ):
        raise InputError("The velocities' times must rise from 0 ns or later; give one row for each time.")
    for speed in rms:
        check_velocity(speed)
    end = max(knot_times[-1], times.max()) + 1
    knot_times, rms = np.append(knot_times[knot_times > 0], end), np.append(rms[knot_times > 0], rms[-1])
    edges = np.append(0, knot_times)
    times = np.maximum(times, 1e-6)
    squares = np.interp(times, edges, np.append(0, rms**2 * knot_times))
    path_lengths = np.interp(
        times, edges, np.append(0, np.cumsum(intervals(knot_times, rms) * np.diff(edges)))
    )
    return np.sqrt(squares / times), path_lengths / times
