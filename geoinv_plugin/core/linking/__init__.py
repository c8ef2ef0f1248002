"""From targets on many lines to the pipes and tunnels that pass through them. Lengths are in m."""

from ._axes import Axis, link_targets
from ._crossings import Crossings

__all__ = ["Axis", "Crossings", "link_targets"]
