"""From picks to a velocity section."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...settings.seismic import Tomography
from ..arrays import Bools, Floats
from ..geometry import Image
from ..inversion import Inverted, Iteration
from ..messages import InputError, Log, Stage
from ._errors import median_error
from ._fitting import fit, fit_along
from ._fourier import missing_angles
from ._fresnel import FresnelBands, frequencies_of, without_bodies, zone_radii
from ._mesh import NodeMesh, mesh_for
from ._picks import Picks
from ._possible import refuse_impossible_model, refuse_misfit
from ._rays import Rays
from ._reciprocity import warn_of_shift
from ._robust import robust_sigma
from ._screening import Screened, delays_against_model, screened, suspect_borehole_shots, wild_picks
from ._section import velocity_section
from ._sparse import scale_columns

_MAIN_FIT = 0.9  # Of the progress bar. Any further fits share the rest.
_MOST_REFITS = 4  # After shifting shots or dropping picks. Each costs a fit, and finds less than the last.
_LEAST_SHIFT = 0.5  # Median errors. A smaller one is not worth another fit.
_POOR_CHI2 = 2  # The residuals are then over 1.4 times the errors.
_UNDERSTATED_CHI2 = 1.5  # From here on, errors that were only estimated are raised to the misfit.
_ROUGHER = 2  # The most by which λ for bands may fall below that for rays.
_WORSE_BANDS = 1.3  # Times the rays' χ². Bands are a first-order theory, and may fit a little worse.
_NOTABLE_GAP = 10  # Degrees. A smaller gap is only that between neighbouring rays.


class VelocityModel(NamedTuple):
    """The ground as a tomography found it."""

    image: Image
    """Velocity in m/s; coverage, m of ray per m²; and opacity."""
    picks: Picks
    """All that were given, with the shifts and the errors that were used."""
    predicted: Floats
    """Each pick's time through the model, in s."""
    iterations: list[Iteration]
    rays: Rays
    slowness: Floats
    """At the mesh's nodes, in s/m. The rays were traced through it."""
    used: Bools
    """False for a pick that was left out."""
    shifts: Floats
    """What was added to each pick for a bad trigger, in s."""


def tomography(picks: Picks, settings: Tomography, log: Log) -> VelocityModel:
    """Return the simplest section that fits the picks. ``geoinv.seismic.tomography`` explains it."""
    settings.check("solver", "rays")
    survey = screened(picks, settings.error, log)
    _check_layout(picks, settings, log)
    properties: dict[str, Any] = {}
    if settings.solver == "fourier":
        properties["missing_angles"] = _note_missing_angles(survey.used_picks, log)
    with_bands = settings.rays == "fresnel"
    ray_settings = settings
    if with_bands:
        frequencies = frequencies_of(picks, settings.frequency)
        survey = survey._replace(picks=replace(survey.picks, frequencies=frequencies))
        # Rays find the layers for the bands, to which alone a given λ then applies.
        ray_settings = replace(settings, rays="curved", smoothing=None)

    mesh = mesh_for(picks, settings.cell_size, settings.depth)
    rays = Rays(picks, mesh, ray_settings.rays == "curved")
    result = fit(survey.used_picks, mesh, ray_settings, Stage(log, 0, _MAIN_FIT))
    # A model that was held back, by its solver or by the user, cannot show which picks are wrong.
    if (ray_settings.solver, ray_settings.rays, ray_settings.smoothing) == ("gaussnewton", "curved", None):
        survey, result = _refit_without_bad_picks(survey, result, mesh, ray_settings, log)
        has_errors = picks.errors is not None and np.any(picks.errors > 0)
        if settings.error is None and not has_errors:
            survey, result = _refit_with_larger_errors(survey, result, mesh, ray_settings, log)

    ray_slowness = np.exp(result.model)
    if with_bands:
        ray_slowness = without_bodies(survey.used_picks, mesh, ray_slowness)
    # The last fit has traced the rays already, unless it left picks out.
    if result.jacobian is not None and survey.used.all() and not with_bands:
        lengths = scale_columns(result.jacobian, 1 / ray_slowness)
    else:
        lengths = rays.lengths(ray_slowness)
    # A band's fringe tells next to nothing, so the rays alone say how far the section reaches.
    crossed = lengths.T @ survey.used.astype(float) > 0
    if with_bands:
        properties["frequency"] = _note_band_width(survey.used_picks, log)
        result, lengths = _fit_bands(survey, mesh, ray_slowness, result, settings, log)

    slowness = np.exp(result.model)
    coverage = lengths.T @ survey.used.astype(float)
    refuse_impossible_model(picks, 1 / slowness, coverage)
    _warn_of_poor_fit(result.iterations[-1].chi2, log)
    section = velocity_section(mesh, slowness, coverage, crossed, picks, log)
    section.properties.update(properties)
    predicted = lengths @ slowness
    return VelocityModel(
        section, survey.picks, predicted, result.iterations, rays, ray_slowness, survey.used, survey.shifts
    )


def _check_layout(picks: Picks, settings: Tomography, log: Log) -> None:
    """Note the kind of survey, and refuse straight rays along the surface."""
    kind = "borehole" if picks.in_boreholes else "refraction"
    log.note(f"By the sensors' places, this is a {kind} survey.")
    if settings.rays == "straight" and not picks.in_boreholes:
        raise InputError(
            "Straight rays between sensors on the surface see nothing below it; use curved ones."
        )


def _warn_of_poor_fit(chi2: float, log: Log) -> None:
    if chi2 > _POOR_CHI2:
        log.warn(
            f"The picks are fitted only to χ² {chi2:.3g}; look for bad ones among the residuals, "
            "or give a larger error."
        )


def _note_missing_angles(picks: Picks, log: Log) -> list[float]:
    """Note and return the range of angles that the Fourier solver lacks, in degrees."""
    if not picks.in_boreholes:
        raise InputError(
            "The Fourier solver needs rays that cross the ground from side to side, as between boreholes, "
            "and this is a refraction survey; use SOLVER=gaussnewton."
        )
    first, last = missing_angles(picks.sources, picks.receivers)
    note = (
        f"Missing angles: no ray runs between {first:.0f}° and {last:.0f}° from the level, which is "
        f"{last - first:.0f}° of 180°."
    )
    if last - first > _NOTABLE_GAP:
        note += " Edges that run that way are not seen, and bodies are smeared along the rays."
    log.note(note)
    return [first, last]


def _note_band_width(picks: Picks, log: Log) -> float:
    """Note how wide the Fresnel bands are. Return their median frequency in Hz."""
    frequency = float(np.median(np.asarray(picks.frequencies)))
    width = 2 * np.median(zone_radii(picks))
    log.note(f"At {frequency:,.0f} Hz, the usual Fresnel band is {width:.2g} m wide at its middle.")
    return frequency


def _fit_bands(
    survey: Screened, mesh: NodeMesh, background: Floats, ray_fit: Inverted, settings: Tomography, log: Log
) -> tuple[Inverted, Any]:
    """Fit along Fresnel bands in the ``background`` slowness. Return the fit, and every pick's lengths."""
    picks = survey.used_picks
    bands = FresnelBands(picks, mesh, background)
    result = fit_along(bands, picks, mesh, settings, Stage(log, _MAIN_FIT, 1), background)
    # What a first-order theory cannot fit must not be bought with false bodies.
    least_smoothing = ray_fit.iterations[-1].smoothing / _ROUGHER
    if settings.smoothing is None and result.iterations[-1].smoothing < least_smoothing:
        smoother = replace(settings, smoothing=least_smoothing)
        result = fit_along(bands, picks, mesh, smoother, Stage(log, 1, 1), background)
    band_chi2 = result.iterations[-1].chi2
    ray_chi2 = ray_fit.iterations[-1].chi2
    if band_chi2 > _WORSE_BANDS * max(1.0, ray_chi2):
        log.warn(
            f"The bands fit to χ² {band_chi2:.3g}, and rays to {ray_chi2:.3g}, so the picks "
            "show finer detail than this frequency allows; prefer RAYS=curved."
        )
    if not survey.used.all():
        bands = FresnelBands(replace(survey.picks, times=np.abs(survey.picks.times)), mesh, background)
    return result, bands.lengths(background)


def _borehole_delays(survey: Screened, mesh: NodeMesh, settings: Tomography) -> Floats:
    """Return the delay in s of each shot in a borehole that had a bad trigger, and 0 for the others.

    No reciprocals show it there, and a model takes it up. So a suspect is tested against a fit without it.
    """
    picks = survey.picks
    suspects = suspect_borehole_shots(picks)
    if not suspects.any():
        return np.zeros(len(suspects))
    slowness = np.exp(fit(picks[survey.used & ~suspects[picks.shot_of]], mesh, settings, Log()).model)
    residuals = picks.times - Rays(picks, mesh).lengths(slowness) @ slowness
    return suspects * delays_against_model(survey, residuals, ~suspects)


def _refit_without_bad_picks(
    survey: Screened, result: Inverted, mesh: NodeMesh, settings: Tomography, log: Log
) -> tuple[Screened, Inverted]:
    """Shift the shots that the model misses as a whole, leave out wild picks, and fit again."""
    used_before = survey.used
    delays = _borehole_delays(survey, mesh, settings)
    if delays.any():
        survey = survey.without_delays(delays)
        result = fit(survey.used_picks, mesh, settings, Stage(log, _MAIN_FIT, _MAIN_FIT))
    for done in range(_MOST_REFITS + 1):
        residuals = np.zeros(len(survey.used))
        residuals[survey.used] = survey.picks.times[survey.used] - result.predicted
        # The model has taken up part of a delay, so the rest shows only in the next round.
        new_delays = delays_against_model(survey, residuals, delays != 0)
        new_delays[np.abs(new_delays) < _LEAST_SHIFT * median_error(survey.picks)] = 0
        wild = wild_picks(survey, residuals)
        if done == _MOST_REFITS or not (new_delays.any() or wild.any()):
            break
        if new_delays.any():
            survey = survey.without_delays(new_delays)
            delays += new_delays
        else:
            survey = survey._replace(used=survey.used & ~wild)
        result = fit(survey.used_picks, mesh, settings, Stage(log, _MAIN_FIT, _MAIN_FIT), result)
    if result.iterations[-1].chi2 > _POOR_CHI2:
        refuse_misfit(survey.picks, robust_sigma(residuals[survey.used]))
    _report_corrections(survey.picks, delays, used_before & ~survey.used, log)
    return survey, result


def _report_corrections(picks: Picks, delays: Floats, dropped: Bools, log: Log) -> None:
    """Tell which shots were shifted by their ``delays`` in s, and how many picks were dropped."""
    for shot in np.flatnonzero(delays).tolist():
        warn_of_shift(picks.shot_name(shot), delays[shot], "the section predicts", log)
    if dropped.any():
        counts = np.bincount(picks.shot_of[dropped])
        log.note(
            f"Picks far from the times that the section predicts were left out: {dropped.sum()}, of which "
            f"{counts.max()} in one shot ({picks.shot_name(int(np.argmax(counts)))})."
        )


def _refit_with_larger_errors(
    survey: Screened, result: Inverted, mesh: NodeMesh, settings: Tomography, log: Log
) -> tuple[Screened, Inverted]:
    """Raise estimated errors that no model reaches, and fit again. Errors too small leave the model rough."""
    chi2 = result.iterations[-1].chi2
    if chi2 < _UNDERSTATED_CHI2:
        return survey, result
    errors = np.asarray(survey.picks.errors) * chi2**0.5
    log.note(f"No section fits that closely, so the errors were raised to {1000 * np.median(errors):.2g} ms.")
    survey = survey._replace(picks=replace(survey.picks, errors=errors))
    return survey, fit(survey.used_picks, mesh, settings, Stage(log, _MAIN_FIT, 1))
