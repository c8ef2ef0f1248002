"""A line's readings as an inverse problem on a 2.5D mesh."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...settings.ert_groups import Inverting
from ..arrays import Floats
from ..inversion import Roughness
from ..messages import InputError, Log
from ._mesh_fit import TUNING, Discretisation, MeshFit
from ._perti import imageable, stabilised_image, usual_depth
from ._survey import Survey
from .fem import Forward, Mesh, mesh_for

# A rough fit trades detail for speed: its cells are as wide as the electrode spacing, and it stops early.
_ROUGH_GROWTH = 0.35  # Share of the distance to the nearest electrode that is added to a cell's size.
_ROUGH_ERROR = 0.06  # Share of each reading that such cells cannot follow.
_ROUGH_TUNING = TUNING._replace(least_gain=0.15, closest=0.0)

# Buried electrodes also sense the ground below them, so the section reaches deeper than they do.
_DEPTH_OVER_BURIAL = 1.15
_SPACINGS_BELOW_BOREHOLES = 2


class LineFit(MeshFit):
    """A line's resistivities, cleaned and fitted on a 2.5D mesh.

    A ``rough`` fit takes a fraction of the time, and is good only for finding gross faults.
    """

    def __init__(self, survey: Survey, settings: Inverting, log: Log, rough: bool = False) -> None:
        usable = imageable(survey, log, boreholes=True)
        self.spacing = usable.spacing
        self.boreholes = usable.in_boreholes
        self.depth = settings.depth or _default_depth(usable)
        if settings.cell_size and settings.cell_size > self.spacing:
            raise InputError(
                f"Cells must be no wider than the electrode spacing of {self.spacing:.3g} m; "
                "use smaller ones."
            )
        if rough:
            self.mesh = mesh_for(usable, self.depth, self.spacing, _ROUGH_GROWTH)
        else:
            self.mesh = mesh_for(usable, self.depth, settings.cell_size)

        def start_model(readings: Survey, logs: Floats) -> Floats:
            if settings.start == "uniform" or self.boreholes:
                return np.full(len(self.mesh.areas), np.median(logs))
            return _perti_start(readings, logs, self.mesh, self.depth)

        roughness = roughness_of(self.mesh, settings)
        discretisation = Discretisation(partial(Forward, mesh=self.mesh), start_model, roughness)
        if rough:
            discretisation = discretisation._replace(tuning=_ROUGH_TUNING, mesh_error=_ROUGH_ERROR)
        super().__init__(survey, discretisation, settings, log)


def _default_depth(survey: Survey) -> float:
    """Return the section's depth in m, which reaches below any buried electrodes."""
    below_electrodes = _DEPTH_OVER_BURIAL * float(survey.burial.max())
    if survey.in_boreholes:
        below_electrodes += _SPACINGS_BELOW_BOREHOLES * survey.spacing
    return max(usual_depth(survey), below_electrodes)


def roughness_of(mesh: Mesh, settings: Inverting) -> Roughness:
    """Return the penalty on a model's gradients, smooth or blocky as the ``settings`` say."""
    return Roughness(mesh.x, mesh.depth, settings.vertical_weight, settings.norm == "l1")


def _perti_start(survey: Survey, logs: Floats, mesh: Mesh, depth: float) -> Floats:
    """Return PERTI's image as a start model, carried on beyond what it shows and over its noisy top."""
    first, last = survey.ground[[0, -1], 0]
    inset = min(survey.spacing, (last - first) / 4)
    x, cell_depth = np.meshgrid(np.clip(mesh.x, first + inset, last - inset), mesh.depth, indexing="ij")
    deepest_shown = np.minimum(depth, np.minimum(x - first, last - x))
    cell_depth = np.maximum(np.minimum(cell_depth, deepest_shown), survey.spacing / 2)
    return stabilised_image(survey, logs, x.ravel(), (mesh.elevation(x) - cell_depth).ravel())
