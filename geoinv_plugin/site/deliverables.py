"""What goes to the client. QGIS prints the sheets, from the drawings that are made here."""

from __future__ import annotations

from ..core.messages import Log
from ..settings.site_record import SiteRecord
from .areas import add_layer
from .cad import area_drawing
from .decisions import Folders, Row
from .overlays import add_contours, add_overlays, area_rows, marked_sections
from .report import site_report
from .sheets import sheet_rows


def deliver(record: SiteRecord, folders: Folders, log: Log) -> None:
    """Each file that it writes joins the ``record``."""
    sheets: list[Row] = []
    features = [area_rows(area, folders) for area in record.areas]
    for area, rows in zip(record.areas, features):
        sections = list(marked_sections(area, record.surveys_of(area), rows, folders))
        area_drawing(area, rows, sections, folders).save(folders.staged / f"{area.folder}site.dxf")
        record.others.append(f"{area.folder}site.dxf")
        add_overlays(area, sections, folders)
        for section in sections:
            add_contours(section, folders)
        sheets += sheet_rows(record, area, sections, folders)
    site_report(record, features, sheets, folders)
    for area in record.areas[:1]:
        add_layer(area, folders, "sheets", "List of sheets", "", sheets, {"title": "text"})
