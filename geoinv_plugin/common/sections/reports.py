"""The report of the bodies in a section."""

from __future__ import annotations

import numpy as np

from ...core.anomalies import Anomaly
from ...core.geometry import Section
from ...core.messages import Log
from ...settings.sections import SectionAnomalies, VolumeSection
from ..axes_figures import with_error
from ..figures import band_figure, outline_patch
from ..report import settings_table, write_report
from ..section import line_name


def anomalies_report(given: SectionAnomalies, section: Section, found: list[Anomaly], log: Log) -> None:
    used = {"SIGN": given.sign, "CONTRAST": given.least_contrast or "automatic", "BAND": given.source.band}
    figure, axes = band_figure(section, section.bands[given.source.band - 1], line_name(section))
    table: dict[str, object] = {
        "Body": ("Distance (m)", "Depth (m)", "Radius (m)", "Value", "Contrast", "Score")
    }
    for number, body in enumerate(found, 1):
        axes.add_patch(outline_patch(body.outline, fill=False, edgecolor="#d55e00", linewidth=1.5))
        centre = float(np.interp(body.distance, *section.ground.T)) - body.centre
        axes.text(
            body.distance,
            centre,
            str(number),
            ha="center",
            va="center",
            fontsize="small",
            bbox={"boxstyle": "circle", "facecolor": "white"},
        )
        table[str(number)] = (
            f"{body.distance:.2f}",
            with_error(body.depth, body.depth_err),
            with_error(body.radius, body.radius_err),
            f"{body.value:.4g}",
            f"× {body.contrast:.2f}",
            f"{body.score:.2f}",
        )
    caption = "The bodies, numbered from the strongest. An outline is wider than its body."
    tables = {"Bodies, with 95 % intervals": table if found else {}, "Settings": settings_table(given, used)}
    write_report(given.report.path, f"Anomalies of {line_name(section)}", [(figure, caption)], tables, log)


def volume_section_report(given: VolumeSection, name: str, section: Section, log: Log) -> None:
    figures = [
        (band_figure(section, section.bands[0], name)[0], "The section, from the line's first vertex.")
    ]
    tables = {"Settings": settings_table(given, {"VOLUME": name, **section.history[-1]["parameters"]})}
    write_report(given.report.path, f"A section through {name}", figures, tables, log)
