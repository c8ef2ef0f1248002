"""The job of geoinv:perti."""

from __future__ import annotations

from ...common.map_layers import section_layer, survey_line_layer
from ...common.section import save_section
from ...core.messages import Log
from ...ert.inversion import perti_section
from ...ert.map_layers import residuals_layer
from ...ert.survey import open_survey
from ...settings.ert import Perti


def run(given: Perti, log: Log) -> None:
    survey = open_survey(given.source.chosen, given.reading, log)
    section, fit = perti_section(survey, given.imaging, log)
    section = save_section(given.output.path, section, given.fold_out)
    given.output.value = section_layer(section, survey.name, "resistivity (PERTI)")
    given.survey_line.value = survey_line_layer(survey.name, section)
    given.n_dropped.value = fit.n_dropped
    given.bad_electrodes.value = ",".join(map(str, fit.bad_electrodes))
    if given.residuals:
        given.residuals.value = residuals_layer(survey, fit)
    if given.report:
        from ...ert.reports import perti_report

        perti_report(given, survey, fit, section, log)
