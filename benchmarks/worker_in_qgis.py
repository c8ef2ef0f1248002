"""Run by worker.py in QGIS's Python."""

import os
import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

from in_qgis import geoinv, seconds
from measure import verdict

# isort: split
from geoinv.geoinv_plugin.engine import pool
from geoinv.geoinv_plugin.qgis_shared import options

SAMPLES = Path(geoinv.__file__).with_name("samples")
BEDROCK = str(Path(os.environ["GEOINV_DATA"], "ert", "unified", "bedrock.dat"))


def the_worker():
    (worker,) = pool._idle
    return worker


def status(name="status"):
    return Path("/proc", str(the_worker()._process.pid), name).read_text()


def until_loaded():
    """As when a dialog opens. It is loaded once it uses no more processor time."""
    pool.stop_workers()
    options.start_engine()
    start, before = time.perf_counter(), None
    while before != (before := status("stat").split()[13:15]):
        time.sleep(0.5)
    return time.perf_counter() - start - 0.5


def megabytes():
    time.sleep(1)
    return int(re.search(r"VmRSS:\s*(\d+)", status())[1]) / 1024


def pertis():
    given, rounds = {"INPUT": BEDROCK, "OUTPUT": "a.tif"}, []
    for _ in range(6):
        pool.stop_workers()
        first, second = seconds("perti", **given), seconds("perti", **given)
        rounds.append((first, second, until_loaded(), seconds("perti", **given)))
    first, second, loading, after = map(statistics.median, zip(*rounds[1:]))
    print(
        f"  perti: first {first:.2f} s, second {second:.2f} s; under a quarter: {verdict(second < first / 4)}"
    )
    print(f"  perti in a dialog that has been open for {loading:.1f} s: {after:.2f} s")


def tunnel_model():
    seconds("samplesite", OUTPUT="site", MAP=False)
    given = {"RADAR": ["site/radar"], "RESISTIVITY": "site/resistivity/ert1.csv", "SHOTS": ["site/crosshole"]}
    given.update({"LINE": "site/lines.geojson", "LINE_FIELD": "file", "link:AXES": "axes.gpkg"})
    rounds = []
    for _ in range(4):
        pool.stop_workers()
        cold = seconds("tunnelmodel", **given)
        until_loaded()
        rounds.append((cold, seconds("tunnelmodel", **given), seconds("tunnelmodel", **given)))
    print(
        "  tunnelmodel: {:.1f} s with no worker, {:.1f} s from its dialog, {:.1f} s again".format(
            *map(statistics.median, zip(*rounds[1:]))
        )
    )
    # Python itself lists each import, on the worker's standard error.
    os.environ["PYTHONPROFILEIMPORTTIME"] = "1"
    until_loaded()
    before = os.fstat((log := the_worker()._errors).fileno()).st_size
    seconds("tunnelmodel", **given)
    log.seek(before)
    waited = sum(map(int, re.findall(rb"import time:\s*(\d+)", log.read()))) / 1000
    print(f"  its steps waited {waited:.0f} ms for imports: {verdict(before and waited < 10)}")
    del os.environ["PYTHONPROFILEIMPORTTIME"]


def thousand_jobs():
    line, radar = str(SAMPLES / "three_prisms.dat"), str(SAMPLES / "qanat.DT1")
    jobs = [
        *[("perti", {"INPUT": line, "OUTPUT": "a.tif"})] * 8,
        *[("gprprocess", {"INPUT": radar, "OUTPUT": "b.tif"})] * 4,
        *[("ertimport", {"INPUT": line, "OUTPUT": "memory:"})] * 3,
        ("perti", {"INPUT": line, "OUTPUT": "a.tif", "REPORT": "a.html"}),
        ("ertinvert", {"INPUT": line, "OUTPUT": "a.tif"}),
        ("sectionanomalies", {"SECTION": "a.tif", "OUTPUT": "a.gpkg"}),
        ("gprhyperbolas", {"INPUT": [radar], "OUTPUT": "memory:"}),
        ("seismicpick", {"INPUT": [str(SAMPLES / "refraction")], "OUTPUT": "memory:"}),
    ]
    until_loaded()
    worker, levels = the_worker(), {0: megabytes()}
    for count in range(1, 1001):
        name, given = jobs[count % len(jobs)]
        seconds(name, **given)
        if count in (100, 400, 700, 1000):
            levels[count] = megabytes()
    level = the_worker() is worker and levels[1000] < 1.05 * levels[100]
    print(
        "  idle memory:",
        ", ".join(f"{size:.0f} MB after {count} jobs" for count, size in levels.items()),
        end="",
    )
    print(f"; level within 5 %: {verdict(level)}")


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    pertis()
    tunnel_model()
    thousand_jobs()
sys.stdout.flush()
os._exit(0)
