"""Which of a site's layers are loaded, in which groups, and which of them show at first."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ...geoinv_plugin.qgis_shared.translation import tr
from ...geoinv_plugin.settings.site_record import SiteLayer, SiteRecord, SiteSurvey
from ..styles.site import WITH_SECTIONS

_UNLOADED_ROLES = ("targets", "axes", "footprints", "residuals", "used_picks")
"""A survey's layers that its area's take the place of, or that are too many to load."""
_HIDDEN_ROLES = ("picks", "readings", "rejected", "table", "depths", "contours", "sheets")
RASTER_ROLES = ("section", "slices")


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
    rasters = [layer for layer in layers if layer.role in RASTER_ROLES]
    # A grid's radargrams would lie on one another, and so would a line's repeats and its IP.
    shown = [] if survey.repeats or survey.method.endswith("repeats") else rasters[:1]
    if survey.method == "radar" and len(rasters) > 1:
        shown = survey.of_role("slices")
    shown_lines = {raster.line for raster in shown}
    for layer in sorted(layers, key=lambda layer: layer.role in RASTER_ROLES):
        if layer in rasters:
            visible = layer in shown
        else:
            visible = bool(shown) and (not layer.line or layer.line in shown_lines)
        yield PanelLayer(layer, survey.crs, groups, visible and layer.role not in _HIDDEN_ROLES)
