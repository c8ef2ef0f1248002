"""Processing one radar line, and its attributes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..common.section import Section
from ..core import gpr
from ..core.arrays import Floats
from ..core.geometry import Band
from ..core.messages import Log, ScriptLog, about
from ..settings.gpr import GprProcess
from ..settings.gpr_groups import Steps
from .survey import RadarLine

_ATTRIBUTES = (("envelope", ""), ("phase", "rad"), ("frequency", "MHz"))


def process(
    radargram: gpr.Radargram,
    steps: Steps | None = None,
    elevation: Floats | None = None,
    log: Log | None = None,
) -> tuple[RadarLine, Steps]:
    """Return the processed line, and the steps with their settings. ``elevation`` is in m, per trace.

    The order is DC removal, dewow, band-pass, time zero, background removal, migration, SEC gain, AGC, mean
    filter and the shift for the terrain. ``Steps`` switches each and gives the units. Empty settings follow
    from the dominant frequency, and the velocity from the line's hyperbolas.

    The offset and the direct wave go, and time then counts from the pulse, so an echo at 30 ns comes to 20:

    >>> import numpy as np
    >>> from geoinv import gpr
    >>> x, t = np.ogrid[-2:2:81j, 0:60:301j]
    >>> direct, echo = t - 10, t - 10 - 2 * np.hypot(x, 1.0) / 0.1
    >>> traces = 50 + sum(a * np.exp(-(s**2) / 2) * np.cos(2.5 * s) for a, s in ((20, direct), (1, echo)))
    >>> line, _ = gpr.process(gpr.Radargram(traces, dt=0.2, dx=0.05))
    >>> round(float(line.times[gpr.envelope(line.traces)[40].argmax()]))
    20
    """
    line = RadarLine.of(radargram)
    steps = steps or Steps()
    if elevation is not None:
        line = replace(line, elevation=elevation, gps_heights=False)
    ground = line.elevation if steps.topographic else line.terrain
    with about(line.name):
        processed, used = gpr.process(line.radargram, steps, ground, log or ScriptLog())
    return line.after(GprProcess, used.recorded(), radargram=processed), used


def attributes_section(line: RadarLine) -> Section:
    """Return the envelope, the phase and the frequency of a line as bands. Blanks stay blank."""
    attributes = gpr.attributes(np.nan_to_num(line.traces), line.dt)
    for values in attributes:
        values[np.isnan(line.traces)] = np.nan
    bands = [Band(name, unit, values.T) for (name, unit), values in zip(_ATTRIBUTES, attributes)]
    return replace(line.section, bands=bands)


def pulse_frequency(radargram: gpr.Radargram) -> float:
    """Return the dominant frequency in MHz, from a sample of the traces that may have blanks."""
    sample = np.nan_to_num(gpr.some_traces(radargram.traces))
    return gpr.dominant_frequency(replace(radargram, traces=sample))
