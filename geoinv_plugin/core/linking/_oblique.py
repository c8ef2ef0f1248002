"""What a hyperbola says once the angle of its crossing is known.

Along a line that crosses at an angle φ, the cylinder is sin φ times as far aside. The hyperbola is then
wider, which passes for a larger radius or a higher velocity. Its apex keeps its place and time.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ._crossings import Crossings

_ANGLE_ERROR = 0.1  # Radians, at 95 %.
_FLATTEST = 0.25
_DECISIVE = 0.75  # The share of the aperture at which the limbs weigh most in a fit.


def weighted_median(values: Floats, errors: Floats) -> float:
    known = np.isfinite(values + errors)
    if not known.any():
        return np.nan
    order = np.argsort(values[known])
    weights = 1 / np.maximum(errors[known][order], 1e-6) ** 2
    return float(np.interp(0.5, (np.cumsum(weights) - weights / 2) / weights.sum(), values[known][order]))


def corrected(crossings: Crossings, sine: Floats) -> Crossings:
    """The radar targets of one course as if crossed at right angles. The others do not change."""
    glancing = sine < _FLATTEST
    sine = np.clip(np.nan_to_num(sine, nan=1.0), _FLATTEST, 1)
    sine_err = _ANGLE_ERROR * np.sqrt(1 - sine**2) / sine
    v_corrected = crossings.v_own * sine
    errors = np.hypot(crossings.v_own_err * sine, v_corrected * sine_err)
    # A hyperbola on a line that runs along the course is of something that crosses it, as in a mesh.
    errors = errors if glancing[np.isfinite(v_corrected)].all() else np.where(glancing, np.nan, errors)
    shared = weighted_median(v_corrected, errors)
    velocity = np.where(np.isfinite(v_corrected), shared, crossings.velocity)
    # The crossings share most of their error, so the best one's stands for all.
    share_err = np.where(np.isfinite(v_corrected), np.fmin.reduce(errors) / shared, 0)
    scale = np.nan_to_num(velocity / crossings.velocity, nan=1.0)
    depth = crossings.depth * scale
    # What the velocity's error does not explain of the depth's is the time zero's, and stays.
    rest = crossings.depth_err**2 - (crossings.depth * crossings.v_own_err / crossings.v_own) ** 2
    least = np.fmax(0.05 * depth, np.sqrt(np.fmax(rest, 0)) * scale)
    timing = np.minimum(crossings.depth_err * scale, np.where(np.isfinite(v_corrected), least, np.inf))

    # The limbs must fall by the same time at the same trace.
    fitted = np.where(np.isfinite(crossings.centre), crossings.centre, crossings.depth + crossings.radius)
    aside = _DECISIVE * np.where(np.isfinite(crossings.aperture), crossings.aperture, fitted)
    fall = (np.hypot(aside, fitted) - fitted) * scale
    centre = ((aside * sine) ** 2 - fall**2) / (2 * fall)
    reach = np.hypot(aside * sine, centre)
    fitting = np.where(
        np.isfinite(v_corrected), timing, np.fmin(crossings.centre_err, crossings.radius_err) * sine**2
    )
    radius_err = np.linalg.norm(
        [fitting, (reach + centre) * sine_err, (reach + depth) * share_err, timing], axis=0
    )
    radar, known = crossings.method == "gpr", np.where(centre - depth > radius_err, 1, np.nan)
    return replace(
        crossings,
        points=crossings.points + np.outer(np.nan_to_num(crossings.depth - depth), [0, 0, 1]),
        depth=depth,
        depth_err=np.hypot(timing, depth * share_err),
        radius=np.where(radar, (centre - depth) * known, crossings.radius),
        radius_err=np.where(radar, radius_err * known, crossings.radius_err),
        centre=np.where(radar, centre, np.nan),
        centre_err=np.where(radar, radius_err, np.nan),
        velocity=velocity,
    )
