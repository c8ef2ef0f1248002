"""Fresnel bands beside rays, on times from the wave equation, for tunnels about a wavelength wide.

The seeds 0 to 4 guided the design, and are not used here.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from geoinv import anomalies, seismic
from geoinv.geoinv_plugin.core.messages import Log

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
from waves import Ground, in_borehole, picked, shot_records

CELL = 0.125
MEASURES = ("median error, %", "low's distance, m", "dip in the tunnel, %", "χ²", "ranked first")


def survey(kind: str, seed: int) -> tuple[Ground, list[seismic.Gather]]:
    """The tunnel is 0.7 to 1.4 wavelengths wide, and holds air or loose fill."""
    random = np.random.default_rng(seed)
    radius, wavelengths, fill = random.uniform(1.5, 2.2), random.uniform(0.7, 1.4), random.choice([0, 0.7])
    if kind == "crosshole":
        host, place = random.uniform(1500, 2200), random.uniform([6, 11], [14, 18])
        layers = (0, random.uniform(3, 6)), (host * random.uniform(0.7, 0.9), host)
        ground = Ground(*layers, (*place, radius, fill * host or 340), random.uniform(-0.1, 0.1))
        sensors = in_borehole(0, 28, 2), in_borehole(20, 28, 1)
    else:
        top, rise, place = random.uniform(550, 750), random.uniform(50, 80), random.uniform([18, 4], [30, 6])
        host = top + rise * place[1]
        ground = Ground((0,), (top,), (*place, radius, fill * host or 340), rise=rise)
        sensors = np.outer(np.arange(0.5, 48, 4), [1, 0]), np.outer(np.arange(49), [1, 0])
    return ground, shot_records(ground, *sensors, wavelengths * host / (2 * radius), CELL, seed=seed)


def scores(ground: Ground, result: seismic.Tomogram) -> list[float]:
    """The ``MEASURES``. The low is the slowest place against the true layers, clear of the edges."""
    section = result.section
    x, depth = np.meshgrid(section.grid.x, -section.grid.y)
    found, (left, right) = section.band("velocity"), section.ground[[0, -1], 0]
    inside = np.isfinite(found) & (x > left + 2) & (x < right - 2)
    inside &= (depth > 8) & (depth < 26) if result.picks.in_boreholes else (depth > 1.5) & (depth < 7)
    ratio, apart = (found / ground.host(x, depth))[inside], ground.from_tunnel(x, depth)[inside]
    bodies = anomalies.find_anomalies(section, log=Log())
    return [
        100 * np.median(np.abs(found / ground.velocity(x, depth) - 1)[inside]),
        apart[np.argmin(ratio)],
        100 * (1 - ratio[apart < ground.tunnel[2]].mean()),
        result.chi2,
        bool(bodies) and ground.from_tunnel(bodies[0].distance, bodies[0].centre) < 1.5 * ground.tunnel[2],
    ]


def compare(kind: str, seeds: range) -> None:
    found: dict[tuple[str, str], list[list[float]]] = {}
    for seed in seeds:
        ground, gathers = survey(kind, seed)
        for way, picks in picked(gathers).items():
            for rays in ("curved", "fresnel"):
                result = seismic.tomography(picks, rays=rays, log=Log())
                found.setdefault((way, rays), []).append(scores(ground, result))
    for way in dict.fromkeys(way for way, _ in found):
        rays, bands = np.array(found[way, "curved"]), np.array(found[way, "fresnel"])
        print(f"{kind}, {way}, medians of {len(seeds)} grounds:")
        for name, thin, wide in zip(MEASURES[:-1], rays.T, bands.T):
            print(
                f"  {name}: rays {np.median(thin):.2f}, bands {np.median(wide):.2f}; "
                f"the bands' is lower in {np.sum(wide < thin)}"
            )
        print(f"  {MEASURES[-1]}: rays {rays[:, -1].sum():.0f}, bands {bands[:, -1].sum():.0f}", flush=True)


if __name__ == "__main__":
    for each in ("crosshole", "refraction"):
        compare(each, range(100, 112))
