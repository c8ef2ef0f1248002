"""Seismic first arrivals. Units are m, s and m/s, and z is elevation."""

from ._eikonal import traveltimes
from ._errors import pick_errors as pick_errors
from ._fourier import filtered_back_projection
from ._frequency import dominant_frequency as dominant_frequency
from ._gather import Gather
from ._network import Picker
from ._picking import FirstBreaks
from ._picking import PickedSurvey as PickedSurvey
from ._picking import pick_first_breaks as pick_first_breaks
from ._picking import pick_survey as pick_survey
from ._picks import Picks
from ._positions import apparent_source as apparent_source
from ._possible import refuse_impossible as refuse_impossible
from ._possible import wrong_velocity as wrong_velocity
from ._row_action import art, back_projection, sirt
from ._screening import screened as screened
from ._spreads import spreads as spreads
from ._tomography import Tomogram
from ._tomography import tomography as tomography
from ._training import Training, train_picker
from .bedrock import Boundary, LayeredGround
from .bedrock import layered_ground as layered_ground

# The library adds those that are missing here, in forms that take a placed survey.
__all__ = [
    "Boundary",
    "FirstBreaks",
    "Gather",
    "LayeredGround",
    "Picker",
    "Picks",
    "Tomogram",
    "Training",
    "art",
    "back_projection",
    "filtered_back_projection",
    "sirt",
    "train_picker",
    "traveltimes",
]
