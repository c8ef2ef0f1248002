"""The job of geoinv:gprattributes."""

from __future__ import annotations

from ...common.map_layers import section_layer
from ...common.section import save_section
from ...core.messages import Log
from ...gpr.processing import attributes_section
from ...gpr.survey import open_line
from ...settings.gpr import GprAttributes


def run(given: GprAttributes, log: Log) -> None:
    line = open_line(given.source, log).after(GprAttributes, {})
    section = attributes_section(line)
    log.progress(0.7)
    save_section(given.output.path, section, line.fold_out)
    given.output.value = section_layer(section, line.name, "attributes")
    if given.report:
        from ...gpr.reports import attributes_report

        attributes_report(given, line, section, log)
