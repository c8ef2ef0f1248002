"""Reading and writing files."""

from .ert import read_ert
from .ert.unified import write as write_ert
from .gpr import read_gpr
from .seismic import read_picks, read_shots

__all__ = ["read_ert", "read_gpr", "read_picks", "read_shots", "write_ert"]
