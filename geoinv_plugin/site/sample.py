"""The sample site's files, in the instruments' own formats."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from ..core import sample_site as site
from ..core.messages import Log, Stage
from ..formats import write_ert
from ..formats.instruments import write_mala, write_seg2, write_syscal

_EPSG, _CORNER = 32640, (300_000.0, 3_560_000.0)
_README = f"""GeoInv sample site

Everything here is SIMULATED, and the place on the map is made up.

An air-filled qanat of radius {site.QANAT_RADIUS} m winds north, with its roof about 1.5 m deep.
A steel pipe {site.PIPE_DEPTH} m deep runs beside it as a decoy, which only the radar sees.

site.qgs       the QGIS project
lines.geojson  the survey lines; the field "file" names each line's file
truth.geojson  the true centre lines of the qanat and the pipe
radar/         seven lines at 200 MHz, as MALA .rd3 and .rad; the velocity is 0.12 m/ns
resistivity/   ert1.csv, a dipole-dipole line over the qanat, as an IRIS Syscal export;
               ip.dat, a line with IP over a lens of clay; and grid.dat, a 3D grid over a chamber
crosshole/     twelve shots between two boreholes, as SEG-2
refraction/    seven shots along a line, over bedrock 3 to 5 m deep with a buried channel
map/           the results of "Process a folder", if it was run: site.qgz, report.html, sheets.pdf and more
"""


def write_site(folder: Path, log: Log) -> None:
    for name in ("radar", "resistivity", "crosshole", "refraction"):
        (folder / name).mkdir()
    lines: list[tuple[Any, dict[str, Any]]] = []
    for number, (y, line) in enumerate(zip(site.RADAR_LINES, site.radar_lines(Stage(log, 0, 0.8, False))), 1):
        write_mala(folder / "radar" / f"radar{number}.rd3", line)
        lines.append(([[0, y], [site.WIDTH, y]], {"file": f"radar{number}.rd3", "method": "gpr"}))
    write_syscal(folder / "resistivity" / "ert1.csv", site.resistivity_line(Stage(log, 0.8, 0.9, False)))
    lines.append(
        ([[x, site.RESISTIVITY_LINE] for x in (0, site.WIDTH)], {"file": "ert1.csv", "method": "ert"})
    )
    shots = site.crosshole_shots()
    for shot in shots:
        write_seg2(folder / "crosshole" / shot.name, shot)
    lines.append(
        ([[x, site.BOREHOLE_LINE] for x in site.BOREHOLES], {"file": shots[0].name, "method": "seismic"})
    )
    write_ert(folder / "resistivity" / "ip.dat", site.ip_line(Stage(log, 0.9, 0.95, False)))
    lines.append(([[x, site.IP_LINE] for x in (0, site.WIDTH)], {"file": "ip.dat", "method": "ert"}))
    write_ert(folder / "resistivity" / "grid.dat", site.resistivity_grid())
    lines.append((np.add(site.GRID_CORNER, [[0, 0], [11, 0]]), {"file": "grid.dat", "method": "ert"}))
    for shot in site.refraction_shots():
        write_seg2(folder / "refraction" / shot.name, shot)
    ends = [[x, site.REFRACTION_LINE] for x in (0, site.REFRACTION_LENGTH)]
    lines.append((ends, {"file": "line1.sg2", "method": "seismic"}))
    _write_lines(folder / "lines.geojson", lines)

    north = np.arange(site.RESISTIVITY_LINE - 1, site.BOREHOLE_LINE + 1.1, 0.25)
    truth = [
        (course(north) * [1, 1, -1] - [0, 0, radius], {"name": name, "radius": radius})
        for name, course, radius in (
            ("qanat", site.qanat, site.QANAT_RADIUS),
            ("pipe", site.pipe, site.PIPE_RADIUS),
        )
    ]
    _write_lines(folder / "truth.geojson", truth)
    (folder / "README.txt").write_text(_README, encoding="utf-8")


def _write_lines(path: Path, lines: list[tuple[Any, dict[str, Any]]]) -> None:
    features = [
        {
            "type": "Feature",
            "properties": {**facts, "origin": "simulated"},
            "geometry": {
                "type": "LineString",
                "coordinates": np.add(points, [*_CORNER, 0][: len(points[0])]).round(3).tolist(),
            },
        }
        for points, facts in lines
    ]
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{_EPSG}"}}
    path.write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}), encoding="utf-8"
    )
