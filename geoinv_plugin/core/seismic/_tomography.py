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
from ._fitting import fit, fit_along
from ._fourier import missing_angles
from ._fresnel import Bands, frequencies_of, without_bodies, zone_radii
from ._mesh import Mesh, mesh_for
from ._picks import Picks
from ._possible import refuse_impossible_model, refuse_misfit
from ._rays import Rays, scaled
from ._reciprocity import say_shifted, spread
from ._screening import Screened, late_shots, odd_shots, screened, wild_picks
from ._section import velocity_section

_MOST_ROUNDS = 4
_ROUGHER = 2  # The most by which λ for bands may fall below that for rays.
_NOTABLE = 10  # Degrees. A smaller gap is only that between neighbouring rays.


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
    """The simplest section that fits the picks. ``geoinv.seismic.tomography`` explains it."""
    settings.check("solver", "rays")
    given = screened(picks, settings.error, log)
    log.note(
        f"By the sensors' places, this is a {'borehole' if picks.in_boreholes else 'refraction'} survey."
    )
    if settings.rays == "straight" and not picks.in_boreholes:
        raise InputError(
            "Straight rays between sensors on the surface see nothing below it; use curved ones."
        )
    facts = _angles(picks[given.used], log) if settings.solver == "fourier" else {}
    if settings.rays == "fresnel":
        frequencies = frequencies_of(picks, settings.frequency)
        given = given._replace(picks=replace(given.picks, frequencies=frequencies))
    mesh = mesh_for(picks, settings.cell_size, settings.depth)
    # Rays find the layers for the bands, to which alone a given λ then applies.
    first = replace(settings, rays="curved", smoothing=None) if settings.rays == "fresnel" else settings
    tracer = Rays(picks, mesh, first.rays == "curved")
    result = fit(given.picks[given.used], mesh, first, Stage(log, 0, 0.9))
    # A model that was held back, by its solver or by the user, is no judge of the picks.
    if (first.solver, first.rays, first.smoothing) == ("gaussnewton", "curved", None):
        given, result = _mended(given, result, mesh, first, log)
        if settings.error is None and (picks.errors is None or not np.any(picks.errors > 0)):
            given, result = _loosened(given, result, mesh, first, log)
    traced = np.exp(result.model)
    if settings.rays == "fresnel":
        traced = without_bodies(given.picks[given.used], mesh, traced)
    # The last fit has traced the rays already, unless it left picks out.
    known = result.jacobian is not None and given.used.all() and settings.rays != "fresnel"
    lengths = scaled(result.jacobian, 1 / traced) if known else tracer.lengths(traced)
    # A band's fringe tells next to nothing, so the rays alone say how far the section reaches.
    met = lengths.T @ (1.0 * given.used) > 0
    if settings.rays == "fresnel":
        result, lengths, facts["frequency"] = _banded(given, mesh, traced, result, settings, log)
    slowness, chi2 = np.exp(result.model), result.iterations[-1].chi2
    coverage = lengths.T @ (1.0 * given.used)
    refuse_impossible_model(picks, 1 / slowness, coverage)
    if chi2 > 2:
        log.warn(
            f"The picks are fitted only to χ² {chi2:.3g}; look for bad ones among the residuals, "
            "or give a larger error."
        )
    section = velocity_section(mesh, slowness, coverage, met, picks, log)
    section.properties.update(facts)
    return VelocityModel(
        section, given.picks, lengths @ slowness, result.iterations, tracer, traced, *given[1:]
    )


def _angles(picks: Picks, log: Log) -> dict[str, Any]:
    """Those that the Fourier solver lacks, as a section's property."""
    if not picks.in_boreholes:
        raise InputError(
            "The Fourier solver needs rays that cross the ground from side to side, as between boreholes, "
            "and this is a refraction survey; use SOLVER=gaussnewton."
        )
    first, last = missing_angles(picks.sources, picks.receivers)
    effect = "Edges that run that way are not seen, and bodies are smeared along the rays."
    log.note(
        f"Missing angles: no ray runs between {first:.0f}° and {last:.0f}° from the level, which is "
        f"{last - first:.0f}° of 180°. {effect if last - first > _NOTABLE else ''}".strip()
    )
    return {"missing_angles": [first, last]}


def _banded(
    given: Screened, mesh: Mesh, smooth: Floats, by_rays: Inverted, settings: Tomography, log: Log
) -> tuple[Inverted, Any, float]:
    """The fit along Fresnel bands in a ``smooth`` slowness, all the picks' bands, and their frequency."""
    picks = given.picks[given.used]
    frequency, width = float(np.median(np.asarray(picks.frequencies))), 2 * np.median(zone_radii(picks))
    log.note(f"At {frequency:,.0f} Hz, the usual Fresnel band is {width:.2g} m wide at its middle.")
    bands = Bands(picks, mesh, smooth)
    result = fit_along(bands, picks, mesh, settings, Stage(log, 0.9, 1), smooth)
    # What a first-order theory cannot fit must not be bought with false bodies.
    least = by_rays.iterations[-1].smoothing / _ROUGHER
    if settings.smoothing is None and result.iterations[-1].smoothing < least:
        result = fit_along(bands, picks, mesh, replace(settings, smoothing=least), Stage(log, 1, 1), smooth)
    if (chi2 := result.iterations[-1].chi2) > 1.3 * max(1.0, by_rays.iterations[-1].chi2):
        log.warn(
            f"The bands fit to χ² {chi2:.3g}, and rays to {by_rays.iterations[-1].chi2:.3g}, so the picks "
            "show finer detail than this frequency allows; prefer RAYS=curved."
        )
    if not given.used.all():
        bands = Bands(replace(given.picks, times=np.abs(given.picks.times)), mesh, smooth)
    return result, bands.lengths(smooth), frequency


def _borehole_delays(given: Screened, mesh: Mesh, settings: Tomography) -> Floats:
    """No reciprocals show a bad trigger there, and a model takes it up. So one without the shot judges it."""
    picks, odd = given.picks, odd_shots(given)
    if not odd.any():
        return np.zeros(len(odd))
    slowness = np.exp(fit(picks[given.used & ~odd[picks.shot_of]], mesh, settings, Log()).model)
    return odd * late_shots(given, picks.times - Rays(picks, mesh).lengths(slowness) @ slowness, ~odd)


def _mended(
    given: Screened, result: Inverted, mesh: Mesh, settings: Tomography, log: Log
) -> tuple[Screened, Inverted]:
    """Shots that the model misses as a whole are shifted, wild picks are left out, and it is fitted again."""
    before, delays = given, _borehole_delays(given, mesh, settings)
    if delays.any():
        given = given.less(delays)
        result = fit(given.picks[given.used], mesh, settings, Stage(log, 0.9, 0.9))
    for done in range(_MOST_ROUNDS + 1):
        residuals = np.zeros(len(given.used))
        residuals[given.used] = given.picks.times[given.used] - result.predicted
        # The model has taken up part of a delay, so the rest shows only in the next round.
        late, wild = late_shots(given, residuals, delays != 0), wild_picks(given, residuals)
        late[np.abs(late) < 0.5 * np.median(np.asarray(given.picks.errors))] = 0
        if done == _MOST_ROUNDS or not (late.any() or wild.any()):
            break
        given = given.less(late) if late.any() else given._replace(used=given.used & ~wild)
        delays += late
        result = fit(given.picks[given.used], mesh, settings, Stage(log, 0.9, 0.9), result)
    if result.iterations[-1].chi2 > 2:
        refuse_misfit(given.picks, spread(residuals[given.used]))
    for shot in np.flatnonzero(delays).tolist():
        say_shifted(given.picks.shot_name(shot), delays[shot], "the section predicts", log)
    if (dropped := before.used & ~given.used).any():
        counts = np.bincount(given.picks.shot_of[dropped])
        log.note(
            f"Picks far from the times that the section predicts were left out: {dropped.sum()}, of which "
            f"{counts.max()} in one shot ({given.picks.shot_name(int(np.argmax(counts)))})."
        )
    return given, result


def _loosened(
    given: Screened, result: Inverted, mesh: Mesh, settings: Tomography, log: Log
) -> tuple[Screened, Inverted]:
    """Estimated errors that no model reaches were too small, and have left it rough."""
    if (chi2 := result.iterations[-1].chi2) < 1.5:
        return given, result
    errors = np.asarray(given.picks.errors) * chi2**0.5
    log.note(f"No section fits that closely, so the errors were raised to {1000 * np.median(errors):.2g} ms.")
    given = given._replace(picks=replace(given.picks, errors=errors))
    return given, fit(given.picks[given.used], mesh, settings, Stage(log, 0.9, 1))
