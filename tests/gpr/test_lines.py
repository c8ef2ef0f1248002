"""Every radar job, with its report, on lines that are barely lines."""

import geoinv
import numpy as np
import pytest
from geoinv import formats
from radar import line_over_pipe, write_dt1

LINES = {
    "one trace": np.sin(np.arange(40.0))[None],
    "one sample": np.arange(5.0)[:, None],
    "three samples": np.random.default_rng(0).standard_normal((4, 3)),
    "silence": np.zeros((10, 32)),
}


@pytest.mark.parametrize("name", LINES)
def test_degenerate_line_gives_finite_outputs(name, tmp_path, log):
    source = write_dt1(tmp_path / "a.DT1", LINES[name])
    outputs = {"OUTPUT": tmp_path / "a.tif", "REPORT": tmp_path / "a.html"}
    for job, arguments in (
        ("gprimport", {"survey_line": True}),
        ("gprprocess", {"migration": True}),
        ("gprattributes", {}),
        ("gprdecompose", {"trials": 4}),
    ):
        geoinv.run(job, log, input=source, **outputs, **arguments)
        bands = np.array([band.values for band in formats.read_section(outputs["OUTPUT"]).bands])
        assert bands.shape[2] == len(LINES[name])
        assert np.isfinite(bands).all()
    assert bands.sum(axis=0) == pytest.approx(LINES[name].T, abs=1e-5)


def test_slices_of_silent_lines_of_unequal_windows(tmp_path, log):
    paths = [str(write_dt1(tmp_path / f"{samples}.DT1", np.zeros((20, samples)))) for samples in (64, 32)]
    outputs = {"OUTPUT": tmp_path / "a.tif", "REPORT": tmp_path / "a.html"}
    result = geoinv.run("gprtimeslices", log, input=paths, window=4, line_spacing=0.5, **outputs)
    assert (result["N_LINES"], result["N_SLICES"]) == (2, 4)


def test_full_disk_is_an_error_and_not_a_short_file(tmp_path, log):
    resource = pytest.importorskip("resource")
    source = write_dt1(tmp_path / "a.DT1", np.ones((600, 200)))
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    geoinv.run("gprimport", log, input=source, output=tmp_path / "whole.tif")
    for share in (0.3, 0.999):
        resource.setrlimit(
            resource.RLIMIT_FSIZE, (int(share * (tmp_path / "whole.tif").stat().st_size), before[1])
        )
        try:
            with pytest.raises(OSError, match="disk may be full"):
                geoinv.run("gprimport", log, input=source, output=tmp_path / f"{share}.tif")
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_zigzag_whose_positions_fall_is_turned_only_once(tmp_path, log):
    x = 0.04 * np.arange(120)
    for number in range(4):
        way = np.s_[:: -1 if number % 2 else 1]
        traces = line_over_pipe(x, 0.4 * number, number)[way]
        write_dt1(tmp_path / f"L{number}.DT1", traces, dx=0.04, positions=x[way], nominal_frequency=400)
    found = geoinv.run("gprhyperbolas", log, input=tmp_path, line_spacing=0.4, zigzag=True)
    places = np.array(found["OUTPUT"].shapes)[:, :2]
    assert places == pytest.approx(np.array([(1.5 + 0.2 * at, 0.4 * at) for at in range(4)]), abs=0.05)
