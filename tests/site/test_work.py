"""No run loses what the user has corrected, decided or drawn, and results heal."""

import json
import random
import shutil
from pathlib import Path

import geoinv
import numpy as np
import pytest
from geoinv import formats
from geoinv.geoinv_plugin.core.messages import InputError, Log
from geoinv.geoinv_plugin.formats.geopackage import read_geopackage, write_geopackage
from geoinv.geoinv_plugin.settings.site_record import SiteRecord
from geoinv.geoinv_plugin.site import deliverables, methods, processing
from geoinv.geoinv_plugin.site.folder import checksum
from geoinv.geoinv_plugin.site.rows import cells_of
from site_runs import draw, edit, layer, layers_with, process, same_values, section_of, text_of_report
from sites import write_line, write_lines
from support import ROOT, SAMPLES, field_file

pytestmark = pytest.mark.usefixtures("ran")


class Killed(BaseException):
    """Stands for the end of the process."""


def picks_of(folder, file):
    (path,) = layers_with(folder, "picks")
    return {row["trace"]: row for row in cells_of(read_geopackage(path)["picks"]) if row["file"] == file}


def names_drawn(folder):
    files = layers_with(folder, "horizons")
    return sorted(
        name for file in files for table in read_geopackage(file).values() for name in table.fields["name"]
    )


@pytest.fixture
def four_shots(tmp_path):
    shutil.copytree(SAMPLES / "refraction", tmp_path / "shots", ignore=shutil.ignore_patterns("shot1.*"))
    process(tmp_path)
    return tmp_path


def test_corrected_picks_outlast_a_new_shot_a_new_name_and_their_results(four_shots):
    site = four_shots
    (picks,) = layers_with(site, "picks")
    edit(picks, "UPDATE picks SET time_s = 0.0321 WHERE file = 'shot3.sg2' AND trace = 5")
    edit(picks, "DELETE FROM picks WHERE file = 'shot3.sg2' AND trace = 7")
    edit(picks, "UPDATE picks SET receiver_z = 0.25, error_s = 0.004 WHERE file = 'shot4.sg2' AND trace = 2")
    draw(layers_with(site, "section")[0], "rock")
    shutil.rmtree(site / "map" / "surveys")
    shutil.copy(SAMPLES / "refraction" / "shot1.sg2", site / "shots")
    (site / "shots").rename(site / "line 1")
    rows = process(site)
    assert "those of 2 records are yours" in rows["line 1/shot1.sg2"][2] and picks_of(site, "shot1.sg2")
    assert picks_of(site, "shot3.sg2")[5]["time_s"] == 0.0321 and 7 not in picks_of(site, "shot3.sg2")
    used = cells_of(layer(site, "surveys/line 1/shot1_sg2/residuals.gpkg"))
    (pick,) = (row for row in used if (row["file"], row["trace"]) == ("shot4.sg2", 2))
    assert (pick["receiver_z"], pick["error_s"]) == (0.25, 0.004) and names_drawn(site) == ["rock"]
    (site / "line 1" / "shot2.sg2").unlink()  # The drawings lay with this one.
    assert all(row[0] != "your work" for row in process(site).values()) and names_drawn(site) == ["rock"]


def test_picks_of_the_last_release_are_taken_over_whole(four_shots):
    site = four_shots
    old = site / "map/surveys/shots/shot2_sg2/picks.gpkg"
    picks = read_geopackage(old)["picks"]
    record = json.loads((site / "map/site.json").read_text())
    columns = [picks.fields[name] for name in ("file", "trace", "time_s", "source_x", "receiver_x")]
    record["surveys"][0]["picks"] = [checksum(columns)]
    (site / "map/site.json").write_text(json.dumps({**record, "geoinv": 1, "fingerprints": {}}))
    shutil.rmtree(site / "map/work")
    old.unlink()
    picks.fields["time_s"][0] = 0.0123
    write_geopackage(old, picks)
    (site / "shots").rename(site / "renamed")
    assert "are yours" in process(site)["renamed/shot2.sg2"][2]
    assert picks_of(site, "shot2.sg2")[picks.fields["trace"][0]]["time_s"] == 0.0123 and not old.exists()


def test_corrected_picks_get_back_the_sources_that_the_picker_dropped(tmp_path):
    shutil.copytree(field_file("chiapas/seismic/MET19-3b", "sites"), tmp_path / "MET19-3b")
    shutil.copy(field_file("chiapas/seismic/SRT_GPS.txt", "sites"), tmp_path)
    process(tmp_path)
    (line,) = layer(tmp_path, "lines.gpkg").shapes
    assert np.linalg.norm(np.subtract(line[0], line[-1])) == pytest.approx(115, abs=0.5)
    offset = "abs(receiver_x - (5 * CAST(file AS INTEGER) - 7.5))"
    edit(*layers_with(tmp_path, "picks"), f"UPDATE picks SET time_s = {offset} / 800, error_s = 0.001")
    assert process(tmp_path)["MET19-3b/1.dat"][1] == "done"
    section = formats.read_section(*layers_with(tmp_path, "section"))
    assert np.nanmedian(section.band("velocity")) == pytest.approx(800, rel=0.1)


def test_dropped_readings_give_the_section_that_the_dialogs_give(tmp_path):
    line = write_line(tmp_path / "site" / "a.dat")
    site = line.parent
    process(site)
    edit(layers_with(site, "readings")[0], "DELETE FROM readings WHERE reading IN (3, 4)")
    edit(layers_with(site, "readings")[0], "UPDATE readings SET valid = 0 WHERE reading = 9")
    readings = geoinv.run("ertimport", Log(), input=line)["OUTPUT"]
    readings = readings.select([row for row in range(len(readings)) if row + 1 not in (3, 4, 9)])
    alone = geoinv.run("ertinvert", Log(), readings=readings, output=tmp_path / "alone.tif")["OUTPUT"]
    line.rename(site / "b.dat")
    assert "your changes" in process(site)["b.dat"][2] and same_values(alone, section_of(site, "b_dat"))


def test_a_stored_site_of_format_2_opens_with_all_its_work(tmp_path):
    site = shutil.copytree(ROOT / "tests/stored/site_format_2", tmp_path / "job")
    shutil.copytree(SAMPLES / "refraction", site / "shots")
    shutil.copy(SAMPLES / "three_prisms.dat", site)
    assert len(SiteRecord.read(site / "map").surveys) == 2
    assert not [row for row in process(site).values() if row[0] == "your work" or row[1] == "failed"]
    assert (picks_of(site, "shot3.sg2")[5]["time_s"], picks_of(site, "shot2.sg2")[9]["time_s"]) == (
        0.0321,
        0.0222,
    )
    assert 7 not in read_geopackage(*layers_with(site, "readings"))["readings"].fields["reading"]
    assert (
        formats.read_section(section_of(site, "three_prisms_dat")).history[-1]["parameters"]["NORM"] == "l1"
    )
    assert names_drawn(site) == ["rock"] and "<h1>Stored site</h1>" in text_of_report(site)
    stops = SiteRecord.read(site / "map").surveys[0].of_role("section")[0].style["stops"]
    assert (stops[0][0], stops[-1][0]) == pytest.approx((10, 1000))


def test_another_job_is_refused_and_a_moved_one_is_not(tmp_path):
    write_line(tmp_path / "first" / "a.dat")
    write_line(tmp_path / "second" / "a.dat", ground=300)
    process(tmp_path / "first", output=(results := tmp_path / "map"))
    before = {path: path.read_bytes() for path in results.rglob("*.*")}
    with pytest.raises(InputError, match="another job, first"):
        process(tmp_path / "second", output=results)
    assert before == {path: path.read_bytes() for path in results.rglob("*.*")}
    (results / "site.json").unlink()
    with pytest.raises(InputError, match="another job"):
        process(tmp_path / "second", output=results)
    assert process((tmp_path / "first").rename(tmp_path / "moved"), output=results)["a.dat"][1] == "done"


def test_targets_added_on_unplaced_radar_lines_follow_them_into_a_grid(tmp_path):
    for name in "ab":
        for suffix in ("DT1", "HD"):
            shutil.copy(SAMPLES / f"qanat.{suffix}", tmp_path / f"{name}.{suffix}")
    process(tmp_path)
    for distance, section in enumerate(layers_with(tmp_path, "section"), 1):
        draw(section, targets=[{"status": "added", "distance": float(distance), "depth": 0.3}])
    write_lines(tmp_path / "lines.geojson", {"a": 0, "b": 2}, 6)
    process(tmp_path)
    targets = layer(tmp_path, "targets.gpkg")
    added = [
        shape[:2] for shape, status in zip(targets.shapes, targets.fields["status"]) if status == "added"
    ]
    assert np.allclose(added, [[500001, 6200000], [500002, 6200002]], rtol=0, atol=1e-6)


def test_work_without_its_file_is_listed_and_comes_back_with_it(three_lines):
    site = three_lines
    process(site)
    drawn = draw(section_of(site, "c_dat"), "rock")
    content = (site / "c.dat").read_bytes()
    (site / "c.dat").unlink()
    row = process(site)[drawn.relative_to(site / "map").as_posix()]
    assert row[0] == "your work" and "c.dat" in row[2] and drawn.name in text_of_report(site)
    assert names_drawn(site) == []  # The other lines are equal to it, and must not get it.
    (site / "d.dat").write_bytes(content)
    assert all(row[0] != "your work" for row in process(site).values()) and names_drawn(site) == ["rock"]


def test_files_of_the_users_among_the_results_are_kept(three_lines):
    site = three_lines
    process(site)
    (site / "map/horizons.gpkg").write_bytes(b"mine")
    draw(section_of(site, "a_dat"), "rock")
    edit(site / "map/targets.gpkg", "UPDATE targets SET depth = 77")
    (copy,) = (file for file, row in process(site).items() if row[0] == "your work")
    assert (site / "map/horizons.gpkg").read_bytes() == b"mine" and names_drawn(site) == ["rock"]
    assert 77 in layer(site, copy).fields["depth"] and 77 not in layer(site, "targets.gpkg").fields["depth"]


@pytest.mark.parametrize(
    ("file", "n_redone"),
    [("site.json", 3), ("surveys/b_dat/resistivity.tif", 1), ("work/b*/readings.gpkg", 1), ("axes.gpkg", 0)],
)
def test_a_result_that_is_cut_short_or_gone_is_made_again(three_lines, ran, file, n_redone):
    process(three_lines)
    draw(section_of(three_lines, "b_dat"), "rock")
    (path,) = (three_lines / "map").glob(file)
    size = path.stat().st_size
    for damage in (lambda: path.write_bytes(path.read_bytes()[: size // 2]), path.unlink):
        damage()
        ran.clear()
        assert {process(three_lines)[f"{name}.dat"][1] for name in "abc"} == {"done"}
        assert ran.count("ertinvert") == n_redone and path.stat().st_size > size // 2
        assert names_drawn(three_lines) == ["rock"]


def test_a_cancelled_run_keeps_the_surveys_that_it_finished(three_lines, ran):
    class Cancelling(Log):
        def note(self, text):
            if text.startswith("b.dat: Inverted"):
                raise Killed

    with pytest.raises(Killed):
        process(three_lines, Cancelling())
    ran.clear()
    assert {process(three_lines)[f"{name}.dat"][1] for name in "abc"} == {"done"}
    assert ran.count("ertinvert") == 1 and len(list((three_lines / "map").rglob("resistivity.tif"))) == 3


def test_a_step_that_fails_costs_only_itself(tmp_path, monkeypatch, log):
    def out_of_memory(*_):
        raise MemoryError

    for number in range(4):
        for suffix in ("DT1", "HD"):
            shutil.copy(SAMPLES / f"qanat.{suffix}", tmp_path / f"line{number}.{suffix}")
    monkeypatch.setattr(methods.radar.jobs, "run_axes", out_of_memory)
    monkeypatch.setattr(deliverables, "area_drawing", lambda *_: 1 / 0)
    _, state, message = process(tmp_path, log, line_spacing=0.5)["line2.DT1"]
    assert state == "done" and "There are no axes" in message and "more memory" in message
    assert len(layer(tmp_path, "targets.gpkg")) >= 4 and layers_with(tmp_path, "slices")
    assert any("CAD" in warning for warning in log.warnings) and "line0" in text_of_report(tmp_path)


def test_new_weights_are_a_new_version(tmp_path):
    (tmp_path / "picker.py").write_text("code")
    stamps = set()
    for weights in (b"old", b"new"):
        (tmp_path / "weights.npz").write_bytes(weights)
        stamps.add(processing.stamp_of_package(tmp_path))
    assert len(stamps) == 2


class User:
    """Does random things to a site, and remembers the work that must then be in effect or listed."""

    def __init__(self, site, seed, monkeypatch):
        self.site = site
        self.random = random.Random(seed)
        self.monkeypatch = monkeypatch
        self.files = {}  # Each line's path, by its resistivity. A deleted line has none.
        self.work = {}  # The horizon, the added target's distance and the dropped reading of a line.
        self.n_names = 0

    def new_path(self):
        self.n_names += 1
        folder = self.site / self.random.choice(["", "day 1", "día 2"])
        folder.mkdir(exist_ok=True)
        return folder / f"line{self.n_names}.dat"

    def some_line(self):
        return self.random.choice(sorted(self.files))

    def add(self):
        ground = self.random.choice(
            [ground for ground in (50, 100, 200, 400) if ground not in self.files] or [0]
        )
        if ground:  # It may be one that was deleted, whose work must come back.
            self.files[ground] = write_line(self.new_path(), ground=ground)

    def move(self):
        ground = self.some_line()
        self.files[ground] = self.files[ground].rename(self.new_path())

    def delete(self):
        if len(self.files) > 1:
            self.files.pop(self.some_line()).unlink()

    def place(self):
        placed = self.random.sample(sorted(self.files.values()), self.random.randint(1, len(self.files)))
        norths = self.random.sample(range(0, 400, 20), len(placed))
        write_lines(self.site / "lines.geojson", {path.name: north for path, north in zip(placed, norths)})

    def survey_of(self, ground):
        file = self.files[ground].relative_to(self.site).as_posix()
        return next(survey for survey in SiteRecord.read(self.site / "map").surveys if survey.files == [file])

    def edit(self):
        ground = self.some_line()
        if ground not in self.work:
            self.work[ground] = f"rock {ground}", self.random.uniform(10, 14), self.random.randint(1, 40)
            name, distance, reading = self.work[ground]
            (readings, section) = (
                self.site / "map" / made.file for made in self.survey_of(ground).layers[:2]
            )
            draw(section, name, [{"status": "added", "distance": distance, "depth": 0.4}])
            edit(readings, f"DELETE FROM readings WHERE reading = {reading}")

    def damage(self):
        results = [*SiteRecord.read(self.site / "map").results(), "site.json", "work/ledger.json"]
        path = self.site / "map" / self.random.choice([*sorted(results), "site.json"])
        if self.random.random() < 0.5:
            path.unlink()
        else:
            path.write_bytes(path.read_bytes()[:300])

    def kill(self):
        """The process ends at some rename, so nothing is undone."""
        self.random.choice([self.move, self.edit, self.place])()
        renames = iter(range(self.random.randint(0, 25)))
        replace = Path.replace

        def replace_until_killed(path, target):
            if next(renames, None) is None:
                raise Killed
            return replace(path, target)

        with self.monkeypatch.context() as patch, pytest.raises(Killed):
            patch.setattr(Path, "replace", replace_until_killed)
            process(self.site)
            raise Killed

    def check(self):
        rows = process(self.site)
        listed = [self.site / "map" / file for file, row in rows.items() if row[0] == "your work"]
        assert all(rows[path.relative_to(self.site).as_posix()][1] == "done" for path in self.files.values())
        assert names_drawn(self.site) == sorted(
            self.work[ground][0] for ground in self.work if ground in self.files
        )
        areas = SiteRecord.read(self.site / "map").areas
        targets = [row for area in areas for row in cells_of(layer(self.site, f"{area.folder}targets.gpkg"))]
        for ground, (name, distance, reading) in self.work.items():
            if ground in self.files:
                survey = self.survey_of(ground)
                used = layer(self.site, survey.of_role("residuals")[0].file)
                assert (survey.title, distance) in [(row["survey"], row["distance"]) for row in targets]
                assert len(used) == self.n_readings - 1
                assert reading not in layer(self.site, survey.of_role("readings")[0].file).fields["reading"]
                assert formats.read_section(self.site / "map" / survey.of_role("section")[0].file).bands
            else:
                drawings = [read_geopackage(path) for path in listed if "interpretation" in path.name]
                dropped = [
                    json.loads(path.read_text())["deleted"] for path in listed if path.suffix == ".json"
                ]
                assert [name] in [tables["horizons"].fields["name"] for tables in drawings]
                assert [str(reading)] in dropped


@pytest.mark.parametrize("seed", range(2))
def test_after_any_steps_all_the_users_work_is_in_effect_or_listed(tmp_path, monkeypatch, seed):
    user = User(tmp_path, seed, monkeypatch)
    user.add()
    user.add()
    user.n_readings = len(geoinv.read(user.files[user.some_line()]).k)
    user.check()
    steps = [user.add, user.move, user.delete, user.place, user.edit, user.damage, user.kill]
    for step in [user.edit, *user.random.sample(steps, len(steps)), *user.random.choices(steps, k=3)]:
        step()
        user.check()
