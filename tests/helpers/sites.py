"""Small folders of survey files, and what a user draws on their sections."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import shapely
from geoinv import ert, formats
from geoinv.geoinv_plugin.core.messages import Log
from geoinv.geoinv_plugin.formats.geopackage import write_geopackage
from geoinv.geoinv_plugin.settings.interpretation import interpretation_of


def write_line(path, void=6.0, ground=100.0):
    """Sixteen electrodes 1 m apart, over a void at that distance."""
    planned = ert.Survey.from_arrays(
        [(x, 0) for x in range(16)], ert.sequence("dipole-dipole", 16, 5, 1), 1.0
    )
    body = ert.Body(shapely.Point(void, -1.2).buffer(0.6), 1e4)
    path.parent.mkdir(parents=True, exist_ok=True)
    formats.write_ert(path, ert.with_noise(ert.simulate(planned, ground, [body], Log()), 0.01, 0))
    return path


def write_lines(path, norths, length=15):
    """A GeoJSON with a line to the east for each file's name."""
    features = [
        {
            "type": "Feature",
            "properties": {"id": number, "survey": name},
            "geometry": {
                "type": "LineString",
                "coordinates": np.add([[0, north], [length, north]], [500000, 6200000]).tolist(),
            },
        }
        for number, (name, north) in enumerate(norths.items())
    ]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32633"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path


def draw_on(section, layers):
    """The interpretation beside a section, from a layer for each of its tables."""
    (first, layer), *others = layers.items()
    write_geopackage(part := section.with_name(f"{first}.part"), layer)
    interpretation_of(section).parent.mkdir(parents=True, exist_ok=True)
    whole = part.replace(interpretation_of(section))
    for table, layer in others:
        write_geopackage(part := section.with_name(f"{table}.part"), layer)
        with closing(sqlite3.connect(whole)) as file:
            file.execute("ATTACH ? AS part", (str(part),))
            file.execute(
                file.execute("SELECT sql FROM part.sqlite_master WHERE name = ?", (table,)).fetchone()[0]
            )
            for name in (table, "gpkg_contents", "gpkg_geometry_columns"):
                file.execute(f"INSERT INTO main.{name} SELECT * FROM part.{name}")
            file.commit()
        part.unlink()
    return whole
