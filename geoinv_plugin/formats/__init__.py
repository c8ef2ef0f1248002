"""Reading and writing files."""

from .ert import read_ert
from .gpr import read_gpr
from .section import read_section, write_section

__all__ = ["read_ert", "read_gpr", "read_section", "write_section"]
