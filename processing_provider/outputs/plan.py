"""The printed plan of an area."""

from __future__ import annotations

import base64
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContextUtils,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLegendStyle,
    QgsRectangle,
    QgsUnitTypes,
)

from ...geoinv_plugin.qgis_shared.translation import tr
from ...geoinv_plugin.settings.sheets import round_scale, round_step
from ...geoinv_plugin.settings.site_record import SiteArea, SiteRecord, joined_extent
from .page import LEFT, TOP, as_font, dress, letters, place

_ROLES = ("targets", "axes", "footprints", "horizons", "outlines", "lines")
_MARGINS = (25.0, 10.0)  # mm beside and above the site, for its labels.
# A map's scale needs metres. Layers with no CRS are never transformed, and a local one makes QGIS complain.
_ANY_METRES = "+proj=eqc +datum=WGS84 +units=m"
_ARROW = (
    b'<svg xmlns="http://www.w3.org/2000/svg" width="40" height="80" viewBox="0 0 40 80" stroke="black" '
    b'stroke-width="1.5" fill="none"><path d="M14 19V2L26 19V2"/><path d="M20 26L6 77L20 64Z" fill="black"/>'
    b'<path d="M20 26L34 77L20 64Z"/></svg>'
)


def draw_plan(layout: Any) -> None:
    scale = "[% round(map_get(item_variables('plan'), 'map_scale')) %]"
    dress(
        layout,
        "[% @geoinv_title %]",
        tr("Survey lines, and what was found below them"),
        tr("Scale 1:{} on A4").format(scale),
        "[% @geoinv_system %] "
        + tr("Depths are to the top of a body, and r is a radius. A line's name stands at its end."),
        "",
    )
    plan = place(layout, QgsLayoutItemMap(layout), "plan", LEFT + 5, TOP, 215, 155)
    plan.setFrameEnabled(True)
    plan.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    plan.setKeepLayerSet(True)
    _add_coordinates(plan.grid())
    arrow = QgsLayoutItemPicture(layout)
    arrow.setPicturePath("base64:" + base64.b64encode(_ARROW).decode(), QgsLayoutItemPicture.Format.FormatSVG)
    place(layout, arrow, "north", 236, 150, 8, 16).setLinkedMap(plan)
    bar = QgsLayoutItemScaleBar(layout)
    # In the map's own units, as the stated scale is, and not on the project's ellipsoid.
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceUnknownUnit)
    bar.setLinkedMap(plan)
    bar.setTextFormat(letters(8))
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1.5)
    bar.setUnitLabel("m")
    place(layout, bar, "bar", 233, 171, 52, 10)
    legend = QgsLayoutItemLegend(layout)
    legend.setAutoUpdateModel(False)
    legend.model().rootGroup().removeAllChildren()
    legend.setLinkedMap(plan)
    legend.setLegendFilterByMapEnabled(True)
    legend.setSymbolHeight(3)
    for part in ("Title", "Group", "Subgroup", "Symbol", "SymbolLabel"):
        style, text = legend.rstyle(getattr(QgsLegendStyle.Style, part)), letters(8, "Symbol" not in part)
        if hasattr(style, "setTextFormat"):
            style.setTextFormat(text)
        else:
            style.setFont(as_font(text))
    place(layout, legend, "legend", 232, TOP - 2, 55, 120)


def _add_coordinates(grid: Any) -> None:
    sides, kinds = QgsLayoutItemMapGrid.BorderSide, QgsLayoutItemMapGrid
    grid.setEnabled(True)
    grid.setStyle(kinds.GridStyle.FrameAnnotationsOnly)
    grid.setFrameStyle(kinds.FrameStyle.InteriorTicks)
    grid.setFramePenSize(0.2)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationTextFormat(letters(7))
    grid.setAnnotationDirection(kinds.AnnotationDirection.Vertical, sides.Left)
    for side in (sides.Top, sides.Right):
        grid.setAnnotationDisplay(kinds.DisplayMode.HideAll, side)


def update_plan(layout: Any, record: SiteRecord, area: SiteArea, layers: dict[str, Any]) -> None:
    """Layers join it as they come. It follows the site's extent, until the user moves or zooms it."""
    crs = QgsCoordinateReferenceSystem(area.crs)
    system = tr("Coordinates are in metres, in a system that no file names.")
    if crs.isValid():
        name = crs.description() + f" ({crs.authid()})" * bool(crs.authid())
        system = tr("Coordinates are in {}, and the arrow shows grid north.").format(
            name or tr("the layers' CRS")
        )
    title = tr("Plan") if sum(one.placed for one in record.areas) == 1 else tr("Plan of {}").format(area.name)
    for name, value in (("geoinv_system", system), ("geoinv_title", title)):
        QgsExpressionContextUtils.setLayoutVariable(layout, name, value)
    if (plan := layout.itemById("plan")) is None:
        return
    own = [layers[one.file] for one in area.layers if one.role in _ROLES and one.file in layers]
    _add_layers(plan, layout.itemById("legend"), own)
    crs = crs if crs.isValid() else QgsCoordinateReferenceSystem.fromProj(_ANY_METRES)
    extents = [one.extent for one in area.layers if one.role in _ROLES]
    extents += [
        one.extent
        for survey in record.surveys_of(area)
        for one in survey.of_role("slices")
        if survey.crs == area.crs
    ]
    site = QgsRectangle(*joined_extent(extents))
    fitted = plan.customProperty("geoinv/extent")
    is_elsewhere = plan.crs() != crs or not plan.extent().intersects(site)
    if (
        not fitted
        or fitted == plan.extent().toString(3)
        or (is_elsewhere and plan.customProperty("geoinv/site") != site.toString(3))
    ):
        plan.setCrs(crs)
        _fit(plan, layout.itemById("bar"), site)
        plan.setCustomProperty("geoinv/extent", plan.extent().toString(3))
    plan.setCustomProperty("geoinv/site", site.toString(3))


def _add_layers(plan: Any, legend: Any, own: list[Any]) -> None:
    """One that the user took out stays out."""
    known, shown = str(plan.customProperty("geoinv/layers") or "").split("\n"), plan.layers()
    for number, layer in enumerate(own):
        if layer.id() not in known:
            shown.insert(sum(one in shown for one in own[:number]), layer)
            if legend is not None and not legend.autoUpdateModel():
                root = legend.model().rootGroup()
                root.insertLayer(sum(root.findLayer(one.id()) is not None for one in own[:number]), layer)
    plan.setLayers(shown)
    plan.setCustomProperty("geoinv/layers", "\n".join(layer.id() for layer in own))


def _fit(plan: Any, bar: Any, site: Any) -> None:
    """At a round scale."""
    wide, high, centre = plan.rect().width(), plan.rect().height(), site.center()
    sides = zip((site.width(), site.height()), (wide, high), _MARGINS)
    shares = (side / max(room - 2 * margin, room / 2) for side, room, margin in sides)
    metres = round_scale(1000 * max(shares)) / 1000  # To the mm.
    east, north = metres * wide / 2, metres * high / 2
    plan.setExtent(QgsRectangle(centre.x() - east, centre.y() - north, centre.x() + east, centre.y() + north))
    step = round_step(25 * metres)
    plan.grid().setIntervalX(step)
    plan.grid().setIntervalY(step)
    plan.grid().setAnnotationPrecision(0 if step >= 1 else 1 if step >= 0.1 else 2)
    if bar is not None:
        step = round_step(8 * metres)
        bar.setUnitsPerSegment(step)
        bar.setNumberOfSegmentsLeft(0)
        bar.setNumberOfSegments(int(42 * metres / step))
        bar.resizeToMinimumWidth()
