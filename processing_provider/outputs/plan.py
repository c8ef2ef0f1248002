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
from .page import LEFT, LINE_WIDTH, TOP, add_heading_and_footer, add_item, set_text_format, text_format

_PLAN_ROLES = ("targets", "axes", "footprints", "horizons", "outlines", "lines")
_MARGINS = (25.0, 10.0)  # mm beside and above the site, for its labels.
# These are lengths on paper, in mm.
_LEAST_TICK_SPACING = 25  # Closer coordinates would run into one another.
_LEAST_BAR_SEGMENT = 8  # Each segment of the scale bar needs room for its number.
_LONGEST_BAR = 42  # With its last number and its unit, the bar must fit beside the map.
# Properties of the map item, which tell what the last run set from what the user has changed since.
_FITTED_EXTENT = "geoinv/extent"
_SITE_EXTENT = "geoinv/site"
_OFFERED_LAYERS = "geoinv/layers"
_DECIMALS = 3  # Extents are stored and compared as text, to the mm.
# A map's scale needs metres. Layers with no CRS are never transformed, and a local one makes QGIS complain.
_ANY_METRES = "+proj=eqc +datum=WGS84 +units=m"
_NORTH_ARROW = (
    b'<svg xmlns="http://www.w3.org/2000/svg" width="40" height="80" viewBox="0 0 40 80" stroke="black" '
    b'stroke-width="1.5" fill="none"><path d="M14 19V2L26 19V2"/><path d="M20 26L6 77L20 64Z" fill="black"/>'
    b'<path d="M20 26L34 77L20 64Z"/></svg>'
)


def draw_plan(layout: Any) -> None:
    """Fill a new layout with an empty map, its north arrow, its scale bar and its legend."""
    scale = "[% round(map_get(item_variables('plan'), 'map_scale')) %]"
    add_heading_and_footer(
        layout,
        "[% @geoinv_title %]",
        tr("Survey lines, and what was found below them"),
        tr("Scale 1:{} on A4").format(scale),
        "[% @geoinv_system %] "
        + tr("Depths are to the top of a body, and r is a radius. A line's name stands at its end."),
        "",
    )
    plan = add_item(layout, QgsLayoutItemMap(layout), "plan", LEFT + 5, TOP, 215, 155)
    plan.setFrameEnabled(True)
    plan.setFrameStrokeWidth(QgsLayoutMeasurement(LINE_WIDTH))
    plan.setKeepLayerSet(True)
    _add_coordinates(plan.grid())
    arrow = QgsLayoutItemPicture(layout)
    arrow.setPicturePath(
        "base64:" + base64.b64encode(_NORTH_ARROW).decode(), QgsLayoutItemPicture.Format.FormatSVG
    )
    add_item(layout, arrow, "north", 236, 150, 8, 16).setLinkedMap(plan)
    bar = QgsLayoutItemScaleBar(layout)
    # In the map's own units, as the stated scale is, and not on the project's ellipsoid.
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceUnknownUnit)
    bar.setLinkedMap(plan)
    bar.setTextFormat(text_format(8))
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1.5)
    bar.setUnitLabel("m")
    add_item(layout, bar, "bar", 233, 171, 52, 10)
    legend = QgsLayoutItemLegend(layout)
    legend.setAutoUpdateModel(False)
    legend.model().rootGroup().removeAllChildren()
    legend.setLinkedMap(plan)
    legend.setLegendFilterByMapEnabled(True)
    legend.setSymbolHeight(3)
    for part in ("Title", "Group", "Subgroup", "Symbol", "SymbolLabel"):
        style = legend.rstyle(getattr(QgsLegendStyle.Style, part))
        set_text_format(style, text_format(8, bold="Symbol" not in part))
    add_item(layout, legend, "legend", 232, TOP - 2, 55, 120)


def _add_coordinates(grid: Any) -> None:
    """Put ticks on the map's frame, with coordinates on the left and below."""
    sides = QgsLayoutItemMapGrid.BorderSide
    grid.setEnabled(True)
    grid.setStyle(QgsLayoutItemMapGrid.GridStyle.FrameAnnotationsOnly)
    grid.setFrameStyle(QgsLayoutItemMapGrid.FrameStyle.InteriorTicks)
    grid.setFramePenSize(LINE_WIDTH)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationTextFormat(text_format(7))
    grid.setAnnotationDirection(QgsLayoutItemMapGrid.AnnotationDirection.Vertical, sides.Left)
    for side in (sides.Top, sides.Right):
        grid.setAnnotationDisplay(QgsLayoutItemMapGrid.DisplayMode.HideAll, side)


def update_plan(layout: Any, record: SiteRecord, area: SiteArea, layers: dict[str, Any]) -> None:
    """Bring a plan's texts, layers and extent up to date. ``layers`` are the project's, by their files.

    The map follows the site's extent until the user moves or zooms it.
    """
    crs = QgsCoordinateReferenceSystem(area.crs)
    system = tr("Coordinates are in metres, in a system that no file names.")
    if crs.isValid():
        name = crs.description()
        if crs.authid():
            name += f" ({crs.authid()})"
        system = tr("Coordinates are in {}, and the arrow shows grid north.").format(
            name or tr("the layers' CRS")
        )
    n_plans = sum(other.placed for other in record.areas)
    title = tr("Plan") if n_plans == 1 else tr("Plan of {}").format(area.name)
    QgsExpressionContextUtils.setLayoutVariable(layout, "geoinv_system", system)
    QgsExpressionContextUtils.setLayoutVariable(layout, "geoinv_title", title)
    plan = layout.itemById("plan")
    if plan is None:
        return
    on_plan = [layer for layer in area.layers if layer.role in _PLAN_ROLES]
    _add_layers(
        plan, layout.itemById("legend"), [layers[layer.file] for layer in on_plan if layer.file in layers]
    )
    crs = crs if crs.isValid() else QgsCoordinateReferenceSystem.fromProj(_ANY_METRES)
    extents = [layer.extent for layer in on_plan]
    for survey in record.surveys_of(area):
        if survey.crs == area.crs:
            extents += [layer.extent for layer in survey.of_role("slices")]
    site = QgsRectangle(*joined_extent(extents))
    fitted = plan.customProperty(_FITTED_EXTENT)
    is_untouched = not fitted or fitted == plan.extent().toString(_DECIMALS)
    is_elsewhere = plan.crs() != crs or not plan.extent().intersects(site)
    site_has_moved = plan.customProperty(_SITE_EXTENT) != site.toString(_DECIMALS)
    if is_untouched or (is_elsewhere and site_has_moved):
        plan.setCrs(crs)
        _fit_to_site(plan, layout.itemById("bar"), site)
        plan.setCustomProperty(_FITTED_EXTENT, plan.extent().toString(_DECIMALS))
    plan.setCustomProperty(_SITE_EXTENT, site.toString(_DECIMALS))


def is_plan_changed(layout: Any) -> bool:
    """Tell whether the user has moved or zoomed a plan's map, or has chosen its layers."""
    plan = layout.itemById("plan")
    if not isinstance(plan, QgsLayoutItemMap):
        return False
    offered_ids = str(plan.customProperty(_OFFERED_LAYERS) or "").split("\n")
    remaining_ids = [layer_id for layer_id in offered_ids if layout.project().mapLayer(layer_id) is not None]
    if [layer.id() for layer in plan.layers()] != remaining_ids:
        return True
    return bool(plan.customProperty(_FITTED_EXTENT) != plan.extent().toString(_DECIMALS))


def _add_layers(plan: Any, legend: Any, layers: list[Any]) -> None:
    """Add the new layers to the map and its legend, in their order. Any that the user took out stay out."""
    offered_ids = str(plan.customProperty(_OFFERED_LAYERS) or "").split("\n")
    shown = plan.layers()
    for index, layer in enumerate(layers):
        if layer.id() not in offered_ids:
            above = layers[:index]
            shown.insert(sum(other in shown for other in above), layer)
            if legend is not None and not legend.autoUpdateModel():
                root = legend.model().rootGroup()
                root.insertLayer(sum(root.findLayer(other.id()) is not None for other in above), layer)
    plan.setLayers(shown)
    plan.setCustomProperty(_OFFERED_LAYERS, "\n".join(layer.id() for layer in layers))


def _fit_to_site(plan: Any, bar: Any, site: Any) -> None:
    """Centre the map on the extent ``site`` at a round scale, and suit its ticks and scale bar to that."""
    width = plan.rect().width()
    height = plan.rect().height()
    # On a map that the user has made small, the margins take half of it at most.
    usable_width = max(width - 2 * _MARGINS[0], width / 2)
    usable_height = max(height - 2 * _MARGINS[1], height / 2)
    metres_per_mm = round_scale(1000 * max(site.width() / usable_width, site.height() / usable_height)) / 1000
    centre = site.center()
    east = metres_per_mm * width / 2
    north = metres_per_mm * height / 2
    plan.setExtent(QgsRectangle(centre.x() - east, centre.y() - north, centre.x() + east, centre.y() + north))
    tick_spacing = round_step(_LEAST_TICK_SPACING * metres_per_mm)
    plan.grid().setIntervalX(tick_spacing)
    plan.grid().setIntervalY(tick_spacing)
    plan.grid().setAnnotationPrecision(_decimals_for(tick_spacing))
    if bar is not None:
        segment = round_step(_LEAST_BAR_SEGMENT * metres_per_mm)
        bar.setUnitsPerSegment(segment)
        bar.setNumberOfSegmentsLeft(0)
        bar.setNumberOfSegments(int(_LONGEST_BAR * metres_per_mm / segment))
        bar.resizeToMinimumWidth()


def _decimals_for(spacing: float) -> int:
    """Return how many decimals the coordinates need, at ticks so many metres apart."""
    if spacing >= 1:
        return 0
    return 1 if spacing >= 0.1 else 2
