"""From shot records to the depth of bedrock, on the map and over its section."""

import numpy as np
import pytest
from harness import line_layer
from qgis.core import QgsVectorLayer
from support import SAMPLES


def test_the_sample_line_has_4_m_of_soil(run, out):
    picks = run("seismicpick", INPUT=str(SAMPLES / "refraction"), OUTPUT=out / "picks.gpkg")
    outputs = {"OUTPUT": "d.gpkg", "SECTION": "s.tif", "BOUNDARIES": "b.gpkg", "RESIDUALS": "r.gpkg"}
    result = run(
        "seismiclayers",
        PICKS=picks["OUTPUT"],
        LINE=line_layer("LineString(0 0, 0 46)"),
        OFFSET=3,
        EXAGGERATION=2,
        REPORT=out / "layers.html",
        **{name: out / file for name, file in outputs.items()},
    )
    assert result["N_LAYERS"] == 2 and result["RMS_MS"] < 0.3
    points = result.features()
    first = points[0].geometry().vertexAt(0)
    assert len(points) > 20
    for point in points:
        assert point["boundary"] == 1 and abs(point["depth"] - 4) < point["depth_err"] < 1
        assert (point["v_above"], point["v_below"]) == pytest.approx((500, 2000), rel=0.1)
        place = point.geometry().vertexAt(0)
        along = point["distance"] - points[0]["distance"]
        assert (place.x(), place.y() - first.y(), place.z()) == pytest.approx(
            (first.x(), along, -point["depth"])
        )
    # The section lies 3 m to the right of a line that runs north, and twice as deep.
    lines = {line["part"]: line.geometry() for line in result.features("BOUNDARIES")}
    east = {
        part: np.mean([vertex.x() for vertex in line.vertices()]) - first.x() for part, line in lines.items()
    }
    assert east["least"] < east["depth"] < east["most"] and east["depth"] == pytest.approx(11, abs=0.6)
    layer = QgsVectorLayer(result["OUTPUT"])
    assert layer.renderer().rootRule().children()[-1].label() == "Depth of boundary 1"
    assert len(result.features("RESIDUALS")) > 100
    assert "Boundary 1" in (out / "layers.html").read_text(encoding="utf-8")
