"""Choosing a CRS of true metres, and placing a survey on a line."""

import numpy as np
import pytest
from geoinv import surveys
from geoinv.geoinv_plugin.common.crs import WGS84, metric_crs, reproject
from geoinv.geoinv_plugin.common.placing import on_line_layer


@pytest.mark.parametrize(
    ("crs", "place", "chosen"),
    [
        ("EPSG:27700", (-1.5, 52), "EPSG:27700"),
        ("EPSG:31468", (12, 48), "EPSG:31468"),
        ("EPSG:4326", (-70.6, -33.4), "EPSG:32719"),
        ("EPSG:3857", (32.5, 0.1), "EPSG:32636"),
        ("EPSG:2263", (-74, 40.7), "EPSG:32618"),
        ("EPSG:32633", (30, 45), "EPSG:32636"),
    ],
)
def test_crs_is_kept_only_where_it_has_true_metres(crs, place, chosen):
    assert metric_crs(crs, reproject(np.array([place], dtype=float), WGS84, crs)[0]) == chosen


def test_a_line_follows_qgiss_shift_of_datum_and_survives_its_failure(log):
    parts = [[[-74.0, 40.7, 0], [-74.0, 40.7001, 0]], [[-74.0, 40.7001, 0], [-73.9999, 40.7001, 0]]]

    def start(shifted):
        lines = surveys.Features("lines", {}, [parts], "EPSG:4267", [shifted])
        return on_line_layer(surveys.Placing(lines), "line.dat", 0, log).line.points[0, :2]

    unshifted = reproject(np.array(parts[0]), WGS84, "EPSG:32618")[0, :2]
    assert start(parts) == pytest.approx(unshifted, abs=1e-6)
    assert not log.warnings
    # Offline, PROJ gives infinities where it would download a grid. NAD27 is about 35 m off in New York.
    assert 30 < np.hypot(*(start(np.full((2, 2, 3), np.inf)) - unshifted)) < 45
    assert "could not shift" in log.warnings[0]
