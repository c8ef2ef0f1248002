"""A file, its side files and a line become a placed survey."""

from ..common.placing import Placement
from ..ert.survey import PlacedSurvey, open_survey
from ..gpr.survey import RadarLine, open_line
from ..seismic.shots import open_shots
from ..seismic.survey import PlacedPicks, open_picks
from ..settings.ert_groups import ErtReading
from ..settings.gpr_groups import RadarSource, Spacing
from ..settings.seismic import ShotFiles
from ..settings.shared import Placing
from ..settings.values import Features, Raster

__all__ = [
    "ErtReading",
    "Features",
    "PlacedPicks",
    "PlacedSurvey",
    "Placement",
    "Placing",
    "RadarLine",
    "RadarSource",
    "Raster",
    "ShotFiles",
    "Spacing",
    "open_line",
    "open_picks",
    "open_shots",
    "open_survey",
]
