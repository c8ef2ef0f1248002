"""Seismic first arrivals. Units are m, s and m/s, and z is elevation."""

from ._eikonal import traveltimes
from ._errors import pick_errors
from ._fourier import filtered_back_projection
from ._frequency import dominant_frequency
from ._gather import Gather
from ._network import Picker
from ._picking import FirstBreaks, PickedSurvey, pick_survey
from ._picks import Picks
from ._positions import apparent_source
from ._possible import refuse_impossible, wrong_velocity
from ._rays import Rays
from ._row_action import art, back_projection, sirt
from ._screening import screened
from ._spreads import spreads
from ._tomography import VelocityModel, tomography
from ._training import Training, train_picker
from .bedrock import Boundary, LayerModel, layered_ground

__all__ = [
    "Boundary",
    "FirstBreaks",
    "Gather",
    "LayerModel",
    "PickedSurvey",
    "Picker",
    "Picks",
    "Rays",
    "Training",
    "VelocityModel",
    "apparent_source",
    "art",
    "back_projection",
    "dominant_frequency",
    "filtered_back_projection",
    "layered_ground",
    "pick_errors",
    "pick_survey",
    "refuse_impossible",
    "screened",
    "sirt",
    "spreads",
    "tomography",
    "train_picker",
    "traveltimes",
    "wrong_velocity",
]
