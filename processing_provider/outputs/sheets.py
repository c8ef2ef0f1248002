"""A site's print layouts, and their PDF: a plan of each placed area, and an atlas of sections and slices."""

from __future__ import annotations

from collections import defaultdict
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
    QgsReadWriteContext,
)
from qgis.PyQt.QtXml import QDomDocument

from ...geoinv_plugin.engine import JobError
from ...geoinv_plugin.qgis_shared.translation import tr
from ...geoinv_plugin.settings.sheets import DRAWING
from ...geoinv_plugin.settings.site_record import SiteRecord
from ..styles.documents import essence
from .page import LEFT, TOP, add_heading_and_footer, add_item
from .plan import draw_plan, is_plan_changed, update_plan

# Properties of a layout, by which it is known whatever the user calls it.
_PART = "geoinv/part"  # Which plan it is, or the atlas.
_TITLE = "geoinv/title"  # The site's title.
_LAYER = "geoinv/layer"  # The id of the site's table of sheets.
_IDLE = "geoinv/idle"  # Its area has gone. It is kept for the user's edits, and is not printed.
_ATLAS = "atlas"
_SET_BY_RUNS = {
    *("customproperties", "Extent", "crs", "LayerSet", "layer-tree-group"),
    *("intervalX", "intervalY", "annotationPrecision"),
    *("numSegments", "numSegmentsLeft", "numUnitsPerSegment", "segmentMillimeters"),
    *("coverageLayer", "coverageLayerName", "coverageLayerSource", "coverageLayerProvider"),
}
"""The elements and attributes of a layout's XML that follow the site."""


def lay_out(project: QgsProject, record: SiteRecord, layers: dict[str, Any]) -> None:
    """Add the layouts that the project lacks. That of an area that has gone is removed, unless it was edited.

    ``layers`` are the site's layers in the project, by their files.
    """
    sheet_table = next((layers[layer.file] for layer in record.layers() if layer.role == "sheets"), None)
    table_id = sheet_table.id() if sheet_table is not None else ""
    unused = defaultdict(list)
    for layout in project.layoutManager().printLayouts():
        layer_id = layout.customProperty(_LAYER)
        # The user may have removed the site's layers, and left its layouts.
        is_orphan = layout.customProperty(_TITLE) == record.title and project.mapLayer(layer_id) is None
        if (table_id and layer_id == table_id) or is_orphan:
            unused[layout.customProperty(_PART)].append(layout)

    def layouts_for(part: str) -> list[Any]:
        """Return the site's layout of this part with the user's copies of it. If there is none, draw it."""
        layouts = unused.pop(part, [])
        if not layouts:
            layouts = [_new_layout(project, _name_of(part, record.title))]
            _draw(layouts[0], part)
        for layout in layouts:
            for key, value in ((_PART, part), (_TITLE, record.title), (_LAYER, table_id)):
                layout.setCustomProperty(key, value)
            layout.removeCustomProperty(_IDLE)
            QgsExpressionContextUtils.setLayoutVariable(layout, "geoinv_site", record.title)
        return layouts

    placed_areas = [area for area in record.areas if area.placed]
    for number, area in enumerate(placed_areas, 1):
        if any(layer.extent for layer in area.layers):  # Or else its surveys gave no section.
            for layout in layouts_for(f"plan {number:04}"):
                update_plan(layout, record, area, layers)
    if sheet_table is not None:
        for layout in layouts_for(_ATLAS):
            layout.atlas().setCoverageLayer(sheet_table)
    for part, layouts in unused.items():
        for layout in layouts:
            if _is_edited(layout, part):
                for key, value in ((_IDLE, "yes"), (_TITLE, record.title), (_LAYER, table_id)):
                    layout.setCustomProperty(key, value)
            else:
                project.layoutManager().removeLayout(layout)


def _name_of(part: str, title: str) -> str:
    if part == _ATLAS:
        return f"{title}: {tr('sections')}"
    number = int(part.split()[-1])
    return f"{title}: {tr('plan')}" if number == 1 else f"{title}: {tr('plan')} {number}"


def _draw(layout: Any, part: str) -> None:
    if part == _ATLAS:
        _draw_atlas(layout)
    else:
        draw_plan(layout)


def _is_edited(layout: Any, part: str) -> bool:
    """Tell whether a layout differs from a new one in anything that a run does not set."""
    if layout.name() != _name_of(part, layout.customProperty(_TITLE)) or is_plan_changed(layout):
        return True
    new = QgsPrintLayout(layout.project())
    new.initializeDefaults()
    _draw(new, part)
    return _design_of(layout) != _design_of(new)


def _design_of(layout: Any) -> Any:
    document = QDomDocument()
    root = layout.writeXml(document, QgsReadWriteContext())
    root.removeAttribute("name")
    items = root.elementsByTagName("LayoutItem")
    for item in (items.at(index).toElement() for index in range(items.count())):
        if item.attribute("id") in ("bar", "legend"):  # They grow with what they show.
            item.removeAttribute("size")
    return essence(root, _SET_BY_RUNS)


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
        if layout.customProperty(_TITLE) == record.title and not layout.customProperty(_IDLE)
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
