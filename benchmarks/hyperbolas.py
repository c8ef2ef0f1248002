"""How well cylinders are found and measured: the published trial, and models of other soils and antennas.

The first run simulates the lines, which takes about 20 minutes on two cores.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from cylinder_models import Model, published, varied
from geoinv import gpr
from geoinv.geoinv_plugin.core.messages import Log
from measure import verdict

NOISE = 5  # % of the record's RMS amplitude.
_WAVELENGTH = 0.4896  # m, of the lines for which the tolerances in cm are set.


def score(models: Sequence[Model], with_velocity: bool) -> dict[str, float]:
    rows, false = [], 0
    for seed, model in enumerate(models):
        velocity = model.host.velocity
        wavelength = velocity * 1000 / model.acquisition.frequency
        search = gpr.Search(velocity if with_velocity else None)
        left = gpr.find_targets(gpr.with_noise(model.line(), NOISE, seed), search, Log())
        for true in model.cylinders:
            # By time, so that a wrong velocity counts as an error of depth and not as a miss.
            apex = (2**0.5 * wavelength + np.hypot(2 * true.top, model.acquisition.antenna_offset)) / velocity
            apart = [
                np.hypot(target.distance - true.x, (target.time_ns - apex) * velocity / 2) for target in left
            ]
            if min(apart, default=np.inf) < wavelength / 2:
                target, scale = left.pop(int(np.argmin(apart))), _WAVELENGTH / wavelength
                misses = (
                    target.distance - true.x,
                    target.depth - true.top,
                    target.radius - true.radius,
                    target.velocity - velocity,
                )
                sizes = (
                    true.top,
                    true.radius,
                    velocity,
                    target.depth_err,
                    target.radius_err,
                    target.velocity_err,
                )
                rows.append((*np.abs(misses), *sizes, scale, abs(target.centre - target.depth - true.radius)))
        false += len(left)
    x, depth, radius, speed, top, size, velocity, depth_err, radius_err, speed_err, scale, fitted = np.array(
        rows
    ).T
    if with_velocity:
        within = (
            (x * scale < 0.05) & (depth < 0.05 * top) & ((radius < 0.15 * size) | (radius * scale < 0.03))
        )
    else:
        within = (depth < 0.1 * top) & (speed < 0.1 * velocity)
    known = np.isfinite(radius)
    return {
        "cylinders": sum(len(model.cylinders) for model in models),
        "found %": 100 * len(rows) / sum(len(model.cylinders) for model in models),
        "false a section": false / len(models),
        "depth error %": 100 * np.mean(depth / top),
        "radius given %": 100 * known.mean(),
        "radius error %": 100 * np.mean((radius / size)[known]),
        "with the NULL ones %": 100 * np.mean(fitted / size),
        "velocity error %": 100 * np.mean(speed / velocity),
        "depth held %": 100 * np.mean(depth < depth_err),
        "radius held %": 100 * np.mean((radius < radius_err)[known]),
        "velocity held %": np.nan if with_velocity else 100 * np.mean(speed < speed_err),
        "within tolerance %": 100 * within.mean(),
    }


def table(title: str, models: Sequence[Model]) -> dict[str, float]:
    given, free = score(models, True), score(models, False)
    print(f"\n{title:32}{'velocity given':>16}{'estimated':>12}")
    for name in given:
        print(f"  {name:30}{given[name]:16.3g}{free[name]:12.3g}")
    return given


if __name__ == "__main__":
    trial = table("The published trial, 71 models", [published(seed) for seed in range(71)])
    print("Found and false:", verdict(trial["found %"] >= 95 and trial["false a section"] < 0.1))
    print("Errors:", verdict(trial["depth error %"] < 4 and trial["radius error %"] < 10))
    print("Intervals:", verdict(min(trial["depth held %"], trial["radius held %"]) >= 85))
    others = [varied(seed) for seed in range(60)]
    table("Other soils and antennas, 40", [model for model in others if model.kind != "stones"])
    table("The same in stony ground, 20", [model for model in others if model.kind == "stones"])
