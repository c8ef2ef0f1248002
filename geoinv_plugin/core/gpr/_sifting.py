"""The kernels of EMD, EEMD and CEEMDAN.

One sift is three passes: extrema from bit masks of rises and falls, two cubic splines, and their mean.
Samples are handled eight at a time. Signals are scaled to a standard deviation of 1 before they get here.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numba.extending import register_jitable

from ..arrays import Floats, Ints
from ..compiled import helper, kernel
from ..lanes import (
    WIDTH,
    add_up,
    count_bits,
    counting,
    exceeds,
    load_at,
    lowest_bit,
    scratch,
    spread,
    store_at,
)

RILLING, S_NUMBER, SD, FIXED = range(4)
_LEVEL = 1e-10  # A smaller step is rounding, and makes no extremum.
_STRETCHES = 16  # Of a trace, each with a noise level of its own.
_MIRRORED = 2  # Extrema reflected beyond each end.
_FIRST = _MIRRORED + 1  # Where the extrema start among the knots: those, and the end itself, come before.


@register_jitable
def _workspace(n: int) -> Any:
    groups = n // WIDTH + 12  # A mask reads 65 samples, and a spline writes 8 before the start.
    inverse = 1 / np.maximum(np.arange(6.0 * n), 1.0)
    peaks, troughs = np.empty(n + 2 * _FIRST, np.int64), np.empty(n + 2 * _FIRST, np.int64)
    return (
        scratch(groups),
        scratch(groups),
        scratch(groups),
        peaks,
        troughs,
        np.empty((n + 2 * _FIRST, 4)),
        inverse,
    )


@helper
def _extrema_with_plateaus(h: Floats, n: int, peaks: Ints, troughs: Ints) -> tuple[int, int, int]:
    """As ``_extrema``, where samples are equal. A flat top counts once, at its middle."""
    highs = lows = crossings = direction = since = 0
    for i in range(n - 1):
        crossings += (h[i] > 0) != (h[i + 1] > 0)
        step = h[i + 1] - h[i]
        if abs(step) > _LEVEL:
            if step < 0 < direction:
                peaks[_FIRST + highs] = (since + i) // 2
                highs += 1
            elif direction < 0 < step:
                troughs[_FIRST + lows] = (since + i) // 2
                lows += 1
            direction, since = (1 if step > 0 else -1), i + 1
    return highs, lows, crossings


@helper
def _list_bits(bits: int, base: int, out: Ints, count: int) -> int:
    while bits:
        out[np.uint64(_FIRST + count)] = base + lowest_bit(bits)
        count += 1
        bits &= bits - 1
    return count


@helper
def _extrema(h: Floats, n: int, peaks: Ints, troughs: Ints) -> tuple[int, int, int]:
    """List the maxima and the minima, and count them and the zero crossings."""
    highs = lows = crossings = rose = fell = 0
    level, zero = spread(_LEVEL), spread(0.0)
    for base in range(0, n - 1, 64):
        rises = falls = flips = 0
        for shift in range(0, 64, WIDTH):
            here, after = load_at(h, base + shift), load_at(h, base + shift + 1)
            rises |= exceeds(after - here, level) << shift
            falls |= exceeds(here - after, level) << shift
            flips |= (exceeds(here, zero) ^ exceeds(after, zero)) << shift
        steps = -1 if n - 1 - base >= 64 else (1 << (n - 1 - base)) - 1
        rises, falls = rises & steps, falls & steps
        if rises | falls != steps:
            return _extrema_with_plateaus(h, n, peaks, troughs)
        crossings += count_bits(flips & steps)
        highs = _list_bits((rises << 1 | rose) & falls, base, peaks, highs)
        lows = _list_bits((falls << 1 | fell) & rises, base, troughs, lows)
        rose, fell = rises >> 63 & 1, falls >> 63 & 1
    return highs, lows, crossings


@helper
def _mirror(h: Floats, n: int, knots: Ints, count: int, side: float, table: Floats) -> tuple[int, int]:
    """Extend the extrema past both ends, put their values in ``table``, and give the first and last knot."""
    first, last = _FIRST, _FIRST + count - 1
    for k in range(first, last + 1):
        table[np.uint64(k), 0] = h[np.uint64(knots[np.uint64(k)])]
    left, right = first, last
    # An end that stands out beyond its nearest extremum is one itself, in the mirrored signal.
    if side * h[0] > side * table[first, 0]:
        left -= 1
        knots[left], table[left, 0] = 0, h[0]
    if side * h[n - 1] > side * table[last, 0]:
        right += 1
        knots[right], table[right, 0] = n - 1, h[n - 1]
    for k in range(min(_MIRRORED, count)):
        left, right = left - 1, right + 1
        knots[left], table[left, 0] = -knots[first + k], table[first + k, 0]
        knots[right], table[right, 0] = 2 * (n - 1) - knots[last - k], table[last - k, 0]
    return left, right


@helper
def _envelope(
    h: Floats, n: int, knots: Ints, count: int, side: float, table: Floats, inverse: Floats, out: Floats
) -> None:
    """The natural cubic spline through the extrema, written to ``out`` from index WIDTH."""
    left, right = _mirror(h, n, knots, count, side, table)
    # The tridiagonal solve takes its pivots as ratios of leading determinants, so that no step has to wait
    # for the last one's division. Unsigned indices spare numba's test for negative ones.
    gap = knots[left + 1] - knots[left]
    slope = table[left, 1] = (table[left + 1, 0] - table[left, 0]) * inverse[gap]
    table[left, 2] = table[left, 3] = upper = solved = 0.0
    older = old = 1.0
    for k in range(left + 1, right):
        row, below = np.uint64(k), np.uint64(k + 1)
        next_gap = knots[below] - knots[row]
        next_slope = (table[below, 0] - table[row, 0]) * inverse[np.uint64(next_gap)]
        scale = 0.5 * inverse[np.uint64(gap + next_gap)]
        lower = gap * scale
        determinant = old - lower * upper * older
        pivot, upper = old / determinant, next_gap * scale
        solved = (next_slope - slope) * scale * pivot - lower * pivot * solved
        table[row, 1], table[row, 2], table[row, 3] = next_slope, upper * pivot, solved
        older, old, gap, slope = old, determinant, next_gap, next_slope
        if old < 1e-200:
            older, old = older * 1e200, old * 1e200

    # Back-substitute for a sixth of each curvature, and draw each piece as soon as it is known. A piece is
    # drawn from its end, and what spills over its start is overwritten by the next.
    after = 0.0
    for k in range(right - 1, left - 1, -1):
        row = np.uint64(k)
        start, end = knots[row], knots[np.uint64(k + 1)]
        here = table[row, 3] - table[row, 2] * after
        linear = table[row, 1] - (end - start) * (2 * here + after)
        cubic = (after - here) * inverse[np.uint64(end - start)]
        at, stop = min(end, n), max(start, 0)
        while at > stop:
            u = counting() + float(at - WIDTH - start)
            store_at(out, at, ((u * cubic + 3 * here) * u + linear) * u + table[row, 0])
            at -= WIDTH
        after = here
    store_at(out, WIDTH + n, spread(0.0))


@helper
def _is_symmetric(upper: Floats, lower: Floats, n: int) -> bool:
    """Rilling's test: the mean is under 5 % of the amplitude on 95 % of samples, and under half on all."""
    uneven = 0
    for at in range(WIDTH, WIDTH + n, WIDTH):
        high, low = load_at(upper, at), load_at(lower, at)
        mean, amplitude = abs(high + low), abs(high - low)
        uneven += count_bits(exceeds(mean, amplitude * 0.05))
        if 20 * uneven > n or exceeds(mean, amplitude * 0.5):
            return False
    return True


@helper
def _first_mode(n: int, rule: int, setting: float, most_sifts: int, work: Any) -> int:
    """Sift the workspace's signal down to its first mode. Gives the sifts made; 0 if it has no mode."""
    h, upper, lower, peaks, troughs, table, inverse = work
    steady, counts_before = 0, (-1, -1)
    for sift in range(most_sifts):
        highs, lows, crossings = _extrema(h, n, peaks, troughs)
        if highs + lows < 3:
            return sift
        balanced = abs(highs + lows - crossings) <= 1
        if rule == S_NUMBER:
            steady = steady + 1 if balanced and (highs + lows, crossings) == counts_before else 0
            counts_before = (highs + lows, crossings)
            if steady >= setting:
                return sift
        _envelope(h, n, peaks, highs, 1.0, table, inverse, upper)
        _envelope(h, n, troughs, lows, -1.0, table, inverse, lower)
        if rule == RILLING and balanced and _is_symmetric(upper, lower, n):
            return sift + 1
        change = energy = spread(0.0)
        for at in range(0, n, WIDTH):
            value, mean = load_at(h, at), (load_at(upper, WIDTH + at) + load_at(lower, WIDTH + at)) * 0.5
            store_at(h, at, value - mean)
            change += mean * mean
            energy += value * value
        if (rule == SD and add_up(change) < setting * add_up(energy)) or (
            rule == FIXED and sift + 1 >= setting
        ):
            return sift + 1
    return most_sifts


@helper
def _add_modes(rest: Floats, rule: int, setting: float, most_sifts: int, work: Any, modes: Floats) -> int:
    """Plain EMD: move the modes of ``rest`` onto ``modes``."""
    h, n, sifts = work[0], len(rest), 0
    for k in range(len(modes)):
        for i in range(n):
            h[i] = rest[i]
        made = _first_mode(n, rule, setting, most_sifts, work)
        if not made:
            break
        sifts += made
        for i in range(n):
            modes[k, i] += h[i]
            rest[i] -= h[i]
    return sifts


@helper
def _noise_level(signal: Floats, stage: int, out: Floats) -> None:
    """What added noise is relative to: the signal's nearby peak, or a tenth of its standard deviation.

    A radar trace's strength varies a thousandfold. Noise of one level puts no extrema on a strong echo,
    which then falls whole into the first mode whatever its frequency, and it drowns the weak ones.
    """
    n = len(signal)
    mean, least = signal.mean(), 0.1 * signal.std()
    width = max(-(-n // _STRETCHES), 8 << min(stage, 20))  # Nearby means further for a slower mode.
    before = least
    for edge in range(0, n + width, width):
        level = least
        for i in range(max(0, edge - width), min(n, edge + width)):
            level = max(level, abs(signal[i] - mean))
        for i in range(max(0, edge - width), min(n, edge)):
            out[i] = level + (before - level) * (edge - i) / width
        before = level


@kernel
def ensemble_modes(
    traces: Floats, noise: Floats, rule: int, setting: float, most_sifts: int, modes: Floats, sifts: Ints
) -> None:
    """EEMD over the rows of ``noise``, or EMD with one row of zeros. ``modes`` must be zeroed."""
    n = traces.shape[1]
    work, rest, level = _workspace(n), np.empty(n), np.empty(n)
    for trace in range(len(traces)):
        _noise_level(traces[trace], 0, level)
        for trial in range(len(noise)):
            for i in range(n):
                rest[i] = traces[trace, i] + level[i] * noise[trial, i]
            sifts[trace] += _add_modes(rest, rule, setting, most_sifts, work, modes[trace])
        for k in range(modes.shape[1]):
            for i in range(n):
                modes[trace, k, i] /= len(noise)


@kernel
def complete_ensemble_modes(
    traces: Floats, noise: Floats, rule: int, setting: float, most_sifts: int, modes: Floats, sifts: Ints
) -> None:
    """CEEMDAN. ``noise`` is (modes, trials, samples), relative to each stage's residue."""
    n, trials = traces.shape[1], noise.shape[1]
    work, rest, level = _workspace(n), np.empty(n), np.empty(n)
    h = work[0]
    for trace in range(len(traces)):
        for i in range(n):
            rest[i] = traces[trace, i]
        for k in range(modes.shape[1]):
            highs, lows, _ = _extrema_with_plateaus(rest, n, work[3], work[4])
            if highs + lows < 3:
                break
            mode = modes[trace, k]
            _noise_level(rest, k, level)
            for trial in range(trials):
                for i in range(n):
                    h[i] = rest[i] + level[i] * noise[k, trial, i]
                made = _first_mode(n, rule, setting, most_sifts, work)
                sifts[trace] += made
                if made:
                    for i in range(n):
                        mode[i] += h[i]
            for i in range(n):
                mode[i] /= trials
                rest[i] -= mode[i]
