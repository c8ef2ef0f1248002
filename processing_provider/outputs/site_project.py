"""A site's layers, in its own project and in the open one. What the user has made of them stays."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContextUtils,
    QgsProject,
    QgsRectangle,
    QgsReferencedRectangle,
)

from ...geoinv_plugin.qgis_shared.layer_files import SITE_PROPERTY, file_of
from ...geoinv_plugin.settings.interpretation import SUFFIX
from ...geoinv_plugin.settings.site_record import SiteArea, SiteRecord, joined_extent
from ..styles.documents import layer_xml
from ..styles.site import WITH_SECTIONS
from .layer_memory import AbsentLayer, GivenLayer, LayerMemory
from .panel_layers import PanelLayer, panel_layers
from .site_groups import SiteGroups, place_of
from .site_layers import open_layer, point_to, reopen_layer, update_layer

_VIEW_MARGIN = 0.05  # Of the site's longer side. It keeps the outermost surveys off the map's edge.


def show_site(project: QgsProject, folder: Path, record: SiteRecord) -> dict[str, Any]:
    """Add the layers that the project lacks, update those that it has, and remove those that have gone.

    Return the site's layers in the project, by their files.
    """
    memory = LayerMemory(project, record.title)
    entries = list(panel_layers(record))
    present = memory.layers_from(folder)
    groups = SiteGroups(project, record.title, {key: given.groups for key, given in present.items()})
    ids = _match(present, entries, record)
    _follow_moved_files(project, folder, record, {present[key].file: file for file, key in ids.items()})
    for layer_id in present.keys() - ids.values():
        _put_away(project, project.mapLayer(layer_id), present[layer_id], memory)
    groups.regroup({ids[entry.layer.file]: entry.groups for entry in entries if entry.layer.file in ids})
    layers = {}
    for entry in entries:
        file = entry.layer.file
        if file in ids:
            layers[file] = project.mapLayer(ids[file])
            update_layer(layers[file], folder, entry, present[ids[file]])
        else:
            layers[file] = _add_layer(project, folder, entry, memory, groups)
        groups.pass_over(layers[file], entry.groups)
        memory.note(layers[file], GivenLayer.of(entry))
    groups.tidy()
    memory.save()
    _tie_overlays_to_sections(record, layers)
    return layers


def _match(present: dict[str, GivenLayer], entries: list[PanelLayer], record: SiteRecord) -> dict[str, str]:
    """Return the id of the project's layer for each file. It is known by its key, or else by its file."""
    former_files = {
        picks.file: f"{survey.folder}/picks.gpkg"  # Where they lay in a record of format 1.
        for survey in record.surveys
        for picks in survey.of_role("picks")
    }
    by_key = {given.key: layer_id for layer_id, given in present.items() if given.key}
    ids = {entry.layer.file: by_key.pop(entry.layer.key) for entry in entries if entry.layer.key in by_key}
    by_file = {given.file: layer_id for layer_id, given in present.items() if layer_id not in ids.values()}
    for file in (entry.layer.file for entry in entries):
        for name in (file, former_files.get(file, file)):
            if file not in ids and name in by_file:
                ids[file] = by_file.pop(name)
    return ids


def _follow_moved_files(project: QgsProject, folder: Path, record: SiteRecord, moves: dict[str, str]) -> None:
    """Point every layer at its file's new path. The user's duplicates and drawings follow too."""
    paths = {folder / old: folder / new for old, new in moves.items() if old != new}
    for section in record.layers():
        beside = folder / (section.file.removesuffix(".tif") + SUFFIX)
        if section.work and not beside.exists():
            paths[beside] = folder / section.work
    names = {path.name for path in paths}
    resolved = {old.resolve(): new for old, new in paths.items()}
    for layer in project.mapLayers().values():
        path = file_of(layer)
        if path.name in names and path.resolve() in resolved:
            point_to(layer, resolved[path.resolve()], project)


def _put_away(project: QgsProject, layer: Any, given: GivenLayer, memory: LayerMemory) -> None:
    """Remove a layer that the site has no more, and remember it in case it comes back."""
    node = project.layerTreeRoot().findLayer(layer.id())
    if node is not None:
        options = "".join(layer.source().partition("|")[1:])
        visible = node.itemVisibilityChecked()
        memory.keep(AbsentLayer(given, layer.name(), options, layer_xml(layer), visible, *place_of(node)))
    project.removeMapLayer(layer.id())


def _add_layer(
    project: QgsProject, folder: Path, entry: PanelLayer, memory: LayerMemory, groups: SiteGroups
) -> Any:
    absent = memory.take(entry)
    if absent is None:
        layer = project.addMapLayer(open_layer(folder, entry), False)
        groups.add(layer, entry.groups, entry.visible)
        return layer
    layer = project.addMapLayer(reopen_layer(folder, entry, absent, project), False)
    if not groups.put_back(layer, absent, entry.groups):
        groups.add(layer, entry.groups, absent.visible)
    return layer


def _tie_overlays_to_sections(record: SiteRecord, layers: dict[str, Any]) -> None:
    """Set the variables by which what lies over a section hides with it."""
    for area in record.areas:
        sections = [section for survey in record.surveys_of(area) for section in survey.of_role("section")]
        section_ids = {section.file: layers[section.file].id() for section in sections}
        for overlay in area.layers:
            if overlay.role in WITH_SECTIONS:
                layer = layers[overlay.file]
                scope = QgsExpressionContextUtils.layerScope(layer)
                names = [name for name in scope.variableNames() if not scope.isReadOnly(name)]
                variables = {name: scope.variable(name) for name in names if not name.endswith(".tif")}
                QgsExpressionContextUtils.setLayerVariables(layer, {**variables, **section_ids})


def redraw_over_sections(_: Any) -> None:
    """Repaint what lies over sections. The map's cached picture would keep a hidden section's ticks."""
    for layer in QgsProject.instance().mapLayers().values():
        # Only those layers have a variable for each section.
        if layer.customProperty(SITE_PROPERTY) and layer.customProperty("variableNames"):
            layer.triggerRepaint()


def extent_to_show(record: SiteRecord, area: SiteArea) -> QgsReferencedRectangle:
    """Return the extent of an area's surveys, with a margin."""
    extents = [survey.extent for survey in record.surveys_of(area) if survey.crs == area.crs]
    extent = QgsRectangle(*joined_extent(extents))
    extent.grow(_VIEW_MARGIN * max(extent.width(), extent.height()))
    return QgsReferencedRectangle(extent, QgsCoordinateReferenceSystem(area.crs))
