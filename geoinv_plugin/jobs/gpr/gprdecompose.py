"""The job of geoinv:gprdecompose."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...common.legend import amplitude_stops
from ...common.map_layers import layer_name, raster_layer
from ...core.messages import Log
from ...gpr.map_layers import saved_radargram
from ...gpr.modes import decomposed, recomposed
from ...gpr.survey import open_line
from ...settings.gpr import GprDecompose


def run(given: GprDecompose, log: Log) -> None:
    modes = decomposed(open_line(given.source, log), given, log)
    strongest = int(np.argmax([mode.energy for mode in modes.statistics.modes]))
    stops = amplitude_stops(modes.preview[strongest])
    given.output.value = raster_layer(layer_name(modes.line.name, "modes"), stops, strongest + 1)
    given.n_modes.value = len(modes.header.bands) - 1
    given.orthogonality.value = modes.statistics.orthogonality
    filtered, removed = None, list[int]()
    if given.filtered or given.remove:
        filtered, removed = recomposed(modes.line, Path(given.output.path), modes.header, given.remove, log)
        if given.filtered:
            given.filtered.value = saved_radargram(given.filtered.path, filtered, "radargram (filtered)")
    if given.report:
        from ...gpr.reports import modes_report

        modes_report(given, modes, filtered, removed, log)
