"""From targets on many lines, and from volumes, to the pipes and tunnels in them. Lengths are in m."""

from ._axes import Axis, link_targets
from ._crossings import Crossings
from ._merging import Imaging, is_one_point, merge_axes
from ._ridges import Ridge, trace_ridges
from ._volume import Volume

__all__ = [
    "Axis",
    "Crossings",
    "Imaging",
    "Ridge",
    "Volume",
    "is_one_point",
    "link_targets",
    "merge_axes",
    "trace_ridges",
]
