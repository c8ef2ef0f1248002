"""The worker stays for the next job, and nothing of one job reaches another."""

import ast
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import psutil
import pytest
from geoinv.geoinv_plugin.engine import Cancelled, JobError, pool, run_job, start_worker, stop_workers
from geoinv.geoinv_plugin.engine.interpreter import Interpreter, clean_environment
from support import ROOT, SAMPLES

PYTHON = Interpreter(sys.executable, clean_environment())
PRISMS = str(SAMPLES / "three_prisms.dat")


@pytest.fixture(autouse=True, scope="module")
def tidy():
    yield
    stop_workers()


def readings(path=PRISMS, report=lambda *_: None, cancelled=lambda: False, python=PYTHON):
    return run_job(python, "ertimport", {"INPUT": path}, report, cancelled)["results"]["N_READINGS"]


def idle():
    return [worker._process.pid for worker in pool._idle]


def test_one_worker_serves_job_after_job_and_holds_nothing(tmp_path, monkeypatch):
    start_worker(PYTHON)
    first, count = idle(), readings()
    for name in ("one", "two"):
        (folder := tmp_path / name).mkdir()
        monkeypatch.chdir(folder)
        shutil.copy(PRISMS, folder / "a.dat")
        run_job(PYTHON, "perti", {"INPUT": "a.dat", "OUTPUT": "a.tif"}, lambda *_: None, lambda: False)
        with pytest.raises(JobError, match="has no band 9"):
            values = {"SECTION": {"path": "a.tif"}, "BAND": 9, "OUTPUT": "a.csv"}
            run_job(PYTHON, "sectionexport", values, lambda *_: None, lambda: False)
        assert readings("a.dat") == count
        (folder / "a.dat").write_text("changed since")
        with pytest.raises(JobError, match=r"a\.dat, line 1"):
            readings("a.dat")
    assert idle() == first and len(first) == 1
    monkeypatch.chdir(ROOT)
    if sys.platform != "win32":  # There the next line is the test.
        process = psutil.Process(first[0])
        assert str(tmp_path) not in str([process.cwd(), process.open_files(), process.memory_maps()])
    shutil.rmtree(tmp_path / "two")


def test_a_worker_that_died_while_idle_costs_no_job_and_cancel_costs_one():
    count = readings()
    (worker,) = pool._idle
    worker._process.kill()
    worker._listener.join()
    assert readings() == count
    with pytest.raises(Cancelled):
        readings(cancelled=lambda: True)
    assert not idle()


def test_jobs_run_side_by_side_and_idle_workers_end(monkeypatch):
    both = Barrier(2, timeout=200)

    def job(name):
        heard = []

        def report(kind, value):
            if not heard:
                both.wait()
            heard.append(value)

        readings(str(SAMPLES / name), report)
        return str(heard)

    names = ("three_prisms.dat", "tunnel_under_hill.dat")
    with ThreadPoolExecutor(2) as threads:
        heard = list(threads.map(job, names))
    assert [[name in text for name in names] for text in heard] == [[True, False], [False, True]]
    spare, used = pool._idle
    monkeypatch.setattr(pool, "IDLE_TIMEOUT", 0.01)
    readings()
    used._process.wait(100)
    assert list(pool._idle) == [spare]


def test_another_environment_gets_another_worker():
    readings()
    (before,) = pool._idle
    start_worker(PYTHON._replace(environment={**PYTHON.environment, "GEOINV_THREADS": "7"}))
    assert before._process.poll() is not None and len(idle()) == 1


def test_an_idle_worker_loads_by_itself():
    start_worker(PYTHON)
    if sys.platform == "win32":
        pytest.skip("python.exe may only be a launcher")
    for _ in range(2000):
        if "_backend_agg" in str(psutil.Process(idle()[-1]).memory_maps()):
            return
        time.sleep(0.1)
    pytest.fail("It has not loaded matplotlib.")


AFTER_PRELOADING = f"""
import sys, geoinv
from geoinv.geoinv_plugin.core import compiled
from geoinv.geoinv_plugin.preloading import steps
from geoinv.geoinv_plugin.scripting import running
list(steps())
kernels = lambda: [f"{{kernel}}{{kind}}" for kernel in compiled._cached_kernels for kind in kernel.signatures]
loaded = lambda: {{*sys.modules, *kernels()}}
before = loaded()
run = lambda name, **given: geoinv.run(name, geoinv.Log(), report="a.html", **given)["OUTPUT"]
run("sectionanomalies", section=run("ertinvert", input={PRISMS!r}, output="a.tif"))
run("seismictomography", picks=run("seismicpick", input={str(SAMPLES / "refraction")!r}), output="b.tif")
grid = dict(input=[{str(SAMPLES / "qanat.DT1")!r}] * 3, line_spacing=0.5)
run("linktargets", targets=run("gprhyperbolas", **grid))
run("gpraxes", **grid)
print(sorted(name for name in loaded() - before if not name.startswith("encodings")))
"""


def test_after_preloading_no_job_loads_anything(tmp_path):
    def late():
        command = [sys.executable, "-c", AFTER_PRELOADING]
        return ast.literal_eval(subprocess.check_output(command, cwd=tmp_path, text=True))

    # The first run may have had kernels to compile.
    assert not (late() and late())
