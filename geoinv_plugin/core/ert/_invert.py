"""True resistivities, by fitting a model to the readings."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...settings.ert_groups import Inverting
from ..arrays import Floats, Ints
from ..geometry import Band, Section, grid_below
from ..inversion import Iteration
from ..messages import Log
from ._doi import doi_index, opacity_band
from ._fit import Fit
from ._fitted import KNEE
from ._ip import BANDS, invert_ip
from ._line import Line
from ._perti import usual_cell
from ._survey import Survey
from ._verdict import explain_fit
from .fem import Mesh

_NO_FIT = Fit(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0), [], [])


@dataclass(frozen=True)
class Inversion:
    section: Section
    """Resistivity in ohm-m; coverage, Σ|J| per m²; any chargeability or phase; doi; and opacity."""
    readings: Ints
    """The survey's rows that were kept. The arrays below have one value for each."""
    measured: Floats
    """Apparent resistivity in ohm-m, with the terrain's effect removed."""
    calculated: Floats
    errors: Floats
    """Relative."""
    iterations: list[Iteration]
    mesh: Mesh
    model: Floats
    """ln(resistivity) of each of the mesh's cells."""
    fit: Fit = field(default_factory=lambda: _NO_FIT)
    """Every reading of the survey, with the reason if it was dropped. By default, of the arrays above."""
    ip: Fit | None = None
    """The same for IP, if that was inverted."""

    def __post_init__(self) -> None:
        if self.fit is _NO_FIT:
            table = np.full((4, self.readings.max() + 1), np.nan)
            misfits = np.arcsinh(1 / KNEE) - np.arcsinh(self.calculated / self.measured / KNEE)
            table[:, self.readings] = self.measured, self.calculated, self.errors, misfits / self.errors
            reasons = ["not used" if np.isnan(value) else "" for value in table[0]]
            object.__setattr__(self, "fit", Fit(table[0], table[1], table[2], table[3], reasons, []))

    @property
    def misfits(self) -> Floats:
        """Measured less calculated, in errors."""
        return self.fit.misfits[self.readings]

    @property
    def chi2(self) -> float:
        return self.fit.chi2

    @property
    def rms_percent(self) -> float:
        return self.fit.rms_percent

    def worst(self, count: int) -> Ints:
        """Indices into ``readings``, from the one that fits least."""
        return np.searchsorted(self.readings, self.fit.worst(count))


def invert(survey: Survey, settings: Inverting, log: Log) -> Inversion:
    """The smoothest or blockiest section that fits the valid readings. ``geoinv.ert.invert`` explains it."""
    settings.check()
    line = Line(survey, settings, log)
    fit, mesh, result = line.fit, line.mesh, line.fitter.result
    explain_fit(line.survey, fit, settings.clean, log)
    logs = {("resistivity", "ohm-m"): result.model, ("coverage", "1/m2"): np.log(line.coverage(mesh.areas))}
    ip = invert_ip(line, settings, log) if settings.ip else None
    if ip:
        logs[BANDS[survey.ip_unit], survey.ip_unit] = np.log(ip.model)
    logs["doi", ""] = np.log(doi_index(line))
    section = sampled(mesh, line.spacing, line.depth, line.boreholes, logs)
    rows = np.flatnonzero(fit.kept)
    return Inversion(
        replace(section, bands=[*section.bands, opacity_band(section.band("doi"))]),
        rows,
        fit.measured[rows],
        fit.calculated[rows],
        fit.errors[rows],
        result.iterations,
        mesh,
        result.model,
        fit,
        ip.fit if ip else None,
    )


def sampled(
    mesh: Mesh, spacing: float, depth: float, boreholes: bool, logs: dict[tuple[str, str], Floats]
) -> Section:
    """A section with one band for each name and unit, from its logarithms on the mesh."""
    ground = mesh.ground
    if boreholes:
        margin = max(2 * spacing, (depth / 2 - float(np.ptp(ground[:, 0]))) / 2)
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
    return Section("resistivity", grid, bands, ground, properties=properties)
