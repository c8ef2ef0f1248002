"""RES2DINV data files, index based or with a general array."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.ert import Record, geometric_factor, index_positions
from ...core.messages import Log
from ..positions import check_positions
from ..text import Cursor, Text, TextRow, as_array, line_numbers
from . import _resinv
from ._res2dinv_blocks import read_global_coordinates, read_topography, read_water
from ._rows import along_x, record_from_positions


class _IndexArray(NamedTuple):
    """An array whose A, B, M and N lie a × (fixed + n × per_n) from the leftmost of them."""

    name: str
    fixed: tuple[float, ...]
    per_n: tuple[int, ...] | None


_POLE_POLE = 2
_POLE_DIPOLE = 6
_REMOTE = np.nan
_ARRAYS = {
    1: _IndexArray("Wenner", (0, 3, 1, 2), None),
    _POLE_POLE: _IndexArray("pole-pole", (0, _REMOTE, 1, _REMOTE), None),
    3: _IndexArray("dipole-dipole", (1, 0, 1, 2), (0, 0, 1, 1)),
    4: _IndexArray("Wenner beta", (1, 0, 2, 3), None),
    5: _IndexArray("Wenner gamma", (0, 2, 1, 3), None),
    _POLE_DIPOLE: _IndexArray("pole-dipole", (0, _REMOTE, 0, 1), (0, 0, 1, 1)),
    7: _IndexArray("Wenner-Schlumberger", (0, 1, 0, 1), (0, 2, 1, 1)),
}
_REFUSED = {8: "equatorial dipole-dipole", 10: "offset pole-dipole", 12: "crosshole", 13: "crosshole"}

_MOST_NUMBERS_WITH_SPACING = 3  # A remark may hold a number or two. A line with more is a row of some table.
_MOST_DIGITS = 6  # Decimals of n and of positions in m. What differs beyond them is the same.
_SNAP_TOLERANCE = (
    0.03  # Of the spacing. More would forgive coarser rounding, but move electrodes that are off.
)


def _fits(cursor: Cursor) -> bool:
    """Return whether the next rows are an electrode spacing and an array's code."""
    spacing = cursor.peek()
    if spacing is None or len(spacing.numbers) != 1 or spacing.numbers[0] <= 0:
        return False
    cursor.take("the spacing")
    if np.isfinite(spacing.values).sum() > _MOST_NUMBERS_WITH_SPACING:
        return False
    code = cursor.peek()
    return code is not None and code.whole in (*_ARRAYS, *_REFUSED, _resinv.GENERAL)


def recognises(text: Text) -> bool:
    return _resinv.header_start(text, _fits) is not None


def read(text: Text, log: Log) -> Record:
    cursor = Cursor(text, _resinv.header_start(text, _fits) or 2)
    spacing = cursor.numbers("the electrode spacing", 1)[0]
    code = cursor.take("the array code")
    if code.whole in _REFUSED:
        raise text.error(
            code.line,
            f"array code {code.whole} is the {_REFUSED[code.whole]} layout, which GeoInv does not read",
            "export the survey as a general array (code 11) or in the unified format",
        )
    if code.whole == _resinv.GENERAL:
        name = "general array"
        rows, positions, fields = _read_general(cursor, log)
    else:
        name = _ARRAYS[code.whole or 0].name
        rows, positions, fields = _read_indexed(cursor, code.whole or 0, spacing, log)
    terrain = read_topography(cursor)
    water, water_in_k = read_water(cursor, terrain, log)
    fields.update(water=water, water_in_k=water_in_k)
    if water and water.floating:
        terrain = None  # It is the bed, and the electrodes are not on it.
    if not np.nan_to_num(positions[:, :, 2]).any():
        fields.update(terrain=terrain, tape=True)
    fields["track"] = read_global_coordinates(text, rows[-1].line)
    return record_from_positions(text, f"RES2DINV {name}", positions, line_numbers(rows), **fields)


def _read_general(cursor: Cursor, log: Log) -> tuple[list[TextRow], Floats, dict[str, Any]]:
    """Read a general array. Return its rows, each reading's four positions, and the record's fields."""
    resistances, level_k = _resinv.read_general_header(cursor)
    count = _resinv.read_count(cursor)
    x_kind = cursor.whole(
        "the kind of x (0, 1 or 2)", (0, 1, 2)
    )  # Not stated, horizontal, or along the tape.
    extras = _resinv.read_extras(cursor, cursor.whole("the IP flag"))
    rows = _resinv.read_rows(cursor, count, _resinv.before_general_value, log)
    positions, rest = _resinv.general_positions(rows, second_axis=2)
    fields = {
        **extras.fields(rest, resistances),
        "tape": x_kind == 2,
        "stated_tape": x_kind == 2 if x_kind else None,
    }
    if level_k and x_kind == 1 and not resistances:
        check_positions(cursor.text, positions, line_numbers(rows))
        fields["k"] = geometric_factor(*index_positions(positions * [1.0, 1.0, 0.0]))
    return rows, positions, fields


def _read_indexed(
    cursor: Cursor, code: int, spacing: float, log: Log
) -> tuple[list[TextRow], Floats, dict[str, Any]]:
    """Read rows of x, a and n. Return them, each reading's four positions, and the record's fields."""
    resistances = cursor.starts("type of") and _resinv.holds_resistances(cursor)
    remotes = _read_remotes(cursor, code)
    count = _resinv.read_count(cursor)
    midpoints = cursor.whole("0 if x is the first electrode or 1 if it is the mid-point", (0, 1))
    extras = _resinv.read_extras(cursor, cursor.whole("the IP flag"))
    leading = 3 if _ARRAYS[code].per_n else 2
    rows = _resinv.read_rows(cursor, count, lambda _: leading, log)
    index = as_array([row.values[:leading] for row in rows], 3)
    check_positions(cursor.text, index, line_numbers(rows))
    x, a, n = index.T[:, :, None]
    wrong = (a <= 0) | (n == 0) | ((n < 0) & (code != _POLE_DIPOLE))
    if wrong.any():
        line = rows[wrong.argmax()].line
        raise cursor.text.error(line, "the spacing a and the factor n must be above 0", "correct them")
    positions = along_x(_electrode_x(code, x, a, n, spacing, bool(midpoints)))
    fields = extras.fields([row.values[leading:] for row in rows], resistances)
    # The spacing of an index array is the cable's, whatever the topography was measured in.
    return rows, positions, {**fields, **remotes, "stated_tape": True}


def _electrode_x(code: int, x: Floats, a: Floats, n: Floats, spacing: float, midpoints: bool) -> Floats:
    """Return the x of each reading's A, B, M and N. A negative n is a reversed pole-dipole."""
    array = _ARRAYS[code]
    if array.per_n:
        n = _unrounded(n, a / spacing)
        offsets = a * (np.array(array.fixed) + np.abs(n) * array.per_n)
    else:
        offsets = a * np.array(array.fixed)
    span = np.nanmax(offsets, axis=1, keepdims=True)
    offsets = np.where(n < 0, span - offsets, offsets)
    if midpoints:
        candidates = [offsets - span / 2]
        if code == _POLE_DIPOLE:  # Programs disagree on whether N counts towards the mid-point.
            candidates.append(offsets - (offsets[:, :1] + offsets[:, 2:3]) / 2)
        offsets = min(candidates, key=lambda candidate: _misfit_to_grid(x + candidate, spacing))
    # Files round x and a, which must not split one electrode into several.
    return _snapped(x + offsets, spacing)


def _written_digits(values: Floats) -> int:
    """Return the number of decimals, at least 1, with which the values were written."""
    for digits in range(1, _MOST_DIGITS):
        if np.allclose(values.round(digits), values, rtol=0, atol=1e-9):
            return digits
    return _MOST_DIGITS


def _unrounded(n: Floats, steps: Floats) -> Floats:
    """Return the factor n as a whole number of unit spacings over ``steps``, where its digits allow that."""
    digits = _written_digits(n)
    with np.errstate(all="ignore"):
        exact = np.round(n * steps) / steps
    # Rounding errs by half the last digit. From two digits on, a program may also have cut the rest off.
    tolerance = 0.05 if digits == 1 else 10.0**-digits
    near = np.abs(exact - n) < tolerance
    return np.where(near & (n != n.round()) & (exact != 0), exact, n)


def _grid_errors(x: Floats, spacing: float) -> Floats:
    """Return each x's signed distance in m from the evenly spaced grid that fits them best.

    One spacing is one turn of a phase, and the grid's origin is the phases' median about their mean.
    """
    phases = np.exp(2j * np.pi * x / spacing)
    resultant = np.nansum(phases)
    origin = np.median(np.angle(phases[np.isfinite(x)] / resultant)) + np.angle(resultant)
    return np.angle(phases * np.exp(-1j * origin)) * spacing / (2 * np.pi)


def _misfit_to_grid(x: Floats, spacing: float) -> tuple[float, int]:
    """Return the mean error to a hundredth of a spacing and, for ties, the count of places to the mm."""
    mean_error = float(np.nanmean(np.abs(_grid_errors(x, spacing))) / spacing)
    return round(mean_error, 2), len(np.unique(x.round(3)))


def _snapped(x: Floats, spacing: float) -> Floats:
    """Return the positions moved onto the grid of the spacing, if they all lie close to it."""
    with np.errstate(invalid="ignore", divide="ignore"):
        errors = _grid_errors(x, spacing)
    if np.all(np.abs(errors[np.isfinite(x)]) < _SNAP_TOLERANCE * spacing):
        x = x - errors
    return np.round(x, _MOST_DIGITS) + 0.0  # Adding 0 turns -0 into 0.


def _read_remotes(cursor: Cursor, code: int) -> dict[str, Any]:
    """Return a record's fields for the positions of B, and for pole-pole of N, if the header gives them."""
    if code not in (_POLE_POLE, _POLE_DIPOLE) or not cursor.starts("remote electrode"):
        return {}
    cursor.take("the remote electrodes' heading")
    remotes = {}
    remote_columns = (1, 3) if code == _POLE_POLE else (1,)
    for column in remote_columns:
        line = cursor.take("a remote electrode's caption").line
        remotes[column] = np.array(cursor.numbers("a remote electrode's x, y and z", 3)[:3])
        check_positions(cursor.text, remotes[column], np.array([line + 1]))
    factor_kind = cursor.take("the kind of geometric factor")
    return {"remotes": remotes, "remotes_in_k": factor_kind.starts("exact")}
