"""A first look at a line: its PERTI section."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from ..common.section import Section
from ..core import ert
from ..core.messages import Log, ScriptLog, about
from ..settings.ert import Perti
from ..settings.ert_groups import PertiImaging, PertiMethod
from .survey import PlacedSurvey


@dataclass(frozen=True, init=False)
class PertiSection(Section):
    """Resistivity, probability and coverage below a line."""

    fit: ert.Fit = field(kw_only=True)
    """What the cleaning made of each reading."""

    def __init__(self, fit: ert.Fit, **section: Any) -> None:
        super().__init__(**section)
        vars(self).update(fit=fit)


def perti(
    survey: ert.Survey,
    method: PertiMethod = PertiImaging.method,
    *,
    cell_size: float | None = PertiImaging.cell_size,
    depth: float | None = PertiImaging.depth,
    reference: float | None = PertiImaging.reference,
    terrain_correction: bool = PertiImaging.terrain_correction,
    log: Log | None = None,
    clean: bool = PertiImaging.clean,
) -> PertiSection:
    """Image the valid readings of a surface line, as bands of resistivity (ohm-m), probability and coverage.

    ``classic`` is the published mean Σ rhoa·J / ΣJ, with the 3D sensitivity J in the plane of the line:
    Mauriello and Patella (2009), A data-adaptive probability-based fast ERT inversion method.
    ``stabilised``, which is GeoInv's own, integrates J along strike and damps the quotient in logarithms;
    unless ``terrain_correction`` is off, it first removes the effect of the terrain from the readings.
    ``cell_size`` and ``depth`` are in m. The probability's sign is taken against ``reference``, in ohm-m,
    by default the median apparent resistivity. If ``clean``, a rough fit first drops the readings of dead
    electrodes and gross outliers, and the log says which.

    A mean of uniform readings is uniform, whatever its weights:

    >>> import numpy as np
    >>> from geoinv import ert
    >>> survey = ert.Survey.from_arrays([(x, 0) for x in range(12)], ert.sequence("wenner", 12), 50.0)
    >>> resistivity = ert.perti(survey).band("resistivity")
    >>> round(float(np.nanmin(resistivity)), 6), round(float(np.nanmax(resistivity)), 6)
    (50.0, 50.0)
    """
    log = log or ScriptLog()
    placed = PlacedSurvey.of(survey)
    settings = PertiImaging(method, cell_size, depth, reference, terrain_correction, clean)
    with about(placed.name):
        image, fit = ert.first_look(placed.survey, settings, log)
    used = replace(
        settings,
        cell_size=image.grid.dx,
        depth=image.properties["depth"],
        reference=image.properties["reference"],
        terrain_correction=terrain_correction and method == "stabilised",
    )
    return PertiSection(fit, **vars(placed.section_of(image, Perti.step(used.recorded()), log)))
