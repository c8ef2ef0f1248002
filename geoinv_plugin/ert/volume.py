"""The true resistivities below a grid, as slices, cells and the axes of long bodies."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, TypedDict

import numpy as np

from ..common.history import final_smoothing
from ..common.maps import Maps, WithMaps
from ..core import ert, linking
from ..core.arrays import Floats
from ..core.ert.fem3d import Mesh3d
from ..core.inversion import Iteration
from ..core.messages import Log, ScriptLog, about
from ..core.workers import Workers
from ..settings.ert import ErtInvert3d
from ..settings.ert_groups import DepthSlicing, Inverting, Norm, StartModel
from .grid import PlacedGrid
from .slices import depth_maps

if TYPE_CHECKING:
    from typing_extensions import Unpack

_LEAST_CONTRAST = 1.4  # Of a body's resistivity over its layer's. The inversion's own ripple stays below.
_FEWEST_SLICES = 4  # A body needs ground above it and below it to be told from a layer.
_SHALLOWEST_BODY = 0.6  # Electrode spacings. Above that, each electrode's own surroundings show.
# Inversion leaves a faint body of the other sign beside a strong one. A body is taken for such a shadow if
# another is so many times as strong, and it runs for so much of its length within so many of that's widths.
_SHADOW_RATIO = 2.2
_SHADOW_SHARE = 0.7
_SHADOW_WIDTHS = 2


class FurtherSettings(TypedDict, total=False):
    """The settings of ``invert`` that serve in 3D too, and the address of a Dask scheduler."""

    error: float | None
    smoothing: float | None
    depth: float | None
    vertical_weight: float
    robust: bool
    start: StartModel
    cell_size: float | None
    clean: bool
    ip: bool
    ip_error: float | None
    scheduler: str


class LongBody(NamedTuple):
    """A tunnel, a wall or a ditch."""

    axis: linking.Axis
    contrast: float
    """Its resistivity over its layer's."""


@dataclass(frozen=True)
class VolumeInversion(WithMaps):
    """A volume of true resistivity. It plots and saves itself as its depth slices."""

    maps: Maps
    ip_maps: Maps | None
    """The slices of chargeability or phase, if IP was inverted."""
    mesh: Mesh3d
    model: Floats
    """ln(resistivity) of each of the mesh's cells."""
    coverage: Floats
    """Σ|J| per m³."""
    depth: float
    """To which the cells are fine, in m."""
    survey: ert.Survey
    """All the readings, in east and north."""
    fit: ert.Fit
    """Every reading of the survey, with the reason if it was dropped."""
    iterations: list[Iteration]
    ip: ert.Polarisation | None

    def resistivity(self, plan: Floats, depths: Floats) -> Floats:
        """Return ohm-m below rows of east and north, in the shape (depths, places). Depths are in m."""
        return np.exp(self.mesh.sample(self.model, np.asarray(plan), np.asarray(depths)))

    def cells(self) -> tuple[Floats, dict[str, Floats]]:
        """Return the corners of the cells below the survey, as east, north and elevation, and values."""
        mesh = self.mesh
        x, y, depth = (edges[core.start : core.stop + 1] for edges, core in zip(mesh.edges, mesh.core))
        plan = mesh.to_map(np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1))
        ground = mesh.elevation(plan.reshape(-1, 2)).reshape(len(x), len(y), 1)
        corners = np.stack(np.broadcast_arrays(plan[..., :1], plan[..., 1:], ground - depth), axis=-1)
        quantities = {"resistivity": np.exp(self.model), "coverage": self.coverage}
        if self.ip:
            quantities[ert.IP_BANDS[self.survey.ip_unit]] = self.ip.model
        return corners, {name: values.reshape(mesh.shape)[mesh.core] for name, values in quantities.items()}

    def long_bodies(self) -> list[LongBody]:
        """Trace the bodies that are far more or less resistive than their layers, the strongest first."""
        maps = self.maps
        spacing = self.survey.spacing
        if len(maps.levels) < _FEWEST_SLICES:
            return []
        contrasts = np.log(maps.values[:, ::-1].T)  # By east, north and depth.
        contrasts -= np.nanmedian(contrasts, axis=(0, 1))
        origin = complex(maps.west + maps.cell / 2, maps.north - maps.cell * (contrasts.shape[1] - 0.5))
        ridges = []
        for sign in (1, -1):
            volume = linking.Volume(np.maximum(sign * contrasts, 0), maps.cell, np.array(maps.levels), origin)
            for ridge in linking.trace_bodies(volume, np.log(_LEAST_CONTRAST), _SHALLOWEST_BODY * spacing):
                ridges.append((ridge, sign))

        def depth_error(depth: float) -> float:
            """The blur grows with depth, from a floor that the electrode spacing sets."""
            return float(np.hypot(depth / 2, spacing / 4))

        no_targets = linking.Crossings(np.zeros((0, 3)), np.array(""), np.array(""))
        imaging = linking.Imaging(self.mesh.elevation, depth_error)
        bodies = []
        for ridge, sign in sorted(ridges, key=lambda pair: -pair[0].strength):
            if not any(_is_shadow_of(ridge, other) for other, _ in ridges):
                axis = linking.merge_axes([ridge], [], no_targets, imaging)[0]
                bodies.append(LongBody(axis, float(np.exp(sign * ridge.strength))))
        return bodies


def _is_shadow_of(ridge: linking.Ridge, other: linking.Ridge) -> bool:
    if other.strength <= _SHADOW_RATIO * ridge.strength:
        return False
    beside = linking.runs_along(ridge.path, other.path, _SHADOW_WIDTHS * other.width)
    return bool(beside.mean() > _SHADOW_SHARE)


def invert3d(
    survey: ert.Survey | PlacedGrid,
    norm: Norm = Inverting.norm,
    *,
    thickness: float | None = DepthSlicing.thickness,
    log: Log | None = None,
    **settings: Unpack[FurtherSettings],
) -> VolumeInversion:
    """Find the smoothest (``l2``) or blockiest (``l1``) volume that fits the valid readings, in ohm-m.

    The iteration, the cleaning, IP and the further ``settings`` are those of ``invert``, without water. The
    potential solves ∇·(σ∇u) = −I·δ in triquadratic finite elements that follow the terrain. Its slices are
    ``thickness`` m apart. ``open_grid`` or ``join_surveys`` makes one survey of many lines.

    Two lines read 50 ohm-m throughout, and so is the ground between them, 1 m down:

    >>> import numpy as np
    >>> from geoinv import ert
    >>> electrodes, line = [(x, y, 0) for y in (0, 2) for x in range(8)], ert.sequence("wenner", 8)
    >>> volume = ert.invert3d(ert.Survey.from_arrays(electrodes, np.vstack([line, line + 8]), 50.0))
    >>> volume.resistivity([(4, 1)], [1.0]).round().tolist()
    [[50.0]]
    """
    log = log or ScriptLog()
    grid = PlacedGrid.of(survey)
    scheduler = settings.pop("scheduler", "")
    inverting = Inverting(norm, **settings)  # type: ignore[misc]
    with Workers(scheduler, log) as workers, about(grid.name):
        ground = ert.invert3d(grid.joined(ert.join_surveys, log), inverting, log, workers)
        maps, ip_maps = _slice(ground, grid, inverting, thickness, log)
    return VolumeInversion(maps, ip_maps, *ground)


def _slice(
    ground: ert.VolumeModel, grid: PlacedGrid, settings: Inverting, thickness: float | None, log: Log
) -> tuple[Maps, Maps | None]:
    """Return depth slices of the resistivity, and of any IP."""
    cells = ert.slice_grid(ground.survey.usable(), ground.depth, thickness, None, log)
    covered = cells.values.astype(bool)
    plan = np.stack(cells.places(), axis=-1)

    def sliced(logs: Floats) -> Floats:
        values = np.full((len(cells.depths), *covered.shape), np.nan, np.float32)
        values[:, covered] = np.exp(ground.mesh.sample(logs, plan[covered], cells.depths))
        return values

    smoothing = final_smoothing(ground.iterations)
    used = replace(settings, smoothing=smoothing, depth=ground.depth, ip=bool(ground.ip))
    parameters = {**used.recorded(), "THICKNESS": float(cells.depths[0]), **grid.parallel.recorded()}
    maps = depth_maps(cells._replace(values=sliced(ground.model)), grid, ErtInvert3d.step(parameters))
    maps = replace(maps, ground=ground.mesh.elevation(plan.reshape(-1, 2)).reshape(covered.shape))
    if ground.ip is None:
        return maps, None
    return maps, replace(maps, values=sliced(np.log(ground.ip.model)), unit=ground.survey.ip_unit)
