"""Fresnel bands and the Fourier solver, as QGIS runs them."""

import pytest
from shots import write_line
from support import field_file


def test_the_picks_carry_their_frequency_to_the_bands(run, out, tmp_path):
    picks = run("seismicpick", INPUT=list(map(str, write_line(tmp_path)[::2])), OUTPUT=out / "picks.gpkg")
    frequency = picks.features()[0]["frequency_hz"]
    assert frequency == pytest.approx(1 / 0.012, rel=0.2)
    result = run("seismictomography", PICKS=picks["OUTPUT"], RAYS="fresnel", RESIDUALS=out / "left.gpkg")
    assert f'"frequency": {frequency}' in result.section.tags["GEOINV_PROPERTIES"]
    assert result.features("RESIDUALS")[0]["frequency_hz"] == frequency


def test_the_report_states_the_missing_angles(run, out):
    file = field_file("picks_only/arrenaes_AM13.sgt", "seismic")
    run("seismictomography", INPUT=str(file), SOLVER="fourier", REPORT=out / "report.html")
    assert "<th>Missing angles</th><td>45° to 135°" in (out / "report.html").read_text(encoding="utf-8")
