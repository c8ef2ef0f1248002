"""Save layers, in the styles that lie beside them, as a QGIS project and a picture.

Usage, with QGIS's Python: draw_map.py FOLDER LAYER...
With a project in place of the layers, it draws that as tunnel_map.png.
"""

from __future__ import annotations

import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsLayout,
    QgsLayoutExporter,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QFont

MAP_WIDTH, LEGEND_WIDTH, MARGIN = 200.0, 75.0, 5.0  # mm


def build_project(paths: list[Path]) -> tuple[QgsProject, list[QgsMapLayer], QgsRectangle]:
    """The project, its visible layers from the top down, and their extent."""
    project, shown, extent = QgsProject.instance(), [], QgsRectangle()
    extent.setMinimal()
    for path in paths:
        name = " ".join(path.stem.rsplit("_", 1))
        layer = (QgsRasterLayer if path.suffix == ".tif" else QgsVectorLayer)(str(path), name)
        if not layer.isValid():
            sys.exit(f"QGIS cannot open {path}.")
        project.addMapLayer(layer, False)
        node = project.layerTreeRoot().addLayer(layer)
        if path.stem.endswith("_readings"):  # In plan they pile up on the line.
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)
            continue
        shown.append(layer)
        if path.suffix == ".tif":
            extent.combineExtentWith(layer.extent())
            project.setCrs(layer.crs())
    extent.grow(0.05 * max(extent.width(), extent.height()))
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(extent, project.crs()))
    return project, shown, extent


def draw(project: QgsProject, layers: list[QgsMapLayer], extent: QgsRectangle, picture: Path) -> None:
    layout = QgsLayout(project)
    layout.initializeDefaults()
    sections = sum(isinstance(layer, QgsRasterLayer) for layer in layers)
    height = min(max(MAP_WIDTH * extent.height() / extent.width(), 60.0 * sections), 200.0)
    page = QgsLayoutSize(MAP_WIDTH + LEGEND_WIDTH + 3 * MARGIN, height + 2 * MARGIN + 14)
    layout.pageCollection().page(0).setPageSize(page)

    view = QgsLayoutItemMap(layout)
    view.attemptMove(QgsLayoutPoint(MARGIN, MARGIN))
    view.attemptResize(QgsLayoutSize(MAP_WIDTH, height))
    view.setLayers(layers)
    view.setExtent(extent)  # Zooming needs an extent to start from.
    view.attemptResize(QgsLayoutSize(MAP_WIDTH, height))
    view.zoomToExtent(extent)
    view.setFrameEnabled(True)
    layout.addLayoutItem(view)

    legend = QgsLayoutItemLegend(layout)
    legend.setAutoUpdateModel(False)
    for node in legend.model().rootGroup().findLayers():
        if node.layer() not in layers:
            node.parent().removeChildNode(node)
    for part in (QgsLegendStyle.Style.Group, QgsLegendStyle.Style.Subgroup, QgsLegendStyle.Style.SymbolLabel):
        legend.setStyleFont(part, QFont("DejaVu Sans", 8))
    legend.setSymbolHeight(3)
    legend.rstyle(QgsLegendStyle.Style.Symbol).setMargin(QgsLegendStyle.Side.Top, 1.0)
    legend.attemptMove(QgsLayoutPoint(MAP_WIDTH + 2 * MARGIN, MARGIN))
    layout.addLayoutItem(legend)

    scale = QgsLayoutItemScaleBar(layout)
    scale.setLinkedMap(view)
    scale.applyDefaultSize(QgsUnitTypes.DistanceUnit.DistanceMeters)
    scale.setNumberOfSegmentsLeft(0)
    scale.setHeight(1.5)
    scale.attemptMove(QgsLayoutPoint(MARGIN, height + MARGIN + 2))
    layout.addLayoutItem(scale)

    if not QgsLayoutExporter(layout).renderPageToImage(0, dpi=130).save(str(picture)):
        sys.exit(f"{picture} cannot be written.")


def main() -> None:
    folder, *paths = (Path(argument).resolve() for argument in sys.argv[1:])
    if paths[0].suffix == ".qgs":
        project = QgsProject.instance()
        project.read(str(paths[0]))
        extent = project.viewSettings().defaultViewExtent()
        draw(project, project.layerTreeRoot().checkedLayers(), extent, folder / "tunnel_map.png")
        project.clear()
        return
    project, layers, extent = build_project(paths)
    if not project.write(str(folder / "map.qgs")):
        sys.exit(project.error())
    draw(project, layers, extent, folder / "map.png")
    project.clear()


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    main()
    application.exitQgis()
