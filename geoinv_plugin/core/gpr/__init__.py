"""Ground-penetrating radar. Arrays have one row per trace. Units are m, ns, MHz and m/ns."""

from ...settings.gpr_groups import Acquisition, Steps
from ._attributes import attributes, envelope
from ._decompose import Decomposer, decompose
from ._direct import find_time_zero
from ._filters import agc_gain, band_pass, dewow, mean_filter, remove_background, remove_dc
from ._gain import mean_amplitude, sec_curve
from ._gather import is_gather
from ._kirchhoff import migrate_kirchhoff
from ._migration import correct_topography, migrate, terrain_shifts
from ._modes import Mode, ModeStatistics, choose_modes
from ._process import process
from ._radargram import LIGHT, USUAL_VELOCITY, Radargram, some_traces
from ._simulate import MATERIALS, DielectricBody, Material, simulate, with_noise
from ._slices import SliceGrid, grid_slices, level_lines, line_spacing, neighbour_agreement, window_means
from ._spacing import distance_from_marks, evenly_spaced, smooth_track
from ._wavelet import dominant_frequency, mean_spectrum
from .hyperbolas import (
    LIKELY,
    POSSIBLE,
    Diffraction,
    GroundVelocity,
    Search,
    Target,
    ground_velocity,
    measure_targets,
    search_line,
    with_neighbours,
)
from .velocity import (
    Level,
    Sounding,
    analyse_gather,
    hyperbola_levels,
    knots_of_layers,
    one_velocity,
    velocities_at,
)

__all__ = [
    "LIGHT",
    "LIKELY",
    "MATERIALS",
    "POSSIBLE",
    "USUAL_VELOCITY",
    "Acquisition",
    "Decomposer",
    "DielectricBody",
    "Diffraction",
    "GroundVelocity",
    "Level",
    "Material",
    "Mode",
    "ModeStatistics",
    "Radargram",
    "Search",
    "SliceGrid",
    "Sounding",
    "Steps",
    "Target",
    "agc_gain",
    "analyse_gather",
    "attributes",
    "band_pass",
    "choose_modes",
    "correct_topography",
    "decompose",
    "dewow",
    "distance_from_marks",
    "dominant_frequency",
    "envelope",
    "evenly_spaced",
    "find_time_zero",
    "grid_slices",
    "ground_velocity",
    "hyperbola_levels",
    "is_gather",
    "knots_of_layers",
    "level_lines",
    "line_spacing",
    "mean_amplitude",
    "mean_filter",
    "mean_spectrum",
    "measure_targets",
    "migrate",
    "migrate_kirchhoff",
    "neighbour_agreement",
    "one_velocity",
    "process",
    "remove_background",
    "remove_dc",
    "search_line",
    "sec_curve",
    "simulate",
    "smooth_track",
    "some_traces",
    "terrain_shifts",
    "velocities_at",
    "window_means",
    "with_neighbours",
    "with_noise",
]
