"""Resistivity (ERT). Lengths are in m, elevation is positive up, resistivity is in ohm-m."""

from ._arrays import REMOTE, at_electrodes, geometric_factor, median_depth
from ._layout import unroll
from ._perti import perti
from ._prepare import Prepared, prepare
from ._quality import explain_faults, reciprocal_errors
from ._record import ElectrodeTable, Record, Terrain, index_positions
from ._sensitivity import SensitivitySums, sensitivity_sums
from ._survey import Survey, find_faults
from ._terrain import terrain_factor

__all__ = [
    "REMOTE",
    "ElectrodeTable",
    "Prepared",
    "Record",
    "SensitivitySums",
    "Survey",
    "Terrain",
    "at_electrodes",
    "explain_faults",
    "find_faults",
    "geometric_factor",
    "index_positions",
    "median_depth",
    "perti",
    "prepare",
    "reciprocal_errors",
    "sensitivity_sums",
    "terrain_factor",
    "unroll",
]
