"""The velocities below a refraction line or between boreholes."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..common.history import final_smoothing
from ..common.section import Section, WithSection
from ..core import seismic
from ..core.arrays import Bools, Floats, Ints
from ..core.inversion import Iteration
from ..core.messages import Log, ScriptLog, about
from ..settings.seismic import RayShape, SeismicTomography, Solver, Tomography
from .fit import FittedPicks, median_error
from .picking import SurveyBreaks, placed_picks


@dataclass(frozen=True)
class Tomogram(FittedPicks, WithSection):
    """A section of velocity, and how it fits the picks."""

    section: Section
    """Velocity in m/s; coverage, m of ray per m²; and opacity."""
    picks: seismic.Picks
    predicted: Floats
    iterations: list[Iteration]
    _rays: seismic.Rays
    _slowness: Floats
    used: Bools = field(default_factory=lambda: np.zeros(0, bool))
    """By default, all were."""
    shifts: Floats = field(default_factory=lambda: np.zeros(0))
    """By default, there were none."""

    def __post_init__(self) -> None:
        if not len(self.used):
            object.__setattr__(self, "used", np.ones(len(self.predicted), bool))
        if not len(self.shifts):
            object.__setattr__(self, "shifts", np.zeros(len(self.predicted)))

    @property
    def chi2(self) -> float:
        return self.iterations[-1].chi2

    def ray_paths(self, picks: Ints) -> list[Floats]:
        """Return rows of x and elevation along the ray of each pick with one of these indices."""
        return self._rays.paths(self._slowness, picks)


def tomography(
    picks: seismic.Picks | SurveyBreaks,
    solver: Solver = Tomography.solver,
    rays: RayShape = Tomography.rays,
    error: float | None = Tomography.error,
    smoothing: float | None = Tomography.smoothing,
    vertical_weight: float | None = Tomography.vertical_weight,
    blocky: bool = Tomography.blocky,
    cell_size: float | None = Tomography.cell_size,
    depth: float | None = Tomography.depth,
    log: Log | None = None,
    frequency: float | None = Tomography.frequency,
) -> Tomogram:
    """Find the velocities in m/s that fit first-break ``picks``, from the surface or between boreholes.

    ``error`` in s replaces the picks' own. ``smoothing`` is λ; by default the largest that fits.
    ``cell_size`` and ``depth`` are in m. Curved rays are traced back down the ``traveltimes``, and their
    lengths L give t = L·s for the slowness s. ``gaussnewton`` minimises χ² plus λ times the roughness of
    ln s, after Constable, Parker and Constable (1987), Occam's inversion: a practical algorithm for
    generating smooth models from electromagnetic sounding data, Geophysics. For the other solvers, see
    ``sirt``, ``art`` and ``back_projection``. With ``rays="fresnel"``, each ray is a band as wide as the
    first Fresnel zone at ``frequency`` in Hz.

    Picks that no ground can have given are refused. Shots with a bad trigger are shifted, and wild picks are
    left out: the result's ``shifts`` and ``used`` tell which.

    Between two boreholes 10 m apart in rock of 2,000 m/s:

    >>> import numpy as np
    >>> from geoinv import seismic
    >>> ends = np.array([(0.0, -a, 10.0, -b) for a in range(1, 9) for b in range(1, 9)])
    >>> picks = seismic.Picks(ends[:, :2], ends[:, 2:], np.hypot(10, ends[:, 1] - ends[:, 3]) / 2000)
    >>> round(float(np.nanmedian(seismic.tomography(picks).section.band("velocity"))), -1)
    2000.0
    """
    log = log or ScriptLog()
    placed = placed_picks(picks, log)
    settings = Tomography(
        solver, rays, error, smoothing, vertical_weight, blocky, cell_size, depth, frequency
    )
    with about(placed.name):
        ground = seismic.tomography(placed.picks, settings, log)
    used = replace(
        settings,
        error=median_error(ground.picks),
        smoothing=final_smoothing(ground.iterations),
        cell_size=ground.image.properties["cell_size"],
        frequency=ground.image.properties.get("frequency"),
    )
    return Tomogram(placed.section_of(ground.image, SeismicTomography, used, log), *ground[1:])
