"""The files behind a project's layers, and the sites that they belong to."""

from __future__ import annotations

from pathlib import Path, PurePosixPath
from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProviderRegistry

SITE_PROPERTY = "geoinv/site"
"""The property that marks a site's layer. It holds the path of the layer's file within the site's folder."""


def file_of(layer: Any) -> Path:
    """Return the file of a layer that GDAL or OGR reads."""
    return Path(layer.source().partition("|")[0])


def whole_file_of(layer: Any) -> str:
    """Return the ``path|layername=table`` from which the engine would read just what a vector layer shows.

    It is empty if the layer has no file, or has a filter, unsaved edits, further fields or another CRS.
    """
    if layer is None or layer.providerType() != "ogr" or not layer.isValid():
        return ""
    provider = layer.dataProvider()
    if layer.subsetString() or layer.isModified():
        return ""
    if layer.fields().names() != provider.fields().names() or layer.crs() != provider.crs():
        return ""
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path = Path(parts.get("path") or "")
    if not path.is_file() or any(parts.get(part) for part in ("layerId", "geometryType", "vsiPrefix")):
        return ""
    source = path.absolute().as_posix()
    return f"{source}|layername={parts['layerName']}" if parts.get("layerName") else source


def takes_all_features(value: Any) -> bool:
    """Tell whether a parameter's value stands for all of a layer, and not for a selection or a part."""
    if not isinstance(value, QgsProcessingFeatureSourceDefinition):
        return True
    has_filter = bool(getattr(value, "filterExpression", ""))  # Since QGIS 3.32.
    return not (value.selectedFeaturesOnly or value.featureLimit >= 0 or has_filter)


def site_folder_of(layer: Any) -> Path | None:
    """Return the folder of results that a site's layer comes from, or None for any other layer."""
    parts = PurePosixPath(layer.customProperty(SITE_PROPERTY) or "").parts
    path = file_of(layer)
    if parts and path.parts[-len(parts) :] == parts:
        return path.parents[len(parts) - 1]
    return None
