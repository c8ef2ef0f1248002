"""A site's print layout, and its PDF."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsLayoutExporter, QgsLayoutItemMap, QgsPrintLayout, QgsProject
from qgis.PyQt.QtCore import QRectF

from ...geoinv_plugin.settings.site_record import SiteRecord
from .site_project import view_of


def lay_out(project: QgsProject, record: SiteRecord, layers: dict[str, Any]) -> None:
    if record.areas and project.layoutManager().layoutByName(record.title) is None:
        layout = QgsPrintLayout(project)
        layout.initializeDefaults()
        layout.setName(record.title)
        plan = QgsLayoutItemMap(layout)
        plan.attemptSetSceneRect(QRectF(10, 10, 277, 190))
        plan.zoomToExtent(view_of(record, record.areas[0]))
        layout.addLayoutItem(plan)
        project.layoutManager().addLayout(layout)


def print_sheets(project: QgsProject, record: SiteRecord, path: Path) -> None:
    exporter = QgsLayoutExporter(project.layoutManager().layoutByName(record.title))
    exporter.exportToPdf(str(path), QgsLayoutExporter.PdfExportSettings())
