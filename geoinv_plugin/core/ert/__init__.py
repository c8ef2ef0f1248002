"""Resistivity (ERT). Lengths are in m, elevation is positive up, resistivity is in ohm-m."""

from ._arrays import REMOTE, at_electrodes, geometric_factor, median_depth
from ._invert import Inversion, invert
from ._layout import unroll
from ._perti import perti
from ._prepare import Prepared, prepare
from ._quality import explain_faults, reciprocal_errors
from ._record import ElectrodeTable, Record, Terrain, index_positions
from ._sensitivity import SensitivitySums, sensitivity_sums
from ._sequences import ARRAYS, sequence
from ._simulate import Body, simulate, with_noise
from ._survey import Survey, find_faults
from ._terrain import terrain_factor
from ._timelapse import TimeLapse
from ._volume import Slices, join_lines, perti3d

__all__ = [
    "ARRAYS",
    "REMOTE",
    "Body",
    "ElectrodeTable",
    "Inversion",
    "Prepared",
    "Record",
    "SensitivitySums",
    "Slices",
    "Survey",
    "Terrain",
    "TimeLapse",
    "at_electrodes",
    "explain_faults",
    "find_faults",
    "geometric_factor",
    "index_positions",
    "invert",
    "join_lines",
    "median_depth",
    "perti",
    "perti3d",
    "prepare",
    "reciprocal_errors",
    "sensitivity_sums",
    "sequence",
    "simulate",
    "terrain_factor",
    "unroll",
    "with_noise",
]
