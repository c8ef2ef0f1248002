"""The job of geoinv:ertinvert."""

from __future__ import annotations

from ...core.messages import Log
from ...layers.common import section_layer, survey_line_layer
from ...layers.ert import residuals_layer
from ...settings.ert import ErtInvert
from ...surveys.ert.survey import open_survey
from ...surveys.sections import save_section
from ...workflows.ert import inversion, ip_section
from . import give_fit


def run(given: ErtInvert, log: Log) -> None:
    survey = open_survey(given.source.given, given.reading, log)
    result = inversion(survey, given.inverting, given.water, log)
    section = save_section(given.output.path, result.section, given.fold_out)
    given.output.give(section_layer(section, survey.name, "resistivity"))
    given.survey_line.give(survey_line_layer(survey.name, section))
    give_fit(given, result.fit, len(result.iterations) - 1, result.ip)
    if given.ip_section:
        ip = save_section(given.ip_section.path, ip_section(result, log), given.fold_out)
        given.ip_section.give(section_layer(ip, survey.name, ip.bands[0].name))
    if given.residuals:
        given.residuals.give(residuals_layer(survey, result.fit, result.ip))
    if given.report:
        from ...figures.reports.ert import inversion_report

        inversion_report(given, survey, result, section, log)
