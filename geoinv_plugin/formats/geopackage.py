"""Vector layers in a GeoPackage, which is an SQLite file with each geometry as WKB behind a short header."""

from __future__ import annotations

import errno
import sqlite3
import struct
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from rasterio.crs import CRS

from ..core.messages import InputError
from ..settings.values import LOCAL_METRES, Layer

_SQL_TYPES = {"real": "REAL", "integer": "INTEGER", "text": "TEXT"}
_WKB_TYPES = {"Point": 1, "LineString": 2, "Polygon": 3}
_WKB_WITH_Z = 1000  # This is added to the type of a geometry that has elevations.
_LITTLE_ENDIAN = 1  # It is the same in the header's flags and in WKB's first byte.
_HEADER_BYTES = 8  # Before the envelope, if there is one, and the WKB.
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)  # By the code in bits 1 to 3 of the header's flags.
_UNDEFINED_SRS_ID = -1
_CUSTOM_SRS_ID = 100000  # For a CRS that has no EPSG code.
_HIDDEN = "gpkgext_geoinv_"  # The standard keeps such names for extensions.
_CREATE_METADATA_TABLES = """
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
    """Return a name as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'


def write_geopackage(path: Path, layer: Layer, hidden: Mapping[str, Layer] | None = None) -> None:
    """Write a layer to a new file, as one table that has the file's name.

    The fields of the ``hidden`` layers go into further tables, which no GIS lists.
    """
    table = path.stem
    geometry_type = layer.geometry.removesuffix("Z")
    has_z = layer.geometry.endswith("Z")
    has_geometry = geometry_type in _WKB_TYPES
    srs_id = _srs_id(layer.crs)
    systems = _reference_systems(layer.crs, srs_id)
    definitions = _definitions(layer)
    columns = list(layer.fields.values())
    if has_geometry:
        definitions.insert(0, f"geom {geometry_type.upper()}")
        columns.insert(0, _geometry_blobs(layer.shapes, geometry_type, has_z, srs_id))
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.executescript(_CREATE_METADATA_TABLES)
            database.executemany(
                "INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?,?,?,?,?,NULL)", systems
            )
            database.execute(
                "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) VALUES (?,?,?,?)",
                (table, "features" if has_geometry else "attributes", table, srs_id),
            )
            if has_geometry:
                database.execute(
                    "INSERT INTO gpkg_geometry_columns VALUES (?,'geom',?,?,?,0)",
                    (table, geometry_type.upper(), srs_id, has_z),
                )
            _write_table(database, table, definitions, columns)
            for name, other in (hidden or {}).items():
                _write_table(database, _HIDDEN + name, _definitions(other), list(other.fields.values()))
    except sqlite3.OperationalError as error:
        raise OSError(errno.EIO, str(error), str(path)) from error


def _definitions(layer: Layer) -> list[str]:
    return [f"{_quoted(name)} {_SQL_TYPES[layer.kinds[name]]}" for name in layer.fields]


def _srs_id(crs: str) -> int:
    """Return the id by which the file's tables refer to a CRS."""
    if crs.startswith("EPSG:"):
        return int(crs.removeprefix("EPSG:"))
    return _CUSTOM_SRS_ID if crs else _UNDEFINED_SRS_ID


def _reference_systems(crs: str, srs_id: int) -> list[tuple[str, int, str, int, str]]:
    """Return the rows of gpkg_spatial_ref_sys: the three that every GeoPackage has, and the layer's."""
    systems = [
        ("Undefined Cartesian SRS", -1, "NONE", -1, "undefined"),
        ("Undefined geographic SRS", 0, "NONE", 0, "undefined"),
        ("WGS 84", 4326, "EPSG", 4326, CRS.from_epsg(4326).to_wkt()),
    ]
    if crs:
        wkt = CRS.from_user_input(crs).to_wkt()
        name = wkt.split('"')[1]
        organization = "NONE" if srs_id == _CUSTOM_SRS_ID else "EPSG"
        systems.append((name, srs_id, organization, srs_id, wkt))
    return systems


def _write_table(
    database: sqlite3.Connection, table: str, definitions: list[str], columns: list[list[Any]]
) -> None:
    """Create and fill a table, from each column's SQL definition and its cells."""
    key = "fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"
    database.execute(f"CREATE TABLE {_quoted(table)} ({', '.join([key, *definitions])})")
    placeholders = ",?" * len(columns)
    insert = f"INSERT INTO {_quoted(table)} VALUES (NULL{placeholders})"  # nosec B608
    database.executemany(insert, zip(*columns))


def _geometry_blobs(shapes: list[Any], geometry_type: str, has_z: bool, srs_id: int) -> list[Any]:
    """Return each shape as a GeoPackage stores it, without an envelope. None stays None."""
    wkb_type = _WKB_TYPES[geometry_type]
    dimensions = 2
    if has_z:
        wkb_type += _WKB_WITH_Z
        dimensions = 3
    version = 0
    header = struct.pack("<2sBBi", b"GP", version, _LITTLE_ENDIAN, srs_id)
    prefix = header + struct.pack("<BI", _LITTLE_ENDIAN, wkb_type)
    return [prefix + _wkb_body(shape, dimensions) if shape else shape for shape in shapes]


def _wkb_body(shape: list[Any], dimensions: int) -> bytes:
    """Return a point's coordinates, or else the number of the shape's parts followed by each part."""
    is_point = not isinstance(shape[0], list)
    if is_point:
        return struct.pack(f"<{dimensions}d", *shape[:dimensions])
    return struct.pack("<I", len(shape)) + b"".join(_wkb_body(part, dimensions) for part in shape)


def read_geopackage(path: Path) -> dict[str, Layer]:
    """Return each table that has geometry, by its name. A feature with several parts gives a row for each."""
    with _opened(path) as database:
        tables = database.execute(
            "SELECT table_name, column_name, organization, organization_coordsys_id, definition "
            "FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id)"
        ).fetchall()
        layers = {}
        for table, geometry_column, organization, code, definition in tables:
            crs = _crs_text(organization, code, definition)
            layers[table] = _read_table(database, table, geometry_column, crs)
        return layers


def read_hidden_tables(path: Path) -> dict[str, Layer]:
    """Return the tables that ``write_geopackage`` has hidden, by their names."""
    layers = {}
    with _opened(path) as database:
        for (table,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            if table.startswith(_HIDDEN):
                kinds = _field_kinds(database, table, "")
                query = f"SELECT {', '.join(map(_quoted, kinds))} FROM {_quoted(table)}"  # nosec B608
                rows = database.execute(query).fetchall()
                fields = {name: [row[index] for row in rows] for index, name in enumerate(kinds)}
                layers[table.removeprefix(_HIDDEN)] = Layer(table, fields=fields, kinds=kinds)
    return layers


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        if not path.is_file():  # SQLite would make one.
            raise sqlite3.DatabaseError("there is no such file")
        with closing(sqlite3.connect(path)) as database:
            yield database
    except (sqlite3.DatabaseError, shapely.errors.ShapelyError, IndexError, NotImplementedError) as error:
        raise InputError(
            f"{path.name} cannot be read as a GeoPackage ({error}); open it in QGIS and save it again."
        ) from None


def _crs_text(organization: str, code: int, definition: str) -> str:
    """Return a CRS as its EPSG code or its WKT. It is empty if the CRS is undefined, or only local metres."""
    if organization.upper() == "EPSG":
        return f"EPSG:{code}"
    if definition in ("undefined", LOCAL_METRES) or '"undefined' in definition.lower():
        return ""
    return definition


def _read_table(database: sqlite3.Connection, table: str, geometry_column: str, crs: str) -> Layer:
    kinds = _field_kinds(database, table, geometry_column)
    selection = ", ".join(map(_quoted, [geometry_column, *kinds]))
    query = f"SELECT {selection} FROM {_quoted(table)}"  # nosec B608
    geometry_type = ""
    shapes = []
    rows = []
    for blob, *cells in database.execute(query):
        for part in _geometry_parts(blob):
            rows.append(cells)
            shapes.append(None if part is None or part.is_empty else _coordinates(part))
            if part is not None:
                geometry_type = f"{part.geom_type}Z" if part.has_z else part.geom_type
    fields = {name: [row[index] for row in rows] for index, name in enumerate(kinds)}
    return Layer(table, {}, crs, geometry_type, shapes, fields, kinds)


def _field_kinds(database: sqlite3.Connection, table: str, geometry_column: str) -> dict[str, str]:
    """Return the kind of each column by its name, leaving out the key, the geometry and other blobs."""
    kinds = {}
    for _, name, sql_type, _, _, is_key in database.execute(f"PRAGMA table_info({_quoted(table)})"):
        if not is_key and name != geometry_column and sql_type.upper() != "BLOB":
            kinds[name] = _field_kind(sql_type.upper())
    return kinds


def _field_kind(sql_type: str) -> str:
    if "INT" in sql_type:
        return "integer"
    if sql_type[:2] in "RE FL DO":  # REAL, FLOAT or DOUBLE. A column without a type passes too.
        return "real"
    return "text"


def _geometry_parts(blob: bytes | None) -> Any:
    """Return the parts of a stored geometry as shapely's. A feature without one has the one part None."""
    if not blob:
        return [None]
    flags = blob[3]
    envelope_code = (flags >> 1) & 0b111
    wkb = blob[_HEADER_BYTES + _ENVELOPE_BYTES[envelope_code] :]
    return shapely.get_parts(shapely.from_wkb(wkb))


def _coordinates(shape: Any) -> list[Any]:
    """Return the coordinates of a point, a line or a polygon, nested as GeoJSON nests them."""
    if shape.geom_type == "Polygon":
        return [_coordinates(ring) for ring in shapely.get_rings(shape)]
    points = np.asarray(shapely.get_coordinates(shape, include_z=shape.has_z)).tolist()
    return points[0] if shape.geom_type == "Point" else points
