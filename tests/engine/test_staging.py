"""Outputs arrive together or not at all, whatever holds a file and however long its path."""

import os
import stat
import sys
from pathlib import Path

import pytest
from geoinv.geoinv_plugin.engine import JobError, Staging, files
from geoinv.geoinv_plugin.engine.staging import refuse_held

EARLIER = dict.fromkeys(("a.tif", "a.qml", "a.tif.aux.xml", "b.gpkg", "b.gpkg-wal", "other.txt"), "old")
LATER = {**dict.fromkeys(("a.tif", "a.qml", "b.gpkg", "c.html"), "new"), "other.txt": "old"}
MOVES = 9  # Five leave and four arrive.


def contents(folder):
    return {file.name: file.is_file() and file.read_text() for file in folder.iterdir()}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "IN_USE_TIMEOUT", 0.2)
    for name, text in EARLIER.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def deliver(folder):
    with Staging(pause=lambda: None) as staging:
        for name in ("a.tif", "b.gpkg", "c.html"):
            staging.stage(str(folder / name)).write_text("new")
            if name == "a.tif":
                (staged := staging._files[staging.targets[0]] / "a.qml").write_text("new")
        staging.commit()
    return staged


def refuse(monkeypatch, when):
    """``when`` takes the number of moves so far, and the move's two paths."""
    made, replace = [], Path.replace

    def guarded(source, target):
        if when(len(made), source, target):
            raise PermissionError(13, "In use")
        made.append(replace(source, target))

    monkeypatch.setattr(Path, "replace", guarded)
    return made


@pytest.mark.parametrize("failing", range(MOVES))
def test_whichever_move_fails_all_is_as_before(failing, folder, monkeypatch):
    held = []

    def when(count, source, target):
        held.extend([(source, target)] * (count == failing and not held))
        return (source, target) in held

    refuse(monkeypatch, when)
    with pytest.raises(JobError, match=r"cannot be replaced \(In use\), and nothing was changed"):
        deliver(folder)
    assert contents(folder) == EARLIER


def test_a_virus_scanner_is_waited_for(folder, monkeypatch):
    tries = iter(range(1000))
    made = refuse(monkeypatch, lambda *_: next(tries) % 3 < 2)
    deliver(folder)
    assert contents(folder) == LATER and len(made) == MOVES


def test_files_that_cannot_be_put_back_are_kept(folder, monkeypatch):
    refuse(monkeypatch, lambda count, *_: count >= 5)
    with pytest.raises(JobError, match=r"the earlier files are in .*\.geoinv-"):
        deliver(folder)
    (kept,) = folder.glob(".geoinv-*")
    assert {**contents(kept), "other.txt": "old"} == EARLIER


def test_a_read_only_file_is_replaced_and_leaves_nothing(folder):
    (folder / "a.tif").chmod(stat.S_IREAD)
    deliver(folder)
    assert contents(folder) == LATER


def test_a_folder_in_a_side_files_place_is_never_removed(folder):
    (folder / "a.qml").unlink()
    (folder / "a.qml").mkdir()
    with pytest.raises(JobError, match="is a folder"):
        deliver(folder)
    assert contents(folder) == {**EARLIER, "a.qml": False}


def test_a_long_path_is_written_elsewhere_first(folder, monkeypatch):
    monkeypatch.setattr(files, "LONGEST_PATH", len(str(folder)))
    staged = deliver(folder)
    assert contents(folder) == LATER and folder.name not in staged.parts and not staged.parent.exists()


def test_the_hidden_folder_has_the_rights_of_any_other(tmp_path):
    (tmp_path / "usual").mkdir()
    with Staging() as staging:
        assert (
            staging.stage(str(tmp_path / "a.tif")).parent.stat().st_mode
            == (tmp_path / "usual").stat().st_mode
        )


def test_windows_long_paths(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(files, "LONGEST_PATH", 20)
    for given, taken in (
        ("C:/a.dat", "C:/a.dat"),
        ("C:/the site/lines/../line one.dat", r"\\?\C:\the site\line one.dat"),
        ("//server/share/the site/a.dat", r"\\?\UNC\server\share\the site\a.dat"),
    ):
        assert files.long_path(given) == files.long_path(taken) == taken


def test_an_open_file_is_refused_where_the_system_would_refuse_it(folder):
    (folder / "d.shp").touch()
    with (folder / "d.dbf").open("w"):
        if os.name == "nt":
            with pytest.raises(JobError, match=r"d\.dbf cannot be replaced"):
                refuse_held([folder / "d.shp"])
    refuse_held([folder / "d.shp", folder / "a.tif", folder / "absent.tif"])
    assert contents(folder) == {**EARLIER, "d.shp": "", "d.dbf": ""}
