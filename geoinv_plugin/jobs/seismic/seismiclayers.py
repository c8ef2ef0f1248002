"""The job of geoinv:seismiclayers."""

from __future__ import annotations

from dataclasses import replace

from ...common.map_layers import section_layer, survey_line_layer
from ...common.section import save_section
from ...core.messages import Log
from ...seismic.bedrock import placed_layers
from ...seismic.bedrock_layers import boundaries_layer, depths_layer
from ...seismic.map_layers import pick_residuals_layer
from ...seismic.survey import open_picks
from ...settings.seismic import SeismicLayers


def run(given: SeismicLayers, log: Log) -> None:
    picks = open_picks(
        given.input if given.picks is None else given.picks,
        given.placing,
        given.time_shift_ms,
        log,
        given.spread,
    )
    result = placed_layers(picks, given.layering, log)
    if given.section:
        result = replace(result, section=save_section(given.section.path, result.section, given.folding))
        given.section.value = section_layer(result.section, picks.name, "layers")
    given.output.value = depths_layer(result)
    given.boundaries.value = boundaries_layer(result, given.folding)
    given.survey_line.value = survey_line_layer(picks.name, result.section)
    if given.residuals:
        given.residuals.value = pick_residuals_layer(picks, result)
    given.n_layers.value = result.n_layers
    given.rms_ms.value = 1000 * result.rms
    speeds = ", ".join(f"{velocity:.0f}" for velocity in result.velocities)
    log.note(f"{result.n_layers} layers of about {speeds} m/s fit the picks to {1000 * result.rms:.3g} ms.")
    if given.report:
        from ...seismic.bedrock_report import layers_report

        layers_report(given, picks, result, log)
