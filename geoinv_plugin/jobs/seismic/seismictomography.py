"""The job of geoinv:seismictomography."""

from __future__ import annotations

from ...common.map_layers import section_layer, survey_line_layer
from ...common.section import save_section
from ...core.messages import Log
from ...seismic.map_layers import pick_residuals_layer, rays_layer
from ...seismic.picking import tomogram
from ...seismic.survey import open_picks
from ...settings.names import misfit_time
from ...settings.seismic import SeismicTomography


def run(given: SeismicTomography, log: Log) -> None:
    picks = open_picks(
        given.input if given.picks is None else given.picks,
        given.placing,
        given.time_shift_ms,
        log,
        given.spread,
    )
    result = tomogram(picks, given.tomography, log)
    section = save_section(given.output.path, result.section, given.folding)
    given.output.value = section_layer(section, picks.name, "velocity")
    given.survey_line.value = survey_line_layer(picks.name, section)
    if given.ray_paths:
        given.ray_paths.value = rays_layer(picks.name, result, given.folding if given.fold_out else None, log)
    if given.residuals:
        given.residuals.value = pick_residuals_layer(picks, result)
    given.chi2.value = result.chi2
    given.rms_ms.value = 1000 * result.rms
    given.iterations.value = len(result.iterations) - 1
    given.n_spreads.value = picks.n_spreads
    log.note(f"The picks are fitted to {misfit_time(1000 * result.rms)}, which is χ² {result.chi2:.3g}.")
    if given.report:
        from ...seismic.reports import tomography_report

        tomography_report(given, picks, result, section, log)
