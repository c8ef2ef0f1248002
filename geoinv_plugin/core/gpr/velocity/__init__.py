"""The ground's velocity, from gathers and from the hyperbolas of ordinary lines."""

from ._lines import hyperbola_levels
from ._profile import Knots, Level, knots_of_layers, one_velocity, velocities_at
from ._sounding import Sounding, analyse_gather

__all__ = [
    "Knots",
    "Level",
    "Sounding",
    "analyse_gather",
    "hyperbola_levels",
    "knots_of_layers",
    "one_velocity",
    "velocities_at",
]
