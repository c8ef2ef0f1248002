"""The true resistivities below a line."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..common.history import final_smoothing
from ..common.section import Section, WithSection
from ..core import ert
from ..core.arrays import Floats, Ints
from ..core.ert.fem import Mesh
from ..core.geometry import Band
from ..core.inversion import Iteration
from ..core.messages import Log, ScriptLog, about
from ..settings.ert import ErtInvert
from ..settings.ert_groups import Inverting, Norm, StartModel, WaterLayer
from .survey import PlacedSurvey

_NO_FIT = ert.Fit(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0), [], [])


@dataclass(frozen=True)
class Inversion(WithSection):
    """A section of true resistivity, and how it fits the readings."""

    section: Section
    """Resistivity in ohm-m; coverage, Σ|J| per m²; any chargeability or phase; doi; and opacity."""
    readings: Ints
    """The survey's rows that were kept. The three arrays below have one value for each."""
    measured: Floats
    """Apparent resistivity in ohm-m, with the terrain's effect removed."""
    calculated: Floats
    errors: Floats
    """Relative."""
    iterations: list[Iteration]
    mesh: Mesh
    model: Floats
    """ln(resistivity) of each of the mesh's cells."""
    fit: ert.Fit = field(default_factory=lambda: _NO_FIT)
    """Every reading of the survey, with the reason if it was dropped. By default, of the arrays above."""
    ip: ert.Fit | None = None
    """The same for IP, if that was inverted."""

    def __post_init__(self) -> None:
        if self.fit is _NO_FIT:
            object.__setattr__(self, "fit", self._fit_of_arrays())

    def _fit_of_arrays(self) -> ert.Fit:
        misfits = np.arcsinh(1 / ert.KNEE) - np.arcsinh(self.calculated / self.measured / ert.KNEE)
        table = np.full((4, self.readings.max() + 1), np.nan)
        table[:, self.readings] = self.measured, self.calculated, self.errors, misfits / self.errors
        reasons = ["not used" if np.isnan(value) else "" for value in table[0]]
        return ert.Fit(table[0], table[1], table[2], table[3], reasons, [])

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
        """Return so many indices into ``readings``, beginning with the reading that fits least."""
        return np.searchsorted(self.readings, self.fit.worst(count))

    def ip_section(self, log: Log) -> Section:
        """Return the section with its IP as the value, in place of the resistivity."""
        resistivity, coverage, *others = self.section.bands
        if not self.ip:
            # A batch of lines, of which only some have IP, must still run.
            log.warn("No IP was inverted, so the IP section is empty.")
            others.insert(0, Band("chargeability", "mV/V", np.full_like(resistivity.values, np.nan)))
        return replace(self.section, bands=[others[0], coverage, *others[1:]])


def invert(
    survey: ert.Survey,
    norm: Norm = Inverting.norm,
    *,
    error: float | None = Inverting.error,
    smoothing: float | None = Inverting.smoothing,
    vertical_weight: float = Inverting.vertical_weight,
    robust: bool = Inverting.robust,
    start: StartModel = Inverting.start,
    cell_size: float | None = Inverting.cell_size,
    depth: float | None = Inverting.depth,
    log: Log | None = None,
    clean: bool = Inverting.clean,
    ip: bool = Inverting.ip,
    ip_error: float | None = Inverting.ip_error,
    water_level: float | None = WaterLayer.water_level,
    water_resistivity: float | None = WaterLayer.water_resistivity,
    floating: bool = WaterLayer.floating,
) -> Inversion:
    """Find the smoothest (``l2``) or blockiest (``l1``) section that fits the valid readings, in ohm-m.

    Gauss-Newton steps minimise |W·(d − f(m))|² + λ·|∇m|² for m = ln(resistivity), with f as in ``simulate``
    and W the inverse errors. Seeking the smoothest model that fits follows Constable, Parker and Constable
    (1987), Occam's inversion: a practical algorithm for generating smooth models from electromagnetic
    sounding data, Geophysics. The rule for λ is GeoInv's own.

    ``error`` is relative, and replaces the survey's own. ``smoothing`` is λ, by default chosen from the fit.
    If ``robust``, misfits beyond four errors count by their size and not by its square. ``start`` is
    ``perti`` or ``uniform``. ``cell_size``, the width of the model's columns, and ``depth`` are in m.

    If ``clean``, bad electrodes and outliers are dropped, and the result's ``fit`` has every reading with its
    reason. If ``ip`` and the survey has any, the section gets a band ``chargeability`` or ``phase``, and the
    result's ``ip`` is their fit. ``ip_error`` is in mV/V or mrad.

    Electrodes below ``water_level``, an elevation in m, lie on the bed of water of ``water_resistivity``, or
    if ``floating`` above it. The section then starts at the bed.

    Uniform readings give uniform ground:

    >>> import numpy as np
    >>> from geoinv import ert
    >>> survey = ert.Survey.from_arrays([(x, 0) for x in range(12)], ert.sequence("wenner", 12), 50.0)
    >>> resistivity = ert.invert(survey).section.band("resistivity")
    >>> round(float(np.nanmin(resistivity))), round(float(np.nanmax(resistivity)))
    (50, 50)
    """
    log = log or ScriptLog()
    placed = PlacedSurvey.of(survey)
    settings = Inverting(
        norm, error, smoothing, depth, vertical_weight, robust, start, cell_size, clean, ip, ip_error
    )
    water = WaterLayer(water_level, water_resistivity, floating)
    water.check()
    with about(placed.name):
        survey = ert.in_water(placed.survey, water_level, water_resistivity, floating, log)
        ground = ert.invert(survey, settings, log)

    fit = ground.fit
    kept = np.flatnonzero(fit.kept)
    if survey.water:
        water = WaterLayer(survey.water.level, survey.water.resistivity, survey.water.floating)
    used = replace(
        settings,
        error=float(np.median(fit.errors[kept])),
        smoothing=final_smoothing(ground.iterations),
        depth=ground.image.properties["depth"],
        ip=ground.ip is not None,
    )
    section = placed.section_of(ground.image, ErtInvert.step({**used.recorded(), **water.recorded()}), log)
    return Inversion(
        section,
        kept,
        fit.measured[kept],
        fit.calculated[kept],
        fit.errors[kept],
        ground.iterations,
        ground.mesh,
        ground.model,
        fit,
        ground.ip,
    )
