"""Processing one radar line, and simulating one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ..common.models import default_start, radar_bodies
from ..common.placing import UNPLACED, Placement
from ..core import gpr
from ..core.arrays import Floats
from ..core.geometry import Band, Section, SurveyLine
from ..core.messages import Log, about
from ..settings.gpr import GprForward, GprProcess
from ..settings.gpr_groups import Steps
from .survey import RadarLine


def processed(
    raw: RadarLine, steps: Steps, log: Log, elevation: Floats | None = None
) -> tuple[RadarLine, Steps]:
    """The line with one more step in its history, and the settings that were used."""
    if elevation is None:
        elevation = raw.elevation if steps.topographic else raw.terrain
    with about(raw.name):
        radargram, used = gpr.process(raw.radargram, steps, elevation, log)
    return raw.after(GprProcess, used.recorded(), radargram=radargram), used


def attributes_section(line: RadarLine) -> Section:
    """Blanks stay blank."""
    traces = line.radargram.traces
    values = gpr.attributes(np.nan_to_num(traces), line.radargram.dt)
    for attribute in values:
        attribute[np.isnan(traces)] = np.nan
    names = (("envelope", ""), ("phase", "rad"), ("frequency", "MHz"))
    return line.section([Band(name, unit, attribute.T) for (name, unit), attribute in zip(names, values)])


def simulated(given: GprForward, log: Log) -> tuple[RadarLine, gpr.Material, list[gpr.Body]]:
    """The line, the ground, and the bodies with x from the first trace."""
    name, host, surface = (
        given.input.name,
        gpr.Material(given.permittivity, given.conductivity),
        given.elevation,
    )
    with about(name):
        bodies = radar_bodies(given.input, given.material, surface, log)
        start = default_start(bodies) if given.start is None else given.start
        bodies = [
            body._replace(outline=shapely.transform(body.outline, lambda xy: xy - [start, 0]))
            for body in bodies
        ]
        radargram, used = gpr.simulate(host, bodies, given.acquisition, log)
    # Its top edge lies on the model's ground, so that each echo is below its cause.
    base = SurveyLine(np.array([0.0, 1.0]), np.array([[start, surface], [start + 1, surface]]))
    line = RadarLine(
        name,
        gpr.with_noise(radargram, given.noise, given.seed),
        Placement(base, "", UNPLACED),
        np.full(len(radargram.traces), surface) if surface else None,
        [{"source": name}, given.step(replace(given, acquisition=used, start=start).recorded())],
    )
    return line, host, bodies
