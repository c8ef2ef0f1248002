"""How resistivity changed since a first survey of the same electrodes."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np

from ...settings.ert_groups import Inverting, PertiImaging, TimeLapseMethod
from ..arrays import Floats, Ints
from ..inversion import Fitter
from ..messages import InputError, Log, ScriptLog
from ._arrays import REMOTE
from ._errors import reading_errors, resistivity_error_model
from ._first_look import first_look, roughly_cleaned
from ._fit import fit_readings, with_fault
from ._fit_messages import POOR_CHI2, explain_dropped
from ._invert import LineModel, image_of_mesh, invert
from ._line_fit import roughness_of
from ._mesh_fit import KNEE, TUNING
from ._perti import stabilised_image
from ._quality import reading_keys
from ._survey import FEWEST_READINGS, Survey
from .fem import Forward

_SAME_PLACE = 0.2  # Share of the spacing. It allows for positions surveyed anew, and is far from the next.


class Change(NamedTuple):
    """How a later survey differs from the first."""

    ratio: Floats
    """Later over first resistivity, on the grid of the first section."""
    matched: int
    """The first survey's readings that the later one repeats, less those that cleaning dropped."""
    chi2: float
    """NaN for PERTI, which fits nothing."""


class ChangeImager:
    """Images each later survey's change from the first.

    ``perti`` images the ratios of the readings. ``inversion`` fits them with the smoothest change to the
    first survey's model, so that errors which the two surveys share cancel.
    """

    def __init__(self, first: Survey, method: TimeLapseMethod, settings: Inverting, log: Log) -> None:
        if method not in get_args(TimeLapseMethod):
            raise InputError(f"There is no time-lapse method {method!r}; choose perti or inversion.")
        self.method = method
        self.settings = settings
        self._inversion = None
        if method == "perti":
            section, fit = first_look(first, PertiImaging(depth=settings.depth, clean=settings.clean), log)
        else:
            self._inversion = invert(first, replace(settings, smoothing=None, ip=False), log)
            section = self._inversion.image
            fit = self._inversion.fit
        self.first = section
        """The first survey's image."""
        self._survey = fit.applied_to(first)

    def change(self, later: Survey, log: Log | None = None) -> Change:
        """Return the change from the first survey to a ``later`` survey."""
        log = log or ScriptLog()
        if self._inversion is None and self.settings.clean:
            later = roughly_cleaned(later, log).applied_to(later)
        later = later.usable()
        later_errors = reading_errors(later, self.settings.error, Log(), self.settings.clean)
        repeats = _match_readings(self._survey.usable(), later, later_errors)
        valid = np.flatnonzero(self._survey.valid)
        if len(repeats.rows) < len(valid) / 2:
            log.warn(f"Only {len(repeats.rows)} of the first survey's {len(valid)} readings were repeated.")
        repeated = valid[repeats.rows]
        if self._inversion is None:
            return self._by_perti(repeated, repeats.log_ratios)
        return self._by_inversion(self._inversion, repeated, repeats, log)

    def _by_perti(self, repeated: Ints, log_ratios: Floats) -> Change:
        """Image the ratios of the ``repeated`` rows of the first survey."""
        grid = self.first.grid
        survey = self._survey.part(repeated)
        row, column = np.nonzero(np.isfinite(self.first.bands[0].values))
        ratio = np.full((grid.rows, grid.columns), np.nan)
        ratio[row, column] = np.exp(stabilised_image(survey, log_ratios, grid.x[column], grid.y[row]))
        return Change(ratio, len(repeated), np.nan)

    def _by_inversion(self, base: LineModel, repeated: Ints, repeats: _Repeats, log: Log) -> Change:
        """Fit the first model's predictions, times the ratios of the ``repeated`` rows of its survey."""
        survey = self._survey.part(repeated)
        target = base.fit.calculated[repeated] * np.exp(repeats.log_ratios)
        forward = Forward(survey, base.mesh)
        knee = KNEE * np.abs(target)
        fitter = Fitter(
            lambda change: forward.linearised(base.model + change, knee),
            np.arcsinh(target / knee),
            np.full(len(base.model), np.median(repeats.log_ratios)),
            roughness_of(base.mesh, self.settings),
            TUNING,
            log,
        )
        errors = np.hypot(base.fit.errors[repeated], repeats.errors)
        error_model = resistivity_error_model(survey, errors, fixed=self.settings.error is not None)
        # The first survey's faults must not count against an electrode now.
        count = len(self._survey.k)
        shared = replace(self._survey, fault=[""] * count)
        shared = with_fault(shared, np.delete(np.arange(count), repeated), "not repeated")
        fit = fit_readings(shared, error_model._replace(values=repeats.log_ratios), fitter, self.settings)
        explain_dropped(shared, fit, log)
        if fit.chi2 > POOR_CHI2:
            log.warn(
                f"The changes are fitted only to χ² {fit.chi2:.3g}; look for bad readings with ertinvert."
            )
        properties = self.first.properties
        image = image_of_mesh(
            base.mesh,
            properties["electrode_spacing"],
            properties["depth"],
            properties["boreholes"],
            {("ratio", ""): fitter.result.model},
        )
        return Change(image.band("ratio"), int(fit.kept.sum()), fit.chi2)


class _Repeats(NamedTuple):
    """The readings that two surveys share."""

    rows: Ints
    """Their indices among the first survey's valid readings."""
    log_ratios: Floats
    """ln(later / first)."""
    errors: Floats
    """The later survey's relative errors."""


def _match_readings(first: Survey, later: Survey, later_errors: Floats) -> _Repeats:
    """Match readings by their electrodes' positions. Repeats and reciprocals within a survey are averaged."""
    from scipy.spatial import cKDTree

    # Elevations are left out: they may have been surveyed anew, or given only once.
    first_places = np.column_stack([first.electrodes[:, :2], first.burial])
    later_places = np.column_stack([later.electrodes[:, :2], later.burial])
    distance, nearest = cKDTree(first_places).query(later_places)
    new_numbers = len(first.electrodes) + np.arange(len(distance))
    numbers = np.where(distance <= _SAME_PLACE * first.spacing, nearest, new_numbers)
    later_abmn = np.append(numbers, REMOTE)[later.abmn]
    keys, labels = np.unique(reading_keys(np.vstack([first.abmn, later_abmn])), axis=0, return_inverse=True)
    first_labels, later_labels = np.split(labels.ravel(), [len(first.abmn)])
    rows = np.flatnonzero(np.isin(first_labels, later_labels))
    if len(rows) < FEWEST_READINGS:
        raise InputError(
            "It repeats hardly a reading of the first file; "
            "give surveys with the same electrode positions and array."
        )
    shared = first_labels[rows]

    def mean(labels: Ints, values: Floats) -> Floats:
        return np.bincount(labels, values, len(keys))[shared] / np.bincount(labels, None, len(keys))[shared]

    before = mean(first_labels, np.log(np.abs(first.resistance)))
    after = mean(later_labels, np.log(np.abs(later.resistance)))
    return _Repeats(rows, after - before, mean(later_labels, later_errors))
