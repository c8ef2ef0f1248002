"""True resistivities in three dimensions."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...settings.ert_groups import Inverting
from ..arrays import Floats
from ..inversion import Iteration, Roughness
from ..messages import InputError, Log
from ..workers import Workers
from ._arrays import median_depth
from ._fit import Fit
from ._fitted import TUNING, Fitted, Ground
from ._ip import Polarisation, invert_ip
from ._survey import Survey
from ._verdict import explain_fit
from ._volume import check_volume, stabilised_volume
from .fem3d import Forward3d, Mesh3d, bytes_needed, mesh3d_for

MOST_BYTES = 8e9
# A cell has half as many neighbours again as on a line, and no longer stands for an endless bar.
_TUNING = TUNING._replace(usual=7.0)


class VolumeModel(NamedTuple):
    """The ground below a grid, as an inversion found it."""

    mesh: Mesh3d
    model: Floats
    """ln(resistivity) of each of the mesh's cells."""
    coverage: Floats
    """Σ|J| per m³."""
    depth: float
    """To which the cells are fine, in m."""
    survey: Survey
    fit: Fit
    """Every reading of the survey, with the reason if it was dropped."""
    iterations: list[Iteration]
    ip: Polarisation | None = None


def invert3d(survey: Survey, settings: Inverting, log: Log, workers: Workers | None = None) -> VolumeModel:
    """The smoothest or blockiest volume that fits the valid readings. ``geoinv.ert.invert3d`` explains it."""
    settings.check()
    usable = check_volume(survey)
    spacing, boreholes = usable.spacing, usable.in_boreholes
    width, depth = 2 * (settings.cell_size or spacing / 2), settings.depth or _usual_depth(usable)
    mesh = _affordable_mesh(usable, depth, width)
    log.note(
        f"The mesh has {' × '.join(map(str, mesh.shape))} cells, {width / 2:.3g} m wide at the electrodes."
    )

    def start(readings: Survey, logs: Floats) -> Floats:
        if settings.start == "uniform" or boreholes:
            return np.full(len(mesh.volumes), np.median(logs))
        return _perti_start(readings, logs, mesh, depth)

    # Counted in cells, so that λ means the same on a site of any size.
    x, y, down = (centres / spacing for centres in mesh.centres)
    roughness = Roughness((x, y), down, settings.vertical_weight, settings.norm == "l1")
    fitted = Fitted(
        survey,
        Ground(partial(Forward3d, mesh=mesh, workers=workers), start, roughness, _TUNING),
        settings,
        log,
    )
    explain_fit(fitted.survey, fitted.fit, settings.clean, log)
    result, ip = fitted.fitter.result, invert_ip(fitted, settings, log) if settings.ip else None
    coverage = fitted.coverage(mesh.volumes)
    return VolumeModel(mesh, result.model, coverage, depth, fitted.survey, fitted.fit, result.iterations, ip)


def _usual_depth(survey: Survey) -> float:
    """A few readings whose terms nearly cancel seem to reach any depth."""
    if (buried := float(survey.burial.max())) > 2 * survey.spacing:
        return buried + 2 * survey.spacing
    size = float(np.hypot(*np.ptp(survey.electrodes[~survey.remote, :2], axis=0)))
    reach = np.nanpercentile(median_depth(survey.electrodes, survey.abmn[:: len(survey.k) // 20_000 + 1]), 99)
    return max(min(size / 3, 1.7 * float(reach)), 2 * survey.spacing)


def _affordable_mesh(survey: Survey, depth: float, width: float) -> Mesh3d:
    fitting = width
    while bytes_needed(survey, depth, fitting) > MOST_BYTES and fitting < 1e4 * max(width, survey.spacing):
        fitting = float(f"{1.1 * fitting:.2g}")
    if fitting > width:
        remedy = f"give CELL_SIZE={fitting / 2:g}" if fitting <= 3 * survey.spacing else "invert it in parts"
        raise InputError(
            f"Its {len(survey.electrodes):,} electrodes and {len(survey.k):,} readings would need "
            f"{bytes_needed(survey, depth, width) / 1e9:.0f} GB with cells of {width / 2:.3g} m, and the "
            f"limit is {MOST_BYTES / 1e9:g}; {remedy}."
        )
    return mesh3d_for(survey, depth, width)


def _perti_start(survey: Survey, logs: Floats, mesh: Mesh3d, depth: float) -> Floats:
    """PERTI's image, carried on beyond what it shows and over its noisy top."""
    own = mesh.to_own(survey.electrodes[:, :2])
    level = replace(survey, electrodes=np.column_stack([own, -survey.burial]))
    low, high = own[~survey.remote].min(axis=0), own[~survey.remote].max(axis=0)
    bounds = zip(mesh.centres, (*low, survey.spacing / 2), (*high, depth))
    (x, columns), (y, rows), (down, levels) = (
        np.unique(np.clip(*one), return_inverse=True) for one in bounds
    )
    x, y = np.meshgrid(x, y, indexing="ij")
    image = stabilised_volume(level, logs, x, y, down, survey.spacing)
    return image[np.ix_(levels, columns, rows)].transpose(1, 2, 0).ravel()
