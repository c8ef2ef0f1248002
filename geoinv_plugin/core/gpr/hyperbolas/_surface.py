"""The phase by which the ground's surface advances a wave between an antenna on it and a point below.

It is the phase of the exact field of a line source on the surface, against that in boundless ground. Along
Cagniard's path the field is a body wave plus, beyond the critical angle, a head wave from the air side.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from ...arrays import Floats

CRITICAL = np.radians(np.linspace(4, 76, 37))
"""The table's first axis: asin(v / c)."""
ANGLE = np.radians(np.linspace(0, 88, 60))
"""Its second: the ray's angle from the vertical."""
LOG_REACH = np.linspace(np.log(0.4), np.log(500), 25)
"""Its third: the logarithm of wavenumber times distance."""
_NODES = 160  # Of the integral along each part of the path.
# A pulse feels what arrives within about this phase of its peak: its centre frequency over its bandwidth.
_MEMORY = 3.5

_CROWDING = 3  # The nodes are cosh(3), or ten times, as close at the ray as at the path's end.
_BODY_PATH = 4.5  # The body wave's path ends at cosh(4.5), or 45 times, the ray's travel time.


@cache
def surface_phases(memory: float = _MEMORY) -> Floats:
    """Return the table of phases in radians, by ``CRITICAL``, ``ANGLE`` and ``LOG_REACH``.

    Negative is early.
    """
    reach = np.exp(LOG_REACH)

    def path(length: float, delay: np.ufunc) -> tuple[Floats, Floats]:
        """Return nodes that crowd near the ray, and the weight of each at every reach."""
        edges = length * np.sinh(_CROWDING * np.linspace(0, 1, _NODES + 1)) / np.sinh(_CROWDING)
        nodes = (edges[1:] + edges[:-1]) / 2
        lag = np.outer(delay(nodes) - 1, reach)
        return nodes, np.diff(edges)[:, None] * np.exp(1j * lag - (lag / memory) ** 2 / 2)

    def transmission(angle: Floats) -> Floats:
        sine = np.sin(angle)
        cosine = np.cos(angle)
        return cosine / (cosine + np.sqrt(np.sin(CRITICAL)[:, None, None] ** 2 - sine**2 + 0j))

    late, body = path(_BODY_PATH, np.cosh)
    early, head = path(np.pi / 2, np.cos)
    field = transmission(ANGLE[:, None] - 1j * late).real @ body
    field -= transmission(np.maximum(ANGLE[:, None] - early, 0)).imag @ head
    return np.unwrap(np.angle(field / body.sum(axis=0)), axis=1)
