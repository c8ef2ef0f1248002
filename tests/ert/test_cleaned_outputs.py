"""What the resistivity jobs give of their cleaning and of IP."""

from dataclasses import replace

import geoinv
import numpy as np
import pytest
from faults import with_faults
from geoinv import ert, formats
from geoinv.geoinv_plugin.core.messages import Log
from resistivity import box, row


@pytest.fixture(scope="module")
def dirty(tmp_path_factory):
    """A file with electrode 9 dead, a negative first reading, and 12 mV/V throughout."""
    sound = ert.with_noise(ert.simulate(row(20), 100, [box(12, 15, -1, -2, 20)]), 0.02, 1)
    survey = with_faults(sound, [8], "erratic", np.random.default_rng(0))
    survey.resistance[0] *= -1
    path = tmp_path_factory.mktemp("dirty") / "line.dat"
    formats.write_ert(path, replace(survey, ip=np.full(len(survey.k), 12.0), ip_unit="mV/V"))
    return path, survey


@pytest.mark.parametrize("job", ["perti", "ertinvert"])
def test_every_reading_keeps_its_place_with_its_reason(dirty, tmp_path, job):
    (path, survey), report = dirty, tmp_path / "fit.html"
    given = geoinv.run(job, Log(), input=path, output=tmp_path / "a.tif", residuals=True, report=report)
    table = given["RESIDUALS"]
    assert given["BAD_ELECTRODES"] == "9"
    assert table["reason"][0] == "negative apparent resistivity"
    assert np.array_equal(table["reason"] == "bad electrode 9", (survey.abmn == 8).any(axis=1))
    assert np.array_equal(table["kept"], table["reason"] == "")
    assert given["N_DROPPED"] == np.sum(table["kept"] == 0)
    assert np.isfinite(table["misfit"][1:]).all()
    assert "misfit by electrode" in report.read_text()
    if job == "ertinvert":
        kept = table["kept"] == 1
        assert given["CHI2"] == pytest.approx(np.mean(table["misfit"][kept] ** 2))
        assert given["IP_CHI2"] == pytest.approx(np.mean(table["ip_misfit"][kept] ** 2))


@pytest.mark.parametrize("ip", [True, False])
def test_the_ip_section_is_empty_without_ip(dirty, tmp_path, ip):
    given = geoinv.run(
        "ertinvert", Log(), input=dirty[0], output=tmp_path / "a.tif", ip_section=tmp_path / "ip.tif", ip=ip
    )
    band = formats.read_section(given["IP_SECTION"]).bands[0]
    assert (band.name, band.unit) == ("chargeability", "mV/V")
    if ip:
        assert np.nanmax(np.abs(band.values - 12)) < 0.1
    else:
        assert np.isnan(band.values).all()
        assert given["IP_CHI2"] is None
