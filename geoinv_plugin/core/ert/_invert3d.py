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
from ._fit import Fit
from ._fit_messages import explain_fit
from ._ip import Polarisation, invert_ip
from ._mesh_fit import TUNING, Discretisation, MeshFit
from ._survey import Survey
from ._volume import check_volume, sampled_median_depths, stabilised_volume
from .fem3d import Forward3d, Mesh3d, bytes_needed, mesh3d_for

MOST_BYTES = 8e9
"""An inversion that would need more memory is refused."""

# λ is lower than on a line: a cell has half as many neighbours again, and does not stand for an endless bar.
_TUNING = TUNING._replace(usual=7.0)

# The default depth. A deeper mesh costs time, and a shallower one coarsens ground that the readings resolve.
_MARGIN_SPACINGS = 2  # Electrode spacings below the deepest buried electrode, and the least depth.
_DEPTH_PERCENTILE = (
    99  # Of the median depths. A few readings whose terms nearly cancel seem to reach any depth.
)
_TIMES_MEDIAN_DEPTH = 1.7  # Half of a reading's signal comes from below its median depth.
_DIAGONALS_PER_DEPTH = 3  # The grid's diagonal is at least this many times the depth.

# The search for bricks that fit in memory.
_WIDENING = 1.1  # From each width to the next.
_MOST_WIDENING = 1e4  # The search gives up here, since the readings alone may be too many.
_WIDEST_ADVISED = 3  # Electrode spacings. Wider bricks lose too much, and inverting in parts is advised.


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
    """Return the smoothest or blockiest volume that fits the valid readings. See ``geoinv.ert.invert3d``."""
    settings.check()
    usable = check_volume(survey)
    cell_size = settings.cell_size or usable.spacing / 2
    depth = settings.depth or _usual_depth(usable)
    mesh = _affordable_mesh(usable, depth, 2 * cell_size)  # A brick is two cells wide.
    log.note(
        f"The mesh has {' × '.join(map(str, mesh.shape))} cells, {cell_size:.3g} m wide at the electrodes."
    )

    def start_model(readings: Survey, logs: Floats) -> Floats:
        if settings.start == "uniform" or usable.in_boreholes:
            return np.full(len(mesh.volumes), np.median(logs))
        return _perti_start(readings, logs, mesh, depth)

    # Lengths are counted in electrode spacings, so that λ means the same on a site of any size.
    x, y, down = (centres / usable.spacing for centres in mesh.centres)
    roughness = Roughness((x, y), down, settings.vertical_weight, settings.norm == "l1")
    forward_for = partial(Forward3d, mesh=mesh, workers=workers)
    fitted = MeshFit(survey, Discretisation(forward_for, start_model, roughness, _TUNING), settings, log)
    explain_fit(fitted.survey, fitted.fit, settings.clean, log)
    result = fitted.fitter.result
    ip = invert_ip(fitted, settings, log) if settings.ip else None
    coverage = fitted.coverage(mesh.volumes)
    return VolumeModel(mesh, result.model, coverage, depth, fitted.survey, fitted.fit, result.iterations, ip)


def _usual_depth(survey: Survey) -> float:
    """Return the depth in m to which the cells are fine by default."""
    margin = _MARGIN_SPACINGS * survey.spacing
    deepest_electrode = float(survey.burial.max())
    if deepest_electrode > margin:
        return deepest_electrode + margin
    diagonal = float(np.hypot(*np.ptp(survey.electrodes[~survey.remote, :2], axis=0)))
    reach = float(np.nanpercentile(sampled_median_depths(survey), _DEPTH_PERCENTILE))
    return max(min(diagonal / _DIAGONALS_PER_DEPTH, _TIMES_MEDIAN_DEPTH * reach), margin)


def _affordable_mesh(survey: Survey, depth: float, width: float) -> Mesh3d:
    """Return the mesh with bricks ``width`` m wide. If it needs too much memory, refuse it with advice."""
    affordable = width
    widest = _MOST_WIDENING * max(width, survey.spacing)
    while bytes_needed(survey, depth, affordable) > MOST_BYTES and affordable < widest:
        affordable = float(f"{_WIDENING * affordable:.2g}")
    if affordable > width:
        if affordable <= _WIDEST_ADVISED * survey.spacing:
            remedy = f"give CELL_SIZE={affordable / 2:g}"
        else:
            remedy = "invert it in parts"
        raise InputError(
            f"Its {len(survey.electrodes):,} electrodes and {len(survey.k):,} readings would need "
            f"{bytes_needed(survey, depth, width) / 1e9:.0f} GB with cells of {width / 2:.3g} m, and the "
            f"limit is {MOST_BYTES / 1e9:g}; {remedy}."
        )
    return mesh3d_for(survey, depth, width)


def _perti_start(survey: Survey, logs: Floats, mesh: Mesh3d, depth: float) -> Floats:
    """Return PERTI's image as a start model, carried on beyond what it shows and over its noisy top."""
    plan = mesh.to_own(survey.electrodes[:, :2])
    levelled = replace(survey, electrodes=np.column_stack([plan, -survey.burial]))
    low = plan[~survey.remote].min(axis=0)
    high = plan[~survey.remote].max(axis=0)
    cell_x, cell_y, cell_depth = mesh.centres
    x, columns = np.unique(np.clip(cell_x, low[0], high[0]), return_inverse=True)
    y, rows = np.unique(np.clip(cell_y, low[1], high[1]), return_inverse=True)
    depths, levels = np.unique(np.clip(cell_depth, survey.spacing / 2, depth), return_inverse=True)
    x, y = np.meshgrid(x, y, indexing="ij")
    image = stabilised_volume(levelled, logs, x, y, depths, survey.spacing)
    return image[np.ix_(levels, columns, rows)].transpose(1, 2, 0).ravel()
