"""A site of tiny resistivity lines, written with nothing that QGIS's Python lacks."""

import json
import math

from harness import Run


def write_line(path, ground=100.0):
    """Twelve electrodes 1 m apart, with higher readings around the middle."""
    readings = []
    for level in (1, 2, 3):
        for a in range(1, 11 - level):
            bump = math.exp(-((a + level / 2 - 5.5) ** 2) / 4) * level / 4
            readings.append(f"{a} {a + 1} {a + level + 1} {a + level + 2} {ground * (1 + bump):.2f}")
    electrodes = [f"{x} 0" for x in range(12)]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(["12", "# x z", *electrodes, str(len(readings)), "# a b m n rhoa", *readings]))
    return path


def write_lines(path, norths):
    """A GeoJSON with a line to the east for each file's name."""
    features = [
        {
            "type": "Feature",
            "properties": {"file": name},
            "geometry": {
                "type": "LineString",
                "coordinates": [[500000, 6200000 + north], [500011, 6200000 + north]],
            },
        }
        for name, north in norths.items()
    ]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32633"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path


def write_site(folder):
    """Two placed lines, too far apart to be inverted together."""
    write_line(folder / "a.dat")
    write_line(folder / "b.dat", 150)
    write_lines(folder / "lines.geojson", {"a.dat": 0, "b.dat": 40, "renamed.dat": 0})
    return folder


def process(folder, **parameters):
    return Run("geoinv:processsite", {"INPUT": folder, "OUTPUT": folder / "map", **parameters})
