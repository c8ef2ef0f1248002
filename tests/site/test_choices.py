"""A site does what geoinv.toml and its dialog say, and gives what each algorithm gives."""

import shutil
import zipfile

import geoinv
import numpy as np
import pytest
from geoinv import formats
from geoinv.geoinv_plugin.common.crs import reproject
from geoinv.geoinv_plugin.core.geometry import SurveyLine, chainage
from geoinv.geoinv_plugin.core.messages import InputError, Log
from geoinv.geoinv_plugin.formats.fixes import read_fixes
from geoinv.geoinv_plugin.formats.slices import read_slices
from geoinv.geoinv_plugin.settings.ert import ErtInvert
from geoinv.geoinv_plugin.settings.gpr import GprHyperbolas, GprProcess
from geoinv.geoinv_plugin.settings.site_record import SiteRecord
from geoinv.geoinv_plugin.settings.site_settings import SiteSettings
from geoinv.geoinv_plugin.settings.toml import Document
from geoinv.geoinv_plugin.site.rows import cells_of
from site_runs import draw, layer, layers_with, plan, process, same_values, section_of, text_of_report
from sites import write_line, write_lines
from support import ROOT, SAMPLES, field_file

pytestmark = pytest.mark.usefixtures("ran")


def settings_of(folder, text):
    (folder / "geoinv.toml").write_text(text, encoding="utf-8")
    return SiteSettings(folder, folder / "map")


def copy_radar(folder, n_lines):
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(n_lines):
        for suffix in ("DT1", "HD"):
            shutil.copy(SAMPLES / f"qanat.{suffix}", folder / f"line{number}.{suffix}")
    return sorted(folder.glob("*.DT1"))


def sheets_of(folder):
    """The notes of the sheets, and their drawings."""
    drawings = "".join(path.read_text(encoding="utf-8") for path in (folder / "map/drawings").iterdir())
    return (folder / "map/sheets.gpkg").read_bytes().decode(errors="ignore") + drawings


def test_the_closer_match_wins_and_a_name_goes_to_the_algorithms_that_take_its_value(tmp_path):
    settings = settings_of(
        tmp_path,
        """
        [survey."ERT/line1.stg"]  # A file.
        NORM = "l1"
        [survey.ert]
        norm = 'l2'
        SPACING_FACTOR = 2
        [survey."*"]
        SPACING_FACTOR = 5
        TIME_ZERO = 3.5
        gprprocess.MIGRATION = true
        """,
    )
    assert settings.for_files(["ert/line1.stg"]).of(ErtInvert) == {"NORM": "l1", "SPACING_FACTOR": 2}
    assert settings.for_files(["ert/day/line2.stg"]).of(ErtInvert) == {"NORM": "l2", "SPACING_FACTOR": 2}
    assert settings.for_files(["old/ert/line1.stg"]).of(ErtInvert) == {"SPACING_FACTOR": 5}
    elsewhere = settings.for_files(["ertl/line1.stg"])
    assert elsewhere.of(ErtInvert) == {"SPACING_FACTOR": 5}
    assert (elsewhere.of(GprProcess), elsewhere.of(GprHyperbolas)) == (
        {"MIGRATION": True},
        {"TIME_ZERO": 3.5},
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("VELOCTY = 0.1", "did you mean VELOCITY"),
        ('NORM = "l3"', "one of l2, l1"),
        ("VELOCITY = 100", "m/ns"),
        ("VELOCITY = 0,1", "with a point"),
        ('VELOCITY = "0.1"', "without quotes"),
        ("NORM = l1", "quotes"),
        ("skip = 1", "true or false"),
        ("LEVEL = true", "already set in line 2"),
        ('SCHEDULER = "mine"', "filled in by the site"),
        ('GEOMETRY = "day\\1.csv"', "write paths with /"),
        ("[survey.day 1]", "in quotes"),
    ],
)
def test_a_wrong_setting_is_refused_by_its_line(tmp_path, line, words):
    with pytest.raises(InputError, match=rf"geoinv\.toml, line 3: .*{words}"):
        settings_of(tmp_path, f'[survey."a"]\nLEVEL = false\n{line}\n')


def test_a_change_keeps_the_rest_of_the_file_and_stays_toml():
    tomllib = pytest.importorskip("tomllib")
    text = '# Mine.\n[survey."a"]\nNORM = "l2"  # Smooth.\nX = [\n 1, # a\n 2.5e1,\n]\n[report]\njob = 1'
    generator = np.random.default_rng(0)
    expected = {entry.keys: entry.value for entry in Document(text, "").entries}
    for _ in range(200):
        table = ("survey", str(generator.choice(["a", 'día "1"/*', "b\\c.dat"])))
        name = str(generator.choice(["X", "Y", "Z"]))
        value = [None, True, -1e-7, 3, "=x # \\ ü", [1, 2]][generator.integers(6)]
        text = Document(text, "").changed(table, {name: value})
        expected = {
            keys: value for keys, value in {**expected, (*table, name): value}.items() if value is not None
        }
        assert {entry.keys: entry.value for entry in Document(text, "").entries} == expected
        assert tomllib.loads(text)["survey"].get(table[1], {}).get(name) == value
    assert "# Mine." in text and "# Smooth." in text


def test_resistivity_settings_give_the_algorithms_result_and_redo_only_their_line(
    three_lines, ran, tmp_path_factory
):
    site = three_lines
    process(site)
    settings_of(site, '[survey."b.dat"]\nNORM = "l1"\n[survey."c*"]\nskip = true\n[survey.gone]\nNORM = "l1"')
    ran.clear()
    rows = process(site)
    assert (
        ran.count("ertinvert") == 1 and rows["c.dat"][1] == "skipped" and "line 6" in rows["geoinv.toml"][2]
    )
    output = tmp_path_factory.mktemp("alone") / "b.tif"
    alone = geoinv.run("ertinvert", Log(), input=site / "b.dat", norm="l1", output=output)
    assert same_values(output, section_of(site, "b_dat")) and not same_values(
        output, section_of(site, "a_dat")
    )
    (depth,) = geoinv.run("sectionanomalies", Log(), section=output)["OUTPUT"]["depth"]
    assert layer(site, "targets.gpkg").fields["depth"][1] == depth and f"{depth:.2f} m" in sheets_of(site)
    assert f"χ² {alone['CHI2']:.2g} " in text_of_report(site)

    (site / "b.dat").rename(site / "renamed.dat")
    process(site)
    assert (
        same_values(output, section_of(site, "renamed_dat"))
        and "b.dat" not in (site / "geoinv.toml").read_text()
    )


def test_a_radar_grid_has_one_velocity_and_time_zero_as_its_algorithms_give_them(tmp_path):
    site = tmp_path / "site"
    files = copy_radar(site / "radar", 4)
    first_line = write_lines(site / "lines.geojson", {"line0": 0}, 6)
    settings_of(site, "[survey.radar]\nLINE_SPACING = 0.5\nVELOCITY = 0.09\nTIME_ZERO = 5.0")
    process(site)
    grid = {"input": files, "line": first_line, "line_spacing": 0.5, "velocity": 0.09, "time_zero": 5.0}
    slices = geoinv.run("gprtimeslices", Log(), **grid, migration=True, output=tmp_path / "slices.tif")[
        "OUTPUT"
    ]
    ours, alone = (read_slices(path) for path in (*layers_with(site, "slices"), slices))
    assert np.array_equal(ours.values, alone.values, equal_nan=True) and ours.north == alone.north > 6200001
    traced = geoinv.run("gpraxes", Log(), **grid)
    assert layer(site, "targets.gpkg").shapes == traced["TARGETS"].shapes != []
    assert layer(site, "axes.gpkg").shapes == traced["OUTPUT"].shapes
    output = tmp_path / "line.tif"
    geoinv.run("gprprocess", Log(), input=files[3], velocity=0.09, time_zero_ns=5.0, output=output)
    radargram = layers_with(site, "section")[3]
    assert same_values(output, radargram)
    assert formats.read_section(radargram).line.locate(1)[0] == pytest.approx([500001, 6200001.5], abs=1e-6)
    for text in (sheets_of(site), text_of_report(site)):
        assert "migrated, and their depths are for 0.090 m/ns" in text and "axis is for 0.090 m/ns" in text


def test_a_value_that_no_algorithm_of_its_survey_takes_is_listed(three_lines):
    settings_of(three_lines, '[survey."*"]\nNORM = "l2"\nVELOCITY = 0.1')
    assert "line 3: no algorithm of * takes this VELOCITY" in process(three_lines)["geoinv.toml"][2]


def test_a_section_with_no_position_folds_out_as_it_is_told(tmp_path):
    write_line(tmp_path / "a.dat")
    write_line(tmp_path / "b.dat")
    settings_of(tmp_path, '[survey."b.dat"]\nEXAGGERATION = 2')
    process(tmp_path)
    first, second = (survey.extent for survey in SiteRecord.read(tmp_path / "map").surveys)
    assert second[3] < first[1] and second[3] - second[1] == pytest.approx(2 * (first[3] - first[1]))


def test_a_mode_is_removed_from_the_radargram(tmp_path):
    (file,) = copy_radar(tmp_path / "site", 1)
    settings_of(file.parent, '[survey."*"]\nREMOVE = 1\nMETHOD = "emd"')
    process(file.parent)
    filtered, alone = tmp_path / "filtered.tif", tmp_path / "alone.tif"
    geoinv.run("gprdecompose", Log(), input=file, remove="1", method="emd", output=alone, filtered=filtered)
    geoinv.run("gprprocess", Log(), radargram=filtered, output=alone)
    assert same_values(alone, *layers_with(file.parent, "section"))


def test_seismic_settings_give_the_algorithms_results(tmp_path):
    shots = shutil.copytree(SAMPLES / "refraction", tmp_path / "site" / "shots")
    site = shots.parent
    settings_of(site, "[survey.shots]\nDELAY = 0.002\nLAYERS = 2")
    process(site)
    picks = geoinv.run("seismicpick", Log(), input=sorted(shots.glob("*.sg2")), delay=0.002)["OUTPUT"]
    geoinv.run("seismictomography", Log(), picks=picks, output=tmp_path / "alone.tif")
    assert same_values(tmp_path / "alone.tif", *layers_with(site, "section"))
    depths = geoinv.run("seismiclayers", Log(), picks=picks, layers=2)["OUTPUT"]
    assert layer(site, "surveys/shots/shot1_sg2/depths.gpkg").fields["depth"] == depths.fields["depth"]
    assert "2 layers fit" in text_of_report(site)
    boundary = cells_of(layer(site, "surveys/shots/shot1_sg2/boundaries.gpkg"))[0]
    assert f"{boundary['v_above']:.0f} over {boundary['v_below']:.0f} m/s" in sheets_of(site)


def test_what_was_typed_in_the_dialog_is_remembered(tmp_path, ran):
    copy_radar(site := tmp_path / "site", 4)
    process(site, line_spacing=0.5, line=[(500000, 6200000), (500006, 6200000)], crs="EPSG:32633")
    ran.clear()
    process(site)
    assert not ran and read_slices(*layers_with(site, "slices")).crs == "EPSG:32633"


def test_a_rejected_target_beside_a_pipe_leaves_its_axis(tmp_path):
    shutil.copytree(field_file("targets/gssi_grid_dir2", "gpr"), tmp_path / "grid")
    process(tmp_path, line_spacing=0.2)
    (axis,) = layer(tmp_path, "axes.gpkg").shapes
    targets = cells_of(layer(tmp_path, "targets.gpkg"))
    velocity = read_slices(*layers_with(tmp_path, "slices")).history[-1]["parameters"]["VELOCITY"]
    shown = {formats.read_section(path).properties["velocity"] for path in layers_with(tmp_path, "section")}
    assert shown == {target["velocity"] for target in targets} == {velocity}
    false = min((target for target in targets if "023" in target["line"]), key=lambda target: target["depth"])
    draw(tmp_path / "map" / false["section"], targets=[{**false, "status": "rejected"}])
    process(tmp_path)
    assert layer(tmp_path, "axes.gpkg").shapes == [axis] and len(layer(tmp_path, "rejected.gpkg")) == 1
    assert "tunnels: 1." in text_of_report(tmp_path) and "and 1 axis" in text_of_report(tmp_path)


@pytest.mark.parametrize(
    ("case", "stopped", "words"),
    [
        ("fieldbook_typo", ["geometry.csv", "shot1.sg2", "shot5.sg2"], "geometry.csv, line 4"),
        ("topo_typo", ["qanat.DT1", "qanat_topo.csv"], "qanat_topo.csv"),
        ("picks_na.csv", ["picks_na.csv"], "picks_na.csv, line 6"),
    ],
)
def test_a_faulty_table_stops_its_survey(tmp_path, case, stopped, words):
    source = field_file(f"cases/{case}", "sites")
    for file in source.iterdir() if source.is_dir() else [source]:
        shutil.copy(file, tmp_path)
    rows = process(tmp_path)
    assert {rows[file][1] for file in stopped} == {"failed"} and words in rows[stopped[0]][2]
    assert not layers_with(tmp_path, "section")


def test_tables_of_boreholes_are_known_and_a_faulty_one_is_named(tmp_path):
    shutil.copytree(field_file("cases/boreholes", "sites"), tmp_path, dirs_exist_ok=True)
    (tmp_path / "typo.csv").write_text("borehole,east,north,top,bottom\nB1,1,2,0,2\nB1,1,2,2 m,3\n")
    faults = {found.name: found.fault for found in plan(tmp_path)[0] if found.kind == "boreholes"}
    assert "line 3" in faults.pop("typo.csv") and list(faults.values()) == [""] * 3


def test_linked_folders_and_archives_are_read(tmp_path, ran):
    site = write_line(tmp_path / "site" / "a.dat").parent
    elsewhere = write_line(tmp_path / "elsewhere" / "b.dat", ground=200)
    with zipfile.ZipFile(site / "day.zip", "w") as archive:
        archive.write(site / "a.dat", "day/a.dat")
        archive.write(write_line(tmp_path / "c.dat", ground=300), "day/c.dat")
    (site / "cut.zip").write_bytes((site / "day.zip").read_bytes()[:500])
    rows = process(site / "day.zip", output=tmp_path / "of the zip", line_spacing=1)
    assert {file: row[1] for file, row in rows.items()} == {"a.dat": "done", "c.dat": "done"}
    assert (tmp_path / "of the zip" / "geoinv.toml").exists()
    try:
        (site / "linked").symlink_to(elsewhere.parent)
        (elsewhere.parent / "back").symlink_to(site)
    except OSError:
        pytest.skip("This account may not make links.")
    assert {file: row[1] for file, row in process(site).items()} == {
        "a.dat": "done",
        "linked/b.dat": "done",
        "cut.zip": "failed",
        "day.zip/day/a.dat": "skipped",
        "day.zip/day/c.dat": "done",
    }


def test_the_chiapas_lines_lie_on_their_fixes_with_the_manuals_settings(tmp_path):
    site = shutil.copytree(field_file("chiapas", "sites"), tmp_path / "chiapas")
    faults = [survey.fault for survey in plan(site)[1] if survey.method == "resistivity"]
    assert len(faults) == 10 and all("give its SPACING_FACTOR" in fault for fault in faults)
    manual = (ROOT / "docs/site.md").read_text(encoding="utf-8")
    settings_of(site, next(block for block in manual.split("```") if "MET19" in block).removeprefix("toml"))
    fixes = {**read_fixes(site / "resistivity/TDIP_GPS.txt"), **read_fixes(site / "seismic/SRT_GPS.txt")}
    surveys = plan(site)[1]
    assert len(surveys) == 12
    for survey in surveys:
        first = survey.members[0]
        label = (
            first.found.folder.rpartition("/")[2] if survey.method == "shot record" else first.track.name[:7]
        )
        spacing = 10 if label in ("MET19-1", "MET19-2") else 5
        line = SurveyLine.through(np.array(first.line.shapes[0][0]))
        true = reproject(fixes[label].places, "EPSG:4326", first.crs)
        taped = spacing * (fixes[label].numbers - 1)
        misses = np.linalg.norm(line.locate(taped) - true, axis=1)
        # No line can fit fixes that disagree with the tape, but it must do better than starting at the first.
        assert np.linalg.norm(misses) <= np.linalg.norm(chainage(true) - (taped - taped[0])) + 0.01
        assert misses.max() < spacing
