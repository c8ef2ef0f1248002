"""A resistivity survey, ready for imaging."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats, Ints
from ..geometry import SurveyLine
from ._arrays import REMOTE, at_electrodes, electrode_spacing, geometric_factor, median_depth
from ._layout import covers_an_area, find_remotes, in_boreholes, is_narrow_grid, is_ring
from ._record import Water

FEWEST_READINGS = 3
"""Fewer say nothing of how the ground changes."""

# Ohm-m. These lie beyond metal and beyond rock: instruments write such numbers for an overflow.
_LEAST_RHOA = 1e-8
_LARGEST_RHOA = 1e12
_OPTIONAL_COLUMNS = ("error", "ip", "ip_error", "ip_windows", "voltage")


@dataclass(frozen=True)
class Survey:
    """Electrodes at their true positions, and readings with the right sign."""

    electrodes: Floats
    """Rows of horizontal x along the line, y to its left, and elevation, in m."""
    abmn: Ints
    """Rows of four indices into ``electrodes``, -1 for an electrode at infinity."""
    k: Floats
    """Geometric factors, m."""
    resistance: Floats
    """Ohm."""
    fault: list[str]
    """Why each reading cannot be used; empty if it can."""
    burial: Floats
    """Each electrode's depth below the ground or the water's surface, m."""
    remote: Bools
    """Electrodes that stand far from the line. They count in k, but not in the line's extent."""
    tape: bool = False
    """Whether x runs along the ground and awaits elevations to become horizontal."""
    k_kind: str = "flat"
    """``flat``; ``terrain`` if k allows for the terrain; ``unknown`` if ``rhoa`` may or may not."""
    own_line: SurveyLine = field(default_factory=SurveyLine.local)
    """Takes x and y back to the coordinates that the electrodes were given in."""
    error: Floats | None = None
    """The file's relative errors, 0.03 for 3 %; NaN where it gives none."""
    ip: Floats | None = None
    """Apparent chargeability or phase in ``ip_unit``, positive over ordinary polarisable ground."""
    ip_error: Floats | None = None
    """Absolute, in ``ip_unit``; NaN where the file gives none."""
    ip_unit: str = ""
    """``mV/V`` or ``mrad``; empty without IP."""
    ip_windows: Floats | None = None
    """Each reading's decay in ``ip_unit``, one column for each window."""
    voltage: Floats | None = None
    """Between M and N, in V, with the file's sign."""
    water: Water | None = None

    @classmethod
    def from_arrays(cls, electrodes: ArrayLike, abmn: ArrayLike, rhoa: ArrayLike) -> Survey:
        """Make a surface survey from rows of x, z or x, y, z in m, indices from 0 (-1: remote) and ohm-m."""
        points = np.array(electrodes, dtype=float)
        table = np.array(abmn, dtype=np.int64)
        if points.ndim != 2 or points.shape[1] not in (2, 3) or not np.isfinite(points).all():
            raise ValueError("Expected one row of finite x, z or x, y, z per electrode.")
        if table.ndim != 2 or table.shape[1] != 4 or table.min() < REMOTE or table.max() >= len(points):
            raise ValueError(f"Expected rows of A, B, M, N, each from -1 to {len(points) - 1}.")
        if points.shape[1] == 2:
            points = np.insert(points, 1, 0.0, axis=1)
        k = geometric_factor(points, table)
        resistance = np.broadcast_to(np.asarray(rhoa, dtype=float), k.shape) / k
        faults = find_faults(table, k, resistance)
        return cls(points, table, k, resistance, faults, np.zeros(len(points)), find_remotes(points, table))

    @property
    def rhoa(self) -> Floats:
        """Apparent resistivity, ohm-m."""
        return self.k * self.resistance

    @cached_property
    def valid(self) -> Bools:
        """Which readings have no fault."""
        return np.array([not fault for fault in self.fault], dtype=bool)

    @cached_property
    def spacing(self) -> float:
        """The usual distance between neighbouring electrodes, in m."""
        return electrode_spacing(self.electrodes, self.abmn)

    @cached_property
    def in_boreholes(self) -> bool:
        """Whether electrodes stand above one another."""
        return in_boreholes(self.electrodes[~self.remote], self.spacing)

    @cached_property
    def covers_an_area(self) -> bool:
        """Whether it is a grid, however narrow, and no line. A ring is neither."""
        near = self.electrodes[~self.remote]
        narrow = is_narrow_grid(self.electrodes, self.abmn, self.remote, self.spacing)
        return not is_ring(near) and (covers_an_area(near) or narrow)

    @cached_property
    def ground(self) -> Floats:
        """Rows of rising x and the ground's elevation there, in m."""
        near = ~self.remote
        x, first = np.unique(self.electrodes[near, 0], return_index=True)
        return np.column_stack([x, (self.electrodes[near, 2] + self.burial[near])[first]])

    @cached_property
    def pseudo_positions(self) -> Floats:
        """Where each reading is plotted: rows of x, y and depth below the ground, in m.

        That is midway between the centres of its two pairs, at its median depth below its electrodes.
        """
        near = np.column_stack([self.electrodes[:, :2], self.burial])
        near[self.remote] = np.nan
        pairs = at_electrodes(near, self.abmn).reshape(-1, 2, 2, 3)
        centre = _mean_of_known(_mean_of_known(pairs, axis=2), axis=1)
        centre[:, 2] += np.nan_to_num(median_depth(self.electrodes, self.abmn))
        return centre

    def usable(self) -> Survey:
        """Return the valid readings alone, with the electrodes that they use."""
        return self.part(self.valid)

    def part(self, readings: Bools | Ints) -> Survey:
        """Return these readings alone, with the electrodes that they use."""
        abmn = self.abmn[readings]
        used = np.unique(abmn[abmn != REMOTE])
        columns = {name: getattr(self, name) for name in _OPTIONAL_COLUMNS}
        return replace(
            self,
            electrodes=self.electrodes[used],
            burial=self.burial[used],
            remote=self.remote[used],
            abmn=np.where(abmn == REMOTE, REMOTE, np.searchsorted(used, abmn)),
            k=self.k[readings],
            resistance=self.resistance[readings],
            fault=[self.fault[index] for index in np.arange(len(self.k))[readings].tolist()],
            **{name: values[readings] for name, values in columns.items() if values is not None},
        )

    def on_ground(self, x: Floats, elevation: Floats) -> Survey:
        """Lay a level survey on terrain, given each electrode's horizontal x and the ground there, in m."""
        electrodes = np.column_stack([x, self.electrodes[:, 1], elevation - self.burial])
        water = self.water
        if water is not None:  # Its surface was the level survey's ground, and rises with it.
            rise = float(np.median(elevation))
            order = np.argsort(self.electrodes[:, 0])
            bed = water.bed
            if bed is not None:
                shift = np.interp(bed[:, 0], self.electrodes[order, 0], (x - self.electrodes[:, 0])[order])
                bed = np.column_stack([bed[:, 0] + shift, bed[:, 1] + rise])
            water = water._replace(level=None if water.level is None else water.level + rise, bed=bed)
        return replace(self, electrodes=electrodes, tape=False, k_kind="flat", water=water)


def _mean_of_known(values: Floats, axis: int) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=axis) / np.isfinite(values).sum(axis=axis)


def find_faults(abmn: Ints, k: Floats, resistance: Floats, rejected: Bools | None = None) -> list[str]:
    """Return why each reading cannot be used; empty if it can. ``k`` is in m and ``resistance`` in ohm."""
    ordered = np.sort(abmn, axis=1)
    with np.errstate(over="ignore", invalid="ignore"):
        rhoa = k * resistance
    faults = {
        "marked as not valid": np.zeros(len(k), dtype=bool) if rejected is None else rejected,
        "one electrode used twice": ((np.diff(ordered) == 0) & (ordered[:, 1:] != REMOTE)).any(axis=1),
        "electrode layout gives no voltage": np.isnan(k),
        "no value": np.isnan(resistance),
        "zero value": rhoa == 0,
        "negative apparent resistivity": rhoa < 0,
        "impossible value": (rhoa < _LEAST_RHOA) | (rhoa > _LARGEST_RHOA),
    }
    return np.select(list(faults.values()), list(faults), "").tolist()
