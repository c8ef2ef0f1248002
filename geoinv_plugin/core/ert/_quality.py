"""Sign conventions, reciprocal errors, and the account of readings that cannot be used."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints
from ..messages import Log
from ._survey import Survey

_NEARLY_ALL = 0.85  # Share of negative readings that shows a sign convention. Noise reverses at most half.
_FEWEST_UNSIGNED = 5  # Positive resistances with a negative k. Fewer may simply be bad readings.
_MANY_NEGATIVE = 0.2  # Share of the readings. Whatever reversed so many has also spoiled the others.


def with_right_sign(k: Floats, resistance: Floats, log: Log) -> Floats:
    """Return the resistances with any sign convention undone. A minority of negative ones stays so."""
    rhoa = k * resistance
    signed = np.isfinite(rhoa) & (rhoa != 0)
    if not signed.any():
        return resistance
    if np.mean(rhoa[signed] < 0) >= _NEARLY_ALL:
        log.warn(
            "Nearly every apparent resistivity is negative, which is a sign convention: all were flipped."
        )
        return -resistance
    reverse = signed & (k < 0)
    if reverse.sum() >= _FEWEST_UNSIGNED and np.all(resistance[signed] > 0):
        log.warn(
            f"The file's resistances have no sign, so the {reverse.sum()} readings with a negative "
            "geometric factor were flipped."
        )
        return np.where(reverse, -resistance, resistance)
    return resistance


def reciprocal_errors(survey: Survey) -> Floats:
    """Return |R − R'| over their mean, for readings also taken with the pairs exchanged, or else NaN.

    By reciprocity, exchanging the current and potential electrodes leaves the resistance as it is over any
    ground, so the difference is measurement error. It is relative: 0.03 is 3 %. Repeats are averaged first.

    >>> electrodes = [(x, 0) for x in range(5)]
    >>> normal, reciprocal, unpaired = (1, 0, 2, 3), (2, 3, 1, 0), (2, 1, 3, 4)
    >>> survey = Survey.from_arrays(electrodes, [normal, reciprocal, unpaired], [99.0, 101.0, 100.0])
    >>> reciprocal_errors(survey).round(3).tolist()
    [0.02, 0.02, nan]
    """
    pairs = survey.abmn.reshape(-1, 2, 2)
    # With each pair in rising order, a reading and its reciprocal have the same resistance.
    resistance = survey.resistance * np.where(pairs[:, :, 0] > pairs[:, :, 1], -1, 1).prod(axis=1)
    groups = defaultdict(list)
    for index, (a, b, m, n) in enumerate(np.sort(pairs, axis=2).reshape(-1, 4).tolist()):
        if np.isfinite(survey.k[index]) and np.isfinite(resistance[index]):
            groups[a, b, m, n].append(index)
    errors = np.full(len(resistance), np.nan)
    for (a, b, m, n), members in groups.items():
        if (m, n, a, b) in groups:
            normal = resistance[members].mean()
            reciprocal = resistance[groups[m, n, a, b]].mean()
            if normal or reciprocal:
                errors[members] = 2 * abs(normal - reciprocal) / (abs(normal) + abs(reciprocal))
    return errors


def reading_keys(abmn: Ints) -> Ints:
    """Return a row for each reading, the same for readings that differ in polarity or are reciprocal."""
    pairs = np.sort(abmn.reshape(-1, 2, 2), axis=2)
    swap = (pairs[:, 0] - pairs[:, 1]) @ [2**31, 1] > 0  # Whether AB sorts after MN.
    return np.where(swap[:, None, None], pairs[:, ::-1], pairs).reshape(-1, 4)


def repeat_differences(abmn: Ints, values: Floats) -> Floats:
    """Return how far each value lies from the nearest of its repeats and reciprocals; NaN without any."""
    keys = reading_keys(abmn)
    order = np.lexsort((values, *keys.T))
    gaps = np.where(np.diff(keys[order], axis=0).any(axis=1), np.nan, np.diff(values[order]))
    differences = np.empty(len(values))
    differences[order] = np.fmin(np.append(np.nan, gaps), np.append(gaps, np.nan))
    return differences


def explain_faults(faults: Sequence[str], file_line: Ints | None, log: Log) -> None:
    """Count the readings that cannot be used, by cause."""
    causes = defaultdict(list)
    for index, fault in enumerate(faults):
        if fault:
            causes[fault].append(index)
    if not causes:
        return
    accounts = []
    for fault, members in causes.items():
        where = "" if file_line is None else f", first on line {file_line[members[0]]}"
        accounts.append(f"{fault} ({len(members)}{where})")
    count = sum(map(len, causes.values()))
    log.warn(f"{count} of {len(faults)} readings cannot be used: {'; '.join(accounts)}.")
    if len(causes.get("negative apparent resistivity", ())) > _MANY_NEGATIVE * len(faults):
        log.warn(
            "So many negative readings mean a signal below the noise or wrong electrode positions, "
            "so doubt the positive ones too."
        )
