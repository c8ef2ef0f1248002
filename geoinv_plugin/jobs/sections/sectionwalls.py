"""The job of geoinv:sectionwalls."""

from __future__ import annotations

from ...common.section import fence_of, load_band
from ...common.sections.walls import walls_layer
from ...core.messages import Log
from ...settings.sections import SectionWalls


def run(given: SectionWalls, log: Log) -> None:
    section = load_band(given.source.section.path, given.source.band)
    given.output.value = walls_layer(fence_of(section, given.velocity, log), given.max_cells, log)
