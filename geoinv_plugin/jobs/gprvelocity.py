"""The job of geoinv:gprvelocity."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core import gpr
from ..core.messages import Log
from ..core.workers import Workers
from .gpr_file import Spacing
from .gpr_grid import list_grid, work_on_lines
from .gpr_line import RadarLine
from .layers import Outputs, table_layer
from .placing import Placing


def run(
    log: Log,
    outputs: Outputs,
    paths: list[str],
    spacing: dict[str, Any],
    placing: dict[str, Any],
    kind: str = "auto",
    first_offset: float | None = None,
) -> dict[str, Any]:
    entries = list_grid(paths, [], Spacing(**spacing), Placing(**placing), log)
    with Workers("", log) as workers:
        results = work_on_lines(_search, entries, workers, log, notes=False)
    site = gpr.ground_velocity([found for _, found in results.values()])
    if site is None:
        log.warn("No hyperbola fixes the velocity.")
    fields = {"v_rms": np.array([site.velocity] if site else [])}
    numbers = {"VELOCITY": site and site.velocity, "VELOCITY_ERR": site and site.error}
    return {
        "layers": {"OUTPUT": table_layer("Velocities", fields)},
        "numbers": {**numbers, "AIR_VELOCITY": None, "GROUND_VELOCITY": None},
    }


def _search(line: RadarLine, log: Log) -> list[gpr.Sighting]:
    return gpr.search_line(line.radargram, gpr.Search(), log)
