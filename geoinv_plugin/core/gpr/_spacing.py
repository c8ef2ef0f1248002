"""Distances for traces that were triggered by time."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..messages import InputError, Log

_BURST_GAP = 0.4  # Share of the usual gap between marks. No change of walking pace makes one so short.
_MISSING_GAP = 1.7  # Times the usual gap. A missing mark doubles it, less a change of pace.
_MOST_LISTED = 12  # Marks that a message names.
_NEARLY_EVEN = 0.25  # Of a step. Traces that are no further off are not blurred by interpolation.
_BLOCK = 4096  # Traces that are interpolated at once, which bounds the temporaries.
_FIX_NEIGHBOURS = 2  # Fixes to each side that are averaged. More would cut the corners of the path.


def distance_from_marks(marks: Ints, spacing: float, log: Log) -> tuple[Ints, Floats]:
    """Return the marked traces that are ``spacing`` m apart, and their distances in m.

    Bursts of marks that signal a line's start and end are left out, and a double press counts once.
    """
    kept = np.asarray(marks)
    if len(kept) > 3:
        kept = _without_bursts(kept)
    if len(kept) < 2:
        raise InputError(
            f"It has {len(kept)} usable marks and MARK_SPACING needs two; give TRACE_SPACING or LENGTH."
        )
    message = (
        f"Distances come from {len(kept)} marks, and the line is cut to them: "
        f"traces {kept[0] + 1} to {kept[-1] + 1}."
    )
    left_out = ", ".join(str(mark + 1) for mark in np.setdiff1d(marks, kept)[:_MOST_LISTED])
    if left_out:
        message += f" The marks at traces {left_out} are too close to others to be distance marks."
    log.note(message)
    gaps = np.diff(kept)
    if gaps.max() > _MISSING_GAP * np.median(gaps):
        log.warn(
            f"A mark may be missing after trace {kept[gaps.argmax()] + 1}, "
            "which would shorten the line there."
        )
    return kept, spacing * np.arange(len(kept))


def _without_bursts(marks: Ints) -> Ints:
    """Return the marks from the first lone one to the last, with only the first of each burst between."""
    gaps = np.diff(marks)
    usual_gap = np.median(gaps[gaps >= np.median(gaps) / 2])
    close = gaps < _BURST_GAP * usual_gap
    repeats = np.insert(close, 0, False)
    in_burst = np.append(close, False) | repeats
    alone = np.flatnonzero(~in_burst)
    inner = np.arange(alone[0], alone[-1] + 1) if len(alone) > 1 else np.arange(len(marks))
    return marks[inner[~repeats[inner]]]


def evenly_spaced(traces: Floats, distance: Floats) -> tuple[Floats, Floats, float]:
    """Return the traces at even steps of a rising ``distance`` in m, their old indices, and the step in m."""
    count = len(traces)
    step = float(distance[-1] - distance[0]) / (count - 1)
    even = distance[0] + step * np.arange(count)
    if np.abs(distance - even).max() < _NEARLY_EVEN * step:
        return traces, np.arange(count, dtype=float), step
    index = np.interp(even, distance, np.arange(count))
    before = np.minimum(index.astype(np.int64), count - 2)
    share = (index - before).astype(np.float32)[:, None]
    out = traces[before]
    for start in range(0, count, _BLOCK):
        part = slice(start, start + _BLOCK)
        out[part] += share[part] * (traces[before[part] + 1] - out[part])
    return out, index, step


def smooth_track(trace: Floats, points: Floats, count: int) -> Floats:
    """Return a position for each of ``count`` traces, from fixes at rising ``trace`` indices.

    Jitter would lengthen the path, so each fix is averaged with its neighbours. Before the first fix and
    after the last, the antenna keeps its pace.
    """
    reach = min(_FIX_NEIGHBOURS, (len(points) - 1) // 2)
    fixes = np.pad(np.column_stack([trace, points]), ((reach, reach), (0, 0)), "reflect", reflect_type="odd")
    fixes = np.mean([fixes[shift : shift + len(points)] for shift in range(2 * reach + 1)], axis=0)
    wanted = np.arange(count)
    leg = np.clip(np.searchsorted(fixes[:, 0], wanted) - 1, 0, len(fixes) - 2)
    share = (wanted - fixes[leg, 0]) / (fixes[leg + 1, 0] - fixes[leg, 0])
    return fixes[leg, 1:] + share[:, None] * (fixes[leg + 1, 1:] - fixes[leg, 1:])
