"""What a project remembers of a site's layers, to tell the user's changes from what a run gave them.

It is kept in the project and not in the layers, because pasting a style copies a layer's properties.
"""

from __future__ import annotations

import ast
import json
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProject

from ...geoinv_plugin.qgis_shared.layer_files import SITE_PROPERTY, file_of
from .panel_layers import PanelLayer

_MOST_ABSENT = 200  # Layers. Each adds some 20 kB to a project before it is zipped.
# A project of release 0.1 has these properties on each layer instead.
_GROUPS_PROPERTY = "geoinv/site_groups"
_STYLE_PROPERTY = "geoinv/site_style"


class GivenLayer(NamedTuple):
    """What the last run gave to a layer."""

    file: str
    key: str
    name: str
    groups: list[str]
    style: dict[str, Any]
    crs: str

    @classmethod
    def of(cls, entry: PanelLayer) -> GivenLayer:
        layer = entry.layer
        return cls(layer.file, layer.key, layer.name, list(entry.groups), layer.style, entry.crs)


class AbsentLayer(NamedTuple):
    """A layer as the user had it when its result went."""

    given: GivenLayer
    name: str
    options: str
    """What followed the path in its source, such as a filter."""
    xml: str
    visible: bool
    parents: list[str]
    """The names of the groups that held it, from the project's outermost."""
    position: int


class LayerMemory:
    """The memory of one project, for the site with this ``title``."""

    def __init__(self, project: QgsProject, title: str) -> None:
        self._project = project
        self._title = title
        self._given = {layer_id: GivenLayer(*row) for layer_id, row in self._read("layers").items()}
        self._absent = {
            name: AbsentLayer(GivenLayer(*given), *rest)
            for name, (given, *rest) in self._read("absent").items()
        }

    def _read(self, entry: str) -> dict[str, Any]:
        return dict(json.loads(self._project.readEntry("geoinv", entry, "{}")[0]))

    def layers_from(self, folder: Path) -> dict[str, GivenLayer]:
        """Return the site's layers by their ids, wherever they stand. A duplicate is the user's."""
        layers = self._project.mapLayers()
        by_file: dict[str, str] = {}
        present = {}
        for layer_id in sorted(layers, key=lambda layer_id: layer_id not in self._given):
            given = self._given.get(layer_id) or _given_by_properties(layers[layer_id])
            if (
                given.file
                and given.file not in by_file
                and _comes_from(layers[layer_id], folder / given.file)
            ):
                by_file[given.file] = layer_id
                present[layer_id] = given
        return present

    def note(self, layer: Any, given: GivenLayer) -> None:
        self._given[layer.id()] = given

    def keep(self, absent: AbsentLayer) -> None:
        self._absent[f"{self._title}\n{absent.given.key or absent.given.file}"] = absent

    def take(self, entry: PanelLayer) -> AbsentLayer | None:
        """Return and forget what is kept of a layer that has come back."""
        for name in (entry.layer.key, entry.layer.file):
            if f"{self._title}\n{name}" in self._absent:
                return self._absent.pop(f"{self._title}\n{name}")
        return None

    def save(self) -> None:
        layers = self._project.mapLayers()
        given = {layer_id: row for layer_id, row in self._given.items() if layer_id in layers}
        absent = dict(list(self._absent.items())[-_MOST_ABSENT:])
        self._project.writeEntry("geoinv", "layers", json.dumps(given))
        self._project.writeEntry("geoinv", "absent", json.dumps(absent))


def _given_by_properties(layer: Any) -> GivenLayer:
    """Return what a layer's properties tell. Its name is unknown, and so counts as the user's."""
    groups = str(layer.customProperty(_GROUPS_PROPERTY) or "").splitlines()
    style, crs = {}, ""
    with suppress(ValueError, SyntaxError, TypeError):
        style, crs = ast.literal_eval(layer.customProperty(_STYLE_PROPERTY) or "")
    return GivenLayer(layer.customProperty(SITE_PROPERTY) or "", "", "", groups, style, crs)


def _comes_from(layer: Any, path: Path) -> bool:
    source = file_of(layer)
    return source.name == path.name and source.resolve() == path.resolve()
