"""A Dask cluster on this computer gives the local results."""

import json
import socket
import subprocess
import sys
import time

import geoinv
import numpy as np
import pytest
import rasterio
from distributed import Client
from geoinv.geoinv_plugin.core import workers
from geoinv.geoinv_plugin.core.messages import InputError, Log
from grids import parallel_lines
from radar import line_over_pipe, write_dt1
from support import dipole_dipole, write_unified


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


class Cluster:
    def __init__(self, folder):
        self.address, self._folder, self.processes = free_address(), folder, []
        self._start(
            "scheduler", "--port", self.address.rpartition(":")[2], "--dashboard-address", "127.0.0.1:0"
        )

    def _start(self, *words):
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        self.processes.append(subprocess.Popen(command, cwd=self._folder, stderr=subprocess.DEVNULL))

    def have_workers(self, count):
        self.processes = [process for process in self.processes if process.poll() is None]
        while len(self.processes) <= count:
            self._start(
                "worker", self.address, "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0"
            )
        with Client(self.address, timeout=100) as client:
            while len(client.nthreads()) != count:
                time.sleep(0.1)

    def kill_worker(self):
        self.processes[-1].kill()
        self.processes.pop().wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("dask"))
    yield started
    for process in started.processes:
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    folder, x = tmp_path_factory.mktemp("grid"), 0.025 * np.arange(160)
    for number in range(6):
        write_dt1(
            folder / f"line{number}.DT1",
            line_over_pipe(x, 0.3 * number, number),
            dx=0.025,
            nominal_frequency=400,
        )
    (folder / "line3.DT1").write_bytes(b"damaged")
    long = write_dt1(tmp_path_factory.mktemp("long") / "a.DT1", line_over_pipe(0.002 * np.arange(2000), 0))
    grid = {"input": folder, "line_spacing": 0.3}
    abmn, electrodes = dipole_dipole(20), [(x, 0) for x in range(20)]
    epochs = [
        str(
            write_unified(
                folder / f"epoch{number}.dat",
                electrodes,
                abmn,
                100 + 10 * number * np.sin(abmn.mean(axis=1) / 3),
            )
        )
        for number in range(4)
    ]
    return {
        "gprdecompose": {"input": long, "trials": 4},
        "gprhyperbolas": grid,
        "gprtimeslices": {**grid, "remove": "1", "trials": 2},
        "erttimelapse": {"input": epochs, "method": "inversion"},
    }


def outcome(job, arguments, path, log, scheduler=""):
    output = None if job == "gprhyperbolas" else path
    result = geoinv.run(job, log, **arguments, output=output, scheduler=scheduler)
    if job == "gprhyperbolas":
        assert result["N_TARGETS"] == 5
        # Its doubles may differ in their last bits from one process to another.
        return json.loads(json.dumps(result, default=vars), parse_float=np.float32), sorted(log.warnings)
    with rasterio.open(result.pop("OUTPUT")) as file:
        tags = file.tags()
        history = json.loads(tags.pop("GEOINV_HISTORY"), parse_float=np.float32)
        return result, sorted(log.warnings), file.read(), tags, history


@pytest.mark.parametrize("job", ["gprdecompose", "gprhyperbolas", "gprtimeslices", "erttimelapse"])
def test_results_equal_the_local_ones(job, jobs, cluster, tmp_path, log):
    cluster.have_workers(2)
    spread = outcome(job, jobs[job], tmp_path / "a.tif", log, cluster.address)
    assert "The work is spread over the cluster's workers: 2." in log.notes
    np.testing.assert_equal(spread, outcome(job, jobs[job], tmp_path / "b.tif", Log()))


def killing(cluster):
    """A log that kills a worker at the first result."""
    log, before = Log(), len(cluster.processes)
    log.progress = lambda _: len(cluster.processes) < before or cluster.kill_worker()
    return log


def test_a_killed_worker_changes_nothing_and_losing_the_last_is_an_error(
    jobs, cluster, tmp_path, monkeypatch
):
    cluster.have_workers(2)
    run = "gprdecompose", jobs["gprdecompose"], tmp_path / "a.tif"
    np.testing.assert_equal(outcome(*run, killing(cluster), cluster.address), outcome(*run, Log()))
    assert len(cluster.processes) == 2
    monkeypatch.setattr(workers, "_NO_WORKER_TIMEOUT", 0.5)
    with pytest.raises(InputError, match="has no worker; start one"):
        outcome(*run, killing(cluster), cluster.address)


@pytest.mark.parametrize("address", [free_address(), "pigeon://127.0.0.1:1"], ids=["closed", "unknown"])
def test_unreachable_scheduler(address, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_TIMEOUT", 1)
    with pytest.raises(InputError, match=f"No scheduler answers at {address}"), workers.Workers(address):
        pass


def test_a_3d_inversion_spreads_its_sources(cluster, tmp_path, log):
    cluster.have_workers(2)
    grid = parallel_lines(2, 10, levels=3)
    places = grid.electrodes + np.random.default_rng(0).normal(0, 0.15, (20, 3)) * [1, 1, 0]
    path = write_unified(tmp_path / "a.dat", places, grid.abmn, 100 + 20 * np.sin(grid.abmn.mean(axis=1)))
    spread, local = (
        geoinv.read(
            geoinv.run("ertinvert3d", log, input=path, output=tmp_path / "a.tif", scheduler=to)["OUTPUT"]
        )
        for to in (cluster.address, "")
    )
    assert "The work is spread over the cluster's workers: 2." in log.notes
    assert np.nanstd(local.values) > 3 and spread.values == pytest.approx(
        local.values, rel=0.005, nan_ok=True
    )
