"""A folder of survey files becomes a site, and a second run keeps what it can."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import geoinv
import numpy as np
import pytest
from geoinv import formats
from geoinv.geoinv_plugin.core.messages import InputError, Log
from geoinv.geoinv_plugin.engine.errors import Fault
from geoinv.geoinv_plugin.engine.pool import stop_workers
from geoinv.geoinv_plugin.settings.site_record import SiteRecord
from geoinv.geoinv_plugin.site import methods, parallel
from geoinv.geoinv_plugin.site.rows import layer_of
from site_runs import layer, plan, process, section_of
from sites import draw_on, write_line, write_lines
from support import SAMPLES, field_file


def test_every_file_has_its_row_and_each_result_is_its_algorithms(tmp_path, ran, log):
    site = tmp_path / "site"
    line = write_line(site / "day 1" / "ä.dat")
    for name in ("qanat.DT1", "qanat.HD"):
        shutil.copy(SAMPLES / name, site)
    (site / "cut.dat").write_bytes(line.read_bytes()[:2000])
    (site / "notes.txt").write_text("12 May\n48 electrodes, 2 m\n")
    (site / "photo.jpg").write_bytes(np.random.default_rng(0).bytes(5000))
    (site / "._qanat.DT1").write_bytes(b"\0\5\26\7")
    rows = process(site, log)
    assert {file: row[:2] for file, row in rows.items()} == {
        "cut.dat": ("resistivity", "failed"),
        "notes.txt": ("other", "skipped"),
        "photo.jpg": ("other", "skipped"),
        "qanat.DT1": ("radar", "done"),
        "qanat.HD": ("side file", "done"),
        "day 1/ä.dat": ("resistivity", "done"),
    }
    assert [warning[:7] for warning in log.warnings] == ["cut.dat"] and "no position" in rows["qanat.DT1"][2]
    for algorithm, file, result in (
        ("ertinvert", line, section_of(site, "day 1/ä_dat")),
        ("gprprocess", site / "qanat.DT1", section_of(site, "qanat_DT1", "qanat_DT1")),
    ):
        alone = geoinv.run(algorithm, Log(), input=file, output=tmp_path / "alone.tif")["OUTPUT"]
        assert np.array_equal(*(formats.read_section(tif).bands[0].values for tif in (alone, result)), True)
    alone = geoinv.run("gprhyperbolas", Log(), input=site / "qanat.DT1")["OUTPUT"]["depth"]
    assert layer(site, "targets.gpkg").fields["depth"][: len(alone)] == list(alone)

    record = SiteRecord.read(site / "map")
    upper, lower = (survey.extent for survey in record.surveys)
    assert lower[3] < upper[1] and [area.placed for area in record.areas] == [False]
    body = layer(site, "targets.gpkg").shapes[-1]
    assert body[:2] == pytest.approx(
        formats.read_section(section_of(site, "day 1/ä_dat")).line.locate(6)[0], abs=0.4
    )
    page = (site / "map" / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 2 and all(file in page for file in rows)


def test_a_second_run_does_only_what_changed(three_lines, ran):
    process(three_lines)
    (lines,) = layer(three_lines, "axes.gpkg").fields["lines"]
    assert sorted(lines.split(", ")) == ["a.dat", "b.dat", "c.dat"]
    stamps = {file: file.stat().st_mtime_ns for file in (three_lines / "map").rglob("*.*")}
    ran.clear()
    process(three_lines)
    assert not ran and stamps == {
        file: file.stat().st_mtime_ns for file in (three_lines / "map").rglob("*.*")
    }

    write_line(three_lines / "b.dat", ground=300)
    (three_lines / "c.dat").unlink()
    process(three_lines)
    assert ran == ["ertimport", "ertinvert", "sectionanomalies"]
    assert section_of(three_lines, "a_dat").stat().st_mtime_ns == stamps[section_of(three_lines, "a_dat")]
    assert not section_of(three_lines, "c_dat").exists()
    first, second = (survey.of_role("section")[0] for survey in SiteRecord.read(three_lines / "map").surveys)
    assert first.style["stops"] == second.style["stops"] and first.style["stops"][-1][0] > 300


def test_what_the_user_decided_and_drew_is_kept_and_follows_its_survey(three_lines, ran):
    process(three_lines)
    targets, section = layer(three_lines, "targets.gpkg"), section_of(three_lines, "c_dat")
    found = {name: targets.fields[name][2] for name in ("distance", "depth")}
    rows = [
        {"shape": targets.shapes[2], **found, "status": "rejected"},
        {"shape": [0.0, 0.0, 0.0], "distance": 12.0, "depth": 1.0, "status": "added"},
    ]
    path = [[500002.0, 6200010.0, -1.0], [500009.0, 6200010.0, -2.0]]
    horizon = [{"shape": path, "name": "=rock", "vertices": json.dumps([[2, 1], [9, 2]])}]
    layers = {"targets": ("PointZ", rows), "horizons": ("LineStringZ", horizon)}
    drawn = draw_on(
        section, {name: layer_of(name, "EPSG:32633", *table, {}) for name, table in layers.items()}
    )
    content = drawn.read_bytes()
    ran.clear()
    process(three_lines)
    targets = layer(three_lines, "targets.gpkg")
    assert not ran and targets.fields["status"] == ["found", "found", "added"]
    assert targets.shapes[2] == [500012, 6200010, -1] and layer(three_lines, "horizons.gpkg").shapes == [path]
    assert not layer(three_lines, "axes.gpkg").shapes and len(layer(three_lines, "rejected.gpkg").shapes) == 1

    write_lines(three_lines / "lines.geojson", {"a": 0, "b": 5, "c": 20})
    process(three_lines)
    assert ran.count("ertinvert") == 1 and drawn.read_bytes() == content
    assert layer(three_lines, "targets.gpkg").shapes[2] == [500012, 6200020, -1]
    assert layer(three_lines, "horizons.gpkg").shapes == [np.add(path, [0, 10, 0]).tolist()]


def test_corrected_picks_stay_and_give_the_section(tmp_path, ran):
    shutil.copytree(SAMPLES / "refraction", site := tmp_path / "site")
    process(site)
    section = section_of(site, "shot1_sg2", "velocity")
    before, picks = (
        np.nanmedian(formats.read_section(section).band("velocity")),
        section.with_name("picks.gpkg"),
    )
    with closing(sqlite3.connect(picks)) as file, file:
        file.execute("UPDATE picks SET time_s = 2 * time_s")
    ran.clear()
    assert "are yours" in process(site)["shot1.sg2"][2]
    assert np.nanmedian(formats.read_section(section).band("velocity")) == pytest.approx(before / 2, rel=0.15)
    ran.clear()
    content = picks.read_bytes()
    process(site)
    assert not ran and picks.read_bytes() == content


def test_a_fault_costs_only_its_survey_and_is_tried_again(tmp_path, ran, monkeypatch):
    write_line(tmp_path / "a.dat"), write_line(tmp_path / "b.dat")
    real = methods.METHODS["resistivity"]
    with monkeypatch.context() as patch:
        patch.setitem(
            methods.METHODS, "resistivity", lambda chain: real(chain) if "b" in chain.survey.title else 1 / 0
        )
        assert [row[1] for row in process(tmp_path).values()] == ["failed", "done"]
    ran.clear()
    assert [row[1] for row in process(tmp_path).values()] == ["done", "done"] and ran.count("ertinvert") == 1


def test_no_strangers_file_is_replaced_or_removed(tmp_path):
    write_line(tmp_path / "a.dat")
    (tmp_path / "map").mkdir()
    (tmp_path / "map" / "report.html").write_text("mine")
    with pytest.raises(InputError, match=r"already holds report\.html"):
        process(tmp_path)
    SiteRecord("x", "x", others=["../a.dat"]).write(tmp_path / "map")
    with pytest.raises(InputError, match="already holds"):
        process(tmp_path)
    with pytest.raises(InputError, match="among the survey's files"):
        geoinv.run("processsite", Log(), input=tmp_path, output=tmp_path)
    assert (tmp_path / "a.dat").exists() and (tmp_path / "map" / "report.html").read_text() == "mine"


@pytest.mark.parametrize(
    ("names", "norths", "further"),
    [
        (["a.dat", "b.dat", "c.dat"], None, []),
        (["2024-06-01/a.dat", "2024-05-01/a.dat"], None, ["resistivity repeats"]),
        (["a.dat", "b.dat"], [0, 0], ["resistivity repeats"]),
        (["x/a.dat", "y/a.dat"], [0, 9], []),
        (["a.dat", "b.dat", "c.dat"], [0, 2, 4], ["resistivity lines in 3D"]),
        (["a.dat", "b.dat", "c.dat"], [0, 9, 18], []),
    ],
)
def test_repeats_and_grids_are_told_from_lines_that_are_only_alike(tmp_path, names, norths, further):
    for name in names:
        write_line(tmp_path / name)
    if norths:
        write_lines(tmp_path / "lines.geojson", dict(zip(names, norths)))
    planned = plan(tmp_path)[1]
    assert [survey.method for survey in planned if len(survey.members) > 1] == further
    assert all(survey.members[0].found.file == min(names) for survey in planned if len(survey.members) > 1)
    assert [survey.placed for survey in planned if len(survey.members) == 1] == [bool(norths)] * len(names)


def test_the_field_files_are_known_and_grouped(tmp_path):
    for method, folder in (
        ("gpr", "grid_noggin_gps"),
        ("gpr", "grid_conquest"),
        ("gpr", "dt1_warr"),
        ("gpr", "dt1_frenke"),
        ("seismic", "refrapy_02"),
        ("ert", "timelapse"),
        ("ert", "sting"),
        ("ert", "grid3d"),
    ):
        shutil.copytree(field_file(folder, method), tmp_path / folder)
    found, planned = plan(tmp_path, 0.1)
    kinds = {file.file: file.kind for file in found}
    assert not any(file.fault for file in found)
    assert {
        kinds[file]
        for file in ("sting/schlumberger_ip.trn", "dt1_frenke/topo_LINE00.txt", "dt1_warr/XLINE00.HD")
    } == {"side file"}
    assert (kinds["dt1_warr/XLINE00.DT1"], kinds["grid3d/huebner_000.dat"]) == (
        "radar gather",
        "resistivity grid",
    )
    assert [
        (survey.method, len(survey.members), survey.placed) for survey in planned if len(survey.members) > 1
    ] == [
        ("radar", 26, False),
        ("radar", 18, True),
        ("shot record", 9, False),
        ("resistivity repeats", 4, False),
    ]


def test_readings_that_fit_no_ground_give_no_targets(tmp_path, ran):
    survey = geoinv.read(line := write_line(tmp_path / "a.dat"))
    scatter = np.exp(np.random.default_rng(0).normal(0, 0.7, len(survey.k)))
    formats.write_ert(line, replace(survey, resistance=survey.resistance * scatter))
    assert "do not trust it" in process(tmp_path)["a.dat"][2] and "sectionanomalies" not in ran
    (section,) = SiteRecord.read(tmp_path / "map").surveys[0].of_role("section")
    assert section.name.endswith("(bad fit)") and not section.quantity


def test_radar_from_a_borehole_is_no_line_on_the_ground(tmp_path, ran, log):
    for suffix in ("rd3", "rad"):
        shutil.copy(field_file(f"crosshole_radar/t0302.{suffix}", "seismic"), tmp_path)
    shutil.copy(field_file("picks_only/arrenaes_AM13.sgt", "seismic"), tmp_path)
    rows = process(tmp_path)
    assert rows["t0302.rd3"][1] == "failed" and "borehole antenna" in rows["t0302.rd3"][2]
    assert rows["t0302.rad"][0] == "side file" and "fits to 0.8 ns" in rows["arrenaes_AM13.sgt"][2]
    geoinv.run("gprimport", log, input=tmp_path / "t0302.rd3", output=tmp_path / "a.tif")
    assert any("borehole antenna" in warning for warning in log.warnings)


def test_the_report_says_each_thing_once(tmp_path, ran):
    for suffix in ("rd3", "rad", "cor"):
        shutil.copy(field_file(f"rd3_gps/ten_col.{suffix}", "gpr"), tmp_path)
    for name in ("notes.txt", "weather.txt"):
        (tmp_path / name).write_text("Rain at noon")
    assert process(tmp_path)["ten_col.rd3"][2].count("The GPS moved only") == 1
    page = (tmp_path / "map" / "report.html").read_text(encoding="utf-8")
    assert "notes.txt, weather.txt" in page and page.count("It holds no survey") == 1


def test_spreads_that_cross_get_a_section_each(tmp_path, ran, log):
    picks = shutil.copy(field_file("soda_lakes/picks.csv", "seismic"), tmp_path)
    assert process(tmp_path)["picks.csv"][1] == "done"
    (survey,) = SiteRecord.read(tmp_path / "map").surveys
    sections = [
        formats.read_section(tmp_path / "map" / section.file) for section in survey.of_role("section")
    ]
    ways = [np.diff(section.line.locate([0, 90]), axis=0)[0] / 90 for section in sections]
    assert len(ways) == 2 and abs(ways[0] @ ways[1]) < 0.5
    assert [boundary.line for boundary in survey.of_role("boundaries")] == [
        f"spread {n} of picks.csv" for n in (1, 2)
    ]
    assert geoinv.run("seismictomography", log, input=picks, output=tmp_path / "a.tif")["N_SPREADS"] == 2
    assert any("choose another with SPREAD" in warning for warning in log.warnings)
    first = formats.read_section(tmp_path / "a.tif")
    assert np.array_equal(first.band("velocity"), sections[0].band("velocity"), equal_nan=True)
    with pytest.raises(InputError, match="SPREAD of at most 2"):
        geoinv.read(picks, spread=3, log=log)
    with pytest.raises(InputError, match="which of them LINE is"):
        geoinv.read(picks, line=[(0, 0), (94, 0)], crs="EPSG:32633", log=log)


def test_a_second_worker_gives_the_same_and_its_crash_costs_one_survey(tmp_path, ran, monkeypatch):
    for number, name in enumerate("abcd"):
        write_line(tmp_path / f"{name}.dat", void=5.0 + number)
    monkeypatch.setenv("GEOINV_THREADS", "2")
    sent, run_job = [], parallel.run_job

    def crashing_once(interpreter, job, values, *more):
        sent.append(values.get("INPUT"))
        if len(sent) == 1:
            raise Fault("The worker crashed.")
        return run_job(interpreter, job, values, *more)

    monkeypatch.setattr(parallel, "run_job", crashing_once)
    failed = [row[2] for row in process(tmp_path).values() if row[1] != "done"]
    assert failed == [f"{(lost := Path(sent[0]).name)}: The worker crashed."]
    alone = geoinv.run("ertinvert", Log(), input=sent[1], output=tmp_path / "alone.tif")["OUTPUT"]
    theirs = section_of(tmp_path, Path(sent[1]).stem + "_dat")
    assert np.array_equal(*(formats.read_section(tif).bands[0].values for tif in (alone, theirs)), True)
    assert process(tmp_path)[lost][1] == "done" and len(layer(tmp_path, "targets.gpkg").shapes) == 4
    stop_workers()
