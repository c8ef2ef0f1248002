"""The user's settings as the algorithms take them, and what keeps them true from run to run."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

import rasterio
from rasterio.errors import RasterioError

from ..common.crs import known_crs
from ..core.messages import InputError, Log
from ..formats.geopackage import read_geopackage
from ..formats.geotiff import crs_text
from ..formats.table import TextTable
from ..formats.text import Text
from ..formats.vectors import as_geojson, geojson_features, layer_of_features, read_geojson
from ..settings.declaration import ALGORITHMS, Algorithm
from ..settings.site import ProcessSite
from ..settings.site_record import WORK, SiteFile, SiteSurvey
from ..settings.site_settings import (
    PATH_KINDS,
    SETTINGS,
    SKIP,
    Choices,
    SiteSettings,
    closeness,
    parameters_of,
)
from ..settings.values import NO_GEOMETRY, Layer, Raster
from .folder import FieldFile, content_of, stamp_of
from .results import write_json
from .work import YOUR_WORK

A = TypeVar("A", bound=Algorithm)
PLACING = ("LINE", "LINE_FIELD", "DEM", "CRS", "START", "LINE_SPACING", "ZIGZAG")
"""The parameters that the plan of the surveys has already turned into each line's place."""
_TABLE_MARK = "|layername="
_READABLE_LAYERS = (".gpkg", ".geojson")
_COPY_OF_LINES = f"{WORK}/lines.geojson"


def with_values(request: A, values: Mapping[str, Any], root: Path) -> A:
    """Return a request with the user's values, whose paths start at the surveyor's folder ``root``."""
    settings = parameters_of(type(request))
    plain = {}
    for name, value in values.items():
        kind = settings[name].kind
        if name in PLACING or (kind in PATH_KINDS and not value):
            continue
        if kind == "file":
            value = str(existing_file(root, value))
        elif kind == "features":
            value = vars(read_layer(root, value))
        plain[name] = value
    return request.with_public(plain)


def stamped(declaration: type[Algorithm], values: Mapping[str, Any], root: Path) -> dict[str, Any]:
    """Return the values that an algorithm's result depends on, with each file's checksum for its path."""
    settings = parameters_of(declaration)
    return {
        name: content_of(path_from(root, value)) or value if settings[name].kind in PATH_KINDS else value
        for name, value in sorted(values.items())
        if name not in PLACING
    }


def path_from(root: Path, written: str) -> Path:
    return Path(os.path.normpath(root / written.partition("|")[0].replace("\\", "/")))


def existing_file(root: Path, written: str) -> Path:
    path = path_from(root, written)
    if not path.is_file():
        raise InputError(f"{SETTINGS} names {written}, which is not there; correct that path, or remove it.")
    return path


def read_layer(root: Path, written: str) -> Layer:
    """Read a GeoPackage's table, a GeoJSON file, or a table of text."""
    path = existing_file(root, written)
    if path.suffix.lower() == ".geojson":
        content, crs = read_geojson(path)
        return layer_of_features(path.stem, geojson_features(content), crs)
    if path.suffix.lower() in (".csv", ".txt"):
        table = TextTable(Text.read(path), 1)
        fields = {heading: table.cells(column) for column, heading in enumerate(table.headings)}
        return Layer(path.stem, geometry=NO_GEOMETRY, fields=fields)
    tables = read_geopackage(path)
    name = written.partition(_TABLE_MARK)[2] or next(iter(tables), "")
    if name not in tables:
        raise InputError(f"{path.name} has no layer {name}; correct its name in {SETTINGS}.")
    layer = tables[name]
    return layer.select([row for row, shape in enumerate(layer.shapes) if shape is not None])


def read_dem(root: Path, written: str) -> Raster:
    path = existing_file(root, written)
    try:
        with rasterio.open(path) as file:
            return Raster(str(path), crs_text(file.crs))
    except RasterioError:
        raise InputError(f"{path.name} is no raster file; correct DEM in {SETTINGS}.") from None


def dem_stamp(dem: Raster) -> list[str]:
    """An elevation model may be too large to read whole."""
    return [Path(dem.path).name, dem.crs, stamp_of(Path(dem.path))] if dem else []


def remember(request: ProcessSite, settings: SiteSettings, root: Path, place: Path, log: Log) -> ProcessSite:
    """Save what was typed in the site's dialog. Return the request with what was typed before, too."""
    placing = request.placing
    typed: dict[str, Any] = {}
    if placing.line is not None:
        typed.update(LINE=_source_of(placing.line, root, place, log), LINE_FIELD=placing.line_field or None)
    if placing.dem:
        typed["DEM"] = _written_path(placing.dem.path, root)
    if placing.crs:
        typed["CRS"] = placing.crs
    if request.line_spacing:
        typed["LINE_SPACING"] = request.line_spacing
    # An empty check box says nothing, unless the spacing was typed with it.
    if request.line_spacing or request.zigzag:
        typed["ZIGZAG"] = request.zigzag or None
    settings.save(("site",), typed)

    site = settings.site
    if placing.line is None and site.get("LINE"):
        placing = replace(placing, line=read_layer(root, site["LINE"]), line_field=site.get("LINE_FIELD", ""))
    if not placing.dem and site.get("DEM"):
        placing = replace(placing, dem=read_dem(root, site["DEM"]))
    placing = replace(placing, crs=placing.crs or known_crs(site.get("CRS", "")))
    spacing = site.get("LINE_SPACING")
    return replace(request, placing=placing, line_spacing=spacing, zigzag=site.get("ZIGZAG", False))


def _source_of(line: Layer, root: Path, place: Path, log: Log) -> str:
    """Return the path by which the next run finds a layer. One that the engine cannot read is copied."""
    file, mark, table = line.source.partition(_TABLE_MARK)
    if file.lower().endswith(_READABLE_LAYERS):
        return _written_path(file, root) + mark + table
    write_json(place / _COPY_OF_LINES, as_geojson(line))
    log.note(f"The survey lines are remembered as a copy, {_COPY_OF_LINES}. Give them again if they change.")
    return _written_path(str(place / _COPY_OF_LINES), root)


def _written_path(path: str, root: Path) -> str:
    """A path within the surveyor's folder is relative, so that it survives a move of that folder."""
    absolute = Path(path).absolute()
    return (absolute.relative_to(root) if absolute.is_relative_to(root) else absolute).as_posix()


def follow_renames(
    settings: SiteSettings, files: Sequence[FieldFile], moves: dict[str, str], log: Log
) -> None:
    """Move the settings of a renamed file or folder. ``moves`` has the new paths by the old."""
    for pattern in _unmatched(settings, files):
        successors = {
            _successor(pattern, old, new) for old, new in moves.items() if closeness(pattern, old) is not None
        }
        if len(successors) != 1 or not (successor := successors.pop()):
            continue
        for choice in [choice for choice in settings.choices if choice.pattern == pattern]:
            # A file that is moved out of a skipped folder is meant to be used.
            if choice.name != SKIP or successor in moves.values():
                algorithm = (choice.algorithm,) if choice.algorithm else ()
                settings.save(("survey", successor, *algorithm), {choice.name: choice.value})
                settings.save(("survey", pattern, *algorithm), {choice.name: None})
        log.note(f"The settings of {pattern} have followed it to {successor}.")


def _successor(pattern: str, old: str, new: str) -> str:
    """Return what a file's or a folder's name has become, or empty text for a pattern with wildcards."""
    if "*" in pattern or "?" in pattern:
        return ""
    is_file = (closeness(pattern, old) or [0])[0]
    n_below = 0 if is_file else len(PurePosixPath(old).parts) - len(PurePosixPath(pattern).parts)
    parts = PurePosixPath(new).parts
    return "/".join(parts[: max(0, len(parts) - n_below)])


def loose_settings(
    settings: SiteSettings, files: Sequence[FieldFile], surveys: Sequence[SiteSurvey]
) -> list[SiteFile]:
    """Return a row for each heading that matches no file, and for each value that no algorithm takes."""
    faults: dict[str, str] = {}
    unmatched = _unmatched(settings, files)
    for choice in (choice for choice in settings.choices if choice.pattern):
        matching = [
            survey for survey in surveys if any(closeness(choice.pattern, file) for file in survey.files)
        ]
        algorithms = (ALGORITHMS[name] for survey in matching for name in survey.algorithms)
        if choice.pattern in unmatched:
            fault = f"no file matches {choice.pattern}, so its settings are not used; correct that heading"
            faults.setdefault(choice.pattern, f"{choice.where}: {fault}.")
        elif matching and choice.name != SKIP and not any(map(Choices([choice]).of, algorithms)):
            fault = f"no algorithm of {choice.pattern} takes this {choice.name}; move it or remove it"
            faults[choice.where] = f"{choice.where}: {fault}."
    return [SiteFile(SETTINGS, YOUR_WORK, "skipped", fault) for fault in faults.values()]


def _unmatched(settings: SiteSettings, files: Sequence[FieldFile]) -> list[str]:
    patterns = dict.fromkeys(choice.pattern for choice in settings.choices if choice.pattern)
    return [pattern for pattern in patterns if not any(closeness(pattern, file.file) for file in files)]
