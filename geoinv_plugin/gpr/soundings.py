"""A site's velocity, from its gathers and from the hyperbolas of its lines."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..common.map_layers import layer_name
from ..common.placing import UNPLACED
from ..common.table import Table, table_layer
from ..core import gpr
from ..core.messages import InputError, Log, ScriptLog, Stage
from ..core.workers import Workers
from ..settings.gpr_groups import VelocityAnalysis
from .batches import work_on_lines
from .grid import RadarSurvey
from .survey import GATHER_ADVICE, RadarLine

_FIELD_TYPES = {"source": str, "picks": int}  # A level's other fields are real numbers.


class VelocityProfile(NamedTuple):
    """The levels of one gather, or of all ordinary lines together."""

    name: str
    levels: list[gpr.Level]
    lines: list[RadarLine]
    sounding: gpr.Sounding | None = None
    """The analysis, if it is a gather's."""


@dataclass(frozen=True)
class SiteVelocity:
    """The ground's velocity by depth, and as one figure. All are in m/ns, and None if unknown."""

    profiles: list[VelocityProfile]
    diffractions: list[list[gpr.Diffraction]]
    """Of each ordinary line."""
    velocity: float | None
    velocity_err: float | None
    """Its 95 % half-width."""
    air_velocity: float | None
    ground_velocity: float | None
    """Those of the gathers' direct waves."""

    @property
    def table(self) -> Table:
        """gprvelocity's table, with a row for each level."""
        rows = [(profile, level) for profile in self.profiles for level in profile.levels]
        fields: dict[str, Any] = {"file": np.array([profile.name for profile, _ in rows], dtype=str)}
        for name in gpr.Level._fields:
            fields[name] = np.array(
                [getattr(level, name) for _, level in rows], _FIELD_TYPES.get(name, float)
            )
        east, north, ground = np.reshape([_centre(profile.lines) for profile, _ in rows], (-1, 3)).T
        fields.update(east=east, north=north, elevation=ground - fields["depth"])
        is_single = len(self.profiles) == 1
        return table_layer(
            layer_name(self.profiles[0].name, "velocities") if is_single else "Velocities", fields
        )


class _WithoutGatherAdvice(Stage):
    """It keeps back the advice to give a gather to this very task."""

    def send(self, level: str, text: str) -> None:
        if GATHER_ADVICE not in text:
            super().send(level, text)


def measure_velocity(
    radargram: gpr.Radargram | RadarSurvey, analysis: VelocityAnalysis | None = None, log: Log | None = None
) -> SiteVelocity:
    """Measure the ground's velocity on a line or a gather, or on all those of ``open_grid``.

    A CMP or WARR gather goes to ``analyse_gather``. Ordinary lines give their hyperbolas together.
    """
    log = log or ScriptLog()
    analysis = analysis or VelocityAnalysis()
    entries = RadarSurvey.of(radargram).lines
    with Workers("", log) as workers:
        stage = _WithoutGatherAdvice(log, 0, 0.9)
        results = work_on_lines(partial(_measure, analysis), entries, workers, stage, notes=True)
    profiles, soundings, lines, diffractions = [], [], [], []
    for line, result in results.values():
        if isinstance(result, gpr.Sounding):
            soundings.append(result)
            profiles.append(VelocityProfile(line.name, result.levels, [line], result))
        else:
            lines.append(line)
            diffractions.append(result)
    if lines:
        profiles.append(_profile_of_hyperbolas(lines, diffractions, log))

    combined = gpr.one_velocity([level for profile in profiles for level in profile.levels])
    if combined is None:
        hint = " If these are gathers, set KIND=gathers." if lines and analysis.kind == "auto" else ""
        log.warn(
            "Nothing in the data fixes the velocity, so it is NULL. Record a CMP gather, or a line across a "
            f"pipe with traces close enough to follow its hyperbola.{hint}"
        )
    else:
        log.note(f"The velocity is {combined[0]:.4f} ± {combined[1]:.4f} m/ns.")
    velocity, error = combined or (None, None)
    air = _median([sounding.air_velocity for sounding in soundings])
    ground = _median([sounding.ground_velocity for sounding in soundings])
    return SiteVelocity(profiles, diffractions, velocity, error, air, ground)


def _measure(analysis: VelocityAnalysis, line: RadarLine, log: Log) -> gpr.Sounding | list[gpr.Diffraction]:
    if line.went_through("MIGRATION") or line.datum is not None:
        raise InputError("It is migrated or shifted for the terrain; give the radargram from before that.")
    if analysis.kind == "lines" or (analysis.kind == "auto" and not line.gather):
        search = gpr.Search(time_zero=analysis.time_zero)
        return gpr.search_line(line.radargram, search, Stage(log, 0, 1, notes=False))
    starts = line.gather.starts if line.gather else ()
    try:
        return gpr.analyse_gather(line.radargram, analysis.first_offset, analysis.time_zero, log, starts)
    except InputError as error:
        if analysis.kind == "gathers" or (line.gather and line.gather.seen):
            raise
        raise InputError(
            f"{error} Only its header calls it a gather; if it is none, set KIND=lines."
        ) from None


def _profile_of_hyperbolas(
    lines: list[RadarLine], diffractions: list[list[gpr.Diffraction]], log: Log
) -> VelocityProfile:
    name = lines[0].name if len(lines) == 1 else f"{len(lines)} lines"
    grounds = [None if line.terrain is None else np.column_stack([line.x, line.terrain]) for line in lines]
    levels = gpr.hyperbola_levels(diffractions, grounds)
    n_used = sum(level.picks for level in levels)
    log.note(f"{name}: hyperbolas found: {sum(map(len, diffractions))}; used: {n_used}.")
    return VelocityProfile(name, levels, lines)


def _median(values: list[float]) -> float | None:
    return float(np.nanmedian(values)) if np.isfinite(values).any() else None


def _centre(lines: list[RadarLine]) -> list[float]:
    """Return east, north and the ground's elevation amid the lines, or NaN where not all of them have it."""
    east = north = np.nan
    are_placed = all(line.placement.origin != UNPLACED for line in lines)
    if are_placed and len({line.placement.crs for line in lines}) == 1:
        east, north = np.mean([line.placement.line.locate(line.x[-1:] / 2)[0] for line in lines], axis=0)
    elevations = [np.nan if line.elevation is None else line.elevation[len(line.x) // 2] for line in lines]
    return [east, north, float(np.mean(elevations))]
