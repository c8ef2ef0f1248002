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
from .page import LEFT, TOP, dress, place
from .plan import draw_plan, update_plan

# Properties of a layout, by which it is known whatever the user calls it.
_PART, _TITLE, _LAYER = "geoinv/part", "geoinv/title", "geoinv/layer"
_ATLAS = "atlas"


def lay_out(project: QgsProject, record: SiteRecord, layers: dict[str, Any]) -> None:
    """Add the layouts that the project lacks, and remove those of areas that have gone. Edits stay."""
    listed = next((layers[one.file] for one in record.layers() if one.role == "sheets"), None)
    mark = listed.id() if listed is not None else ""
    own = {
        one.customProperty(_PART): one
        for one in project.layoutManager().printLayouts()
        if (layer := one.customProperty(_LAYER)) == mark
        # The user may have removed the site's layers, and left its layouts.
        or (one.customProperty(_TITLE) == record.title and project.mapLayer(layer) is None)
    }

    def layout_for(part: str, name: str, draw: Callable[[Any], None]) -> Any:
        if (layout := own.pop(part, None)) is None:
            layout = _new_layout(project, f"{record.title}: {name}")
            draw(layout)
        for key, value in ((_PART, part), (_TITLE, record.title), (_LAYER, mark)):
            layout.setCustomProperty(key, value)
        QgsExpressionContextUtils.setLayoutVariable(layout, "geoinv_site", record.title)
        return layout

    for number, area in enumerate((area for area in record.areas if area.placed), 1):
        if not any(layer.extent for layer in area.layers):  # Its surveys gave no section.
            continue
        name = tr("plan") + f" {number}" * (number > 1)
        update_plan(layout_for(f"plan {number:04}", name, draw_plan), record, area, layers)
    if listed is not None:
        layout_for(_ATLAS, tr("sections"), _draw_atlas).atlas().setCoverageLayer(listed)
    for layout in own.values():
        project.layoutManager().removeLayout(layout)


def _new_layout(project: QgsProject, name: str) -> Any:
    layout, manager, count = QgsPrintLayout(project), project.layoutManager(), 1
    layout.initializeDefaults()
    layout.setName(name)
    while manager.layoutByName(layout.name()) is not None:
        layout.setName(f"{name} ({(count := count + 1)})")
    manager.addLayout(layout)
    return layout


def _draw_atlas(layout: Any) -> None:
    """One page serves every sheet, so that a logo or a note is added once."""
    number = tr("Sheet {} of {}").format("[% @atlas_featurenumber %]", "[% @atlas_totalfeatures %]")
    dress(layout, '[% "title" %]', '[% "survey" %]', '[% "scale" %]', '[% "note" %]', number)
    picture = place(layout, QgsLayoutItemPicture(layout), "drawing", LEFT, TOP, *DRAWING)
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
    own = [
        one for one in project.layoutManager().printLayouts() if one.customProperty(_TITLE) == record.title
    ]
    own.sort(key=lambda one: (one.customProperty(_PART) == _ATLAS, one.customProperty(_PART)))
    if not (pages := _Pages(own)).count():
        blank = QgsPrintLayout(project)
        blank.initializeDefaults()
        dress(blank, record.title, tr("No survey gave a section or a plan; see the report."), "", "", "")
        pages = _Pages([blank])
    settings = QgsLayoutExporter.PdfExportSettings()
    # As text, labels are small and can be searched.
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    settings.appendGeoreference = settings.exportMetadata = False
    result, error = QgsLayoutExporter.exportToPdf(pages, str(path), settings)
    if result != QgsLayoutExporter.ExportResult.Success:
        raise JobError(tr("{} cannot be written ({}); check the disk.").format(path.name, error))


class _Pages(QgsAbstractLayoutIterator):
    """Layouts one after another in one file, with each atlas turned through."""

    def __init__(self, layouts: list[Any]) -> None:
        super().__init__()
        self._pages: list[tuple[Any, int | None]] = []
        self._atlases, self._at = [one.atlas() for one in layouts if one.atlas().enabled()], -1
        for one in layouts:
            numbers = range(one.atlas().updateFeatures()) if one.atlas().enabled() else [None]
            self._pages += [(one, number) for number in numbers]

    def layout(self) -> Any:
        return self._pages[self._at][0]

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
        if self._at + 1 == len(self._pages):
            return False
        self._at += 1
        layout, number = self._pages[self._at]
        return number is None or layout.atlas().seekTo(number)

    def filePath(self, base: str, extension: str) -> str:
        return base
