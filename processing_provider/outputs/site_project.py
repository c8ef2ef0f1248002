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
from ...geoinv_plugin.settings.site_record import SiteArea, SiteLayer, SiteRecord, joined_extent
from ..quiet import opening_rasters
from ..styles.renderers import apply_style
from ..styles.site import WITH_SECTIONS

SITE_PROPERTY = "geoinv/site"
"""Marks a site's group, and its layers with their files within its folder."""
_GATHERED = ("targets", "axes", "footprints", "residuals")
"""A survey's layers that its area's take the place of, or that are too many to load."""
_HIDDEN = ("picks", "rejected", "table", "depths", "contours", "sheets")
_RASTERS = ("section", "slices")


class Entry(NamedTuple):
    layer: SiteLayer
    crs: str
    groups: tuple[str, ...]
    visible: bool


def entries(record: SiteRecord) -> Iterator[Entry]:
    """From the top of the Layers panel down."""
    titles = {"resistivity": tr("Resistivity"), "radar": tr("Radar"), "": tr("Seismics")}
    for area in record.areas:
        top = (area.name,) if len(record.areas) > 1 or not area.placed else ()
        for one in (one for one in area.layers if one.role != "sheets"):
            groups = (*top, *[tr("On the sections")] * (one.role in WITH_SECTIONS))
            yield Entry(one, area.crs, groups, one.role not in _HIDDEN)
        by_method: dict[str, list[Entry]] = {title: [] for title in titles.values()}
        for survey in record.surveys_of(area):
            title = next(title for word, title in titles.items() if survey.method.startswith(word))
            layers = [one for one in survey.layers if one.role not in _GATHERED]
            rasters = [one for one in layers if one.role in _RASTERS]
            # A grid's radargrams would lie on one another, and so would a line's repeats and its IP.
            shown = [] if survey.repeats or survey.method.endswith("repeats") else rasters[:1]
            if survey.method == "radar" and len(rasters) > 1:
                shown = survey.of_role("slices")
            lines = {one.line for one in shown}
            for one in sorted(layers, key=lambda one: one.role in _RASTERS):
                visible = (
                    one in shown if one in rasters else bool(shown) and (not one.line or one.line in lines)
                )
                groups = (*top, title, *[survey.title] * (len(layers) > 1))
                by_method[title].append(Entry(one, survey.crs, groups, visible and one.role not in _HIDDEN))
        yield from (entry for own in by_method.values() for entry in own)
    yield from (Entry(one, "", (tr("Printing"),), False) for one in record.layers() if one.role == "sheets")


def show_site(project: QgsProject, folder: Path, record: SiteRecord) -> dict[str, Any]:
    """Add what the project lacks, and remove what the site has no more. It gives the layers by file."""
    root, wanted = (
        _site_group(project, folder, record.title),
        {one.layer.file: one for one in entries(record)},
    )
    layers = {}
    for node in root.findLayers():
        if (layer := node.layer()) is not None and (file := layer.customProperty(SITE_PROPERTY)):
            groups = wanted[file].groups if file in wanted else None
            if groups is None or layer.customProperty(f"{SITE_PROPERTY}_groups") != "\n".join(groups):
                project.removeMapLayer(layer.id())
            else:
                layers[file] = _styled(layer, wanted[file])
    before: dict[tuple[str, ...], Any] = {}
    for file, entry in wanted.items():
        group = _group(root, entry.groups)
        if file not in layers:
            layers[file] = project.addMapLayer(_opened(folder, entry), False)
            above = group.findLayer(before[entry.groups]) if entry.groups in before else None
            node = group.insertLayer(
                group.children().index(above) + 1 if above in group.children() else 0, layers[file]
            )
            node.setItemVisibilityChecked(entry.visible)
            node.setExpanded(entry.visible)
        before[entry.groups] = layers[file]
    _prune(root)
    for area in record.areas:
        sections = (one.file for survey in record.surveys_of(area) for one in survey.of_role("section"))
        ids = {file: layers[file].id() for file in sections}
        for one in (one for one in area.layers if one.role in WITH_SECTIONS):
            QgsExpressionContextUtils.setLayerVariables(layers[one.file], ids)
    # A new group is expanded already, but the Layers panel shows that only after a change.
    root.setExpanded(False)
    root.setExpanded(True)
    return layers


def redraw_over_sections(_: Any) -> None:
    """The map keeps its picture of each layer, which would hold the ticks of a section that is now hidden."""
    for layer in QgsProject.instance().mapLayers().values():
        if PurePosixPath(layer.customProperty(SITE_PROPERTY) or "").stem in WITH_SECTIONS:
            layer.triggerRepaint()


def _site_group(project: QgsProject, folder: Path, title: str) -> Any:
    """It is known by its layers' files, since the folder may have moved with the project."""
    for group in project.layerTreeRoot().findGroups():
        for layer in filter(None, (node.layer() for node in group.findLayers())):
            if (file := layer.customProperty(SITE_PROPERTY)) and _same(
                layer.source().partition("|")[0], folder / file
            ):
                return group
    return project.layerTreeRoot().insertGroup(0, title)


def _same(source: str, path: Path) -> bool:
    return Path(source).resolve() == path.resolve()


def _group(root: Any, names: tuple[str, ...]) -> Any:
    for name in names:
        found = [group for group in root.findGroups() if group.name() == name]
        root = found[0] if found else root.addGroup(name)
        root.setExpanded(root.isExpanded() and bool(found))
    return root


def _prune(root: Any) -> None:
    for group in root.findGroups():
        _prune(group)
        if not group.children():
            root.removeChildNode(group)


def _opened(folder: Path, entry: Entry) -> Any:
    own, path = entry.layer, str(folder / entry.layer.file)
    if own.role in _RASTERS:
        # With no style to load, QGIS would read the whole raster to make one up.
        options = QgsRasterLayer.LayerOptions(True)
        options.skipCrsValidation = True
        with opening_rasters():
            layer = QgsRasterLayer(path, own.name, "gdal", options)
    else:
        options = QgsVectorLayer.LayerOptions(False)
        options.skipCrsValidation = True
        layer = QgsVectorLayer(path, own.name, "ogr", options)
        # The next run would undo an edit. The viewer's are kept, and so are the pick editor's.
        layer.setReadOnly(own.role != "picks")
    layer.setCustomProperty(SITE_PROPERTY, own.file)
    layer.setCustomProperty(f"{SITE_PROPERTY}_groups", "\n".join(entry.groups))
    return _styled(layer, entry)


def _styled(layer: Any, entry: Entry) -> Any:
    """A style that the user has changed stays, for as long as the site's own does."""
    mark = repr((entry.layer.style, entry.crs))
    if layer.customProperty(f"{SITE_PROPERTY}_style") != mark:
        layer.setCustomProperty(f"{SITE_PROPERTY}_style", mark)
        layer.setCrs(QgsCoordinateReferenceSystem(entry.crs))
        if entry.layer.style:
            apply_style(layer, entry.layer.style)
    return layer


def view_of(record: SiteRecord, area: SiteArea) -> QgsReferencedRectangle:
    extents = [one.extent for one in record.surveys_of(area) if one.crs == area.crs]
    extent = QgsRectangle(*joined_extent(extents))
    extent.grow(0.05 * max(extent.width(), extent.height()))
    return QgsReferencedRectangle(extent, QgsCoordinateReferenceSystem(area.crs))
