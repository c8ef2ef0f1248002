"""Induced polarisation in one of two units, with one sign."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Floats
from ..messages import Log

CHARGEABILITY = "mV/V"
PHASE = "mrad"
# A file's unit, with the standard unit and the factor that converts to it.
_UNITS = {
    **dict.fromkeys(("mv/v", "mvv"), (CHARGEABILITY, 1.0)),
    **dict.fromkeys(("%", "percent", "pfe"), (CHARGEABILITY, 10.0)),
    "v/v": (CHARGEABILITY, 1000.0),
    **dict.fromkeys(("mrad", "mrads", "milliradians"), (PHASE, 1.0)),
    "rad": (PHASE, 1000.0),
    **dict.fromkeys(("deg", "degree", "degrees", "°"), (PHASE, 1000 * np.pi / 180)),
}
_MILLISECONDS = {"ms": 1.0, "msec": 1.0, "msecs": 1.0, "s": 1000.0, "sec": 1000.0}


def standard_ip(
    ip: Floats | None,
    error: Floats | None,
    windows: Floats | None,
    unit: str,
    duration: Floats | None,
    log: Log,
) -> dict[str, Any]:
    """Return the IP fields of a ``Survey`` from values in a file's ``unit``; none without usable values.

    An integral chargeability, in ms or s, is divided by the ``duration`` in s that it was integrated over.
    """
    if ip is None or not np.nan_to_num(ip).any():
        return {}
    name = "".join(unit.lower().split()).strip("()[].")
    if not name:
        log.note("The IP values have no unit, and were taken as phases in mrad.")
        name = PHASE
    if name in _MILLISECONDS:
        if duration is None:
            log.warn("The time over which IP was integrated is not given; 1 s was taken, which scales it.")
        unit = CHARGEABILITY
        factor = np.full(len(ip), _MILLISECONDS[name]) / (1.0 if duration is None else duration)
    elif name in _UNITS:
        unit, scale = _UNITS[name]
        factor = np.full(len(ip), scale)
    else:
        log.warn(
            f'IP in "{unit}" is neither a chargeability nor a phase, and is left out; export it in mV/V.'
        )
        return {}
    # The voltage lags the current. Some programs write that as a negative phase, and some as a positive one.
    sign = -1.0 if unit == PHASE and np.nanmedian(ip[ip != 0]) < 0 else 1.0
    if sign < 0:
        log.note("Most phases are negative, which is a sign convention: all were flipped.")
    with np.errstate(over="ignore"):  # Adding 0.0 turns the -0.0 of a flipped zero into 0.0.
        return {
            "ip": sign * factor * ip + 0.0,
            "ip_error": None if error is None else factor * np.abs(error),
            "ip_unit": unit,
            "ip_windows": None if windows is None else sign * factor[:, None] * windows + 0.0,
        }
