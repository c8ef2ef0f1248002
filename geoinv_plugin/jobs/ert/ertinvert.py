"""The job of geoinv:ertinvert."""

from __future__ import annotations

from ...common.map_layers import section_layer, survey_line_layer
from ...common.section import save_section
from ...core.messages import Log
from ...ert.inversion import inversion, ip_section
from ...ert.map_layers import residuals_layer
from ...ert.survey import open_survey
from ...settings.ert import ErtInvert
from . import give_fit


def run(given: ErtInvert, log: Log) -> None:
    survey = open_survey(given.source.chosen, given.reading, log)
    result = inversion(survey, given.inverting, given.water, log)
    section = save_section(given.output.path, result.section, given.fold_out)
    given.output.value = section_layer(section, survey.name, "resistivity")
    given.survey_line.value = survey_line_layer(survey.name, section)
    give_fit(given, result.fit, len(result.iterations) - 1, result.ip)
    if given.ip_section:
        ip = save_section(given.ip_section.path, ip_section(result, log), given.fold_out)
        given.ip_section.value = section_layer(ip, survey.name, ip.bands[0].name)
    if given.residuals:
        given.residuals.value = residuals_layer(survey, result.fit, result.ip)
    if given.report:
        from ...ert.reports import inversion_report

        inversion_report(given, survey, result, section, log)
