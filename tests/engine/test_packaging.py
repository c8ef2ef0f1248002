"""The zip, the wheel, and finding QGIS and its Python on each system."""

import os
import subprocess
import sys
import zipfile

import pytest
from geoinv.geoinv_plugin.engine import EngineError, JobError, interpreter, profiles
from support import ROOT, link


def test_the_zip_and_the_wheel_hold_the_whole_plugin(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts" / "package.py", tmp_path], check=True)
    (plugin,), (wheel,) = (
        [zipfile.ZipFile(file) for file in tmp_path.glob(kind)] for kind in ("*.zip", "*.whl")
    )
    names = set(plugin.namelist())
    assert {name.partition("/")[0] for name in names} == {"geoinv"}
    assert {
        "geoinv/LICENSE",
        "geoinv/metadata.txt",
        "geoinv/processing_provider/models/tunnelmodel.model3",
    } < names
    assert not [name for name in names if "/." in name or "pyc" in name or "/tests/" in name]
    assert names - set(wheel.namelist()) == {"geoinv/README.md", "geoinv/pyproject.toml"}

    wheel.extractall(tmp_path / "site")
    settings = tmp_path / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text("[PythonPlugins]\nprocessing=true\ngeoinv=false\n\n[UI]\nstate=@ByteArray(\\0%)\n")
    variables = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    for _ in range(2):
        subprocess.run(
            [sys.executable, "-m", "geoinv", "install"], cwd=tmp_path / "site", env=variables, check=True
        )
    assert (
        settings.read_text()
        == "[PythonPlugins]\ngeoinv=true\nprocessing=true\n\n[UI]\nstate=@ByteArray(\\0%)\n"
    )
    assert (
        profiles.plugin_files(settings.parents[1] / "python" / "plugins" / "geoinv")
        == profiles.plugin_files()
    )
    assert interpreter.registered_python(settings.parents[1] / "geoinv") == sys.executable


def test_a_checkout_in_the_plugins_folder_is_never_replaced(tmp_path):
    (tmp_path / "python" / "plugins" / "geoinv" / ".git").mkdir(parents=True)
    with pytest.raises(JobError, match="would be lost"):
        profiles.add_to_profile(tmp_path)


@pytest.mark.parametrize(
    ("system", "folder"),
    [
        ("linux", ".local/share/QGIS/QGIS4"),
        ("linux", ".var/app/org.qgis.qgis/data/QGIS/QGIS3"),
        ("darwin", "Library/Application Support/QGIS/QGIS3"),
        ("win32", "AppData/Roaming/QGIS/QGIS3"),
    ],
)
def test_profiles_are_found(system, folder, tmp_path, monkeypatch):
    for name in ("QGIS_CUSTOM_CONFIG_PATH", "XDG_DATA_HOME", "APPDATA"):
        monkeypatch.delenv(name, raising=False)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setattr(sys, "platform", system)
    (tmp_path / folder).mkdir(parents=True)
    assert profiles.usual_profiles("field") == [tmp_path / folder / "profiles" / "field"]


@pytest.mark.parametrize(
    ("system", "executable", "prefix", "python"),
    [
        ("win32", "bin/qgis-bin.exe", "apps/Python312", "apps/Python312/python.exe"),
        ("darwin", "Contents/MacOS/QGIS", "elsewhere", "Contents/MacOS/bin/python3"),
        ("darwin", "Contents/MacOS/QGIS", "Contents/Frameworks", "Contents/MacOS/python"),
        ("linux", "pyenv/python3", "usr", "usr/bin/python3"),
    ],
)
def test_qgiss_python_is_not_its_executable(system, executable, prefix, python, tmp_path, monkeypatch):
    for file in (executable, python):
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file).touch()
    for name, value in (
        ("platform", system),
        ("executable", str(tmp_path / executable)),
        ("prefix", str(tmp_path / prefix)),
    ):
        monkeypatch.setattr(sys, name, value)
    assert interpreter.qgis_pythons() == [str(tmp_path / python)]


def test_qgiss_variables_are_left_behind():
    kept = {"Path": "bin", "HTTPS_PROXY": "proxy", "FLATPAK_ID": "org.qgis.qgis"}
    set_by_qgis = dict.fromkeys(
        ("PythonHome", "PROJ_DATA", "PROJ_NETWORK", "GDAL_DATA", "DYLD_LIBRARY_PATH", "LD_LIBRARY_PATH"),
        "qgis",
    )
    assert interpreter.clean_environment({**kept, **set_by_qgis}) == kept


@pytest.mark.parametrize("python", ["Scripts/python.exe", "bin/python3"])
def test_an_engine_whose_python_has_gone_is_noticed(python, tmp_path, monkeypatch):
    monkeypatch.delenv("GEOINV_PYTHON", raising=False)
    base, engine = tmp_path / "QGIS 3.34 ü", tmp_path / "engine"
    for file in (
        base / "python.exe",
        base / "python3.9",
        engine / "lib" / "python3.9" / "x",
        engine / python,
    ):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    (engine / "pyvenv.cfg").write_text(f"home = {base}\r\nversion = 3.9.5\r\n", encoding="utf-8")
    interpreter.register(tmp_path, str(engine / python))
    assert interpreter.find_interpreter(home=tmp_path).path == str(engine / python)
    (base / "python.exe").unlink()
    if python == "bin/python3":  # The system's python3 is now another version.
        (base / "python3.13").touch()
        (engine / python).unlink()
        link(engine / python, base / "python3.13")
    with pytest.raises(EngineError, match=r"no longer in .*QGIS 3\.34 ü.*Install the engine"):
        interpreter.find_interpreter(home=tmp_path)


def test_packages_that_are_too_old_are_named(monkeypatch):
    assert not interpreter.outdated_packages()
    monkeypatch.setitem(interpreter.PACKAGES, "numpy", "10.0")
    assert interpreter.outdated_packages().endswith("is older than 10.0")
