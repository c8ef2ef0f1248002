"""The velocities that ordinary lines give, by their hyperbolas."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..hyperbolas import Diffraction, Target, ground_velocity, measure_targets
from ._profile import Z95, Level, levels

_FEWEST = 3  # Hyperbolas on each side of a change. Fewer may be one pipe that is crossed obliquely.
_VAGUE = 0.3  # Share of the velocity. One that may be this far off says nothing of the ground.
# Share of the velocity. However many hyperbolas agree, all share the same assumptions about the antennas
# and the objects' size.
_SHARED_ERROR = 0.05
_MOST_SPLITS = 2  # In succession, which gives at most four levels.

_MOST_CURVATURE = 0.1  # The ground's curvature times the depth. It biases the velocity by about 5 %.
_LEAST_ERROR = 0.01  # Share of a target's velocity, so that no single one takes all the weight.
_LEAST_GAP = 1.1  # The ratio of times across a cut, so that no cut runs through objects at one depth.
_TRIED_CUTS = 6  # Each costs two estimates of the velocity.


class _TimedHyperbola(NamedTuple):
    time: float
    """The vertical two-way time to its top, in ns."""
    line: int
    diffraction: Diffraction


def hyperbola_levels(
    lines: Sequence[Sequence[Diffraction]], grounds: Sequence[Floats | None] = ()
) -> list[Level]:
    """Return a site's velocity levels: one, more if deep and shallow hyperbolas disagree, or none.

    ``grounds`` has each line's rows of distance and elevation in m, where those are known.
    """
    hyperbolas = []
    for number, (line, ground) in enumerate(zip_longest(lines, grounds)):
        for diffraction in line:
            for target in measure_targets([[diffraction]])[0]:
                if ground is None or _is_even(ground, target):
                    time = max(2 * target.depth / target.velocity, 1e-3)
                    hyperbolas.append(_TimedHyperbola(time, number, diffraction))
    hyperbolas.sort(key=lambda hyperbola: hyperbola.time)
    times = []
    estimates = []
    counts = []
    for group in _split(hyperbolas, _MOST_SPLITS):
        estimate = _velocity(group)
        if estimate:
            times.append(np.median([hyperbola.time for hyperbola in group]))
            estimates.append(estimate)
            counts.append(len(group))
    if not estimates:
        return []
    rms, half_widths = np.array(estimates).T
    half_widths = np.hypot(half_widths, _SHARED_ERROR * rms)
    errors = np.stack([np.zeros((len(rms), len(rms))), np.diag(half_widths / Z95)], axis=1)
    return levels(np.array(times), rms, errors, "hyperbolas", counts)


def _is_even(ground: Floats, target: Target) -> bool:
    """Return whether the ground above a target is even. A hill flattens a hyperbola; a hollow narrows it."""
    near = ground[np.abs(ground[:, 0] - target.distance) <= max(target.aperture, target.depth / 2)]
    if len(near) < 3:
        return True
    curvature = 2 * np.polyfit(near[:, 0] - target.distance, near[:, 1], 2)[0]
    return abs(curvature) * target.depth < _MOST_CURVATURE


def _velocity(group: Sequence[_TimedHyperbola]) -> tuple[float, float] | None:
    """Return the group's velocity and its 95 % half-width in m/ns, or None if it fixes none."""
    by_line: dict[int, list[Diffraction]] = {}
    for _, number, diffraction in group:
        by_line.setdefault(number, []).append(diffraction)
    lines = list(by_line.values())
    site = ground_velocity(lines)
    if site:
        return site.velocity, site.error
    # One short line cannot speak for a site, but it can for the ground below itself.
    targets = [target for line in measure_targets(lines) for target in line]
    if not targets:
        return None
    speeds, errors = np.array([(target.velocity, target.velocity_err) for target in targets]).T
    weights = (speeds / np.maximum(errors, _LEAST_ERROR * speeds)) ** 2
    velocity = float(np.average(speeds, weights=weights))
    error = np.sqrt(np.average(errors**2 + (Z95 * (speeds - velocity)) ** 2, weights=weights))
    return (velocity, float(error)) if error < _VAGUE * velocity else None


def _split(hyperbolas: list[_TimedHyperbola], splits: int) -> list[list[_TimedHyperbola]]:
    """Group hyperbolas that are sorted by time, cutting where the velocities differ most clearly."""
    if not splits:
        return [hyperbolas]
    times = np.array([hyperbola.time for hyperbola in hyperbolas])
    cuts = [
        cut for cut in range(_FEWEST, len(times) - _FEWEST + 1) if times[cut] > _LEAST_GAP * times[cut - 1]
    ]
    widest_first = sorted(cuts, key=lambda cut: times[cut - 1] / times[cut])
    best_cut = None
    best_contrast = 1.0  # The difference must exceed its 95 % half-width.
    for cut in widest_first[:_TRIED_CUTS]:
        above, below = _velocity(hyperbolas[:cut]), _velocity(hyperbolas[cut:])
        if not (above and below):
            continue
        contrast = abs(above[0] - below[0]) / np.hypot(above[1], below[1])
        if contrast > best_contrast:
            best_cut = cut
            best_contrast = contrast
    if best_cut is None:
        return [hyperbolas]
    return _split(hyperbolas[:best_cut], splits - 1) + _split(hyperbolas[best_cut:], splits - 1)
