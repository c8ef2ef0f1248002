"""ertinvert3d and volumesection, from files to layers."""

import json
from dataclasses import replace

import geoinv
import numpy as np
import pytest
from geoinv import InputError, Log, ert, formats
from geoinv.geoinv_plugin.core.ert import _invert3d
from geoinv.geoinv_plugin.formats.slices import SlicesFile, write_slices
from grids import aside, parallel_lines, score
from shapely import LineString, Point
from support import ROOT, collection, field_file

EAST, NORTH, UTM = 500_000.0, 6_000_000.0, "EPSG:32633"


@pytest.fixture(scope="module")
def tunnel(tmp_path_factory):
    folder, path = tmp_path_factory.mktemp("tunnel"), field_file("synthetic/tunnel_grid.dat")
    outputs = {"output": "a.tif", "cells": "a.csv", "report": "a.html"}
    placed = {"line": [(EAST, NORTH), (EAST + 20, NORTH)], "crs": UTM, "residuals": True}
    done = geoinv.run(
        "ertinvert3d", Log(), input=path, **placed, **{k: folder / v for k, v in outputs.items()}
    )
    return done, json.loads(path.with_name("tunnel_grid_truth.json").read_text())


def test_the_tunnel_grid_scores_under_pygimli(tunnel):
    from scipy.spatial import KDTree

    done, truth = tunnel
    cells = np.genfromtxt(done["CELLS"], delimiter=",", names=True)
    tree = KDTree(np.column_stack([cells["x"] - EAST, cells["y"] - NORTH, -cells["z"]]))

    def nearest(plan, depths):
        return [cells["resistivity"][tree.query(np.insert(plan, 2, depth, axis=1))[1]] for depth in depths]

    assert score(truth, nearest) < truth["pygimli"]["score_log10_rms"]
    assert 0.7 < done["CHI2"] < 1.1 and done["N_DROPPED"] < 7 and not done["BAD_ELECTRODES"]
    assert len(done["RESIDUALS"].shapes) == 720


def test_the_tunnel_is_traced_and_the_chamber_is_not(tunnel):
    done, truth = tunnel
    (path,) = np.array(done["AXES"].shapes) - [EAST, NORTH, 0]
    assert aside(truth["bodies"][0], path).max() < 0.5 and np.ptp(path[:, 1]) > 8
    assert done["AXES"]["depth"] == pytest.approx([1.1], abs=0.35) and done["AXES"]["contrast"][0] > 2


def test_its_axis_joins_radar_targets_beyond_the_grid(tunnel):
    north = np.array([13.0, 15.0, 17.0])
    fields = {"depth": 1.1, "method": "gpr", "bearing": 90.0, "line_spacing": 2.0, "score": 0.9}
    targets = collection(
        *(
            (Point(EAST + 9 - np.tan(np.radians(25)) * (y - 5), NORTH + y, -1.1), {**fields, "line": f"r{y}"})
            for y in north
        )
    )
    axes = geoinv.run("linktargets", Log(), targets=[replace(tunnel[0]["AXES"], crs=""), targets])["OUTPUT"]
    assert sorted(axes["methods"][0].split(", ")) == ["ert", "gpr"] and axes["length"] == pytest.approx(
        [18], abs=2
    )


def test_a_section_along_a_line_in_another_crs_shows_the_tunnel(tunnel, tmp_path):
    from rasterio.warp import transform

    ends = np.transpose(transform(UTM, "EPSG:4326", [EAST - 2, EAST + 18], [NORTH + 5, NORTH + 5]))
    (tmp_path / "line.geojson").write_text(json.dumps(collection((LineString(ends), {}))))
    outputs = {"output": tmp_path / "s.tif", "report": tmp_path / "s.html"}
    done = geoinv.run(
        "volumesection", Log(), volume=tunnel[0]["OUTPUT"], line=tmp_path / "line.geojson", **outputs
    )
    section = formats.read_section(done["OUTPUT"])
    assert section.crs == UTM and np.isnan(section.band("resistivity")[:, 0]).all()
    bodies = geoinv.run("sectionanomalies", Log(), section=done["OUTPUT"])["OUTPUT"]
    assert bodies["distance"] == pytest.approx([11], abs=0.3)


@pytest.mark.parametrize("kind", ["depthslices", "timeslices"])
def test_a_section_follows_a_bend_and_the_ground(kind, tmp_path):
    level, row, column = np.indices((6, 40, 60)) + 0.5
    east, north, depths = column / 4, 10 - row / 4, kind == "depthslices"
    values = np.exp(east / 10 + north / 20 + (level + 0.5 * depths) / 8)
    levels, history = list(range(int(depths), 7)), [{"source": ["a"]}, {"parameters": {"VELOCITY": 0.1}}]
    maps = SlicesFile(
        kind, values, list("abcdef"), "ohm-m" * depths, levels, 0.0, 10.0, 0.25, "", history, 20 + east[0] / 5
    )
    write_slices(tmp_path / "v.tif", maps)
    given = {"volume": tmp_path / "v.tif", "output": tmp_path / "s.tif"}
    section = formats.read_section(
        geoinv.run("volumesection", Log(), line=[(1, 1), (9, 1), (9, 7)], **given)["OUTPUT"]
    )
    east, north = section.line.locate(section.grid.x).T
    down = 20 + east / 5 - section.grid.y[:, None] if depths else section.grid.y[:, None] + 0 * east
    within = (down > 1) & (down < 5.5)
    assert section.bands[0].values[within] == pytest.approx(
        np.exp(east / 10 + north / 20 + down / 8)[within], rel=0.005
    )
    assert section.ground[[0, -1]] == pytest.approx(np.array([[0, 20.2], [14, 21.8]]), abs=0.01)
    with pytest.raises(InputError, match="runs nowhere over the slices"):
        geoinv.run("volumesection", Log(), line=[(100, 1), (109, 1)], **given)
    with pytest.raises(InputError, match="is a section; give the slices"):
        geoinv.run(
            "volumesection",
            Log(),
            line=[(1, 1), (9, 1)],
            volume=ROOT / "tests/stored/section_format_1.tif",
            output=given["output"],
        )


def crossing_lines(folder):
    """Over a slope of 80 ohm-m and 12 mV/V, where the second line's sixth electrode is dead."""
    drawn, ends = [], [((0, 3), (11, 3)), ((0, 5), (11, 5)), ((5, -1), (5, 10))]
    line = parallel_lines(1, 12, levels=5)
    for number, (start, end) in enumerate(ends):
        wrong = np.where(
            (number == 1) & (line.abmn == 5).any(axis=1),
            np.random.default_rng(0).uniform(3, 30, len(line.k)),
            1,
        )
        rows = [f"{a} {b} {m} {n} {r} 12" for (a, b, m, n), r in zip(line.abmn + 1, 80 * wrong / line.k)]
        text = ["12", "# x z", *(f"{x} 0" for x in range(12)), str(len(rows)), "# a b m n r ip/mV/V", *rows]
        (folder / f"line{number}.dat").write_text("\n".join(text) + "\n")
        drawn.append(
            (LineString([(x, y, 100 + 0.05 * x) for x, y in (start, end)]), {"file": f"line{number}"})
        )
    return {"input": sorted(folder.glob("line*.dat")), "line": collection(*drawn), "line_field": "file"}


def test_crossing_lines_with_terrain_ip_and_a_dead_electrode(tmp_path, log):
    outputs = {"output": "a.tif", "ip_slices": "ip.tif", "cells": "a.vtk", "report": "a.html"}
    given = {**crossing_lines(tmp_path), **{name: tmp_path / file for name, file in outputs.items()}}
    done = geoinv.run("ertinvert3d", log, norm="l1", residuals=True, **given)
    maps, ip = geoinv.read(done["OUTPUT"]), geoinv.read(done["IP_SLICES"])
    assert np.nanpercentile(maps.values, [1, 99]) == pytest.approx(80, rel=0.05)
    assert ip.unit == "mV/V" and np.nanpercentile(ip.values, [1, 99]) == pytest.approx(12, rel=0.05)
    assert done["BAD_ELECTRODES"] == "18" and done["N_AXES"] == 0
    dropped = done["RESIDUALS"]["kept"] == 0
    assert set(done["RESIDUALS"]["file"][dropped]) == {"line1.dat"} and dropped.sum() == done["N_DROPPED"]
    assert np.ptp(maps.ground) == pytest.approx(0.6, abs=0.05)
    words = (tmp_path / "a.vtk").read_text().splitlines()
    count = int(words[4].split()[1])
    points, first = np.loadtxt(words[5 : 5 + count]), np.array(words[6 + count].split(), int)
    # VTK wants a hexahedron's first face to look towards its second.
    assert first[0] == 8 and np.linalg.det(points[first[[2, 4, 5]]] - points[first[1]]) > 0
    assert sum(word.startswith("SCALARS") for word in words) == 3


def test_a_survey_too_large_is_told_the_cell_size_that_fits(monkeypatch):
    survey = parallel_lines(60, 120, 1.0, 2)
    with pytest.raises(InputError, match=r"7,200 electrodes .* GB .*give CELL_SIZE=([\d.]+)\.$") as refusal:
        ert.invert3d(survey, log=Log())
    cell = float(str(refusal.value).rpartition("=")[2][:-1])
    assert _invert3d._affordable_mesh(survey, _invert3d._usual_depth(survey), 2 * cell).shape[0] < 240


@pytest.mark.parametrize(
    ("name", "axes"),
    [("unified/gallery3d.dat", 1), ("grid3d/crosshole3d.dat", 0), ("grid3d/hillside_protocol.dat", 0)],
)
def test_field_grids_invert_to_their_errors(name, axes, log):
    result = ert.invert3d(geoinv.read(field_file(name), log=Log()), log=log)
    assert result.fit.chi2 < 1.2 and result.fit.kept.mean() > 0.98 and not log.warnings
    assert 0.2 < np.nanmedian(result.maps.values) / np.median(result.fit.measured) < 5
    assert sum(body.contrast > 1 for body in result.long_bodies()) == axes
