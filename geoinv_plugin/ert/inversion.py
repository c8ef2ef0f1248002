"""Resistivity results with their place and their history."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from ..common.models import planned_survey
from ..common.section import placed
from ..core import ert
from ..core.geometry import Band, Section
from ..core.messages import InputError, Log, Stage, about
from ..core.workers import Task, Workers
from ..formats.slices import SliceMaps
from ..settings.ert import ErtInvert, ErtTimeLapse, Perti, Perti3d
from ..settings.ert_groups import Array, DepthSlicing, Imaging, Inverting, PlannedLine, WaterLayer
from ..settings.names import plain
from ..settings.shared import ParallelLines
from .survey import PlacedSurvey


def _placed(section: Section, survey: PlacedSurvey, step: dict[str, Any], log: Log) -> Section:
    return placed(section, survey.placement, [*survey.history, step], log)


def perti_section(survey: PlacedSurvey, settings: Imaging, log: Log) -> tuple[Section, ert.Fit]:
    with about(survey.name):
        section, fit = ert.first_look(survey.survey, settings, log)
    used = replace(
        settings,
        cell_size=section.grid.dx,
        depth=section.properties["depth"],
        reference=section.properties["reference"],
        terrain_correction=settings.terrain_correction and settings.method == "stabilised",
    )
    return _placed(section, survey, Perti.step(used.recorded()), log), fit


def inversion(survey: PlacedSurvey, settings: Inverting, water: WaterLayer, log: Log) -> ert.Inversion:
    with about(survey.name):
        wet = ert.in_water(survey.survey, water.water_level, water.water_resistivity, water.floating, log)
        result = ert.invert(wet, settings, log)
    if wet.water:
        water = WaterLayer(wet.water.level, wet.water.resistivity, wet.water.floating)
    smoothing = result.iterations[-1].smoothing
    used = replace(
        settings,
        error=float(np.median(result.errors)),
        smoothing=smoothing if np.isfinite(smoothing) else None,
        depth=result.section.properties["depth"],
        ip=result.ip is not None,
    )
    return replace(
        result,
        section=_placed(result.section, survey, ErtInvert.step({**used.recorded(), **water.recorded()}), log),
    )


def ip_section(result: ert.Inversion, log: Log) -> Section:
    """The section with its IP as the value, in place of the resistivity."""
    resistivity, coverage, *others = result.section.bands
    if not result.ip:
        # A batch of lines, of which only some have IP, must still run.
        log.warn("No IP was inverted, so the IP section is empty.")
        others.insert(0, Band("chargeability", "mV/V", np.full_like(resistivity.values, np.nan)))
    return replace(result.section, bands=[others[0], coverage, *others[1:]])


def changes_since(
    first: PlacedSurvey, later: list[PlacedSurvey], given: ErtTimeLapse, log: Log
) -> tuple[ert.TimeLapse, dict[str, ert.Change]]:
    """Each later survey's change, by its band's name. One that fails is named and skipped, unless all do."""
    share, changes = 1 / (1 + len(later)), {}
    failure = InputError("Time-lapse needs at least two surveys that can be read; give them in time order.")
    tasks = (
        Task(one, one.survey, Stage(log, done * share, (done + 1) * share, name=one.name))
        for done, one in enumerate(later, 1)
    )
    with Workers(given.scheduler, log) as workers:
        with about(first.name):
            series = ert.TimeLapse(
                first.survey, given.method, given.inverting, Stage(log, 0, share, name=first.name)
            )
        for one, change in workers.map(series.change, tasks):
            if isinstance(change, InputError):
                failure = InputError(f"{one.name}: {change}")
                log.warn(f"Skipped: {failure}")
            else:
                name = Path(one.name).stem
                changes[f"{name} ({one.number + 1})" if name in changes else name] = change
    if not changes:
        raise failure
    return series, changes


def ratio_section(
    first: PlacedSurvey, series: ert.TimeLapse, changes: dict[str, ert.Change], log: Log
) -> Section:
    used = replace(series.settings, depth=series.first.properties["depth"]).recorded()
    names = ["DEPTH", "CLEAN"] + ["NORM", "ERROR", "LAMBDA"] * (series.method == "inversion")
    parameters = {"METHOD": series.method, **{name: used[name] for name in names}, "EPOCHS": list(changes)}
    return _placed(ert.TimeLapse.section(series, changes), first, ErtTimeLapse.step(parameters), log)


def depth_maps(
    slices: ert.Slices, sources: list[str], crs: str, settings: DepthSlicing, parallel: ParallelLines
) -> SliceMaps:
    used = replace(
        settings, cell_size=slices.cell, thickness=float(slices.depths[0]), depth=float(slices.depths[-1])
    )
    return slice_maps(slices, sources, crs, Perti3d.step({**used.recorded(), **parallel.recorded()}))


def slice_maps(slices: ert.Slices, sources: list[str], crs: str, step: dict[str, Any]) -> SliceMaps:
    depths, history = slices.depths.tolist(), [{"source": sources}, step]
    names, place = [f"{plain(depth, 4)} m" for depth in depths], (slices.west, slices.north, slices.cell)
    return SliceMaps("depthslices", slices.values, names, "ohm-m", depths, *place, crs, history)


def greatest_anomaly(survey: ert.Survey, background: float) -> float:
    """In per cent."""
    return 100 * float(np.abs(survey.rhoa / background - 1).max())


def other_arrays(line: PlannedLine, background: float, bodies: list[ert.Body]) -> dict[str, ert.Survey]:
    """What the same electrodes would read with each of the other arrays."""
    # Every array takes a solution of its own.
    arrays = [array for array in get_args(Array) if array != line.array and line.electrodes <= 150]
    return {
        array: ert.simulate(planned_survey(replace(line, array=array)), background, bodies, Log())
        for array in arrays
        if array != "gradient" or line.levels + 2 < line.electrodes
    }
