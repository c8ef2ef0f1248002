"""What was released stays: functions, arguments, fields and stored files. Users' names stay text."""

import html
import inspect
import json
import os
import shutil
from dataclasses import replace

import geoinv
import numpy as np
import pytest
from geoinv import formats
from geoinv.geoinv_plugin.core.messages import Log
from geoinv.geoinv_plugin.settings import ALGORITHMS
from geoinv.geoinv_plugin.settings.site_record import SiteRecord
from geoinv.geoinv_plugin.site.decisions import interpreted
from geoinv.geoinv_plugin.site.inventory import Found, Track
from geoinv.geoinv_plugin.site.results import Folders
from geoinv.geoinv_plugin.site.takeover import take_over
from geoinv.geoinv_plugin.site.work import drawings_file
from support import ROOT, SAMPLES

STORED = ROOT / "tests" / "stored"
# A formula, markup, broken mathematics, quotes, Greek and Persian.
NAME = "=1+1 <img src=x> $_{$ 'ά' قنات"
if os.name == "nt":  # Windows allows no angle brackets in a name.
    NAME = NAME.replace("<img src=x>", "&amp")


def library_names():
    things = {
        f"{name}.{member}": getattr(getattr(geoinv, name), member)
        for name in geoinv._LIBRARY
        for member in getattr(geoinv, name).__all__
    }
    found = {}
    for name, thing in {**things, **{name: getattr(geoinv, name) for name in geoinv._MEMBERS}}.items():
        with_signature = callable(thing) and thing is not geoinv.InputError
        found[name] = list(inspect.signature(thing).parameters) if with_signature else []
        owners = [base for base in getattr(thing, "__mro__", ()) if base.__module__.startswith("geoinv")]
        found.update({f"{name}.{part}": [] for owner in owners for part in vars(owner) if part[0] != "_"})
    return found


def test_no_function_or_argument_has_gone():
    now = library_names()
    for name, arguments in json.loads((STORED / "library_names.json").read_text()).items():
        assert now[name][: len(arguments)] == arguments, name


def run_jobs(folder):
    """Each job's layers, from files called NAME."""
    folder, results = folder / NAME, {}
    shutil.copytree(SAMPLES / "refraction", folder / "shots")
    (folder / "shots" / "shot1.sg2").rename(folder / "shots" / f"{NAME}.sg2")
    for number in (1, 2):
        for name in ("three_prisms.dat", "qanat.DT1", "qanat.HD"):
            shutil.copy(SAMPLES / name, folder / f"{NAME}{number}.{name.partition('.')[2]}")

    def run(job, **parameters):
        outputs = {field.public: field.kind for field in ALGORITHMS[job].declared() if field.role == "output"}
        parameters.update({"output": folder / f"{job}.tif"} if outputs["OUTPUT"] == "raster" else {})
        parameters.update({"report": folder / f"{job}.html"} if "REPORT" in outputs else {})
        vectors = {name: True for name, kind in outputs.items() if kind == "features"}
        results[job] = geoinv.run(job, Log(), **parameters, **vectors)
        return results[job]["OUTPUT"]

    lines, radar = ([folder / f"{NAME}{number}.{kind}" for number in (1, 2)] for kind in ("dat", "DT1"))
    run("ertimport", input=lines[0])
    section = run("ertinvert", input=lines[0])
    run("ertinvert3d", input=lines, line_spacing=2.0, cell_size=1.0, clean=False)
    run("erttimelapse", input=lines)
    run("sectionanomalies", section=section)
    run("sectionwalls", section=section)
    grid = {"input": radar, "line_spacing": 1.0}
    run("gprtimeslices", **grid)
    run("gpraxes", **grid)
    run("gprvelocity", input=radar)
    run("linktargets", targets=run("gprhyperbolas", **grid))
    picks = replace(run("seismicpick", input=folder / "shots"), name=NAME)
    run("seismictomography", picks=picks)
    run("seismiclayers", picks=picks)
    run("sectionscale", section=section)
    fields = {
        f"{job}.{output}": list(layer.fields)
        for job in results
        for output, layer in results[job].items()
        if isinstance(layer, geoinv.Table)
    }
    return fields, folder


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    return run_jobs(tmp_path_factory.mktemp("names"))


def test_no_field_has_gone(ran):
    for output, fields in json.loads((STORED / "fields.json").read_text()).items():
        assert set(fields) <= set(ran[0][output]), output


def test_names_stay_text_in_reports(ran):
    pages = [report.read_text(encoding="utf-8") for report in ran[1].glob("*.html")]
    assert len(pages) == 13 and not any(NAME in page for page in pages)
    assert sum(html.escape(NAME.partition(" $")[0]) in page and "قنات" in page for page in pages) >= 6


def test_stored_sections_open_whole(tmp_path):
    section = formats.read_section(STORED / "section_format_1.tif")
    assert [band.name for band in section.bands] == ["resistivity", "probability", "coverage"]
    assert (section.grid.dx, section.history[0]["source"]) == (0.75, "three_prisms.dat")
    assert section.crs and np.nanmedian(section.band("resistivity")) == pytest.approx(85, rel=0.15)
    found = geoinv.run("gprhyperbolas", Log(), radargram=STORED / "radargram_format_1.tif")["OUTPUT"]
    assert found["depth"] == pytest.approx([1.6], rel=0.1)


def test_stored_slices_open_with_their_ground():
    maps = geoinv.read(STORED / "depthslices_with_ground.tif")
    assert maps.levels == pytest.approx([0.5, 1.0, 1.5], abs=0.01) and np.nanmedian(
        maps.values
    ) == pytest.approx(50, rel=0.05)
    assert np.ptp(maps.ground) == pytest.approx(0.4, abs=0.05)


def test_results_can_be_built_with_the_released_arguments():
    found = geoinv.ert.invert(geoinv.read(SAMPLES / "three_prisms.dat").part(slice(0, 90)), log=Log())
    arrays = found.readings, found.measured, found.calculated, found.errors
    built = geoinv.ert.Inversion(found.section, *arrays, found.iterations, found.mesh, found.model)
    assert (built.chi2, built.rms_percent) == pytest.approx((found.chi2, found.rms_percent))
    assert built.misfits == pytest.approx(found.misfits) and list(built.worst(3)) == list(found.worst(3))

    picks = geoinv.seismic.Picks(np.zeros((2, 2)), np.ones((2, 2)), np.array([0.003, 0.004]))
    tomogram = geoinv.seismic.Tomogram(found.section, picks, np.array([0.002, 0.005]), [], None, None)
    assert tomogram.rms == pytest.approx(0.001) and not tomogram.shifts.any()


def test_a_stored_site_and_what_was_drawn_on_it_open_whole(tmp_path):
    record = SiteRecord.read(folder := shutil.copytree(STORED / "site_format_1", tmp_path / "map"))
    (radar,) = (survey for survey in record.surveys if survey.method == "radar")
    assert (record.title, len(record.surveys), len(radar.of_role("section"))) == ("my day", 4, 7)
    (radargram,) = radar.layers = [layer for layer in radar.of_role("section") if layer.line == "radar4.rd3"]
    (section := folder / radargram.file).parent.mkdir(parents=True)
    shutil.copy(STORED / "radargram_format_1.tif", section)
    shutil.move(folder / "radar4_rd3_interpretation.gpkg", section.parent)
    # The field file has been renamed since, and is known by its size and its time.
    stamp = "288600/1798136715151842113"
    renamed = Found(
        "gpr/4.rd3", tmp_path, stamp, owner="4_rd3-0123456789ab", kind="radar", tracks=[Track("4.rd3")]
    )
    take_over(Folders(folder, folder), [renamed], record)
    radargram.work = drawings_file(folder, [renamed.owner], "radargram")
    left = interpreted(radar, Folders(folder, folder), "EPSG:32640")
    assert [[round(row["distance"]) for row in rows] for rows in (left.targets, left.rejected)] == [[4], [20]]
    assert [row["name"] for row in left.horizons] == ["Old floor"]
