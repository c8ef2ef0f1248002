"""The layers' depths and intervals on seeded grounds, their warnings, and the field lines beside tomography.

Usage: bedrock.py [GROUNDS], by default 90. The seeds below 1000 guided the design, and are not used.
"""

from __future__ import annotations

import json
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import geoinv
import numpy as np
from geoinv import seismic
from geoinv.geoinv_plugin.core.messages import Log
from measure import verdict

HERE, DATA = Path(__file__).parent, Path(os.environ["GEOINV_DATA"], "seismic")
sys.path.append(str(HERE.parent / "tests" / "helpers"))
import layered_grounds as grounds  # noqa: E402
from field_picks import one_line, site  # noqa: E402

FIRST_SEED = 1000
HINTS = {
    "a gradient": "gradient",
    "a slow layer": "falls with depth",
    "a hidden layer": "hidden",
    "a weak step": "steps up",
}


def hinted(log: Log) -> list[bool]:
    return [any(words in warning for warning in log.warnings) for words in HINTS.values()]


def shares(hints: list[list[bool]]) -> str:
    return ", ".join(f"of {name} on {count}" for name, count in zip(HINTS, np.sum(hints, axis=0)))


def seeded(count: int) -> None:
    rows, right, hints, seconds = [], [], [], []
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        truth, log, start = grounds.layered(seed), Log(), time.process_time()
        found = seismic.layers(truth.picks, log=log)
        seconds.append(time.process_time() - start)
        right.append(found.n_layers == len(truth.velocities))
        hints.append(hinted(log))
        for boundary, true in zip(found.boundaries, grounds.true_depths(truth, found)):
            facts = len(truth.picks.shots) < 10, truth.varied, boundary is found.boundaries[-1]
            rows += [(*depths, *facts) for depths in zip(boundary.depth, boundary.depth_err, true)]
    table = np.array(rows)
    depth, error, true, sparse, varied, deepest = table[np.isfinite(table[:, 0])].T
    print(f"{count} layered grounds: the count is right on {sum(right)}. Warnings {shares(hints)}")
    print(f"  {np.median(seconds):.1f} s of CPU in the median, and {max(seconds):.1f} s at most")
    print(f"  Depths at {100 * len(depth) / len(table):.0f} % of the geophones")
    inside = np.abs(depth - true) <= error
    for name, chosen in {
        "All": depth >= 0,
        "Under 10 shots": sparse > 0,
        "More shots": sparse == 0,
        "Uniform layers": varied == 0,
        "Varying layers": varied > 0,
        "Deepest boundary": deepest > 0,
    }.items():
        print(
            f"  {name}: {100 * inside[chosen].mean():.1f} % of {chosen.sum()} within their intervals "
            f"({verdict(inside[chosen].mean() >= 0.9)}); in the median ± "
            f"{100 * np.median((error / true)[chosen]):.1f} % of the depth "
            f"or {np.median(error[chosen]):.2f} m, "
            f"and {100 * np.median(np.abs(depth / true - 1)[chosen]):.1f} % off"
        )
    print(f"  Intervals {np.quantile(np.abs(depth - true) / error, 0.9):.2f} times as wide would hold 90 %")


def other_grounds(count: int) -> None:
    for make in (grounds.graded, grounds.slow_below_fast, grounds.thinning):
        hints, unwarned = [], 0
        for seed in range(FIRST_SEED, FIRST_SEED + count):
            found = seismic.layers(make(seed), log=(log := Log()))
            hints.append(hinted(log))
            unwarned += found.n_layers == 2 and not any(hints[-1][:3])
        print(f"{count} grounds, {make.__name__}: warnings {shares(hints)}; 2 layers and none on {unwarned}")


def hill() -> None:
    truth = json.loads((DATA / "synthetic" / "refraction_hill_truth.json").read_text())
    found = seismic.layers(geoinv.read(DATA / "synthetic" / "refraction_hill.sgt"), log=Log())
    print(f"refraction_hill: {found.velocities.round()} m/s ({verdict(found.n_layers == 3)})")
    for boundary, layer in zip(found.boundaries[::-1], truth["layers"][:0:-1]):
        off = np.abs(boundary.ground - boundary.depth - np.interp(boundary.x, *np.transpose(layer["top_xz"])))
        known = np.isfinite(off)
        print(
            f"  {off[known].mean():.2f} m off on average ({verdict(off[known].mean() <= 0.5)}) at "
            f"{known.sum()} of {len(off)} geophones, {np.sum(off <= boundary.depth_err)} within their "
            f"intervals of ± {np.nanmedian(boundary.depth_err):.2f} m"
        )


def field_lines() -> Iterator[tuple[str, seismic.Picks]]:
    for file in ("picks_only/koenigsee.sgt", "picks_only/schilthorn.sgt", "pyrefra/pyrefra_all_shots.sgt"):
        yield Path(file).stem, geoinv.read(DATA / file, log=Log())
    for name in ("refrapy_02", "pyrefra", "soda_lakes", "graphseg2_2019"):
        gathers, picks = site(name, Log())
        yield f"{name}, published", one_line(gathers, np.concatenate(picks))
        found = seismic.pick_first_breaks(gathers, log=Log())
        yield f"{name}, automatic", one_line(gathers, *np.hstack(found)[:2])


def field() -> None:
    for name, picks in field_lines():
        found, tomogram = seismic.layers(picks, log=(log := Log())), seismic.tomography(picks, log=Log())
        print(
            f"{name}: {found.velocities.round()} m/s, {1000 * found.rms:.2f} ms; tomography "
            f"{1000 * tomogram.rms:.2f} ms. Warnings {shares([hinted(log)])}"
        )
        for boundary in found.boundaries:
            if (known := np.isfinite(boundary.depth)).any():
                reached = grounds.contour(tomogram.section, boundary)
                where = f"at {np.nanmedian(reached):.1f} m" if np.isfinite(reached).any() else "nowhere"
                print(
                    f"  {np.median(boundary.depth[known]):.1f} "
                    f"± {np.median(boundary.depth_err[known]):.1f} m at "
                    f"{known.sum()} of {len(known)} geophones; the tomogram reaches the mean of its "
                    f"velocities {where}"
                )


if __name__ == "__main__":
    number = int(sys.argv[1]) if len(sys.argv) > 1 else 90
    hill()
    field()
    seeded(number)
    other_grounds(number // 6)
