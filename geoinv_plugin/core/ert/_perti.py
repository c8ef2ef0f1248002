"""PERTI (Mauriello and Patella, 2009): a resistivity section as a weighted mean of the readings."""

from __future__ import annotations

import numpy as np

from ...settings.ert_groups import PertiImaging
from ..arrays import Bools, Floats
from ..geometry import Band, Grid, Image, grid_below
from ..messages import InputError, Log
from ._arrays import median_depth
from ._layout import refuse_ring
from ._sensitivity import SensitivitySums, sensitivity_sums
from ._survey import FEWEST_READINGS, Survey
from ._terrain import without_terrain_effect

_DAMPING = 0.1  # Of Σ|J|: where ΣJ is smaller than this, the image fades to the median.
# The damped quotient can still magnify a contrast fivefold in logarithms, as beside a buried electrode.
_OVERSHOOT = 3.0
_ROUNDING = 1e-6  # Relative. Readings that depart less from the reference are uniform.

# The default grid trades a smooth picture against time.
_CELLS_PER_SPACING = 5
_MOST_AUTOMATIC_CELLS = 1_000_000
_LENGTHS_PER_DEPTH = 4  # No array sees much deeper than a quarter of its line.
_TIMES_MEDIAN_DEPTH = 3  # Little of a reading's signal comes from deeper than this.
_SAMPLE_STEP = 16  # Every so many readings are tried first, which usually settles the depth.


def perti(survey: Survey, settings: PertiImaging, log: Log) -> Image:
    """Return resistivity, probability and coverage below a surface line. See ``geoinv.ert.perti``."""
    settings.check()
    survey = imageable(survey, log)
    grid, inside, depth = _cells(survey, settings.cell_size, settings.depth)
    row, column = np.nonzero(inside)
    points = np.column_stack([grid.x[column], np.zeros(len(row)), grid.y[row]])

    stabilised = settings.method == "stabilised"
    rhoa = without_terrain_effect(survey, log) if stabilised and settings.terrain_correction else survey.rhoa
    data = np.log(rhoa) if stabilised else rhoa
    median = float(np.median(data))
    sums = sensitivity_sums(survey, data - median, points, along_strike=stabilised, progress=log.progress)
    reference = settings.reference or float(np.exp(median) if stabilised else median)
    with np.errstate(divide="ignore", invalid="ignore"):
        if stabilised:
            resistivity = np.exp(damped_mean(sums, data))
            probability = _probability(sums, data, median, np.log(reference), _ROUNDING)
        else:
            resistivity = median + sums.weighted / sums.total
            probability = _probability(sums, data, median, reference, _ROUNDING * median)
    if np.any(resistivity <= 0):
        log.warn(
            f"{100 * np.mean(resistivity <= 0):.2g} % of the cells are negative, because the classic "
            "formula's weights cancel there; the stabilised method avoids that."
        )

    def band(name: str, unit: str, values: Floats) -> Band:
        image = np.full(inside.shape, np.nan)
        image[inside] = np.where(np.isfinite(values), values, np.nan)
        return Band(name, unit, image)

    bands = [
        band("resistivity", "ohm-m", resistivity),
        band("probability", "", probability),
        band("coverage", "1/m2" if stabilised else "1/m3", sums.sizes),
    ]
    properties = {"electrode_spacing": survey.spacing, "depth": depth, "reference": reference}
    return Image("resistivity", grid, bands, survey.ground, properties=properties)


def damped_mean(sums: SensitivitySums, logs: Floats) -> Floats:
    """Return the stabilised image of ``logs``, from the sums of their departures from their median."""
    damped = sums.weighted * sums.total / (sums.total**2 + (_DAMPING * sums.sizes) ** 2)
    return np.clip(np.median(logs) + damped, logs.min() - np.log(_OVERSHOOT), logs.max() + np.log(_OVERSHOOT))


def stabilised_image(survey: Survey, logs: Floats, x: Floats, elevation: Floats) -> Floats:
    """Return the stabilised image of a logarithm per reading, at points of the section."""
    points = np.column_stack([x, np.zeros(len(x)), elevation])
    sums = sensitivity_sums(survey, logs - np.median(logs), points, along_strike=True)
    with np.errstate(invalid="ignore"):  # No reading reaches the middle of a very wide gap.
        return np.where(sums.sizes > 0, damped_mean(sums, logs), np.median(logs))


def imageable(survey: Survey, log: Log, boreholes: bool = False) -> Survey:
    """Return the survey's valid readings, and refuse a survey that a single section cannot show."""
    if survey.valid.sum() < FEWEST_READINGS:
        raise InputError(
            f"Only {survey.valid.sum()} of its {len(survey.valid)} readings can be used, too few for a "
            "section; import it with ertimport to see each reading's fault."
        )
    refuse_ring(survey.electrodes[~survey.remote])
    survey = survey.usable()
    near = survey.electrodes[~survey.remote]
    if not boreholes and survey.in_boreholes:
        raise InputError(
            "It is a borehole survey, and between holes the sensitivities that PERTI averages cancel; "
            "give it to ertinvert."
        )
    if survey.covers_an_area:
        raise InputError(
            f"It is a 3D survey whose electrodes cover {np.ptp(near[:, 0]):.3g} "
            f"× {np.ptp(near[:, 1]):.3g} m, "
            "and a section needs one line; give it to perti3d or ertinvert3d, or one line's readings "
            "as READINGS."
        )
    if near[:, 1].any():
        log.note(f"The electrodes cover a strip {np.ptp(near[:, 1]):.3g} m wide; the section runs along it.")
    return survey


def usual_depth(survey: Survey) -> float:
    """Return a section's depth in m: a quarter of the line, unless its arrays see far less deep."""
    by_length = float(np.ptp(survey.ground[:, 0])) / _LENGTHS_PER_DEPTH
    for abmn in (survey.abmn[::_SAMPLE_STEP], survey.abmn):
        deepest = np.nanmax(median_depth(survey.electrodes, abmn), initial=0) + survey.burial.max()
        by_arrays = _TIMES_MEDIAN_DEPTH * deepest
        if by_arrays >= by_length:
            break
    return float(min(by_length, by_arrays))


def usual_cell(ground: Floats, spacing: float, depth: float) -> float:
    """Return a cell's size in m: a fifth of the ``spacing``, unless that gives over a million cells."""
    length, relief = np.ptp(ground, axis=0)
    smallest = np.sqrt(length * (depth + relief) / _MOST_AUTOMATIC_CELLS)
    size = max(spacing / _CELLS_PER_SPACING, smallest)
    columns = max(1, round(length / size))
    return float(length / columns)


def _cells(survey: Survey, cell_size: float | None, depth: float | None) -> tuple[Grid, Bools, float]:
    """Return the grid, its cells that lie in the ground and outside the two lower corners, and the depth."""
    ground = survey.ground
    first, last = ground[0, 0], ground[-1, 0]
    depth = depth or usual_depth(survey)
    cell_size = cell_size or usual_cell(ground, survey.spacing, depth)
    grid = grid_below(ground, depth, cell_size)
    below = np.interp(grid.x, *ground.T) - grid.y[:, None]
    to_nearer_end = np.minimum(grid.x - first, last - grid.x)
    inside = (below > 0) & (below <= np.minimum(depth, to_nearer_end + cell_size / 2))
    if not inside.any():
        raise InputError(f"No cell of {cell_size:g} m fits in a section {depth:g} m deep; use smaller cells.")
    return grid, inside, depth


def _probability(
    sums: SensitivitySums, data: Floats, median: float, reference: float, noise: float
) -> Floats:
    """Return the correlation of the readings' departures from ``reference`` with each cell's J."""
    departure = data - reference
    if np.abs(departure).max() < noise:  # Rounding alone would otherwise be blown up to ±1.
        return np.zeros_like(sums.total)
    overlap = sums.weighted + (median - reference) * sums.total
    return np.clip(overlap / np.sqrt(np.sum(departure**2) * sums.squares), -1, 1)
