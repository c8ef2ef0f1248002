"""A site's velocity, from its gathers and from the hyperbolas of its lines."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ..core import gpr
from ..core.messages import InputError, Log, Stage
from ..core.workers import Workers
from ..settings.gpr_groups import VelocityAnalysis
from .grid import GridLine, work_on_lines
from .survey import GATHER_ADVICE, RadarLine


class Profile(NamedTuple):
    """The levels of one gather, or of all ordinary lines together."""

    name: str
    levels: list[gpr.Level]
    lines: list[RadarLine]
    sounding: gpr.Sounding | None = None


class _Opening(Stage):
    """Keeps back the advice to come here."""

    def send(self, level: str, text: str) -> None:
        if GATHER_ADVICE not in text:
            super().send(level, text)


class SiteVelocity(NamedTuple):
    profiles: list[Profile]
    diffractions: list[list[gpr.Diffraction]]
    """Of the ordinary lines."""
    velocity: tuple[float, float] | None
    """With its 95 % half-width, in m/ns."""
    air_velocity: float | None
    ground_velocity: float | None


def measure_velocity(entries: list[GridLine], settings: VelocityAnalysis, log: Log) -> SiteVelocity:
    with Workers("", log) as workers:
        work = partial(_measure, settings)
        results = work_on_lines(work, entries, workers, _Opening(log, 0, 0.9), notes=True).values()
    soundings = [(line, one) for line, one in results if isinstance(one, gpr.Sounding)]
    searched = [(line, one) for line, one in results if not isinstance(one, gpr.Sounding)]
    found = [Profile(line.name, one.levels, [line], one) for line, one in soundings]
    diffractions = [one for _, one in searched]
    if searched:
        name = searched[0][0].name if len(searched) == 1 else f"{len(searched)} lines"
        lines = [line for line, _ in searched]
        grounds = [
            None if line.terrain is None else np.column_stack([line.radargram.x, line.terrain])
            for line in lines
        ]
        found.append(Profile(name, gpr.hyperbola_levels(diffractions, grounds), lines))
        used = sum(level.picks for level in found[-1].levels)
        log.note(f"{name}: hyperbolas found: {sum(map(len, diffractions))}; used: {used}.")

    site = gpr.one_velocity([level for one in found for level in one.levels])
    if site is None:
        log.warn(
            "Nothing in the data fixes the velocity, so it is NULL. Record a CMP gather, or a line across a "
            "pipe with traces close enough to follow its hyperbola."
            + (" If these are gathers, set KIND=gathers." if searched and settings.kind == "auto" else "")
        )
    else:
        log.note(f"The velocity is {site[0]:.4f} ± {site[1]:.4f} m/ns.")
    air, ground = [one.air_velocity for _, one in soundings], [one.ground_velocity for _, one in soundings]
    return SiteVelocity(found, diffractions, site, _middle(air), _middle(ground))


def _measure(settings: VelocityAnalysis, line: RadarLine, log: Log) -> gpr.Sounding | list[gpr.Diffraction]:
    kind, first_offset, time_zero = settings.kind, settings.first_offset, settings.time_zero
    if line.went_through("MIGRATION") or line.radargram.datum is not None:
        raise InputError("It is migrated or shifted for the terrain; give the radargram from before that.")
    if kind == "gathers" or (kind == "auto" and line.gather):
        starts = line.gather.starts if line.gather else ()
        try:
            return gpr.analyse_gather(line.radargram, first_offset, time_zero, log, starts)
        except InputError as error:
            if kind == "gathers" or (line.gather and line.gather.seen):
                raise
            raise InputError(
                f"{error} Only its header calls it a gather; if it is none, set KIND=lines."
            ) from None
    return gpr.search_line(line.radargram, gpr.Search(time_zero=time_zero), Stage(log, 0, 1, notes=False))


def _middle(values: list[float]) -> float | None:
    return float(np.nanmedian(values)) if np.isfinite(values).any() else None
