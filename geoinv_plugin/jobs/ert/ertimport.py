"""The job of geoinv:ertimport."""

from __future__ import annotations

from ...core.messages import Log
from ...ert.map_layers import electrodes_layer, readings_layer
from ...ert.survey import open_survey
from ...settings.ert import ErtImport


def run(given: ErtImport, log: Log) -> None:
    survey = open_survey(given.input, given.reading, log)
    log.progress(0.5)
    electrodes = electrodes_layer(survey)
    given.output.value = readings_layer(
        survey.name, survey.file, survey.survey, survey.placement, given.fold_out
    )
    given.electrodes.value = electrodes
    given.n_electrodes.value = len(electrodes.shapes)
    given.n_readings.value = len(survey.survey.abmn)
    if given.report:
        from ...ert.reports import import_report

        import_report(given, survey, log)
