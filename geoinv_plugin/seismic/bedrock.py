"""The layers below a refraction line, and the depth to bedrock."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..common.results import File, for_notebook
from ..common.section import Section
from ..common.table import Table, WithTable
from ..core import seismic
from ..core.arrays import Bools, Floats
from ..core.messages import Log, ScriptLog, about
from ..settings.seismic import Layering, SeismicLayers
from .fit import FittedPicks, median_error
from .map_layers import depths_layer
from .picking import SurveyBreaks, placed_picks

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class LayeredGround(FittedPicks, WithTable):
    """Layers with uneven boundaries, and how they fit the picks."""

    section: Section
    """Velocity in m/s, and each cell's layer from 1."""
    boundaries: list[seismic.Boundary]
    """From the shallowest down."""
    velocities: Floats
    """Each layer's median at its top, in m/s."""
    picks: seismic.Picks
    predicted: Floats
    used: Bools
    shifts: Floats
    graded: bool
    """Whether a velocity that rises smoothly with depth describes the ground better."""

    @property
    def n_layers(self) -> int:
        return len(self.velocities)

    @property
    def table(self) -> Table:
        """seismiclayers' layer of depths."""
        return depths_layer(self.section, self.boundaries)

    def plot(self) -> Figure:
        """Draw the section, and the depths with their intervals."""
        from .layer_figures import layers_figure

        figure, _ = layers_figure(self.section, self.boundaries)
        return for_notebook(figure)

    def save(self, path: File) -> None:
        """Write the depths as GeoPackage, GeoJSON or CSV. Any other file gets the ``section``."""
        if Path(path).suffix.lower() in (".gpkg", ".geojson", ".json", ".csv"):
            self.table.save(path)
        else:
            self.section.save(path)


def layers(
    picks: seismic.Picks | SurveyBreaks,
    layers: int | None = Layering.layers,
    error: float | None = Layering.error,
    log: Log | None = None,
) -> LayeredGround:
    """Find two to four ``layers`` below a refraction line; by default as many as the picks show.

    ``error`` in s is the least that a pick is taken to have. Each of the result's ``boundaries`` has
    ``depth`` and ``depth_err``, its 95 % half-width, in m at each geophone, and NaN where no head wave fixes
    them. Picks are checked as in ``tomography``.

    Over a level boundary at depth h, the head wave takes t = x/v₂ + 2h·√(1/v₁² − 1/v₂²). Here the times are
    those of the shortest paths through uneven layers, after Moser (1991), Shortest path calculation of
    seismic rays, Geophysics. The evidence chooses their number and how uneven they are, after MacKay (1992),
    Bayesian interpolation, Neural Computation.

    Over 5 m of 500 m/s on 2,000 m/s:

    >>> import numpy as np
    >>> from geoinv import seismic
    >>> ends = np.array([(shot, 0.0, x, 0.0) for shot in (-1, 23, 47) for x in range(0, 48, 2)])
    >>> offsets = np.abs(ends[:, 2] - ends[:, 0])
    >>> times = np.minimum(offsets / 500, offsets / 2000 + 2 * 5 * np.sqrt(500**-2 - 2000**-2))
    >>> found = seismic.layers(seismic.Picks(ends[:, :2], ends[:, 2:], times))
    >>> found.n_layers, round(float(np.nanmedian(found.boundaries[0].depth)))
    (2, 5)
    """
    log = log or ScriptLog()
    placed = placed_picks(picks, log)
    with about(placed.name):
        ground = seismic.layered_ground(placed.picks, Layering(layers, error), log)
    used = Layering(len(ground.velocities), median_error(ground.picks))
    return LayeredGround(placed.section_of(ground.image, SeismicLayers, used, log), *ground[1:])
