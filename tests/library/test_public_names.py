"""What was released stays: functions, arguments, fields and stored files. Users' names stay text."""

import inspect
import json
import shutil

import geoinv
import numpy as np
import pytest
from geoinv import formats
from geoinv.geoinv_plugin.core.messages import Log
from geoinv.geoinv_plugin.jobs import (
    ertimport,
    ertinvert,
    erttimelapse,
    gpraxes,
    gprhyperbolas,
    gprtimeslices,
    gprvelocity,
    linktargets,
    sectionanomalies,
    sectionwalls,
    seismicpick,
    seismictomography,
)
from support import ROOT, SAMPLES

STORED = ROOT / "tests" / "stored"
# A formula, markup, broken mathematics, quotes, Greek and Persian.
NAME = "=1+1 <img src=x> $_{$ 'ά' قنات"


def library_names():
    found = {}
    for name in geoinv._LIBRARY:
        module = getattr(geoinv, name)
        for member in module.__all__:
            thing = getattr(module, member)
            found[f"{name}.{member}"] = list(inspect.signature(thing).parameters) if callable(thing) else []
            found.update(
                {f"{name}.{member}.{part}": [] for part in vars(thing) if part[0] != "_"}
                if inspect.isclass(thing)
                else {}
            )
    return found


def test_no_function_or_argument_has_gone():
    now = library_names()
    for name, arguments in json.loads((STORED / "library_names.json").read_text()).items():
        assert now[name][: len(arguments)] == arguments, name


def as_given(layer):
    """A job's layer as QGIS would hand it to the next."""
    return {**layer, "fields": {name: values for name, _, values in layer["fields"]}}


def run_jobs(folder):
    """Each job's layers, from files called NAME."""
    folder, results = folder / NAME, {}
    shutil.copytree(SAMPLES / "refraction", folder / "shots")
    (folder / "shots" / "shot1.sg2").rename(folder / "shots" / f"{NAME}.sg2")
    for number in (1, 2):
        for name in ("three_prisms.dat", "qanat.DT1", "qanat.HD"):
            shutil.copy(SAMPLES / name, folder / f"{NAME}{number}.{name.partition('.')[2]}")

    def run(job, *wanted, **arguments):
        name = job.__name__.rpartition(".")[2]
        outputs = {
            "OUTPUT": str(folder / f"{name}.tif"),
            "REPORT": str(folder / f"{name}.html"),
            **dict.fromkeys(wanted),
        }
        results[name] = job.run(Log(), outputs, **arguments)["layers"]
        return results[name].get("OUTPUT")

    lines, radar = ([str(folder / f"{NAME}{number}.{kind}") for number in (1, 2)] for kind in ("dat", "DT1"))
    source, settings = (
        {"path": lines[0], "placing": {}},
        {"norm": "l2", "error": None, "smoothing": None, "depth": None},
    )
    run(ertimport, source=source)
    run(
        ertinvert,
        "RESIDUALS",
        source=source,
        settings={**settings, "vertical_weight": 0.7, "robust": True, "start": "perti", "cell_size": None},
    )
    run(erttimelapse, paths=lines, reading={"placing": {}}, settings=settings)
    run(sectionanomalies, path=str(folder / "ertinvert.tif"))
    run(sectionwalls, path=str(folder / "ertinvert.tif"))
    grid = {"paths": radar, "cross_paths": [], "spacing": {}, "placing": {}, "line_spacing": 1.0}
    run(gprtimeslices, **grid, slicing={})
    run(gpraxes, **grid)
    run(gprvelocity, paths=radar, spacing={}, placing={})
    run(linktargets, targets=[as_given(run(gprhyperbolas, **grid, search={}))])
    shots = {"paths": [str(folder / "shots")]}
    picks = {**as_given(run(seismicpick, source=shots, placing={})), "name": NAME}
    run(seismictomography, "RAY_PATHS", "RESIDUALS", placing={}, settings={}, picks=picks)
    fields = {
        f"{job}.{output}": [field[0] for field in layer["fields"]]
        for job in results
        for output, layer in results[job].items()
        if "fields" in layer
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
    assert len(pages) == 11 and not any("<img src=x>" in page for page in pages)
    assert sum("&lt;img src=x&gt;" in page and "قنات" in page for page in pages) >= 6


def test_stored_sections_open_whole(tmp_path):
    section = formats.read_section(STORED / "section_format_1.tif")
    assert [band.name for band in section.bands] == ["resistivity", "probability", "coverage"]
    assert (section.grid.dx, section.history[0]["source"]) == (0.75, "three_prisms.dat")
    assert section.crs and np.nanmedian(section.band("resistivity")) == pytest.approx(85, rel=0.15)
    source = {"path": str(STORED / "radargram_format_1.tif"), "placing": {}, "spacing": {}}
    found = gprhyperbolas.run(Log(), {}, [source["path"]], {}, {}, {})["layers"]["OUTPUT"]
    assert as_given(found)["fields"]["depth"] == pytest.approx([1.6], rel=0.1)
