"""A site's print layouts, and their PDF: a plan of each placed area, and an atlas of sections and slices."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsAbstractLayoutIterator,
    QgsExpressionContextUtils,
    QgsLayoutExporter,
    QgsLayoutItemPicture,
    QgsLayoutObject,
    QgsPrintLayout,
    QgsProject,
    QgsProperty,
)

from ...geoinv_plugin.engine import JobError
from ...geoinv_plugin.qgis_shared.translation import tr
from ...geoinv_plugin.settings.sheets import DRAWING
from ...geoinv_plugin.settings.site_record import SiteRecord
from .page import LEFT, TOP, add_heading_and_footer, add_item
from .plan import draw_plan, update_plan

# Properties of a layout, by which it is known whatever the user calls it.
_PART = "geoinv/part"  # Which plan it is, or the atlas.
_TITLE = "geoinv/title"  # The site's title.
_LAYER = "geoinv/layer"  # The id of the site's table of sheets.
_ATLAS = "atlas"


def lay_out(project: QgsProject, record: SiteRecord, layers: dict[str, Any]) -> None:
    """Add the layouts that the project lacks, and remove those of areas that have gone. Edits stay.

    ``layers`` are the site's layers in the project, by their files.
    """
    sheet_table = next((layers[layer.file] for layer in record.layers() if layer.role == "sheets"), None)
    table_id = sheet_table.id() if sheet_table is not None else ""
    unused = {}
    for layout in project.layoutManager().printLayouts():
        layer_id = layout.customProperty(_LAYER)
        # The user may have removed the site's layers, and left its layouts.
        is_orphan = layout.customProperty(_TITLE) == record.title and project.mapLayer(layer_id) is None
        if layer_id == table_id or is_orphan:
            unused[layout.customProperty(_PART)] = layout

    def layout_for(part: str, name: str, draw: Callable[[Any], None]) -> Any:
        """Return the site's layout of this part. If there is none yet, ``draw`` fills a new layout."""
        layout = unused.pop(part, None)
        if layout is None:
            layout = _new_layout(project, f"{record.title}: {name}")
            draw(layout)
        for key, value in ((_PART, part), (_TITLE, record.title), (_LAYER, table_id)):
            layout.setCustomProperty(key, value)
        QgsExpressionContextUtils.setLayoutVariable(layout, "geoinv_site", record.title)
        return layout

    placed_areas = [area for area in record.areas if area.placed]
    for number, area in enumerate(placed_areas, 1):
        if not any(layer.extent for layer in area.layers):  # Its surveys gave no section.
            continue
        name = tr("plan")
        if number > 1:
            name += f" {number}"
        update_plan(layout_for(f"plan {number:04}", name, draw_plan), record, area, layers)
    if sheet_table is not None:
        layout_for(_ATLAS, tr("sections"), _draw_atlas).atlas().setCoverageLayer(sheet_table)
    for layout in unused.values():
        project.layoutManager().removeLayout(layout)


def _new_layout(project: QgsProject, name: str) -> Any:
    """Add a blank layout to the project, and return it. A name that is taken gets a number."""
    manager = project.layoutManager()
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(name)
    number = 1
    while manager.layoutByName(layout.name()) is not None:
        number += 1
        layout.setName(f"{name} ({number})")
    manager.addLayout(layout)
    return layout


def _draw_atlas(layout: Any) -> None:
    """Fill a new layout with the one page that serves every sheet, so that a logo is added only once."""
    number = tr("Sheet {} of {}").format("[% @atlas_featurenumber %]", "[% @atlas_totalfeatures %]")
    add_heading_and_footer(layout, '[% "title" %]', '[% "survey" %]', '[% "scale" %]', '[% "note" %]', number)
    picture = add_item(layout, QgsLayoutItemPicture(layout), "drawing", LEFT, TOP, *DRAWING)
    picture.setResizeMode(QgsLayoutItemPicture.ResizeMode.Stretch)
    # As a project opens there is no sheet yet, which QGIS would log as an error.
    source = "try(file_path(layer_property(@layer, 'path')) || '/' || \"drawing\", '')"
    # Its size is fixed, since any other would make the stated scale false.
    for name, expression in (
        ("PictureSource", source),
        ("ItemWidth", DRAWING[0]),
        ("ItemHeight", DRAWING[1]),
    ):
        key = getattr(QgsLayoutObject.DataDefinedProperty, name)
        picture.dataDefinedProperties().setProperty(key, QgsProperty.fromExpression(str(expression)))
    layout.atlas().setEnabled(True)
    layout.atlas().setPageNameExpression('"title"')


def print_sheets(project: QgsProject, record: SiteRecord, path: Path) -> None:
    """Print a site's plans, and then its atlas, into one PDF."""
    layouts = [
        layout
        for layout in project.layoutManager().printLayouts()
        if layout.customProperty(_TITLE) == record.title
    ]
    layouts.sort(key=lambda layout: (layout.customProperty(_PART) == _ATLAS, layout.customProperty(_PART)))
    pages = _PageIterator(layouts)
    if not pages.count():
        blank = QgsPrintLayout(project)
        blank.initializeDefaults()
        add_heading_and_footer(
            blank, record.title, tr("No survey gave a section or a plan; see the report."), "", "", ""
        )
        pages = _PageIterator([blank])
    settings = QgsLayoutExporter.PdfExportSettings()
    # As text, labels are small and can be searched.
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    settings.appendGeoreference = False
    settings.exportMetadata = False
    result, error = QgsLayoutExporter.exportToPdf(pages, str(path), settings)
    if result != QgsLayoutExporter.ExportResult.Success:
        raise JobError(tr("{} cannot be written ({}); check the disk.").format(path.name, error))


class _PageIterator(QgsAbstractLayoutIterator):
    """Gives QGIS's exporter one layout after another, and every sheet of a layout that is an atlas."""

    def __init__(self, layouts: list[Any]) -> None:
        super().__init__()
        self._pages: list[tuple[Any, int | None]] = []
        """Each page's layout, and its number in the atlas if it has any."""
        self._atlases = [layout.atlas() for layout in layouts if layout.atlas().enabled()]
        self._index = -1
        for layout in layouts:
            numbers = range(layout.atlas().updateFeatures()) if layout.atlas().enabled() else [None]
            self._pages += [(layout, number) for number in numbers]

    def layout(self) -> Any:
        return self._pages[self._index][0]

    def count(self) -> int:
        return len(self._pages)

    def beginRender(self) -> bool:
        for atlas in self._atlases:
            atlas.beginRender()
        return bool(self._pages)

    def endRender(self) -> bool:
        for atlas in self._atlases:
            atlas.endRender()
        return True

    def next(self) -> bool:
        if self._index + 1 == len(self._pages):
            return False
        self._index += 1
        layout, number = self._pages[self._index]
        return number is None or layout.atlas().seekTo(number)

    def filePath(self, base: str, extension: str) -> str:
        return base
