"""From radar lines through their targets to axes."""

from dataclasses import replace

import geoinv
import numpy as np
import pytest
import shapely
from geoinv import linking
from geoinv.geoinv_plugin.core.messages import InputError
from geoinv.geoinv_plugin.site.targets import open_targets
from radar import diffraction, line_over_tunnel, qanat_course, ricker, write_dt1, write_qanat_grid


def search(log, paths, **parameters):
    return geoinv.run("gprhyperbolas", log, input=paths, surface_phase=False, **parameters)["OUTPUT"]


def link(log, *targets, **parameters):
    return geoinv.run("linktargets", log, targets=targets, **parameters)


def test_grid_over_a_qanat_gives_one_axis(tmp_path, log):
    targets = search(log, write_qanat_grid(tmp_path), line_spacing=5)
    layers = link(log, targets, report=tmp_path / "a.html", crossings=True)
    (path,), facts, course = (
        np.array(layers["OUTPUT"].shapes),
        layers["OUTPUT"].fields,
        qanat_course(),
    )
    apart = np.linalg.norm(path[:, None] - course * [1, 1, -1], axis=2).min(axis=1)
    assert apart.max() < 0.3
    assert path[[0, -1], 0] == pytest.approx([0, 50], abs=0.3)
    assert facts["radius"] == pytest.approx([0.6], rel=0.15)
    assert facts["gradient"] == pytest.approx([0.5 / facts["length"][0]], rel=0.2)
    # Oblique crossings were found up to half too deep.
    crossings = layers["CROSSINGS"]
    assert crossings.fields["depth"] == pytest.approx(1.4 + np.array(crossings.shapes)[:, 0] / 100, rel=0.05)
    assert shapely.Polygon(*layers["FOOTPRINTS"].shapes[0]).area == pytest.approx(
        1.2 * facts["length"][0], rel=0.15
    )


def oblique_lines(folder, zigzag=False):
    """Three lines 2 m apart over a pipe of radius 0.3 m at x = 3 + y."""
    x, y = 0.08 * np.arange(126), np.linspace(-9, 9, 900)
    course = np.column_stack([3 + y, y, np.full(len(y), 1.3)])
    for line in range(3):
        traces = line_over_tunnel(np.column_stack([x, np.full(len(x), 2 * line)]), course, 0.3)
        yield write_dt1(folder / f"L{line}.DT1", traces[:: -1 if zigzag and line % 2 else 1], 0.4, 0.08)


def test_radius_of_oblique_crossings_is_corrected(tmp_path, log):
    targets = search(log, oblique_lines(tmp_path, True), line_spacing=2, zigzag=True, velocity=0.1)
    assert min(np.subtract(targets.fields["centre"], targets.fields["depth"])) > 1.2
    (axis,) = linking.link_targets(
        open_targets([geoinv.surveys.Features("t", targets.fields, targets.shapes)], log)[0], log=log
    )
    # Saved as GeoJSON, local metres claim to be degrees.
    relabelled = link(log, replace(targets, crs="EPSG:4326"))["OUTPUT"]
    assert (relabelled.crs, relabelled.shapes) == ("", [axis.path.tolist()])
    assert axis.angles == pytest.approx([45] * 3, abs=1)
    assert np.median(axis.crossings.centre - axis.crossings.depth) == pytest.approx(0.3, abs=0.08)


def test_damaged_line_is_skipped_and_keeps_its_place(tmp_path, log):
    paths = list(oblique_lines(tmp_path))
    paths[1].unlink()
    targets = search(log, [tmp_path], report=tmp_path / "a.html", line_spacing=2, velocity=0.1)
    assert np.array(targets.shapes) == pytest.approx(np.array([[3, 0, -1], [7, 4, -1]]), abs=0.03)
    assert [warning[:11] for warning in log.warnings] == ["Skipped: L1"]


def test_unplaced_lines_cannot_be_linked(tmp_path, log):
    targets = search(log, oblique_lines(tmp_path))
    assert "have no place" in log.warnings[0]
    with pytest.raises(InputError, match="LINE_SPACING"):
        link(log, targets)
    with pytest.raises(InputError, match="has no CRS"):
        link(log, targets, replace(targets, crs="EPSG:32633"))
    with pytest.raises(InputError, match="no line or no depth"):
        link(log, replace(targets, fields={}))


def test_no_targets_give_empty_layers(tmp_path, log):
    for traces in (np.zeros((40, 64)), np.ones((1, 40)), np.random.default_rng(0).standard_normal((9, 17))):
        targets = search(log, [write_dt1(tmp_path / "a.DT1", traces)], report=tmp_path / "a.html")
        assert link(log, targets, report=tmp_path / "b.html")["N_AXES"] == 0


def test_on_a_slope_the_target_lies_uphill_of_its_apex(tmp_path, log):
    x, times = 0.05 * np.arange(160), 0.4 * np.arange(120) - 6
    path = write_dt1(tmp_path / "a.DT1", 10 * ricker(times, 250) + diffraction(x, times, 4, 1, 250), 0.4)
    line = [(0, 0, 100), (8, 0, 102)]
    raw = search(log, [path], line=line, velocity=0.1)
    # The nearest ground lies 1 m away, along the slope's normal.
    assert raw.shapes[0] == pytest.approx([4 + 0.25 / 17**0.5 * 4, 0, 101 - 4 / 17**0.5], abs=0.03)

    source = {"input": path, "line": line}
    geoinv.run("gprprocess", log, **source, topographic=True, velocity=0.1, output=tmp_path / "a.tif")
    shifted = search(log, [tmp_path / "a.tif"], velocity=0.1)
    assert np.array(shifted.shapes) == pytest.approx(np.array(raw.shapes), abs=0.02)
    assert shifted.fields["time_ns"] == pytest.approx([20 + 2 * 0.99 / 0.1], abs=0.5)
    geoinv.run("gprprocess", log, **source, migration=True, output=tmp_path / "b.tif")
    with pytest.raises(InputError, match=r"b\.tif: It is migrated"):
        search(log, [tmp_path / "b.tif"])
