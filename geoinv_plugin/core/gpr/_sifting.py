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
from ..simd import (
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

RILLING, S_NUMBER, SD, FIXED = range(4)  # The rules for when to stop sifting.
_LEAST_STEP = 1e-10  # A smaller step is rounding, and makes no extremum.
# Rows between rescalings. A determinant is at least three quarters of the last, so it cannot underflow.
_RESCALE = 1024
_STRETCHES = 16  # Parts of a trace, each with a separate noise level.
_MIRRORED = 2  # Extrema reflected beyond each end.
_FIRST = _MIRRORED + 1  # Where the extrema start among the knots: those, and the end itself, come before.

_RILLING_USUAL = 0.05  # Rilling's bound on the envelopes' mean over their amplitude.
_RILLING_ONE_IN = 20  # One sample in so many may exceed that bound.
_RILLING_MOST = 0.5  # No sample may exceed this one.
_LEAST_NOISE_LEVEL = 0.1  # Share of a signal's standard deviation, so that its quiet parts get noise too.
_LEAST_STRETCH = 8  # Samples, for the first mode. It doubles with each mode, as the period does.


@register_jitable
def _workspace(n: int) -> Any:
    """Return scratch arrays for ``n`` samples: the signal, its two envelopes, the extrema and the spline's
    columns.
    """
    groups = n // WIDTH + 12  # A mask reads 65 samples, and a spline writes 8 before the start.
    peaks = np.empty(n + 2 * _FIRST, np.int64)
    troughs = np.empty(n + 2 * _FIRST, np.int64)
    # Odd numbers of cache lines keep the columns from falling into the same cache sets.
    rows = scratch(7 * (groups | 1)).reshape(7, -1)
    columns = rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6]
    return scratch(groups), scratch(groups), scratch(groups), peaks, troughs, columns


@helper
def _extrema_with_plateaus(signal: Floats, n: int, peaks: Ints, troughs: Ints) -> tuple[int, int, int]:
    """Do what ``_extrema`` does, where samples may be equal. A flat top counts once, at its middle."""
    highs = lows = crossings = direction = plateau_start = 0
    for i in range(n - 1):
        crossings += (signal[i] > 0) != (signal[i + 1] > 0)
        step = signal[i + 1] - signal[i]
        if abs(step) > _LEAST_STEP:
            if step < 0 < direction:
                peaks[_FIRST + highs] = (plateau_start + i) // 2
                highs += 1
            elif direction < 0 < step:
                troughs[_FIRST + lows] = (plateau_start + i) // 2
                lows += 1
            direction = 1 if step > 0 else -1
            plateau_start = i + 1
    return highs, lows, crossings


@helper
def _list_bits(bits: int, base: int, out: Ints, count: int) -> int:
    """Append ``base`` plus the position of each set bit to the ``count`` knots in ``out``.

    Return the new count.
    """
    while bits:
        out[np.uint64(_FIRST + count)] = base + lowest_bit(bits)
        count += 1
        bits &= bits - 1
    return count


@helper
def _extrema(signal: Floats, n: int, peaks: Ints, troughs: Ints) -> tuple[int, int, int]:
    """List the maxima in ``peaks`` and the minima in ``troughs``.

    Return their counts, and that of the zero crossings.
    """
    highs = lows = crossings = rose = fell = 0
    least_step = spread(_LEAST_STEP)
    zero = spread(0.0)
    for base in range(0, n - 1, 64):
        rises = falls = sign_changes = 0
        for shift in range(0, 64, WIDTH):
            here = load_at(signal, base + shift)
            after = load_at(signal, base + shift + 1)
            rises |= exceeds(after - here, least_step) << shift
            falls |= exceeds(here - after, least_step) << shift
            sign_changes |= (exceeds(here, zero) ^ exceeds(after, zero)) << shift
        in_signal = -1 if n - 1 - base >= 64 else (1 << (n - 1 - base)) - 1
        rises, falls = rises & in_signal, falls & in_signal
        if rises | falls != in_signal:
            return _extrema_with_plateaus(signal, n, peaks, troughs)
        crossings += count_bits(sign_changes & in_signal)
        highs = _list_bits((rises << 1 | rose) & falls, base, peaks, highs)
        lows = _list_bits((falls << 1 | fell) & rises, base, troughs, lows)
        rose, fell = rises >> 63 & 1, falls >> 63 & 1
    return highs, lows, crossings


@helper
def _mirror(
    signal: Floats, n: int, knots: Ints, count: int, side: float, t: Floats, y: Floats
) -> tuple[int, int]:
    """Extend the extrema past both ends, and return the indices of the first and last knot.

    ``t`` and ``y`` get the knots' times and values. ``side`` is 1 for maxima and -1 for minima.
    """
    first = _FIRST
    last = _FIRST + count - 1
    # Unsigned indices spare numba's test for negative ones.
    for k in range(np.uint64(first), np.uint64(last + 1)):
        t[k] = knots[k]
        y[k] = signal[np.uint64(knots[k])]
    left = first
    right = last
    # An end that stands out beyond its nearest extremum is one itself, in the mirrored signal.
    if side * signal[0] > side * y[first]:
        left -= 1
        t[left] = 0
        y[left] = signal[0]
    if side * signal[n - 1] > side * y[last]:
        right += 1
        t[right] = n - 1
        y[right] = signal[n - 1]
    for k in range(min(_MIRRORED, count)):
        left, right = left - 1, right + 1
        t[left] = -t[first + k]
        y[left] = y[first + k]
        t[right] = 2 * (n - 1) - t[last - k]
        y[right] = y[last - k]
    # From here on the knots only say where each piece is drawn.
    for k in range(left, first):
        knots[k] = 0
    for k in range(last + 1, right + 1):
        knots[k] = min(t[k], n)
    return left, right


@helper
def _curvatures(left: int, right: int, columns: Any) -> None:
    """Solve for a sixth of the natural spline's second derivative at each knot, into ``solved``.

    The pivots are ratios of leading determinants. That leaves one multiplication from row to row, and all
    divisions can be done eight at a time.
    """
    t, y, slope, lower, upper, solved, determinant = columns
    for k in range(left, right, WIDTH):
        store_at(slope, k, (load_at(y, k + 1) - load_at(y, k)) / (load_at(t, k + 1) - load_at(t, k)))
    for k in range(left + 1, right, WIDTH):
        scale = 0.5 / (load_at(t, k + 1) - load_at(t, k - 1))
        store_at(lower, k, (load_at(t, k) - load_at(t, k - 1)) * scale)
        store_at(solved, k, (load_at(slope, k) - load_at(slope, k - 1)) * scale)
    older = 1.0
    old = 1.0
    above = 0.0
    total = 0.0
    for start in range(left + 1, right, _RESCALE):
        for row in range(np.uint64(start), np.uint64(min(start + _RESCALE, right))):
            total = solved[row] * old - lower[row] * total
            older, old = old, old - lower[row] * above * older
            above = 0.5 - lower[row]
            solved[row] = total
            upper[row] = above * older
            determinant[row] = old
        older /= old
        total /= old
        old = 1.0
    for k in range(left + 1, right, WIDTH):
        pivot = 1.0 / load_at(determinant, k)
        store_at(upper, k, load_at(upper, k) * pivot)
        store_at(solved, k, load_at(solved, k) * pivot)
    solved[left] = solved[right] = 0.0
    after = 0.0
    for k in range(right - 1, left, -1):
        after = solved[np.uint64(k)] - upper[np.uint64(k)] * after
        solved[np.uint64(k)] = after


@helper
def _envelope(
    signal: Floats, n: int, knots: Ints, count: int, side: float, columns: Any, out: Floats
) -> None:
    """Write the natural cubic spline through the extrema to ``out``, from index WIDTH."""
    t, y, slope, square, cubic, solved, _ = columns
    left, right = _mirror(signal, n, knots, count, side, t, y)
    _curvatures(left, right, columns)
    for k in range(left, right, WIDTH):
        here = load_at(solved, k)
        after = load_at(solved, k + 1)
        gap = load_at(t, k + 1) - load_at(t, k)
        store_at(slope, k, load_at(slope, k) - gap * (here + here + after))
        store_at(square, k, here * 3.0)
        store_at(cubic, k, (after - here) / gap)
    # A piece is drawn from its end, and what spills over its start is overwritten by the next.
    at = n
    for k in range(right - 1, left - 1, -1):
        row = np.uint64(k)
        start = knots[row]
        u = counting() + float(at - WIDTH) - t[row]
        while True:
            store_at(out, at, ((u * cubic[row] + square[row]) * u + slope[row]) * u + y[row])
            at -= WIDTH
            if at <= start:
                break
            u -= float(WIDTH)
        at = start
    store_at(out, WIDTH + n, spread(0.0))


@helper
def _is_symmetric(upper: Floats, lower: Floats, n: int) -> bool:
    """Return whether the envelopes' mean is small enough beside their amplitude, by Rilling's test."""
    uneven = 0
    for at in range(WIDTH, WIDTH + n, WIDTH):
        high, low = load_at(upper, at), load_at(lower, at)
        mean, amplitude = abs(high + low), abs(high - low)
        uneven += count_bits(exceeds(mean, amplitude * _RILLING_USUAL))
        if _RILLING_ONE_IN * uneven > n or exceeds(mean, amplitude * _RILLING_MOST):
            return False
    return True


@helper
def _first_mode(n: int, rule: int, setting: float, most_sifts: int, work: Any) -> int:
    """Sift the workspace's signal down to its first mode. Return the sifts made, or 0 if it has no mode."""
    signal, upper, lower, peaks, troughs, columns = work
    steady = 0
    counts_before = (-1, -1)
    for sift in range(most_sifts):
        highs, lows, crossings = _extrema(signal, n, peaks, troughs)
        if highs + lows < 3:
            return sift
        balanced = abs(highs + lows - crossings) <= 1
        if rule == S_NUMBER:
            steady = steady + 1 if balanced and (highs + lows, crossings) == counts_before else 0
            counts_before = (highs + lows, crossings)
            if steady >= setting:
                return sift
        _envelope(signal, n, peaks, highs, 1.0, columns, upper)
        _envelope(signal, n, troughs, lows, -1.0, columns, lower)
        if rule == RILLING and balanced and _is_symmetric(upper, lower, n):
            return sift + 1
        change = energy = spread(0.0)
        for at in range(0, n, WIDTH):
            value = load_at(signal, at)
            mean = (load_at(upper, WIDTH + at) + load_at(lower, WIDTH + at)) * 0.5
            store_at(signal, at, value - mean)
            change += mean * mean
            energy += value * value
        if rule == SD and add_up(change) < setting * add_up(energy):
            return sift + 1
        if rule == FIXED and sift + 1 >= setting:
            return sift + 1
    return most_sifts


@helper
def _add_modes(rest: Floats, rule: int, setting: float, most_sifts: int, work: Any, modes: Floats) -> int:
    """Move the modes of ``rest`` onto ``modes``, by plain EMD. Return the sifts made."""
    signal = work[0]
    n = len(rest)
    sifts = 0
    for k in range(len(modes)):
        for i in range(n):
            signal[i] = rest[i]
        made = _first_mode(n, rule, setting, most_sifts, work)
        if not made:
            break
        sifts += made
        for i in range(n):
            modes[k, i] += signal[i]
            rest[i] -= signal[i]
    return sifts


@helper
def _noise_level(signal: Floats, stage: int, out: Floats) -> None:
    """Fill ``out`` with the added noise's scale: the nearby peak, or a tenth of the standard deviation.

    A radar trace's strength varies a thousandfold. Noise of one level puts no extrema on a strong echo,
    which then falls whole into the first mode whatever its frequency, and it drowns the weak ones.
    """
    n = len(signal)
    mean = signal.mean()
    least = _LEAST_NOISE_LEVEL * signal.std()
    width = max(
        -(-n // _STRETCHES), _LEAST_STRETCH << min(stage, 20)
    )  # Nearby means further for a slower mode.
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
    """Fill the zeroed ``modes`` by EEMD over the rows of ``noise``, or by EMD if that is one row of zeros."""
    n = traces.shape[1]
    work = _workspace(n)
    rest = np.empty(n)
    level = np.empty(n)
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
    """Fill the zeroed ``modes`` by CEEMDAN.

    ``noise`` has the shape (modes, trials, samples), and is relative to each stage's residue.
    """
    n = traces.shape[1]
    trials = noise.shape[1]
    work = _workspace(n)
    rest = np.empty(n)
    level = np.empty(n)
    signal = work[0]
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
                    signal[i] = rest[i] + level[i] * noise[k, trial, i]
                made = _first_mode(n, rule, setting, most_sifts, work)
                sifts[trace] += made
                if made:
                    for i in range(n):
                        mode[i] += signal[i]
            for i in range(n):
                mode[i] /= trials
                rest[i] -= mode[i]
