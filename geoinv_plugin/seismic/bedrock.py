"""Finding the layers below a placed line of picks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..common.section import placed
from ..core import seismic
from ..core.messages import Log, about
from ..settings.seismic import Layering, SeismicLayers
from .survey import PlacedPicks


def placed_layers(given: PlacedPicks, settings: Layering, log: Log) -> seismic.LayeredGround:
    with about(given.name):
        result = seismic.layered_ground(given.picks, settings, log)
    used = Layering(result.n_layers, float(np.median(np.asarray(result.picks.errors))))
    history = [given.source, SeismicLayers.step({**used.recorded(), **given.parameters})]
    return replace(result, section=placed(result.section, given.placement, history, log))
