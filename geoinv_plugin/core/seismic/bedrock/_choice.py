"""How many layers the picks show, and whether a gradient explains them better."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....settings.seismic import MOST_LAYERS, Layering
from ...arrays import Bools
from ...messages import Log
from .._errors import median_error
from .._picks import Picks
from .._reciprocity import warn_of_shift
from .._screening import Screened, delays_against_model, wild_picks
from ._graded import GradientSimulation
from ._posterior import most_probable, redundancy
from ._search import TRIAL_STEPS, LayerFit, fit_layers

CLEAR = 3.0
"""The logarithm of odds of 20 to 1. One more layer must raise the evidence by that."""
_FAR_BEHIND = 3 * CLEAR  # Of the evidence. A start that ends so far behind its best is no rival.
_MOST_PICKS = 4000  # More do not sharpen a depth, which the layers' unevenness limits by then.
_FEWEST_SHOTS = 7  # So many are always kept, so that head waves run both ways all along the line.
_HOPELESS = 1.5  # Of the layers' misfit. A gradient that is so far behind after a trial is not fitted on.
_FINEST = 0.004  # Of the median time. The paths' error is about half of it.
_IGNORED = 1e3  # Times its error, with which a pick that is left out keeps its row and has no say.
# Of the progress bar.
_SEARCHED = 0.8
_COMPARED = 0.9


class LayerChoice(NamedTuple):
    """The layers that were chosen, and what they were compared with."""

    survey: Screened
    rows: Bools
    """The picks that were fitted."""
    best: LayerFit
    rivals: list[LayerFit]
    """Of any number of layers, with the best among them. Their evidences can be compared."""
    gradient_lead: float
    """The evidence for a gradient less that for the best layers."""

    @property
    def fitted_picks(self) -> Picks:
        return self.survey.picks[self.rows]

    @property
    def graded(self) -> bool:
        """Whether a gradient describes the ground clearly better than layers do."""
        return self.gradient_lead > CLEAR


def choose_layers(survey: Screened, settings: Layering, log: Log) -> LayerChoice:
    """Fit each number of layers and a gradient, and choose the simplest layers that the picks allow."""
    rows = _rows_to_fit(survey, log)
    picks = survey.picks[rows]
    least_noise = 1.0 if settings.error else _FINEST * float(np.median(picks.times) / median_error(picks))
    fits = _fit_each_number(picks, survey.picks, settings.layers, least_noise, log)

    closest = max(fits, key=lambda fit: fit.evidence)
    survey = _without_bad_picks(survey, closest, log)
    errors = np.asarray(survey.picks.errors) * np.where(survey.used, 1, _IGNORED)
    picks = replace(survey.picks, errors=errors)[rows]

    # Evidences compare only at one noise, so all are fitted again at that of the closest fit.
    refitted = most_probable(closest.simulation, picks, closest.posterior, least_noise)
    noise = refitted.noise * redundancy(picks, refitted) ** 0.5
    rivals = []
    for fit in fits:
        start = refitted if fit is closest else fit.posterior
        rivals.append(LayerFit(fit.simulation, most_probable(fit.simulation, picks, start, noise, noise)))
    log.progress(_COMPARED)
    best = simplest(rivals, settings.layers)
    return LayerChoice(survey, rows, best, rivals, _gradient_evidence(picks, noise) - best.evidence)


def simplest(rivals: list[LayerFit], n_layers: int | None) -> LayerFit:
    """Return the most probable fit of ``n_layers``. Without a number, each layer must earn its place."""

    def merit(fit: LayerFit) -> float:
        penalties = fit.n_layers if fit.distinct else fit.n_layers + 1
        return fit.evidence - CLEAR * penalties

    if n_layers:
        return max((fit for fit in rivals if fit.n_layers == n_layers), key=merit)
    return max((fit for fit in rivals if fit.distinct), key=merit)


def _rows_to_fit(survey: Screened, log: Log) -> Bools:
    """Return the picks in use, or of a large survey those of some whole shots, evenly along the line."""
    shots = np.unique(survey.picks.shot_of[survey.used])
    count = max(_FEWEST_SHOTS, round(len(shots) * _MOST_PICKS / survey.used.sum()))
    if count >= len(shots):
        return survey.used
    log.note(f"The layers were fitted to {count} of the {len(shots)} shots, and checked against all.")
    kept = shots[np.rint(np.linspace(0, len(shots) - 1, count)).astype(int)]
    return survey.used & np.isin(survey.picks.shot_of, kept)


def _fit_each_number(
    picks: Picks, line: Picks, wanted: int | None, least_noise: float, log: Log
) -> list[LayerFit]:
    """Return the good fits of one layer and more, up to the number ``wanted`` or until the evidence falls."""
    kept: list[LayerFit] = []
    simpler: LayerFit | None = None
    for n_layers in range(1, (wanted or MOST_LAYERS) + 1):
        fits = fit_layers(picks, line, n_layers, simpler, least_noise)
        best = fits[0]
        kept += [fit for fit in fits if fit.evidence > best.evidence - _FAR_BEHIND]
        log.progress(_SEARCHED * (n_layers / MOST_LAYERS) ** 2)
        if not wanted and n_layers > 2 and simpler and best.evidence < simpler.evidence:
            break
        simpler = best
    return kept


def _without_bad_picks(survey: Screened, fit: LayerFit, log: Log) -> Screened:
    """Shift the shots that the layers miss as a whole, and leave out wild picks."""
    picks = survey.picks
    predicted = fit.times(picks)
    no_suspects = np.zeros(len(picks.shots), dtype=bool)
    delays = delays_against_model(survey, picks.times - predicted, no_suspects)
    for shot in np.flatnonzero(delays).tolist():
        warn_of_shift(picks.shot_name(shot), delays[shot], "the layers predict", log)
    survey = survey.without_delays(delays)
    wild = wild_picks(survey, survey.picks.times - predicted)
    if wild.any():
        log.note(f"Picks far from the times that the layers predict were left out: {wild.sum()}.")
    return survey._replace(used=survey.used & ~wild)


def _gradient_evidence(picks: Picks, noise: float) -> float:
    """Return the evidence for a smooth gradient, at the layers' ``noise``."""
    gradient = GradientSimulation(picks)
    posterior = most_probable(gradient, picks, gradient.start, noise, steps=TRIAL_STEPS)
    if posterior.noise < _HOPELESS * noise:
        posterior = most_probable(gradient, picks, posterior, noise, noise)
    return posterior.evidence
