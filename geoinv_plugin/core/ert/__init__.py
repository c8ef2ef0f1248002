"""Resistivity (ERT). Lengths are in m, elevation is positive up, resistivity is in ohm-m."""

from ._arrays import REMOTE, at_electrodes, geometric_factor, median_depth
from ._first_look import first_look
from ._fit import Fit
from ._invert import LineModel, invert
from ._invert3d import VolumeModel, invert3d
from ._ip import BANDS as IP_BANDS
from ._ip import Polarisation
from ._ip_units import standard_ip
from ._joining import join_surveys
from ._layout import unroll
from ._mesh_fit import KNEE
from ._perti import perti
from ._prepare import Prepared, prepare
from ._quality import explain_faults, reciprocal_errors
from ._record import ElectrodeTable, Record, Terrain, Water, index_positions
from ._sensitivity import SensitivitySums, sensitivity_sums
from ._sequences import ARRAYS, sequence
from ._simulate import Body, simulate, with_noise
from ._survey import Survey, find_faults
from ._terrain import terrain_factor
from ._timelapse import Change, ChangeImager
from ._volume import DepthGrid, join_lines, perti3d, slice_grid
from ._water import in_water

__all__ = [
    "ARRAYS",
    "IP_BANDS",
    "KNEE",
    "REMOTE",
    "Body",
    "Change",
    "ChangeImager",
    "DepthGrid",
    "ElectrodeTable",
    "Fit",
    "LineModel",
    "Polarisation",
    "Prepared",
    "Record",
    "SensitivitySums",
    "Survey",
    "Terrain",
    "VolumeModel",
    "Water",
    "at_electrodes",
    "explain_faults",
    "find_faults",
    "first_look",
    "geometric_factor",
    "in_water",
    "index_positions",
    "invert",
    "invert3d",
    "join_lines",
    "join_surveys",
    "median_depth",
    "perti",
    "perti3d",
    "prepare",
    "reciprocal_errors",
    "sensitivity_sums",
    "sequence",
    "simulate",
    "slice_grid",
    "standard_ip",
    "terrain_factor",
    "unroll",
    "with_noise",
]
