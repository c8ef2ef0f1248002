"""A lake or a river on the line. The water's surface becomes the survey's ground."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..messages import InputError, Log
from ._arrays import at_electrodes, geometric_factor, median_depth
from ._record import Water
from ._survey import Survey

# Share of the largest wetness. A higher share sees less of the bed, but leaves fewer readings for a median.
_WETTEST = 0.7


def in_files_water(survey: Survey, water: Water, depth_in_k: bool, log: Log) -> Survey:
    """Return the survey in the water that its file describes.

    ``depth_in_k`` says that the apparent resistivities already allow for the electrodes' depth.
    """
    if water.floating or water.level is None:
        log.note(f"The electrodes float on water of {water.resistivity:g} ohm-m.")
        return replace(survey, water=water._replace(level=float(np.median(survey.ground[:, 1]))))
    survey = _flooded(survey, water.level, _bed(survey), False, depth_in_k)
    return _with_resistivity(survey, water.resistivity, log)


def in_water(
    survey: Survey, level: float | None, resistivity: float | None, floating: bool, log: Log
) -> Survey:
    """Return the survey in water whose surface is at ``level`` in m, and of a ``resistivity`` in ohm-m.

    A value that is None is the file's, or else comes from the survey. If ``floating``, the electrodes'
    elevations are the bed's, and they float above it.
    """
    file_water = survey.water or Water(None, None)
    if level is None and resistivity is None and not floating:
        return survey
    if level is None:
        level = file_water.level
    if level is None:
        if not survey.burial.any() or survey.in_boreholes:
            raise InputError("Nothing says where the water is; give its surface's elevation as WATER_LEVEL.")
        level = float(np.median((survey.electrodes[:, 2] + survey.burial)[survey.burial > 0]))
    bed = _bed(survey) if file_water.bed is None else file_water.bed
    if level <= bed[:, 1].min():
        log.warn(
            f"The line lies wholly above the water at {level:g} m, which is not used. For electrodes that "
            "float, give the bed's elevations as theirs, and switch FLOATING on."
        )
        return replace(survey, water=None)
    survey = _flooded(survey, level, bed, floating or file_water.floating, survey.k_kind == "unknown")
    return _with_resistivity(survey, resistivity or file_water.resistivity, log)


def _bed(survey: Survey) -> Floats:
    """Return rows of x and the bed's elevation. Buried electrodes lie on it, unless they are in boreholes."""
    return survey.ground if survey.in_boreholes else replace(survey, burial=0 * survey.burial).ground


def _flooded(survey: Survey, level: float, bed: Floats, floating: bool, depth_in_k: bool) -> Survey:
    """Return the survey with its burial depths and its k counted from the water's surface."""
    electrodes = survey.electrodes.copy()
    surface = np.maximum(np.interp(electrodes[:, 0], *bed.T), level)
    if floating:
        electrodes[:, 2] = surface
    burial = np.where(survey.remote, survey.burial, np.maximum(surface - electrodes[:, 2], 0))
    k = geometric_factor(electrodes, survey.abmn, burial)
    resistance = survey.rhoa / k if depth_in_k else survey.resistance
    water = Water(level, None, bed, floating)
    return replace(survey, electrodes=electrodes, burial=burial, k=k, resistance=resistance, water=water)


def _with_resistivity(survey: Survey, resistivity: float | None, log: Log) -> Survey:
    """Give the survey's water this ``resistivity`` in ohm-m, or else that of the shortest readings."""
    water = survey.water or Water(None, None)
    level = water.level or 0.0
    bed = survey.ground if water.bed is None else water.bed
    depths = level - np.interp(survey.electrodes[:, 0], *bed.T)
    if resistivity is None:
        # The readings that are shortest beside the water's depth see the most of it.
        shallowest = np.fmin.reduce(at_electrodes(depths, survey.abmn), axis=1)
        wetness = np.where(survey.valid, shallowest / median_depth(survey.electrodes, survey.abmn), 0)
        wettest = np.nan_to_num(wetness) > max(_WETTEST * np.nanmax(wetness), 0)
        if not wettest.any():
            raise InputError(
                "No reading lies wholly in the water; give its resistivity as WATER_RESISTIVITY."
            )
        resistivity = float(np.median(survey.rhoa[wettest]))
        log.warn(
            f"The water's resistivity was taken as {resistivity:.3g} ohm-m from the shortest readings, which "
            "also see the bed. The bed's values depend on it, so measure it and give WATER_RESISTIVITY."
        )
    where = "float on" if water.floating else "lie under"
    log.note(
        f"{np.sum(depths[~survey.remote] > 0)} electrodes {where} up to {max(depths.max(), 0):.3g} m "
        f"of water of {resistivity:.3g} ohm-m, whose surface is at {level:g} m."
    )
    return replace(survey, water=water._replace(resistivity=resistivity))
