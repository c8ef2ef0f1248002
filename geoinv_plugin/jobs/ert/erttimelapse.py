"""The job of geoinv:erttimelapse."""

from __future__ import annotations

from ...common.map_layers import section_layer, survey_line_layer
from ...common.section import placed, save_section
from ...core.messages import Log
from ...ert.inversion import changes_since, ratio_section
from ...ert.survey import open_surveys
from ...settings.ert import ErtTimeLapse


def run(given: ErtTimeLapse, log: Log) -> None:
    first, *later = open_surveys(given.input, given.reading, log, first_needed=True)
    series, changes = changes_since(first, later, given, log)
    ratios = save_section(given.output.path, ratio_section(first, series, changes, log), given.fold_out)
    given.output.value = section_layer(ratios, first.name, "ratios")
    given.survey_line.value = survey_line_layer(first.name, ratios)
    given.n_epochs.value = 1 + len(changes)
    if given.first:
        save_section(
            given.first.path, placed(series.first, first.placement, ratios.history, Log()), given.fold_out
        )
        given.first.value = section_layer(series.first, first.name, "resistivity")
    if given.report:
        from ...ert.reports import timelapse_report

        timelapse_report(given, first, (series.first, ratios), changes, log)
