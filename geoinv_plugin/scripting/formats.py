"""``geoinv.formats``: reading and writing files, each alone and as it was recorded."""

from ..common.section import read_section, write_section
from ..formats import ert as ert
from ..formats import gpr as gpr
from ..formats import read_ert, read_gpr, read_picks, read_shots, write_ert
from ..formats import section as section
from ..formats import seismic as seismic
from ..formats import slices as slices

__all__ = ["read_ert", "read_gpr", "read_picks", "read_section", "read_shots", "write_ert", "write_section"]
