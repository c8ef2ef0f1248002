"""The job of geoinv:gprimport."""

from __future__ import annotations

from ...common.map_layers import survey_line_layer
from ...core.messages import Log
from ...gpr.map_layers import saved_radargram
from ...gpr.survey import open_line
from ...settings.gpr import GprImport
from ...settings.gpr_groups import RadarSource
from ...settings.values import Raster


def run(given: GprImport, log: Log) -> None:
    line = open_line(RadarSource(given.input, Raster(), given.placing, given.spacing, given.fold_out), log)
    log.progress(0.5)
    given.output.value = saved_radargram(given.output.path, line, "radargram")
    given.n_traces.value = line.radargram.traces.shape[0]
    given.n_samples.value = line.radargram.traces.shape[1]
    if given.survey_line:
        given.survey_line.value = survey_line_layer(line.name, line.section())
    if given.report:
        from ...gpr.reports import import_report

        import_report(given, line, log)
