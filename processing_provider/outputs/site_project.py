"""A site's layers in tidy groups, in its own project and in the open one."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContextUtils,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsVectorLayer,
)

from ...geoinv_plugin.qgis_shared.translation import tr
from ...geoinv_plugin.settings.site_record import SiteArea, SiteLayer, SiteRecord, SiteSurvey, joined_extent
from ..quiet import without_qt_warnings
from ..styles.renderers import apply_style
from ..styles.site import WITH_SECTIONS

SITE_PROPERTY = "geoinv/site"
"""The property that marks a site's layer. It holds the path of the layer's file within the site's folder."""
_GROUPS_PROPERTY = "geoinv/site_groups"  # The groups in which the last run put the layer.
_STYLE_PROPERTY = "geoinv/site_style"  # The style and the CRS that the last run gave it.
_VIEW_MARGIN = 0.05  # Of the site's longer side. It keeps the outermost surveys off the map's edge.
_UNLOADED_ROLES = ("targets", "axes", "footprints", "residuals")
"""A survey's layers that its area's take the place of, or that are too many to load."""
_HIDDEN_ROLES = ("picks", "rejected", "table", "depths", "contours", "sheets")
_RASTER_ROLES = ("section", "slices")


class PanelLayer(NamedTuple):
    """A site's layer, and how it first appears in the Layers panel."""

    layer: SiteLayer
    crs: str
    groups: tuple[str, ...]
    """The names of the groups that hold it within the site's, from the outermost."""
    visible: bool


def panel_layers(record: SiteRecord) -> Iterator[PanelLayer]:
    """Yield the layers to load, from the top of the Layers panel down."""
    titles = {"resistivity": tr("Resistivity"), "radar": tr("Radar"), "": tr("Seismics")}
    for area in record.areas:
        area_groups = (area.name,) if len(record.areas) > 1 or not area.placed else ()
        for layer in area.layers:
            if layer.role != "sheets":
                groups = (*area_groups, tr("On the sections")) if layer.role in WITH_SECTIONS else area_groups
                yield PanelLayer(layer, area.crs, groups, layer.role not in _HIDDEN_ROLES)
        by_method: dict[str, list[PanelLayer]] = {title: [] for title in titles.values()}
        for survey in record.surveys_of(area):
            title = next(title for prefix, title in titles.items() if survey.method.startswith(prefix))
            by_method[title] += _survey_panel_layers(survey, (*area_groups, title))
        for method_layers in by_method.values():
            yield from method_layers
    for layer in record.layers():
        if layer.role == "sheets":
            yield PanelLayer(layer, "", (tr("Printing"),), visible=False)


def _survey_panel_layers(survey: SiteSurvey, groups: tuple[str, ...]) -> Iterator[PanelLayer]:
    """Yield a survey's layers to load, with the rasters last. If there are several, they get a group."""
    layers = [layer for layer in survey.layers if layer.role not in _UNLOADED_ROLES]
    if len(layers) > 1:
        groups = (*groups, survey.title)
    rasters = [layer for layer in layers if layer.role in _RASTER_ROLES]
    # A grid's radargrams would lie on one another, and so would a line's repeats and its IP.
    shown = [] if survey.repeats or survey.method.endswith("repeats") else rasters[:1]
    if survey.method == "radar" and len(rasters) > 1:
        shown = survey.of_role("slices")
    shown_lines = {raster.line for raster in shown}
    for layer in sorted(layers, key=lambda layer: layer.role in _RASTER_ROLES):
        if layer in rasters:
            visible = layer in shown
        else:
            visible = bool(shown) and (not layer.line or layer.line in shown_lines)
        yield PanelLayer(layer, survey.crs, groups, visible and layer.role not in _HIDDEN_ROLES)


def show_site(project: QgsProject, folder: Path, record: SiteRecord) -> dict[str, Any]:
    """Add the layers that the project lacks, and remove those that the site has no more.

    Return the site's layers in the project, by their files.
    """
    root = _site_group(project, folder, record.title)
    wanted = {entry.layer.file: entry for entry in panel_layers(record)}
    layers = {}
    for node in root.findLayers():
        layer = node.layer()
        file = _site_file_of(layer)
        if not file:
            continue
        if file in wanted and layer.customProperty(_GROUPS_PROPERTY) == "\n".join(wanted[file].groups):
            _update_style(layer, wanted[file])
            layers[file] = layer
        else:
            project.removeMapLayer(layer.id())
    last_in_group: dict[tuple[str, ...], Any] = {}
    for file, entry in wanted.items():
        group = _find_or_add_group(root, entry.groups)
        if file not in layers:
            layers[file] = project.addMapLayer(_open_layer(folder, entry), False)
            above = group.findLayer(last_in_group[entry.groups]) if entry.groups in last_in_group else None
            position = group.children().index(above) + 1 if above in group.children() else 0
            node = group.insertLayer(position, layers[file])
            node.setItemVisibilityChecked(entry.visible)
            node.setExpanded(entry.visible)
        last_in_group[entry.groups] = layers[file]
    _remove_empty_groups(root)
    # These variables let what lies over a section hide with it.
    for area in record.areas:
        sections = [section for survey in record.surveys_of(area) for section in survey.of_role("section")]
        section_ids = {section.file: layers[section.file].id() for section in sections}
        for overlay in area.layers:
            if overlay.role in WITH_SECTIONS:
                QgsExpressionContextUtils.setLayerVariables(layers[overlay.file], section_ids)
    # A new group is expanded already, but the Layers panel shows that only after a change.
    root.setExpanded(False)
    root.setExpanded(True)
    return layers


def redraw_over_sections(_: Any) -> None:
    """Repaint what lies over sections. The map's cached picture would keep a hidden section's ticks."""
    for layer in QgsProject.instance().mapLayers().values():
        if PurePosixPath(_site_file_of(layer)).stem in WITH_SECTIONS:
            layer.triggerRepaint()


def _site_file_of(layer: Any) -> str:
    """Return the path of a layer's file within its site's folder, or empty text if it is of no site."""
    if layer is None:
        return ""
    return layer.customProperty(SITE_PROPERTY) or ""


def _site_group(project: QgsProject, folder: Path, title: str) -> Any:
    """Return the site's group in the Layers panel, and add it if there is none.

    It is known by its layers' files, since the folder may have moved with the project.
    """
    for group in project.layerTreeRoot().findGroups():
        for layer in filter(None, (node.layer() for node in group.findLayers())):
            file = _site_file_of(layer)
            if file and _comes_from(layer, folder / file):
                return group
    return project.layerTreeRoot().insertGroup(0, title)


def _comes_from(layer: Any, path: Path) -> bool:
    source = layer.source().partition("|")[0]
    return Path(source).resolve() == path.resolve()


def _find_or_add_group(root: Any, names: tuple[str, ...]) -> Any:
    """Return the innermost of these nested groups. Any that are missing are added, collapsed."""
    group = root
    for name in names:
        existing = [child for child in group.findGroups() if child.name() == name]
        if existing:
            group = existing[0]
        else:
            group = group.addGroup(name)
            group.setExpanded(False)
    return group


def _remove_empty_groups(root: Any) -> None:
    for group in root.findGroups():
        _remove_empty_groups(group)
        if not group.children():
            root.removeChildNode(group)


def _open_layer(folder: Path, entry: PanelLayer) -> Any:
    """Open a site's layer, mark it as the site's, and style it."""
    path = str(folder / entry.layer.file)
    if entry.layer.role in _RASTER_ROLES:
        # With no style to load, QGIS would read the whole raster to make one up.
        options = QgsRasterLayer.LayerOptions(True)
        options.skipCrsValidation = True
        with without_qt_warnings():
            layer = QgsRasterLayer(path, entry.layer.name, "gdal", options)
    else:
        options = QgsVectorLayer.LayerOptions(False)
        options.skipCrsValidation = True
        layer = QgsVectorLayer(path, entry.layer.name, "ogr", options)
        # The next run would undo an edit. The viewer's are kept, and so are the pick editor's.
        layer.setReadOnly(entry.layer.role != "picks")
    layer.setCustomProperty(SITE_PROPERTY, entry.layer.file)
    layer.setCustomProperty(_GROUPS_PROPERTY, "\n".join(entry.groups))
    _update_style(layer, entry)
    return layer


def _update_style(layer: Any, entry: PanelLayer) -> None:
    """Apply the site's style and CRS if they have changed. Until they do, the user's changes stay."""
    stamp = repr((entry.layer.style, entry.crs))
    if layer.customProperty(_STYLE_PROPERTY) != stamp:
        layer.setCustomProperty(_STYLE_PROPERTY, stamp)
        layer.setCrs(QgsCoordinateReferenceSystem(entry.crs))
        if entry.layer.style:
            apply_style(layer, entry.layer.style)


def extent_to_show(record: SiteRecord, area: SiteArea) -> QgsReferencedRectangle:
    """Return the extent of an area's surveys, with a margin."""
    extents = [survey.extent for survey in record.surveys_of(area) if survey.crs == area.crs]
    extent = QgsRectangle(*joined_extent(extents))
    extent.grow(_VIEW_MARGIN * max(extent.width(), extent.height()))
    return QgsReferencedRectangle(extent, QgsCoordinateReferenceSystem(area.crs))
