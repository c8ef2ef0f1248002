"""The job of geoinv:gprprocess."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from ..core import gpr
from ..core.messages import Log, about
from .gpr_line import load_line
from .gpr_report import report_radargrams
from .layers import Outputs


def run(log: Log, outputs: Outputs, source: dict[str, Any], steps: dict[str, Any]) -> dict[str, Any]:
    raw = load_line(log, **source)
    with about(raw.name):
        radargram, used = gpr.process(raw.radargram, gpr.Steps(**steps), raw.elevation, log)
    line = raw.after(
        "gprprocess", {name.upper(): value for name, value in asdict(used).items()}, radargram=radargram
    )
    layer = line.write(outputs["OUTPUT"], "radargram (processed)")
    panels = {"Before": raw.radargram, "After": radargram}
    report_radargrams(
        outputs, "Processed radargram", line, panels, "The line before and after processing.", log
    )
    return {"layers": {"OUTPUT": layer}, "numbers": {}}
