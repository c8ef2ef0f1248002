"""The Toolbox's dialogs in the real desktop, and the README's demo."""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from harness import SectionFile
from qgis.core import QgsProject, QgsVectorLayer
from support import ROOT, field_file

TARGET_COLOUR, HORIZON_COLOUR = "#56b4e9", "#0072b2"


def test_dialogs_add_named_and_styled_layers(desktop):
    assert desktop["dialogs"] == {
        "three_prisms resistivity (PERTI)": "singlebandpseudocolor",
        "three_prisms readings": "RuleRenderer",
        "three_prisms electrodes": "singleSymbol",
    }


def test_one_click_on_run_gives_the_sample_sites_map(desktop):
    assert desktop["map"][:3] == ["Targets", "Axes", "Footprints"]
    assert {"ert1 resistivity", "shot01 velocity", "grid depth slices"} < set(desktop["map"])
    assert desktop["axes_in_view"]


def test_three_clicks_make_a_map_and_the_users_work_reaches_the_client(desktop):
    assert {"Axes", "ert1 resistivity"} < set(desktop["folder"]) and "shot01 velocity" not in desktop[
        "folder"
    ]
    assert desktop["interpreted"] == [["", "added", "rejected"], ["Old floor"]]
    assert desktop["groups"] == ["Interpretation", "my day"]
    results = desktop["site"].with_name("my day") / "map"

    def on_line_4(name):
        return [
            feature
            for feature in QgsVectorLayer(str(results / name)).getFeatures()
            if feature["line"] == "radar4.rd3"
        ]

    assert [(feature["status"], round(feature["distance"])) for feature in on_line_4("targets.gpkg")] == [
        ("found", 13),
        ("added", 4),
    ]
    assert [round(feature["distance"]) for feature in on_line_4("rejected.gpkg")] == [20]
    assert [feature["name"] for feature in on_line_4("horizons.gpkg")] == ["Old floor"]
    cad = (results / "site.dxf").read_text(encoding="ascii")
    assert all(word in cad for word in ("TARGETS_ADDED", "TARGETS_REJECTED", "Old floor"))
    inked = metres_inked(results / "sheets.pdf", "radar4 radargram")
    assert inked(TARGET_COLOUR) == {4, 13} and inked(HORIZON_COLOUR) == set(range(1, 10))
    drawings = [file.read_text(encoding="utf-8") for file in (results / "drawings").iterdir()]
    (drawing,) = (svg for svg in drawings if "Old floor" in svg)
    kept, gone = (
        [f"{feature['depth']:.2f} m" for feature in on_line_4(name)]
        for name in ("targets.gpkg", "rejected.gpkg")
    )
    assert all(text in drawing for text in kept) and gone[0] not in drawing


def test_the_panel_redoes_only_the_two_surveys_whose_settings_were_changed(desktop):
    folder, panel = desktop["site"].with_name("plot 12"), desktop["panel"]
    assert desktop["panel_opened"] and panel["shows_progress"]
    assert (folder / "geoinv.toml").read_text().split() == [
        *('[survey."resistivity/ert1.csv"]', "NORM", "=", '"l1"'),
        *("[survey.radar]", "VELOCITY", "=", "0.09"),
    ]
    assert len(panel["stale"]) == 2 and not panel["stale_after"]
    assert panel["status"] == "The site is up to date."
    assert {file.rpartition("/")[0] for file in panel["redone"]} == {
        "surveys/resistivity/ert1_csv",
        "surveys/radar/radar1_rd3",
    }
    history = json.loads(SectionFile(panel["section"]).tags["GEOINV_HISTORY"])
    assert history[-1]["parameters"]["NORM"] == "l1" and panel["redrawn"]
    text = subprocess.check_output(["pdftotext", folder / "map/sheets.pdf", "-"]).decode()
    velocities = re.findall(r"([\d.]+)\sm/ns", text)
    assert len(velocities) >= 7 and set(velocities) == {"0.090"}


def metres_inked(pdf, title):
    """Where a colour lies along a radargram printed at 1:100. Its letters are shapes, and cannot be read."""
    pages = subprocess.check_output(["pdftotext", pdf, "-"]).decode().split("\f")
    (number,) = (str(at) for at, page in enumerate(pages, 1) if title in page and "1:100 along" in page)
    _, size, _, dots = subprocess.check_output(
        ["pdftoppm", "-r", "254", "-f", number, "-l", number, pdf]
    ).split(b"\n", 3)
    page = np.frombuffer(dots, np.uint8).reshape(-1, int(size.split()[0]), 3)
    grey = (page[..., 0] > 80) & (page[..., 0] < 180)
    rows, left = grey.mean(axis=1) > 0.4, np.argmax(grey.mean(axis=0) > 0.2)

    def inked(colour):
        columns = (page[rows] == list(bytes.fromhex(colour[1:]))).all(axis=2).any(axis=0)
        return {round((column - left) / 100) for column in np.flatnonzero(columns)}

    return inked


def test_reloading_leaves_nothing_behind(desktop):
    before, loaded, after, again = desktop["reloading"]
    assert after == before
    assert all(loaded[part] != before[part] for part in before)
    assert again == loaded


@pytest.mark.parametrize("input_kind", ["folder", "file"])
def test_demo_takes_a_users_own(input_kind, out):
    """Without one it runs samplesite, which the desktop's tests run."""
    file = field_file("unified/gallery.dat")
    (out / "mine").mkdir()
    shutil.copy(file, out / "mine")
    engine_first = f"{ROOT / '.venv' / 'bin'}:{os.environ['PATH']}"  # As in an activated environment.
    done = subprocess.run(
        [ROOT / "scripts" / "demo", "mine" if input_kind == "folder" else file],
        env={**os.environ, "DEMO_OUTPUT": str(out / "demo"), "PATH": engine_first},
        cwd=out,
        timeout=500,
        check=True,
        capture_output=True,
        text=True,
    )
    assert "gallery.dat: Inverted to" in done.stdout
    results, project = out / "demo" / ("mine" if input_kind == "folder" else "gallery/map"), QgsProject()
    assert (results / "sheets.pdf").read_bytes().startswith(b"%PDF") and (results / "report.html").exists()
    assert project.read(str(results / "site.qgz"))
    assert project.mapLayersByName("gallery resistivity")[0].isValid()


def test_a_run_onto_loaded_layers_updates_them_and_the_viewer(desktop):
    before, (count, width, in_viewer, distances, rows), valid = desktop["again"]
    assert valid and count == before[0]
    assert in_viewer == width != before[1]
    assert distances == [9] != before[3] and rows == 1


def test_the_sample_site_names_no_font(site):
    texts = [file.read_text(encoding="utf-8") for file in (site / "site.qgs", *site.rglob("*.qml"))]
    assert sum("<text-style" in text for text in texts) > 3
    assert not any("fontFamily" in text for text in texts)
