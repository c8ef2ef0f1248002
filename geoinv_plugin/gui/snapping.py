"""Where a click was meant: on a hyperbola's apex, along a reflector, or along a contour."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .marks import Hyperbola
from .viewed_section import USUAL_VELOCITY, ViewedSection

PixelFunction = Callable[[Any, Any], Any]
"""Takes arrays of the pixels' x and y, and returns a number for each pixel."""

_MIN_SEMBLANCE = 0.35  # Along the best of some thousand curves, noise reaches about 0.2.

# The traces that are read around a click. They reach well beyond the curves, so that their median is the
# background and not the hyperbola.
_WINDOW_DEPTHS = 2  # To either side, in depths of the click,
_WINDOW_MARGIN = 30  # and so many traces further, for a shallow click.
_MAX_WINDOW_TRACES = 400  # A wider window is thinned, to bound the time that a click takes.
_MIN_WINDOW_TRACES = 8  # Fewer cannot show a curve.

# The curves that are tried. More of them fit more finely, and make the user wait longer.
_APEX_DISTANCES = 21
_APEX_TIMES = 25
_SHAPES = 28
_CURVE_TRACES = 61  # The traces that are summed along each curve.
_APEX_PERIODS = 0.6  # The apex is sought at least this far in time, as a click may be on the next swing.
_CENTRE_FACTORS = (0.7, 3.5)  # The centre's depth over the top's. It is 1 for a point, and more for a pipe.
_VELOCITY_FACTORS = (0.4, 2.5)  # Of the usual velocity: from 0.04 m/ns, near water's, to 0.25, near air's.

# A curve reaches to either side by the larger of these. Longer limbs fix its shape better, but they fade.
_APERTURE_DEPTHS = 0.8
_APERTURE_WAVELENGTHS = 1.5

_MAX_SAMPLED_COLUMNS = 4000  # Enough for a column to each pixel of a wide screen.
_VERTEX_SPACING = 3.0  # Pixels between a snapped line's vertices.
_MAX_DETOUR = 30  # Pixels from the straight way. More follows a deeper bend, and strays more easily.
# The cost of a sideways step for each pixel squared, in standard deviations of the score. As it goes by the
# square, the line follows a dip but does not hop to the next reflector.
_SIDESTEP_COST = 0.06


class _AnalyticWindow(NamedTuple):
    """The traces around a click as an analytic signal, whose sum along a curve ignores the echo's phase."""

    xs: Any
    times: Any
    signal: Any
    """Complex, with shape (times, xs)."""
    period: float
    """The period of the mean frequency, in ns."""


def fitted_hyperbola(
    section: ViewedSection, x: float, time: float, x_tolerance: float, time_tolerance: float
) -> Hyperbola | None:
    """Return the curve near a click along which the echoes add up best, or None if noise does as well.

    The apex is sought within at least the tolerances of the click, which are in m and ns. If the section
    knows its velocity, the width of the object is sought, and otherwise the velocity.
    """
    delay = max(time - float(section.time_zero_at(x)), section.dy)
    depth = delay * section.velocity / 2
    window = _analytic_window(section, x, depth)
    if window is None:
        return None
    wavelength = window.period * section.velocity
    apex_xs = x + max(x_tolerance, wavelength / 2) * np.linspace(-1, 1, _APEX_DISTANCES)
    apex_times = time + max(time_tolerance, _APEX_PERIODS * window.period) * np.linspace(-1, 1, _APEX_TIMES)
    apex_times = apex_times[apex_times > section.time_zero_at(x)]
    if not len(apex_times):
        return None
    aperture = max(_APERTURE_DEPTHS * depth, _APERTURE_WAVELENGTHS * wavelength)
    offsets = aperture * np.linspace(-1, 1, _CURVE_TRACES)
    hyperbola, semblance = _strongest_curve(section, window, apex_xs, apex_times, offsets)
    return hyperbola if semblance > _MIN_SEMBLANCE else None


def _analytic_window(section: ViewedSection, x: float, depth: float) -> _AnalyticWindow | None:
    """Read the traces around a click at this distance and depth in m. Return None if they show nothing."""
    left = x - _WINDOW_DEPTHS * depth - _WINDOW_MARGIN * section.dx
    right = x + _WINDOW_DEPTHS * depth + _WINDOW_MARGIN * section.dx
    xs, times, values = section.read_window(left, right, _MAX_WINDOW_TRACES)
    values = np.nan_to_num(values)
    # A level reflector would pass for a very wide hyperbola.
    background = np.median(values, axis=1, keepdims=True)
    spectra = np.fft.fft(values - background, axis=0)
    frequencies = np.fft.fftfreq(len(times), section.dy)
    is_positive = frequencies > 0
    power = np.mean(np.abs(spectra) ** 2, axis=1) * is_positive
    if len(xs) < _MIN_WINDOW_TRACES or not power.any():
        return None
    signal = np.fft.ifft(spectra * is_positive[:, None], axis=0)
    period = float(power.sum() / (power @ frequencies))
    return _AnalyticWindow(xs, times, signal, period)


def _trial_shapes(section: ViewedSection, apex_x: float, apex_times: Any) -> Iterator[tuple[float, Any]]:
    """Yield each velocity to try, in m/ns, with the depth in m of the object's centre for each apex time."""
    delays = apex_times - section.time_zero_at(apex_x)
    if section.knows_velocity:
        for factor in np.geomspace(*_CENTRE_FACTORS, _SHAPES):
            yield section.velocity, delays * section.velocity / 2 * factor
    else:
        for factor in np.geomspace(*_VELOCITY_FACTORS, _SHAPES):
            velocity = USUAL_VELOCITY * factor
            yield velocity, delays * velocity / 2


def _strongest_curve(
    section: ViewedSection, window: _AnalyticWindow, apex_xs: Any, apex_times: Any, offsets: Any
) -> tuple[Hyperbola | None, float]:
    """Sum the signal along every trial curve, at these ``offsets`` in m from its apex.

    Return the curve with the largest sum, and its semblance from 0 to 1.
    """
    xs, times, signal, _ = window
    best_curve = None
    best_sum = 0.0
    semblance = 0.0
    for apex_x in apex_xs:
        columns = np.rint((apex_x + offsets - xs[0]) / (xs[1] - xs[0])).astype(int)
        on_line = (columns >= 0) & (columns < len(xs))
        columns = columns.clip(0, len(xs) - 1)
        for velocity, centres in _trial_shapes(section, apex_x, apex_times):
            moveouts = 2 * (np.hypot(offsets, centres[:, None]) - centres[:, None]) / velocity
            rows = np.rint((apex_times[:, None] + moveouts - times[0]) / section.dy).astype(int)
            in_record = rows < len(times)
            echoes = signal[rows.clip(0, len(times) - 1), columns] * on_line * in_record
            sums = np.abs(echoes.sum(axis=1))
            if best_curve is None or sums.max() > best_sum:
                best = int(sums.argmax())
                best_sum = sums[best]
                energy = np.sum(np.abs(echoes[best]) ** 2)
                semblance = best_sum**2 / (on_line.sum() * energy + 1e-300)
                best_curve = Hyperbola(*map(float, (apex_x, apex_times[best], velocity, centres[best])))
    return best_curve, semblance


def sampler(section: ViewedSection, left: float, right: float) -> Callable[[Any, Any], Any]:
    """Return a function that interpolates the first band at any x and y between two distances.

    It gives the logarithm of a resistivity or a velocity, and NaN outside the section.
    """
    xs, ys, values = section.read_window(left, right, _MAX_SAMPLED_COLUMNS)
    if not section.is_radargram and not np.any(values <= 0):
        values = np.log(values)
    last_column = len(xs) - 1
    last_row = len(ys) - 1

    def sample(x: Any, y: Any) -> Any:
        column = (np.asarray(x) - xs[0]) / (xs[-1] - xs[0] or 1) * last_column
        row = (y - ys[0]) / section.dy
        within_rows = np.abs(row - last_row / 2) <= len(ys) / 2
        within_columns = np.abs(column - last_column / 2) <= len(xs) / 2
        interpolated = _bilinear(values, np.clip(row, 0, last_row), np.clip(column, 0, last_column))
        return np.where(within_rows & within_columns, interpolated, np.nan)

    return sample


def _bilinear(values: Any, row: Any, column: Any) -> Any:
    """Interpolate an array at fractional rows and columns that lie inside it."""
    row_count, column_count = values.shape
    total = 0.0
    for across, down in ((0, 0), (0, 1), (1, 0), (1, 1)):
        weight = np.abs(1 - across - column % 1) * np.abs(1 - down - row % 1)
        corner_row = np.minimum(row.astype(int) + down, row_count - 1)
        corner_column = np.minimum(column.astype(int) + across, column_count - 1)
        total = total + weight * values[corner_row, corner_column]
    return total


def best_path(start: Any, end: Any, score: PixelFunction) -> Any:
    """Return rows of pixels from ``start`` to ``end``, by the way near the straight one that scores best."""
    straight = np.subtract(end, start)
    length = float(np.hypot(*straight))
    if length < 2 * _VERTEX_SPACING:
        return np.array([start, end])
    stations = np.linspace(start, end, int(length / _VERTEX_SPACING) + 1)
    normal = np.array([-straight[1], straight[0]]) / length
    offsets = np.arange(-_MAX_DETOUR, _MAX_DETOUR + 1)
    candidates = stations[:, None] + offsets[:, None] * normal
    scores = score(candidates[..., 0], candidates[..., 1])
    is_known = np.isfinite(scores)
    if not is_known.any():
        return np.array([start, end])
    scores = np.where(is_known, scores, scores[is_known].min()) / (scores[is_known].std() + 1e-300)
    return candidates[np.arange(len(stations)), _best_offsets(scores, offsets)]


def _best_offsets(scores: Any, offsets: Any) -> list[int]:
    """Return the index of each station's offset on the best path, which starts and ends at offset 0.

    ``scores`` has shape (stations, offsets). This is Viterbi's algorithm.
    """
    step_costs = _SIDESTEP_COST * (offsets[:, None] - offsets) ** 2
    totals = np.where(offsets == 0, 0.0, -np.inf)
    predecessors = []
    for station_scores in scores[1:]:
        arrivals = totals - step_costs
        predecessors.append(arrivals.argmax(axis=1))
        totals = arrivals.max(axis=1) + station_scores
    backwards = [_MAX_DETOUR]  # The index of offset 0.
    for predecessor in reversed(predecessors):
        backwards.append(predecessor[backwards[-1]])
    return backwards[::-1]
