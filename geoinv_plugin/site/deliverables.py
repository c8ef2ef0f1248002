"""What goes to the client. QGIS prints the sheets, from the drawings that are made here."""

from __future__ import annotations

from ..core.messages import Log
from ..settings.site_record import SiteRecord
from ..settings.site_settings import SETTINGS, SiteSettings
from .areas import add_layer
from .cad import area_drawing
from .chain import guarded
from .overlays import add_contours, add_overlays, area_rows, marked_sections
from .report import site_report
from .results import Folders
from .rows import Row
from .sheets import sheet_rows


def deliver(record: SiteRecord, settings: SiteSettings, folders: Folders, log: Log) -> None:
    """Write the drawings and the report, and add them to the ``record``. A failure costs one file."""
    sheets: list[Row] = []
    features = [area_rows(area, folders) for area in record.areas]
    for area, rows in zip(record.areas, features):
        sections = marked_sections(area, record.surveys_of(area), rows, folders, log)
        with guarded("The drawing for CAD", log):
            file = f"{area.folder}site.dxf"
            area_drawing(area, rows, sections, folders).save(folders.new(file))
            record.others.append(file)
        add_overlays(area, sections, folders)
        for section in sections:
            with guarded(f"The contours of {section.layer.name}", log):
                add_contours(section, folders)
        sheets += sheet_rows(record, area, sections, folders, log)
    with guarded("The report", log):
        site_report(record, settings.report, features, sheets, folders)
    for area in record.areas[:1]:
        add_layer(area, folders, "sheets", "List of sheets", "", sheets, {"title": "text"})
    unused = {*settings.report, *(name for colours in settings.colours.values() for name in colours)}
    for name in sorted(unused & {"logo", "palette", "contours"}):
        log.warn(f"{SETTINGS} gives {name}, which this version of GeoInv does not use.")
