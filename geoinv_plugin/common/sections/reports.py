"""The reports of the algorithms that take a finished section or finished slices."""

from __future__ import annotations

import numpy as np

from ...core.anomalies import Anomaly
from ...core.messages import Log
from ...settings.sections import SectionAnomalies, VolumeSection
from ..figures import ORANGE, band_figure, outline_patch
from ..report import ReportTable, settings_table, with_error, write_report
from ..section import Section


def bodies_report(request: SectionAnomalies, section: Section, bodies: list[Anomaly], log: Log) -> None:
    band = request.source.band
    figure, axes = band_figure(section, section.bands[band - 1], section.line_name)
    table: ReportTable = {"Body": ("Distance (m)", "Depth (m)", "Radius (m)", "Value", "Contrast", "Score")}
    circle = {"boxstyle": "circle", "facecolor": "white"}
    for number, body in enumerate(bodies, 1):
        axes.add_patch(outline_patch(body.outline, fill=False, edgecolor=ORANGE, linewidth=1.5))
        elevation = float(np.interp(body.distance, *section.ground.T)) - body.centre
        axes.text(
            body.distance, elevation, str(number), ha="center", va="center", fontsize="small", bbox=circle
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
    used = {"SIGN": request.sign, "CONTRAST": request.least_contrast or "automatic", "BAND": band}
    tables = {
        "Bodies, with 95 % intervals": table if bodies else {},
        "Settings": settings_table(request, used),
    }
    write_report(request.report.path, f"Anomalies of {section.line_name}", [(figure, caption)], tables, log)


def cut_report(request: VolumeSection, name: str, section: Section, log: Log) -> None:
    figure, _ = band_figure(section, section.bands[0], name)
    figures = [(figure, "The section, from the line's first vertex.")]
    tables = {"Settings": settings_table(request, {"VOLUME": name, **section.history[-1]["parameters"]})}
    write_report(request.report.path, f"A section through {name}", figures, tables, log)
