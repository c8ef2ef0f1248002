"""The job of geoinv:sectionanomalies."""

from __future__ import annotations

from pathlib import Path

from ...common.section import check_band
from ...common.sections.bodies import anomaly_layers
from ...core.anomalies import find_anomalies
from ...core.messages import Log, about
from ...formats.section import read_header, read_section, stored_pixels_to_map
from ...settings.sections import SectionAnomalies


def run(given: SectionAnomalies, log: Log) -> None:
    path, band = given.source.section.path, given.source.band
    section = read_header(path)
    check_band(path, section, band)
    section = section if section.kind == "radargram" else read_section(path)
    with about(Path(path).name):
        found = find_anomalies(section, given.sign, given.least_contrast, band, log)
    log.note(f"Bodies that stand out: {len(found)}.")
    targets, outlines = anomaly_layers(section, found, stored_pixels_to_map(path))
    given.output.value = targets
    given.outlines.value = outlines
    given.n_targets.value = len(found)
    if given.report:
        from ...common.sections.reports import anomalies_report

        anomalies_report(given, section, found, log)
