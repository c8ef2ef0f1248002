"""A line's readings as an inverse problem on a 2.5D mesh."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...settings.ert_groups import Inverting
from ..arrays import Floats
from ..inversion import Roughness
from ..messages import InputError, Log
from ._fitted import TUNING, Fitted, Ground
from ._perti import imageable, stabilised_image, usual_depth
from ._survey import Survey
from .fem import Forward, Mesh, mesh_for

_ROUGH_GROWTH = 0.35
_ROUGH_ERROR = 0.06  # What cells as wide as the electrode spacing cannot follow.


class Line(Fitted):
    def __init__(self, survey: Survey, settings: Inverting, log: Log, rough: bool = False) -> None:
        """A ``rough`` fit takes a fraction of the time, and is good only for finding gross faults."""
        usable = imageable(survey, log, boreholes=True)
        self.spacing = spacing = usable.spacing
        self.boreholes = usable.in_boreholes
        self.depth = settings.depth or max(
            usual_depth(usable), 1.15 * float(usable.burial.max()) + 2 * spacing * self.boreholes
        )
        if settings.cell_size and settings.cell_size > spacing:
            raise InputError(
                f"Cells must be no wider than the electrode spacing of {spacing:.3g} m; use smaller ones."
            )
        self.mesh = mesh = (
            mesh_for(usable, self.depth, spacing, _ROUGH_GROWTH)
            if rough
            else mesh_for(usable, self.depth, settings.cell_size)
        )

        def start(readings: Survey, logs: Floats) -> Floats:
            if settings.start == "uniform" or self.boreholes:
                return np.full(len(mesh.areas), np.median(logs))
            return _perti_start(readings, logs, mesh, self.depth)

        ground = Ground(partial(Forward, mesh=mesh), start, roughness_of(mesh, settings))
        if rough:
            ground = ground._replace(tuning=TUNING._replace(least_gain=0.15, closest=0.0), error=_ROUGH_ERROR)
        super().__init__(survey, ground, settings, log)


def roughness_of(mesh: Mesh, settings: Inverting) -> Roughness:
    return Roughness(mesh.x, mesh.depth, settings.vertical_weight, settings.norm == "l1")


def _perti_start(survey: Survey, logs: Floats, mesh: Mesh, depth: float) -> Floats:
    """PERTI's image, carried on beyond what it shows and over its noisy top."""
    first, last = survey.ground[[0, -1], 0]
    inset = min(survey.spacing, (last - first) / 4)
    x, down = np.meshgrid(np.clip(mesh.x, first + inset, last - inset), mesh.depth, indexing="ij")
    down = np.maximum(
        np.minimum(down, np.minimum(depth, np.minimum(x - first, last - x))), survey.spacing / 2
    )
    return stabilised_image(survey, logs, x.ravel(), (mesh.elevation(x) - down).ravel())
