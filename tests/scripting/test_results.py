"""Results plot, save and become datasets, and geoinv.run does what a dialog does."""

import csv
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import geoinv
import numpy as np
import pytest
from geoinv import InputError, Log, ert, gpr, seismic
from matplotlib.figure import Figure
from support import ROOT, SAMPLES, field_file, link

PRISMS = SAMPLES / "three_prisms.dat"
PLACED = {"line": SAMPLES / "lines.geojson", "line_field": "file"}


@pytest.fixture(scope="module")
def results():
    log = Log()
    survey, line = (geoinv.read(SAMPLES / name, **PLACED) for name in (PRISMS.name, "qanat.DT1"))
    shots = geoinv.read(SAMPLES / "refraction", SAMPLES / "refraction" / "line.geojson")
    breaks, series = seismic.pick_first_breaks(shots, log=log), ert.TimeLapse(survey, log=log)
    return {
        "survey": survey,
        "perti": ert.perti(survey),
        "inversion": ert.invert(survey),
        "ratios": series.section({"later": series.change(survey)}),
        "slices": ert.perti3d(survey, log=log),
        "raw": line,
        "processed": gpr.process(line)[0],
        "targets": gpr.find_targets(line),
        "shots": shots,
        "breaks": breaks,
        "tomogram": seismic.tomography(breaks, log=log),
        "table": geoinv.run("ertimport", input=PRISMS, **PLACED)["ELECTRODES"],
    }


def test_every_result_shows_itself(results):
    for name, result in results.items():
        figure = result.plot()
        assert isinstance(figure, Figure) and any(axes.has_data() for axes in figure.axes), name
        shown = result._repr_html_() if name == "table" else result._repr_png_()
        assert shown[1:4] in (b"PNG", "tab"), name
    assert figure._repr_png_()[1:4] == b"PNG"


@pytest.mark.parametrize("name", ["perti", "inversion", "ratios", "slices", "raw", "processed", "tomogram"])
def test_a_saved_result_comes_back_whole(name, results, tmp_path):
    results[name].save(tmp_path / "a.tif")
    before, after = results[name].to_xarray(), geoinv.read(tmp_path / "a.tif").to_xarray()
    assert before.crs == after.crs == "EPSG:32640" and list(before) == list(after)
    for variable in before.variables:
        assert after[variable].values == pytest.approx(before[variable].values, rel=1e-6, nan_ok=True)
    assert [file.name for file in tmp_path.iterdir()] == ["a.tif"]


def test_a_dataset_has_each_value_at_its_place(results):
    data = results["inversion"].to_xarray()
    peak = data.isel(data.resistivity.argmax(...))
    (body, *_), (first, *_) = (
        geoinv.anomalies.find_anomalies(results["inversion"].section),
        results["table"].shapes,
    )
    assert (float(peak.distance), float(peak.ground - peak.elevation)) == pytest.approx(
        (body.distance, body.centre), abs=0.5
    )
    assert np.hypot(peak.east - first[0], peak.north - first[1]) == pytest.approx(float(peak.distance))
    assert data.resistivity.units == "ohm-m"
    assert results["targets"].to_xarray().depth.values == pytest.approx([1.6], rel=0.1)
    assert results["breaks"].to_xarray().sizes == {"feature": 120}
    survey = results["survey"]
    assert survey.part(np.arange(5)).to_xarray().rhoa.values == pytest.approx(survey.rhoa[:5])


@pytest.mark.parametrize("name", ["perti", "processed"])
def test_a_file_keeps_how_it_was_folded_out(name, results, tmp_path):
    results[name].save(tmp_path / "a.tif", offset=3, exaggeration=2)
    geoinv.read(tmp_path / "a.tif").save(tmp_path / "b.tif")
    results[name].save(tmp_path / "c.tif")
    first, again, plain = (
        geoinv.formats.section.stored_pixels_to_map(tmp_path / f"{stem}.tif") for stem in "abc"
    )
    assert again == pytest.approx(first, abs=1e-6)
    assert np.hypot(*(first - plain)[:, 2]) == pytest.approx(3) and first[:, 1] == pytest.approx(
        2 * plain[:, 1]
    )


def test_a_failed_save_loses_nothing(results, tmp_path):
    (tmp_path / "a.xlsx").write_text("mine")
    for name in ("perti", "slices", "targets"):
        with pytest.raises(InputError, match="end it"):
            results[name].save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="EXAGGERATION is 0"):
        results["perti"].save(tmp_path / "a.tif", exaggeration=0)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_edited_picks_are_inverted_as_they_stand(results, log):
    breaks = seismic.pick_first_breaks(results["shots"], log=log)
    before = seismic.tomography(breaks, log=log).picks.times
    breaks[0].times[-5:] = np.nan
    assert len(seismic.tomography(breaks, log=log).picks.times) == len(before) - 5


def test_layers_pass_from_one_algorithm_to_the_next_and_through_geojson(tmp_path):
    readings = geoinv.run("ertimport", input=PRISMS, output=tmp_path / "a.geojson", **PLACED)["OUTPUT"]
    direct = ert.perti(geoinv.read(PRISMS, **PLACED))
    for given in (readings, tmp_path / "a.geojson"):
        section = geoinv.read(geoinv.run("geoinv:perti", READINGS=given, OUTPUT=tmp_path / "a.tif")["OUTPUT"])
        assert section.crs == direct.crs
        assert section.band("resistivity") == pytest.approx(direct.band("resistivity"), rel=1e-4, nan_ok=True)


def test_names_stay_text_in_tables(tmp_path):
    name = "=1+1 & ά.dat"
    (tmp_path / name).write_bytes(PRISMS.read_bytes())
    table = geoinv.run("ertimport", input=tmp_path / name, output=tmp_path / "a.csv")["OUTPUT"]
    with (tmp_path / "a.csv").open(encoding="utf-8") as file:
        assert {row["file"] for row in csv.DictReader(file)} == {f"'{name}"}
    assert "=1+1 &amp; ά" in table._repr_html_()


@pytest.mark.parametrize(
    ("algorithm", "parameters", "message"),
    [
        ("samplesite", {}, "no algorithm called samplesite"),
        ("perti", {"input": PRISMS}, "OUTPUT is a file; give its path"),
        ("perti", {"input": PRISMS, "output": "a.png"}, "must be a GeoTIFF"),
        ("perti", {"output": "a.tif"}, "either a file as INPUT"),
        ("ertimport", {}, "INPUT is empty; give the resistivity file"),
        ("ertimport", {"input": PRISMS, "output": "a.shp"}, "end it in .gpkg, .geojson or .csv"),
        ("ertimport", {"input": PRISMS, "fold_out": "no"}, "neither True nor False"),
        ("gprdecompose", {"input": PRISMS, "output": "a.tif", "trials": 2.5}, "no whole number"),
    ],
)
def test_bad_runs_are_refused_and_write_nothing(algorithm, parameters, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        geoinv.run(algorithm, **parameters)
    assert not list(tmp_path.iterdir())


def test_a_side_file_is_never_replaced(tmp_path):
    (tmp_path / "a.dat").write_bytes(PRISMS.read_bytes())
    (tmp_path / "a_topo.csv").write_text(profile := "x,z\n0,10\n36,12\n")
    with pytest.raises(InputError, match="also an input"):
        geoinv.run("ertimport", Log(), input=tmp_path / "a.dat", output=tmp_path / "a_topo.csv")
    assert (tmp_path / "a_topo.csv").read_text() == profile


def test_a_3d_file_gives_the_slices_of_its_algorithm(tmp_path, log):
    path, placed = (
        field_file("unified/gallery3d.dat"),
        {"line": [(5e5, 4e6), (5e5, 4e6 + 20)], "crs": "EPSG:32633"},
    )
    theirs = geoinv.read(
        geoinv.run("perti3d", log, input=path, **placed, output=tmp_path / "a.tif")["OUTPUT"]
    )
    ours = ert.perti3d(geoinv.read(path, **placed, log=log), log=log)
    assert ours.to_xarray().identical(theirs.to_xarray())


MISTAKES = """import geoinv
from geoinv.geoinv_plugin.common.jobs import job_of
from geoinv.geoinv_plugin.ert.jobs import run_inversion
from geoinv.geoinv_plugin.settings.ert import ErtInvert, Perti
from geoinv.geoinv_plugin.settings.ert_groups import Inverting
from geoinv.geoinv_plugin.site.chain import Chain
result = geoinv.ert.invert(geoinv.read('a'), norm='l3')  # wrong
result.section.save('a.tif').x  # wrong
geoinv.ert.invert3d(geoinv.read('a'), error='3 %')  # wrong
geoinv.ert.invert3d(geoinv.read('a'), error=0.03)
job_of(Perti, run_inversion)  # wrong
job_of(ErtInvert, run_inversion)
def in_a_dialog(request: ErtInvert) -> None:
    geoinv.ert.invert(geoinv.read('a'), error=request.inverting.norm)  # wrong
    request.chi2.value = 'good'  # wrong
def in_a_site(chain: Chain) -> None:
    chain.run(run_inversion, ErtInvert(inverting=Inverting(norm='l1')), 0, 1).chi2.filled + 1
    chain.run(run_inversion, ErtInvert(inverting=Inverting(norm='l3')), 0, 1)  # wrong
    chain.run(run_inversion, Perti(), 0, 1)  # wrong
    chain.run(run_inversion, ErtInvert(), 0, 1).rms_ms  # wrong
"""


def test_mypy_sees_the_mistakes_of_a_script_a_job_and_a_site(tmp_path):
    link(tmp_path / "geoinv", ROOT)
    (tmp_path / "script.py").write_text(MISTAKES)
    options = ["--config-file", "geoinv/pyproject.toml", "--cache-dir", ROOT / ".mypy_cache"]
    command = [sys.executable, "-m", "mypy", *options, "script.py"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    wrong = {number for number, line in enumerate(MISTAKES.splitlines(), 1) if line.endswith("wrong")}
    assert {int(number) for number in re.findall(r"script.py:(\d+): error", output)} == wrong
    assert "Literal['l2', 'l1']" in output


def test_a_script_gets_the_class_that_its_library_names(results, tmp_path):
    results["perti"].save(tmp_path / "a.tif")
    assert geoinv.Section is geoinv.geometry.Section is type(geoinv.formats.read_section(tmp_path / "a.tif"))
    classes = {
        "inversion": ert.Inversion,
        "slices": ert.Slices,
        "tomogram": seismic.Tomogram,
        "table": geoinv.Table,
    }
    classes.update(survey=geoinv.surveys.PlacedSurvey, raw=geoinv.surveys.RadarLine, ratios=geoinv.Section)
    assert {name: type(results[name]) for name in classes} == classes
    assert isinstance(results["survey"], ert.Survey) and isinstance(results["raw"], gpr.Radargram)


def test_a_changed_survey_stays_at_its_place(results, log):
    survey, line = results["survey"], results["raw"]
    doubled = ert.perti(replace(survey, resistance=2 * survey.resistance), log=log)
    assert doubled.crs == "EPSG:32640"
    assert doubled.band("resistivity") == pytest.approx(2 * results["perti"].band("resistivity"), nan_ok=True)
    # These are the forms in which geoinv.surveys was released.
    fewer = replace(survey, survey=survey.survey.part(np.arange(9)))
    assert len(fewer.k) == len(fewer.survey.k) == 9 and fewer.origin.placement is survey.placement
    short = replace(line, radargram=replace(line.radargram, traces=line.traces[:5]))
    assert short.section().grid.columns == short.section.grid.columns == 5 and short.section([]).bands == []
    assert short.section.crs == "EPSG:32640"


def test_plain_arrays_are_placed_in_local_metres(results, log, tmp_path):
    survey = results["survey"]
    section = ert.perti(ert.Survey.from_arrays(survey.electrodes, survey.abmn, survey.rhoa), log=log)
    assert section.crs == "" and section.line.locate(7).tolist() == [[7, 0]]
    section.save(tmp_path / "a.tif")
    assert geoinv.read(tmp_path / "a.tif").history[-1]["algorithm"] == "perti"


def test_a_script_opens_a_grid_and_gets_what_the_algorithms_give(tmp_path, log):
    files = [shutil.copy(SAMPLES / "qanat.DT1", tmp_path / f"line{number}.DT1") for number in range(4)]
    for file in files:
        shutil.copy(SAMPLES / "qanat.HD", file.with_suffix(".HD"))
    grid = gpr.open_grid(files, gpr.RadarGrid(parallel=geoinv.surveys.ParallelLines(0.5)), log=log)
    for algorithm, result in (("gprhyperbolas", gpr.find_targets), ("gpraxes", gpr.find_axes)):
        table = geoinv.run(algorithm, log, input=files, line_spacing=0.5)["OUTPUT"]
        assert len(table) and result(grid, log=log).table["depth"] == pytest.approx(table["depth"])
    measured = geoinv.run("gprvelocity", log, input=files)["VELOCITY"]
    assert gpr.measure_velocity(grid, log=log).velocity == pytest.approx(measured)
    geoinv.run("gprtimeslices", log, input=files, line_spacing=0.5, velocity=0.1, output=tmp_path / "a.tif")
    slices = gpr.time_slices(grid, gpr.TimeSlicing(velocity=0.1), log)
    assert slices.to_xarray().identical(geoinv.read(tmp_path / "a.tif").to_xarray())

    lines = ert.open_grid([PRISMS] * 2, parallel=geoinv.surveys.ParallelLines(2.0), log=log)
    geoinv.run("perti3d", log, input=[PRISMS] * 2, line_spacing=2.0, output=tmp_path / "b.tif")
    assert ert.perti3d(lines, log=log).to_xarray().identical(geoinv.read(tmp_path / "b.tif").to_xarray())
