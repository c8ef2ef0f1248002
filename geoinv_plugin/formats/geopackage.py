"""Vector layers in a GeoPackage, which is an SQLite file with each geometry as WKB behind a short header."""

from __future__ import annotations

import errno
import sqlite3
import struct
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from rasterio.crs import CRS

from ..core.messages import InputError
from ..settings.values import LOCAL_METRES, Layer

_TYPES = {"real": "REAL", "integer": "INTEGER", "text": "TEXT"}
_WKB = {"Point": 1, "LineString": 2, "Polygon": 3}
_OWN_CRS = 100000  # The id of one with no code.
_TABLES = """
PRAGMA application_id = 0x47504B47; PRAGMA user_version = 10200;
PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
CREATE TABLE gpkg_spatial_ref_sys (srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY,
    organization TEXT NOT NULL, organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL,
    description TEXT);
CREATE TABLE gpkg_contents (table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL,
    identifier TEXT UNIQUE, description TEXT DEFAULT '',
    last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
    srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE gpkg_geometry_columns (table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name),
    column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL,
    srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id), z TINYINT NOT NULL, m TINYINT NOT NULL,
    PRIMARY KEY (table_name, column_name));
"""


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def write_geopackage(path: Path, layer: Layer) -> None:
    """A new file with one table, which has the file's name."""
    table, kind, with_z = path.stem, layer.geometry.removesuffix("Z"), layer.geometry.endswith("Z")
    srs = int(layer.crs[5:]) if layer.crs.startswith("EPSG:") else _OWN_CRS if layer.crs else -1
    systems = [
        ("Undefined Cartesian SRS", -1, "NONE", -1, "undefined"),
        ("Undefined geographic SRS", 0, "NONE", 0, "undefined"),
        ("WGS 84", 4326, "EPSG", 4326, CRS.from_epsg(4326).to_wkt()),
    ]
    if layer.crs:
        wkt = CRS.from_user_input(layer.crs).to_wkt()
        systems.append((wkt.split('"')[1], srs, "NONE" if srs == _OWN_CRS else "EPSG", srs, wkt))
    columns = [f"{_quoted(name)} {_TYPES[layer.kinds[name]]}" for name in layer.fields]
    cells = list(layer.fields.values())
    if spatial := kind in _WKB:
        head = struct.pack("<2sBBiBI", b"GP", 0, 1, srs, 1, _WKB[kind] + 1000 * with_z)
        columns.insert(0, f"geom {kind.upper()}")
        cells.insert(0, [shape and head + _packed(shape, 2 + with_z) for shape in layer.shapes])
    try:
        with closing(sqlite3.connect(path)) as file, file:
            file.executescript(_TABLES)
            file.executemany("INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?,?,?,?,?,NULL)", systems)
            file.execute(
                "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) VALUES (?,?,?,?)",
                (table, "features" if spatial else "attributes", table, srs),
            )
            if spatial:
                geometry = table, kind.upper(), srs, with_z
                file.execute("INSERT INTO gpkg_geometry_columns VALUES (?,'geom',?,?,?,0)", geometry)
            key = "fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"
            file.execute(f"CREATE TABLE {_quoted(table)} ({', '.join([key, *columns])})")
            insert = f"INSERT INTO {_quoted(table)} VALUES (NULL{',?' * len(cells)})"  # nosec B608
            file.executemany(insert, zip(*cells))
    except sqlite3.OperationalError as error:
        raise OSError(errno.EIO, str(error), str(path)) from error


def _packed(shape: list[Any], axes: int) -> bytes:
    """A point's coordinates, or the number of its parts and then each of those."""
    if not isinstance(shape[0], list):
        return struct.pack(f"<{axes}d", *shape[:axes])
    return struct.pack("<I", len(shape)) + b"".join(_packed(part, axes) for part in shape)


def read_geopackage(path: Path) -> dict[str, Layer]:
    """Each table that has geometry, by its name. A feature with several parts gives a row for each."""
    try:
        if not path.is_file():  # SQLite would make one.
            raise sqlite3.DatabaseError("there is no such file")
        with closing(sqlite3.connect(path)) as file:
            tables = file.execute(
                "SELECT table_name, column_name, organization, organization_coordsys_id, definition "
                "FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id)"
            ).fetchall()
            return {table: _read_table(file, table, column, _crs(*crs)) for table, column, *crs in tables}
    except (sqlite3.DatabaseError, shapely.errors.ShapelyError, IndexError, NotImplementedError) as error:
        raise InputError(
            f"{path.name} cannot be read as a GeoPackage ({error}); open it in QGIS and save it again."
        ) from None


def _crs(organization: str, code: int, definition: str) -> str:
    if organization.upper() == "EPSG":
        return f"EPSG:{code}"
    return (
        "" if definition in ("undefined", LOCAL_METRES) or '"undefined' in definition.lower() else definition
    )


def _read_table(file: sqlite3.Connection, table: str, column: str, crs: str) -> Layer:
    kinds = {
        name: "integer" if "INT" in kind.upper() else "real" if kind.upper()[:2] in "RE FL DO" else "text"
        for _, name, kind, _, _, key in file.execute(f"PRAGMA table_info({_quoted(table)})")
        if not key and name != column and kind.upper() != "BLOB"
    }
    query = f"SELECT {', '.join(map(_quoted, [column, *kinds]))} FROM {_quoted(table)}"  # nosec B608
    geometry, shapes, rows = "", [], []
    for blob, *cells in file.execute(query):
        envelope = (0, 32, 48, 48, 64)[blob[3] >> 1 & 7] if blob else 0
        for part in shapely.get_parts(shapely.from_wkb(blob[8 + envelope :])) if blob else [None]:
            rows.append(cells)
            shapes.append(None if part is None or part.is_empty else _coordinates(part))
            geometry = geometry if part is None else part.geom_type + "Z" * part.has_z
    fields = {name: [row[at] for row in rows] for at, name in enumerate(kinds)}
    return Layer(table, {}, crs, geometry, shapes, fields, kinds)


def _coordinates(shape: Any) -> list[Any]:
    if shape.geom_type == "Polygon":
        return [_coordinates(ring) for ring in shapely.get_rings(shape)]
    points = np.asarray(shapely.get_coordinates(shape, include_z=shape.has_z)).tolist()
    return points[0] if shape.geom_type == "Point" else points
