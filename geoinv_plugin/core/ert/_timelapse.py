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
from ._errors import reading_errors, resistivity_trust
from ._first_look import first_look, roughly_cleaned
from ._fit import fit_readings, with_fault
from ._fitted import KNEE, TUNING
from ._invert import invert, sampled
from ._line import roughness_of
from ._perti import stabilised_image
from ._quality import reading_keys
from ._survey import Survey
from ._verdict import POOR_CHI2, explain_dropped
from .fem import Forward

_SAME_PLACE = 0.2  # Of the electrode spacing.


class Change(NamedTuple):
    ratio: Floats
    """Later over first resistivity, on the grid of the first section."""
    matched: int
    """The first survey's readings that the later one repeats, less those that cleaning dropped."""
    chi2: float
    """NaN for PERTI, which fits nothing."""


class ChangeImager:
    """``perti`` images the ratios of the readings. ``inversion`` fits them with the smoothest change to the
    first survey's model, so that errors which the two surveys share cancel.
    """

    def __init__(self, first: Survey, method: TimeLapseMethod, settings: Inverting, log: Log) -> None:
        if method not in get_args(TimeLapseMethod):
            raise InputError(f"There is no time-lapse method {method!r}; choose perti or inversion.")
        self.method, self.settings = method, settings
        self._inversion = None
        if method == "perti":
            section, fit = first_look(first, PertiImaging(depth=settings.depth, clean=settings.clean), log)
        else:
            self._inversion = invert(first, replace(settings, smoothing=None, ip=False), log)
            section, fit = self._inversion.image, self._inversion.fit
        self.first = section
        """The first survey's image."""
        self._survey = fit.applied_to(first)

    def change(self, later: Survey, log: Log | None = None) -> Change:
        log, settings, base, first = log or ScriptLog(), self.settings, self._inversion, self._survey
        if base is None and settings.clean:
            later = roughly_cleaned(later, log).applied_to(later)
        later, usable = later.usable(), np.flatnonzero(first.valid)
        errors = reading_errors(later, settings.error, Log(), settings.clean)
        rows, logs, errors = _matched(first.usable(), later, errors)
        if len(rows) < len(usable) / 2:
            log.warn(f"Only {len(rows)} of the first survey's {len(usable)} readings were repeated.")
        survey, grid = first.part(usable[rows]), self.first.grid
        if base is None:
            row, column = np.nonzero(np.isfinite(self.first.bands[0].values))
            ratio = np.full((grid.rows, grid.columns), np.nan)
            ratio[row, column] = np.exp(stabilised_image(survey, logs, grid.x[column], grid.y[row]))
            return Change(ratio, len(rows), np.nan)

        mesh, wanted = base.mesh, base.fit.calculated[base.fit.kept][rows] * np.exp(logs)
        forward, knee = Forward(survey, mesh), KNEE * np.abs(wanted)
        fitter = Fitter(
            lambda change: forward.linearised(base.model + change, knee),
            np.arcsinh(wanted / knee),
            np.full(len(base.model), np.median(logs)),
            roughness_of(mesh, settings),
            TUNING,
            log,
        )
        trust = resistivity_trust(
            survey, np.hypot(base.fit.errors[base.fit.kept][rows], errors), settings.error is not None
        )
        # The first survey's own faults must not count against an electrode now.
        shared = replace(first, fault=[""] * len(first.k))
        shared = with_fault(shared, np.delete(np.arange(len(first.k)), usable[rows]), "not repeated")
        fit = fit_readings(shared, trust._replace(values=logs), fitter, settings)
        explain_dropped(shared, fit, log)
        if fit.chi2 > POOR_CHI2:
            log.warn(
                f"The changes are fitted only to χ² {fit.chi2:.3g}; look for bad readings with ertinvert."
            )
        spacing, depth, boreholes = (
            self.first.properties[name] for name in ("electrode_spacing", "depth", "boreholes")
        )
        return Change(
            sampled(mesh, spacing, depth, boreholes, {("", ""): fitter.result.model}).bands[0].values,
            int(fit.kept.sum()),
            fit.chi2,
        )


def _matched(first: Survey, later: Survey, errors: Floats) -> tuple[Ints, Floats, Floats]:
    """The first survey's rows that were repeated, the ln of their ratios, and the later ``errors``."""
    from scipy.spatial import cKDTree

    # Elevations are left out: they may have been surveyed anew, or given only once.
    places = [np.column_stack([survey.electrodes[:, :2], survey.burial]) for survey in (first, later)]
    away, nearest = cKDTree(places[0]).query(places[1])
    own = len(first.electrodes) + np.arange(len(away))
    renumbered = np.append(np.where(away <= _SAME_PLACE * first.spacing, nearest, own), REMOTE)[later.abmn]
    keys, label = np.unique(reading_keys(np.vstack([first.abmn, renumbered])), axis=0, return_inverse=True)
    old, new = np.split(label.ravel(), [len(first.abmn)])
    rows = np.flatnonzero(np.isin(old, new))
    if len(rows) < 3:
        raise InputError(
            "It repeats hardly a reading of the first file; "
            "give surveys with the same electrode positions and array."
        )

    def mean(labels: Ints, values: Floats) -> Floats:
        return (
            np.bincount(labels, values, len(keys))[old[rows]]
            / np.bincount(labels, None, len(keys))[old[rows]]
        )

    before, after = (np.log(np.abs(survey.resistance)) for survey in (first, later))
    return rows, mean(new, after) - mean(old, before), mean(new, errors)
