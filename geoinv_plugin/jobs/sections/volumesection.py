"""The job of geoinv:volumesection."""

from __future__ import annotations

from pathlib import Path

from ...common.map_layers import section_layer
from ...common.section import save_section
from ...common.sections.cutting import open_volume, section_along
from ...core.messages import Log, about
from ...settings.sections import VolumeSection
from ...settings.shared import Placing


def run(given: VolumeSection, log: Log) -> None:
    maps, name = open_volume(given.volume.path), Path(given.volume.path).name
    with about(name):
        section = section_along(maps, name, Placing(given.line, dem=given.dem), log)
    section = save_section(given.output.path, section, given.fold_out)
    given.output.value = section_layer(section, name, "section")
    if given.report:
        from ...common.sections.reports import volume_section_report

        volume_section_report(given, name, section, log)
