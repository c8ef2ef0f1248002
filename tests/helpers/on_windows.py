"""Run by scripts/check-windows: a first day with GeoInv, for a user whose name no code page holds."""

import os
import shutil
import sys
import time
from importlib import import_module
from pathlib import Path

ROOT, WORK = Path(__file__).resolve().parents[2], Path(sys.argv[1])
USER = WORK / "Jürgen Γεωλόγος قنات"
assert sys.platform == "win32"

shutil.copytree(ROOT / "geoinv_plugin", USER / "plugins" / "geoinv" / "geoinv_plugin")
shutil.copy(ROOT / "__init__.py", USER / "plugins" / "geoinv")
SAMPLES = shutil.copytree(ROOT / "samples", USER / "day one")
(USER / "Temp").mkdir()
os.environ.update(TEMP=str(USER / "Temp"), TMP=str(USER / "Temp"), LOCALAPPDATA=str(USER))
sys.path.insert(0, str(USER / "plugins"))
engine, files, installer, staging = (
    import_module(f"geoinv.geoinv_plugin.engine{name}") for name in ("", ".files", ".installer", ".staging")
)
HOME, OUT, passed = USER / "profile", USER / "résultats", []


def step(function):
    start = time.perf_counter()
    function()
    passed.append(function)
    print(f"Windows: {function.__name__.replace('_', ' ')} ({time.perf_counter() - start:.1f} s)")


def report(kind, value):
    if kind == "debug" and "Traceback" in value:
        print(ascii(value))


def run(job, outputs=(), cancelled=lambda: False, **values):
    """As an algorithm does it."""
    with engine.Staging() as room:
        staged = {name: str(room.stage(str(path))) for name, path in dict(outputs).items()}
        staging.refuse_held(room.targets)
        python = engine.find_interpreter(home=HOME)
        results = engine.run_job(python, job, {"OUTPUT": True, **values, **staged}, report, cancelled)[
            "results"
        ]
        room.commit()
    return results


def refused(words, *arguments, **values):
    try:
        run(*arguments, **values)
    except engine.JobError as error:
        assert words in str(error), ascii(error)
    else:
        raise AssertionError(f"It ran, and should have said: {words}")


LINE = {"INPUT": str(SAMPLES / "three_prisms.dat")}
SECTION = {"OUTPUT": OUT / "τομή 1.tif", "REPORT": OUT / "گزارش.html"}


@step
def the_engine_installs_from_wheels():
    wheels = shutil.move(WORK / "wheels", USER / "wheels")
    installer.Installer(report, lambda: False).install(HOME, wheels=str(wheels))


@step
def resistivity():
    assert run("ertinvert", SECTION, **LINE)["CHI2"] < 2
    bodies = run("sectionanomalies", SECTION={"path": str(SECTION["OUTPUT"])})["OUTPUT"]["fields"]
    assert abs(bodies["distance"][0] - 9) < 0.5


@step
def radar_through_segy():
    run("gprimport", {"OUTPUT": OUT / "رادار.tif"}, INPUT=str(SAMPLES / "qanat.DT1"))
    run("sectionexport", {"OUTPUT": OUT / "رادار.sgy"}, SECTION={"path": str(OUT / "رادار.tif")})
    targets = run("gprhyperbolas", INPUT=[str(OUT / "رادار.sgy")], VELOCITY=0.122)["OUTPUT"]["fields"]
    assert abs(targets["depth"][0] - 1.6) < 0.2


@step
def seismics():
    run("seismicpick", {"SGT": OUT / "picks.sgt"}, INPUT=[str(SAMPLES / "refraction")])
    assert run("seismictomography", {"OUTPUT": OUT / "v.tif"}, INPUT=str(OUT / "picks.sgt"))["RMS_MS"] < 1


@step
def an_open_file_or_cancel_changes_nothing():
    before = {file.name: file.read_bytes() for file in OUT.iterdir()}
    with SECTION["REPORT"].open():
        refused("cannot be replaced", "perti", SECTION, **LINE)
    refused("Cancelled", "ertinvert", SECTION, lambda: any(OUT.glob(".geoinv-*/*.tif")), **LINE)
    assert {file.name: file.read_bytes() for file in OUT.iterdir()} == before


@step
def a_path_of_400_characters():
    deep = Path(files.long_path(USER.joinpath(*["a long name for a folder"] * 15)))
    deep.mkdir(parents=True)
    shutil.copy(LINE["INPUT"], deep / "line.dat")
    run("perti", {"OUTPUT": deep / "a.tif", "REPORT": deep / "a.html"}, INPUT=str(deep / "line.dat"))
    run("sectionwalls", SECTION={"path": str(deep / "a.tif")})
    assert sorted(file.name for file in deep.iterdir()) == ["a.html", "a.tif", "line.dat"]


@step
def the_idle_worker_holds_no_file():
    for folder in (SAMPLES, OUT, USER / "plugins"):
        shutil.rmtree(folder)


@step
def an_upgrade_of_qgis_is_noticed():
    engine.stop_workers()
    (settings,) = HOME.glob("*/pyvenv.cfg")
    settings.write_text("home = C:\\Program Files\\QGIS 3.34.1\\apps\\Python312\n")
    refused("Install the engine", "perti", **LINE)


print(f"{len(passed)} passed, 0 failed")
