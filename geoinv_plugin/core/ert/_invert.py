"""True resistivities, by fitting a model to the readings."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...settings.ert_groups import Inverting
from ..arrays import Floats
from ..geometry import Band, Image, grid_below
from ..inversion import Iteration
from ..messages import Log
from ._doi import doi_index, opacity_band
from ._fit import Fit
from ._fit_messages import explain_fit
from ._ip import BANDS, invert_ip
from ._line_fit import LineFit
from ._perti import usual_cell
from ._survey import Survey
from .fem import Mesh

_BOREHOLE_MARGIN = (
    2  # Electrode spacings that a section shows beside the outer holes, which also sense there.
)


class LineModel(NamedTuple):
    """The ground below a line, as an inversion found it."""

    image: Image
    """Resistivity in ohm-m; coverage, Σ|J| per m²; any chargeability or phase; doi; and opacity."""
    mesh: Mesh
    model: Floats
    """ln(resistivity) of each of the mesh's cells."""
    iterations: list[Iteration]
    fit: Fit
    """Every reading of the survey, with the reason if it was dropped."""
    ip: Fit | None
    """The same for IP, if that was inverted."""


def invert(survey: Survey, settings: Inverting, log: Log) -> LineModel:
    """Return the smoothest or blockiest section that fits the valid readings. See ``geoinv.ert.invert``."""
    settings.check()
    line = LineFit(survey, settings, log)
    result = line.fitter.result
    explain_fit(line.survey, line.fit, settings.clean, log)
    logs = {
        ("resistivity", "ohm-m"): result.model,
        ("coverage", "1/m2"): np.log(line.coverage(line.mesh.areas)),
    }
    ip = invert_ip(line, settings, log) if settings.ip else None
    if ip:
        logs[BANDS[survey.ip_unit], survey.ip_unit] = np.log(ip.model)
    logs["doi", ""] = np.log(doi_index(line))
    image = image_of_mesh(line.mesh, line.spacing, line.depth, line.boreholes, logs)
    image = replace(image, bands=[*image.bands, opacity_band(image.band("doi"))])
    return LineModel(image, line.mesh, result.model, result.iterations, line.fit, ip.fit if ip else None)


def image_of_mesh(
    mesh: Mesh, spacing: float, depth: float, boreholes: bool, logs: dict[tuple[str, str], Floats]
) -> Image:
    """Return an image with a band for each name and unit in ``logs``, from its logarithms on the mesh."""
    ground = mesh.ground
    if boreholes:
        # The section is made at least half as wide as it is deep.
        margin = max(_BOREHOLE_MARGIN * spacing, (depth / 2 - float(np.ptp(ground[:, 0]))) / 2)
        ground = np.vstack([ground[0] - [margin, 0], ground, ground[-1] + [margin, 0]])
    grid = grid_below(ground, depth, usual_cell(ground, spacing, depth))
    below = mesh.elevation(grid.x) - grid.y[:, None]
    inside = np.where((below > 0) & (below <= depth), 1.0, np.nan)
    bands = [
        Band(*label, inside * np.exp(mesh.sample(values, grid.x, below))) for label, values in logs.items()
    ]
    properties = {"electrode_spacing": spacing, "depth": depth, "boreholes": boreholes}
    if mesh.water:
        properties.update(water_level=mesh.water.level, water_resistivity=mesh.water.resistivity)
    return Image("resistivity", grid, bands, ground, properties=properties)
