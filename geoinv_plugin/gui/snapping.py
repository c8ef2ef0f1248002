"""Where a click was meant: on a hyperbola's apex, along a reflector, or along a contour."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .marks import Hyperbola
from .section_file import SectionFile

_LEAST_SEMBLANCE = 0.35  # Along the best of some thousand curves, noise reaches about 0.2.
_TRACES = 61
_STEP, _ASIDE = 3.0, 30  # Pixels: along a drawn line, and the most by which it may leave the straight way.


def fitted_hyperbola(
    section: SectionFile, x: float, time: float, near: tuple[float, float]
) -> Hyperbola | None:
    """The curve along which the echoes add up best, with its apex ``near`` the place, in m and ns.

    If the section knows its velocity, the width of the object is sought, and otherwise the velocity.
    """
    known, delay = section.facts.get("velocity"), max(time - float(section.time_zero_at(x)), section.dy)
    depth = delay * (known or 0.1) / 2
    xs, times, values = section.window(x - 2 * depth - 30 * section.dx, x + 2 * depth + 30 * section.dx, 400)
    values = np.nan_to_num(values)
    # What is level would pass for a very wide hyperbola.
    spectra = np.fft.fft(values - np.median(values, axis=1, keepdims=True), axis=0)
    frequencies = np.fft.fftfreq(len(times), section.dy)
    power = np.mean(np.abs(spectra) ** 2, axis=1) * (frequencies > 0)
    if len(xs) < 8 or not power.any():
        return None
    period = float(power.sum() / (power @ frequencies))
    signal, wavelength = np.fft.ifft(spectra * (frequencies > 0)[:, None], axis=0), period * (known or 0.1)
    apexes = time + max(near[1], 0.6 * period) * np.linspace(-1, 1, 25)
    apexes = apexes[apexes > section.time_zero_at(x)]
    aside = max(0.8 * depth, 1.5 * wavelength) * np.linspace(-1, 1, _TRACES)
    best: tuple[float, float, Hyperbola] | None = None
    for middle in x + max(near[0], wavelength / 2) * np.linspace(-1, 1, 21) if len(apexes) else ():
        columns = np.rint((middle + aside - xs[0]) / (xs[1] - xs[0])).astype(int)
        inside = (columns >= 0) & (columns < len(xs))
        for factor in np.geomspace(0.7, 3.5, 28) if known else np.geomspace(0.4, 2.5, 28):
            velocity = known or 0.1 * factor
            centres = (apexes - section.time_zero_at(middle)) * velocity / 2 * (factor if known else 1)
            curves = apexes[:, None] + 2 * (np.hypot(aside, centres[:, None]) - centres[:, None]) / velocity
            rows = np.rint((curves - times[0]) / section.dy).astype(int)
            echoes = (
                signal[rows.clip(0, len(times) - 1), columns.clip(0, len(xs) - 1)]
                * inside
                * (rows < len(times))
            )
            sums = np.abs(echoes.sum(axis=1))
            if best is None or sums.max() > best[0]:
                at = int(sums.argmax())
                semblance = sums[at] ** 2 / (inside.sum() * np.sum(np.abs(echoes[at]) ** 2) + 1e-300)
                best = (
                    sums[at],
                    semblance,
                    Hyperbola(*map(float, (middle, apexes[at], velocity, centres[at]))),
                )
    return best[2] if best and best[1] > _LEAST_SEMBLANCE else None


def sampler(section: SectionFile, left: float, right: float) -> Callable[[Any, Any], Any]:
    """The first band between two distances, at any x and y. Resistivity and velocity are logarithms."""
    xs, ys, values = section.window(left, right, 4000)
    if section.kind != "radargram" and not np.any(values <= 0):
        values = np.log(values)

    def sample(x: Any, y: Any) -> Any:
        column, row = (
            (np.asarray(x) - xs[0]) / (xs[-1] - xs[0] or 1) * (len(xs) - 1),
            (y - ys[0]) / section.dy,
        )
        inside = (np.abs(row - (len(ys) - 1) / 2) <= len(ys) / 2) & (
            np.abs(column - (len(xs) - 1) / 2) <= len(xs) / 2
        )
        column, row = np.clip(column, 0, len(xs) - 1), np.clip(row, 0, len(ys) - 1)
        total = 0.0
        for right_of, below in ((0, 0), (0, 1), (1, 0), (1, 1)):
            share = np.abs(1 - right_of - column % 1) * np.abs(1 - below - row % 1)
            at = (
                np.minimum(row.astype(int) + below, len(ys) - 1),
                np.minimum(column.astype(int) + right_of, len(xs) - 1),
            )
            total = total + share * values[at]
        return np.where(inside, total, np.nan)

    return sample


def along_best(start: Any, end: Any, score: Callable[[Any, Any], Any]) -> Any:
    """Rows of pixels from ``start`` to ``end``, by the way beside the straight one that scores highest."""
    step = np.subtract(end, start)
    if (length := float(np.hypot(*step))) < 2 * _STEP:
        return np.array([start, end])
    offsets, normal = np.arange(-_ASIDE, _ASIDE + 1), np.array([-step[1], step[0]]) / length
    grid = np.linspace(start, end, int(length / _STEP) + 1)[:, None] + offsets[:, None] * normal
    scores = score(grid[..., 0], grid[..., 1])
    known = np.isfinite(scores)
    if not known.any():
        return np.array([start, end])
    scores = np.where(known, scores, scores[known].min()) / (scores[known].std() + 1e-300)
    # A bend costs by its square, so that the way does not hop to the next reflector.
    costs = 0.06 * (offsets[:, None] - offsets) ** 2
    total, came = np.where(offsets == 0, 0.0, -np.inf), []
    for own in scores[1:]:
        choices = total - costs
        came.append(choices.argmax(axis=1))
        total = choices.max(axis=1) + own
    path = [_ASIDE]
    for before in reversed(came):
        path.append(before[path[-1]])
    return grid[np.arange(len(grid)), path[::-1]]
