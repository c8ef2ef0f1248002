"""RES3DINV data files."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.ert import Record
from ...core.messages import InputError, Log
from ..positions import check_positions
from ..text import Cursor, Text, TextRow, line_numbers
from . import _resinv
from ._rows import record_from_positions

_ELECTRODES = {1: 4, 2: 2, 3: 4, 4: 4, 5: 4, 6: 3, 7: 4, 8: 4}  # In a row, by the array's code.
_MOST_GRID_LINES = 100_000  # A larger number is no grid's size, and its axis would fill the memory.

# An electrode this little outside the grid of elevations is taken to be on it, with a rounded position.
_SLACK_SHARE = 0.01  # Of the grid's extent.
_SLACK_METRES = 1e-3


class _GridHeader(NamedTuple):
    """The positions of the grid's lines in m, and the array's code."""

    x: Floats
    y: Floats
    code: int


def _take_numbers(cursor: Cursor, what: str, count: int) -> list[float]:
    """Take ``count`` numbers, on as many lines as they take."""
    numbers: list[float] = []
    while len(numbers) < count:
        row = cursor.take(what)
        numbers += row.numbers
        if not row.numbers or len(numbers) > count:
            raise cursor.unexpected(row, what)
    return numbers


def _read_header(cursor: Cursor) -> _GridHeader | None:
    counts = _take_numbers(cursor, "the grid's size", 2)
    if not all(count.is_integer() and 1 <= count <= _MOST_GRID_LINES for count in counts):
        return None
    axes = []
    if cursor.starts("nonuniform") or cursor.starts("non-uniform"):
        cursor.take("the grid's heading")
        for count in counts:
            cursor.take("the caption of the grid lines")
            axes.append(np.array(_take_numbers(cursor, "the grid lines", int(count))))
    else:
        steps = _take_numbers(cursor, "the grid's spacings", 2)
        if min(steps) <= 0:
            return None
        axes = [step * np.arange(count) for step, count in zip(steps, counts)]
    return _GridHeader(axes[0], axes[1], cursor.whole("the array code", (*_ELECTRODES, _resinv.GENERAL)))


def _fits(cursor: Cursor) -> bool:
    try:
        return _read_header(cursor) is not None and cursor.take("a count").whole is not None
    except InputError:
        return False


def recognises(text: Text) -> bool:
    return _resinv.header_start(text, _fits) is not None


def read(text: Text, log: Log) -> Record:
    cursor = Cursor(text, _resinv.header_start(text, _fits) or 2)
    header = _read_header(cursor)
    if header is None:
        raise text.error(1, "this is no Res3DInv header", "correct it")
    general = header.code == _resinv.GENERAL
    resistances = general and _resinv.read_general_header(cursor)[0]
    count = _resinv.read_count(cursor)
    has_ip = cursor.starts("ip")
    if has_ip:
        cursor.take("the IP heading")
    extras = _resinv.read_extras(cursor, has_ip)
    if general:
        rows = _resinv.read_rows(cursor, count, _resinv.before_general_value, log)
    else:
        used = _ELECTRODES[header.code]
        rows = _resinv.read_rows(cursor, count, lambda _: 2 * used, log)
        rows = [TextRow(row.line, row.text, [used, *row.values]) for row in rows]
    positions, rest = _resinv.general_positions(rows, second_axis=1)
    fields = extras.fields(rest, resistances)
    record = record_from_positions(text, "RES3DINV", positions, line_numbers(rows), tape=False, **fields)
    return _with_topography(record, cursor, header, log) if cursor.starts("topography") else record


def _with_topography(record: Record, cursor: Cursor, header: _GridHeader, log: Log) -> Record:
    line = cursor.take("the topography's caption").line
    flag = cursor.whole("the topography flag (0, 1 or 2)", (0, 1, 2))
    if not flag:
        return record
    electrodes = record.electrodes.copy()
    plan = electrodes[:, :2]
    if cursor.starts("topography in unstructured"):
        electrodes[:, 2] = _from_list(cursor, plan, log)
    else:
        electrodes[:, 2] = _from_grid(cursor, header, plan, line, log)
    check_positions(cursor.text, electrodes, np.array([line]))
    if flag == 2:
        log.warn("The grid was measured along the ground, but its distances are taken as horizontal.")
    # The values were computed on the level grid, which is what `tape` says of k.
    return replace(record, electrodes=electrodes, tape=True)


def _from_grid(cursor: Cursor, header: _GridHeader, plan: Floats, line: int, log: Log) -> Floats:
    """Return the elevations at ``plan``, from one for each node of the header's grid."""
    heights = _take_numbers(cursor, "the grid's elevations", header.x.size * header.y.size)
    axes = []
    for name, nodes, values in zip("xy", (header.x, header.y), plan.T):
        slack = _SLACK_SHARE * np.ptp(nodes) + _SLACK_METRES
        outside = values.min() < nodes.min() - slack or values.max() > nodes.max() + slack
        if outside:
            cause = (
                f"the electrodes lie at {name} = {values.min():g} to {values.max():g} m, but the grid of "
                f"elevations at {nodes.min():g} to {nodes.max():g} m"
            )
            if np.ptp(values) > np.ptp(nodes) + slack:
                raise cursor.text.error(line, cause, "correct the grid's size and spacing in the header")
            log.warn(f"{cursor.text.name}: {cause}, so the grid was taken to start at the first electrode.")
        axes.append(nodes + (values.min() - nodes.min() if outside else 0))
    grid = np.reshape(heights, (-1, header.x.size))
    by_row = np.array([np.interp(plan[:, 0], axes[0], row) for row in grid])
    return np.array([np.interp(y, axes[1], column) for y, column in zip(plan[:, 1], by_row.T)])


def _from_list(cursor: Cursor, plan: Floats, log: Log) -> Floats:
    """Return the elevations at ``plan``, from numbered points anywhere."""
    from scipy.interpolate import griddata
    from scipy.spatial import QhullError

    while (row := cursor.peek()) is not None and not row.numbers:
        cursor.take("a caption")
    count = cursor.whole("the number of topography points", range(1, 2**31))
    points = np.array([cursor.numbers("a point's number, x, y and elevation", 4)[1:4] for _ in range(count)])
    nearest = griddata(points[:, :2], points[:, 2], plan, "nearest")
    try:
        between = griddata(points[:, :2], points[:, 2], plan)
    except QhullError:  # The points are in a row.
        between = np.full(len(plan), np.nan)
    if outside := np.isnan(between).sum():
        log.warn(f"{outside} electrodes lie outside the topography, and take its nearest point's elevation.")
    return np.where(np.isnan(between), nearest, between)
