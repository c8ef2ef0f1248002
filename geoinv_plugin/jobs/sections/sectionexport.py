"""The job of geoinv:sectionexport."""

from __future__ import annotations

from pathlib import Path

from ...common.export import export_section
from ...common.section import load_band
from ...core.messages import Log
from ...settings.sections import SectionExport


def run(given: SectionExport, log: Log) -> None:
    section = load_band(given.source.section.path, given.source.band)
    export_section(Path(given.output.path), section, given.velocity, log)
