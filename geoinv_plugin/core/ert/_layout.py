"""The shape of a survey: a line, boreholes, an area or a ring, with or without remotes."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..geometry import SurveyLine, chainage
from ..messages import InputError
from ._arrays import REMOTE, at_electrodes, electrode_spacing

SAME_Y = 2e-3
"""In m. Electrodes whose y differs by no more than this rounding lie on a line along x."""

# A remote serves in far more readings than the others, and stands well apart from them.
_REMOTE_SHARE = 0.2  # Of the readings.
_REMOTE_USES = 2  # Times the median electrode's readings.
_REMOTE_DISTANCE = 5  # Electrode spacings.

# Steps between electrodes in boreholes, as rise over run. Two upright steps make a borehole, and so do many
# steep ones, as in a leaning hole.
_UPRIGHT = 20
_STEEP = 3
_STEEP_SHARE = 0.25  # Of all the steps.
_LEAST_RISE = 0.25  # Electrode spacings. Rounded elevations must not make a borehole.

# Lines and grids.
_WIDEST_STRIP = 0.15  # Of its length: room for equatorial and square arrays, but not for a grid.
_MOST_WINDING = 1.8  # Path over extent. A half circle has 1.57; a zigzag between two rows has 2 or more.
_LEAST_ROW_DISTANCE = 0.25  # Electrode spacings. Less is the wander of a single row.
_ACROSS = 4  # A step goes straight across if it is this many times longer in y than in x.
_ACROSS_SHARE = 0.4  # Of the steps along x. Between two rows, every second step goes across.
_HIGHEST_DEGREE = 6  # Of the polynomial that follows a strip's bends,
_ELECTRODES_PER_DEGREE = 16  # which must be too stiff to follow its rows.
_CENTRES_SPREAD = 0.45  # Of the electrodes' spread. The centre of four picked at random has half of it.
_ALONG_X = 0.02  # Radians by which a staggered end may tilt the axis of rows that were laid out along x.
_FEWEST_IN_ROW = 4  # Electrodes at each y, on average, for them to count as rows.

# Rings. Steps are measured in median steps around the ring.
_FEWEST_IN_RING = 8  # Electrodes. Fewer may be the corners of a small grid.
_FLATTEST_RING = 0.2  # Width over length. A flatter ring is a strip.
_LONGEST_STEP = 3.3  # Two electrodes in a row may be missing.
_OPEN_BOTTOM = 1.5  # Between the bottoms of boreholes, a longer step leaves the ring open.
_STRAIGHT_SIDE = 0.05  # Electrodes within this of two parallel lines lie on them,
_ON_SIDES_SHARE = 0.9  # and if this share of them does, they are two rows.
_FEWEST_IN_BOREHOLE = 4  # Electrodes at the same place on the map.
_LEAST_ROUNDNESS = 0.55  # 4π · area / perimeter². A circle has 1, a square 0.79, and a zigzag far less.


def find_remotes(electrodes: Floats, abmn: Ints) -> Bools:
    """Return which electrodes serve in many readings from well outside the spread of the others."""
    uses = np.bincount(abmn[abmn != REMOTE], minlength=len(electrodes))
    # A survey has at most two: one for the current and one for the potential.
    busy = np.argsort(-uses)[:2]
    busy = busy[uses[busy] >= max(_REMOTE_SHARE * len(abmn), _REMOTE_USES * np.median(uses[uses > 0]))]
    others = np.delete(electrodes, busy, axis=0)
    remote = np.zeros(len(electrodes), dtype=bool)
    if len(others) >= 4 and len(busy):
        far = _REMOTE_DISTANCE * electrode_spacing(electrodes, abmn)
        for index in busy:
            remote[index] = np.linalg.norm(others - electrodes[index], axis=1).min() > far
    return remote


def in_boreholes(electrodes: Floats, spacing: float) -> bool:
    """Return whether electrodes stand above one another."""
    steps = np.diff(electrodes[np.lexsort(electrodes.T[::-1])], axis=0)
    run = np.hypot(steps[:, 0], steps[:, 1])
    rise = np.abs(steps[:, 2])
    rise = np.where(rise > _LEAST_RISE * spacing, rise, 0.0)
    upright_steps = np.sum(rise > _UPRIGHT * run)
    steep_steps = np.sum(rise > _STEEP * run)
    return bool(upright_steps >= 2 or steep_steps > max(2, _STEEP_SHARE * len(steps)))


def covers_an_area(electrodes: Floats) -> bool:
    """Return whether electrodes, with x along the survey, spread too far across it for a section."""
    return bool(np.ptp(electrodes[:, 1]) > _WIDEST_STRIP * np.ptp(electrodes[:, 0]) + 1e-3)


def is_narrow_grid(electrodes: Floats, abmn: Ints, remote: Bools, spacing: float) -> bool:
    """Return whether electrodes, with x along the survey, stand in several rows that the readings tell apart.

    Square and equatorial arrays have rows too, but each of their readings is centred on the same line.
    """
    x, y = electrodes[~remote, :2].T
    if np.ptp(y) <= _LEAST_ROW_DISTANCE * spacing or np.ptp(x) == 0:
        return False
    # A towed array gives each reading new positions, which crowd the line without making rows.
    reused = np.median(np.bincount(abmn[abmn != REMOTE], minlength=len(remote))[~remote]) > 1
    too_many_for_a_row = len(x) * spacing > _MOST_WINDING * np.ptp(x)
    if not (_stand_abreast(x, y) or (reused and too_many_for_a_row)):
        return False
    # The strip may bend, so its course is taken out.
    degree = min(_HIGHEST_DEGREE, len(x) // _ELECTRODES_PER_DEGREE)
    course = np.polynomial.legendre.legvander(2 * (x - x.min()) / np.ptp(x) - 1, degree)
    across = np.full(len(remote), np.nan)
    across[~remote] = y - course @ np.linalg.lstsq(course, y, rcond=None)[0]
    places = at_electrodes(across, abmn)
    centres = np.nansum(places, axis=1) / np.maximum(np.isfinite(places).sum(axis=1), 1)
    return bool(np.std(centres) > _CENTRES_SPREAD * np.nanstd(across))


def _stand_abreast(x: Floats, y: Floats) -> bool:
    """Return whether about every second step between electrodes, in the order of x, goes straight across."""
    order = np.argsort(x)
    goes_across = np.abs(np.diff(x[order])) < np.abs(np.diff(y[order])) / _ACROSS
    return bool(np.mean(goes_across) >= _ACROSS_SHARE)


def is_ring(electrodes: Floats) -> bool:
    """Return whether electrodes follow one another around a closed curve, in a plane of any tilt."""
    import shapely

    if len(electrodes) < _FEWEST_IN_RING:
        return False
    centred = electrodes - electrodes.mean(axis=0)
    _, _, axes = np.linalg.svd(centred, full_matrices=False)
    x, y = axes[:2] @ centred.T
    ring = np.column_stack([x, y])[np.argsort(np.arctan2(y, x))]
    steps = np.hypot(*(ring - np.roll(ring, 1, axis=0)).T)
    usual_step = np.median(steps)
    if np.ptp(y) < _FLATTEST_RING * np.ptp(x) or steps.max() > _LONGEST_STEP * usual_step:
        return False
    # Two boreholes, or the two rows of a square array, enclose a space without going round it.
    for offsets in (np.abs(x), np.abs(y)):
        on_sides = np.abs(offsets - np.median(offsets)) < _STRAIGHT_SIDE * usual_step
        if np.mean(on_sides) > _ON_SIDES_SHARE:
            return False
    # So do boreholes with electrodes between their tops, which leave the bottom open.
    _, stacks = np.unique(electrodes[:, :2].round(3), axis=0, return_counts=True)
    mostly_in_boreholes = stacks[stacks >= _FEWEST_IN_BOREHOLE].sum() > len(x) / 2
    if mostly_in_boreholes and steps.max() > _OPEN_BOTTOM * usual_step:
        return False
    # Through a grid, the path would zigzag.
    return bool(4 * np.pi * shapely.Polygon(ring).area > _LEAST_ROUNDNESS * steps.sum() ** 2)


def refuse_ring(electrodes: Floats) -> None:
    """Raise an error if the electrodes form a ring."""
    if is_ring(electrodes):
        raise InputError(
            f"Its {len(electrodes)} electrodes form a closed ring, as around a tree or a column, but GeoInv "
            "images the ground below lines and grids; invert it with a program for closed bodies, such as "
            "pyGIMLi or ResIPy."
        )


def burial_depths(electrodes: Floats, buried: Bools, boreholes: bool) -> Floats:
    """Return the depth of each electrode below the ground, in m.

    The ground runs through the electrodes that are not ``buried``. If nothing says which those are,
    boreholes start at z = 0 when they lie wholly below it, and else at their top electrodes.
    """
    x, z = electrodes[:, 0], electrodes[:, 2]
    if buried.any() and not buried.all():
        order = np.argsort(x[~buried])
        ground = np.interp(x, x[~buried][order], z[~buried][order])
        return np.where(buried, np.maximum(ground - z, 0), 0.0)
    if not boreholes and not buried.any():
        return np.zeros(len(z))
    if z.max() <= 0:
        return -z
    hole = np.unique(np.round(electrodes[:, :2], 3), axis=0, return_inverse=True)[1].ravel()
    top = np.full(hole.max() + 1, -np.inf)
    np.maximum.at(top, hole, z)
    return top[hole] - z


def unroll(electrodes: Floats, remote: Bools) -> tuple[Floats, SurveyLine]:
    """Return the electrodes with x along the survey and y to its left, and the line that leads back, in m.

    A line along the x axis keeps its x, and an area its x and y. Any other line starts at 0.
    """
    plan = electrodes[~remote, :2]
    if np.ptp(plan[:, 1]) <= SAME_Y:
        return electrodes - [0.0, plan[0, 1], 0.0], SurveyLine.local(float(plan[0, 1]))

    centre = plan.mean(axis=0)
    axis = _long_axis(plan)
    start = centre + ((plan - centre) @ axis).min() * axis
    left = [-axis[1], axis[0]]
    x, y = ((electrodes[:, :2] - start) @ np.array([axis, left]).T).T
    unrolled = np.column_stack([x, y, electrodes[:, 2]])
    is_area = covers_an_area(unrolled[~remote])

    # The cable ran in the file's order or along the axis, whichever is shorter.
    order = min(np.arange(len(plan)), np.argsort(plan @ axis), key=lambda path: chainage(plan[path])[-1])
    distances = chainage(plan[order])
    length = np.ptp(x[~remote])
    # A zigzag between close rows is hardly longer than a line.
    in_rows = np.ptp(y[~remote]) > length / len(plan) / 2 and _stand_abreast(x[~remote], y[~remote])
    if distances[-1] <= _MOST_WINDING * length and (is_area or not in_rows):
        unrolled[np.flatnonzero(~remote)[order], 0] = distances
        unrolled[~remote, 1] = 0.0
        return unrolled, SurveyLine.through(plan[order])
    if is_area:
        return electrodes, SurveyLine.local()
    first = float(start[0]) if axis[0] == 1 else 0.0
    unrolled[:, 0] += first
    return unrolled, SurveyLine(np.array([first, first + 1]), np.array([start, start + axis]))


def _long_axis(plan: Floats) -> Floats:
    """Return the unit vector along which the electrodes spread most, from the first towards the last."""
    _, _, axes = np.linalg.svd(plan - plan.mean(axis=0), full_matrices=False)
    axis = axes[0]
    if (plan[-1] - plan[0]) @ axis < 0:
        axis = -axis
    if abs(axis[1]) < _ALONG_X and len(np.unique(plan[:, 1].round(3))) <= len(plan) / _FEWEST_IN_ROW:
        return np.array([1.0, 0.0])
    return axis
