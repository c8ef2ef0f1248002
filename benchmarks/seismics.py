"""Tomography beside pyGIMLi, the eikonal solver beside fteikpy, the pickers, and a large survey.

The names of its functions, as arguments, choose among these parts.
"""

from __future__ import annotations

import json
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from geoinv import formats, seismic
from geoinv.geoinv_plugin.core.messages import Log
from measure import median_seconds, output_of, verdict

HERE, DATA = Path(__file__).parent, Path(os.environ["GEOINV_DATA"], "seismic")
sys.path.append(str(HERE.parent / "tests" / "helpers"))
from field_picks import borehole_radar, misses, site  # noqa: E402

FIRST_RELEASE = "4e84075"


def beside_peers() -> None:
    path = DATA / "picks_only" / "koenigsee.sgt"
    table = formats.read_picks(path)
    picks = seismic.Picks(table.sources[:, ::2], table.receivers[:, ::2], table.times)
    depth, x = np.mgrid[:501, :501]
    velocity, reach = 500.0 + 5 * depth, np.hypot(depth, x - 100)
    runs = {
        "section": lambda: seismic.tomography(picks, error=5e-4, log=Log()),
        "times": lambda: seismic.traveltimes(velocity, 1, (0, 100)),
    }
    # The machine's pace drifts by a quarter within minutes, so the two sides take turns.
    rounds = []
    with tempfile.TemporaryDirectory() as folder:
        command = [
            os.environ["PEER_PYTHON"],
            str(HERE / "seismic_peers.py"),
            str(path),
            f"{folder}/times.npy",
        ]
        for _ in range(5):
            peers = json.loads(output_of(command).splitlines()[-1])
            rounds.append(
                {**median_seconds(runs, 5), "pygimli": peers["pygimli"][0], "fteikpy": peers["fteikpy"]}
            )
        theirs, fit = np.load(f"{folder}/times.npy"), peers["pygimli"][1]
    took = {name: np.median([timings[name] for timings in rounds]) for name in rounds[0]}
    seconds, our_fit = took["pygimli"], 1000 * seismic.tomography(picks, error=5e-4, log=Log()).rms
    print("Ratios of the rounds:", [round(timings["pygimli"] / timings["section"]) for timings in rounds])
    ratio = seconds / took["section"]
    print(f"Koenigsee: {took['section']:.2f} s to {our_fit:.3f} ms; pyGIMLi {seconds:.1f} s to {fit:.3f} ms")
    print(f"  {ratio:.0f} times ({verdict(ratio >= 40 and our_fit < 1.02 * fit)})")
    exact = np.arccosh(1 + 25 * reach**2 / (1000 * velocity)) / 5
    errors = [
        1000 * np.abs(times - exact)[reach > 10]
        for times in (seismic.traveltimes(velocity, 1, (0, 100)), theirs)
    ]
    for name, seconds, error in zip(("Eikonal", "fteikpy"), (took["times"], took["fteikpy"]), errors):
        print(
            f"{name}: {1000 * seconds:.0f} ms, "
            f"errors of {error.mean():.4f} ms on average and {error.max():.4f} at most"
        )
    ratio = took["fteikpy"] / took["times"]
    print(f"  {ratio:.1f} times ({verdict(ratio >= 2 and errors[0].max() <= errors[1].max())})")


def large_survey() -> None:
    """Beside the first release, which git gives. Each has a process of its own."""
    command = [sys.executable, str(HERE / "seismic_large.py")]
    with tempfile.TemporaryDirectory() as folder:
        archive = f"{folder}/first.zip"
        output_of(
            ["git", "-C", str(HERE.parent), "archive", "--prefix=geoinv/", "-o", archive, FIRST_RELEASE]
        )
        shutil.unpack_archive(archive, folder)
        first = json.loads(output_of(command, PYTHONPATH=folder, NUMBA_CACHE_DIR=f"{folder}/kernels"))
    now = json.loads(output_of(command))
    for name, (wall, busy, chi2, megabytes) in (
        ("200 shots x 240 receivers", now),
        ("The first release", first),
    ):
        print(f"{name}: {wall:.0f} s ({busy:.0f} s of CPU) to χ² {chi2:.2f}, {megabytes:.0f} MB")
    wall, busy, chi2, _ = np.divide(now, first)
    print(f"  {wall:.2f} of its time, {busy:.2f} of its CPU ({verdict(wall <= 1 / 3 and chi2 < 1.02)})")
    print(f"  under 2 GB ({verdict(now[3] < 2000)})")


def pickers() -> None:
    goals = {"refrapy_02": 1.1, "pyrefra": 0.4, "soda_lakes": 0.55}
    for name in (*goals, "graphseg2_2019", "crosshole_radar"):
        radar = name == "crosshole_radar"
        gathers, picks = borehole_radar() if radar else site(name, Log())
        scale, unit = (1e6, "ns") if radar else (1, "ms")
        errors, count = scale * misses(seismic.pick_first_breaks(gathers, log=Log()), picks), len(gathers)
        print(f"{name}: untrained {np.median(errors):.2f} {unit}, {np.mean(errors < 2):.0%} within 2 {unit}")
        choices = {
            "alternate": [range(0, count, 2), range(1, count, 2)],
            "three": [[0, count // 2, count - 1]],
            "one": [[count // 2]],
        }
        for way, folds in choices.items():
            if len(folds[0]) == count:
                continue
            parts, start = [], time.perf_counter()
            for known in folds:
                picker = seismic.train_picker(
                    [gathers[k] for k in known], [picks[k] for k in known], log=Log()
                ).picker
                others = [times + (np.nan if k in known else 0) for k, times in enumerate(picks)]
                parts.append(scale * misses(seismic.pick_first_breaks(gathers, picker, Log()), others))
            median, seconds = np.median(np.concatenate(parts)), (time.perf_counter() - start) / len(folds)
            print(
                f"  trained on {way}: {median:.2f} {unit}, in {seconds:.0f} s",
                verdict(median <= goals[name]) if way == "alternate" and name in goals else "",
            )


if __name__ == "__main__":
    for part in (beside_peers, large_survey, pickers):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
