"""What a tomogram and a layered ground share: a section, and how it fits the picks."""

from __future__ import annotations

import numpy as np

from ..common.section import Section
from ..core.arrays import Bools, Floats
from ..core.seismic import Picks


class FittedPicks:
    """The base of a result that predicts its picks."""

    section: Section
    picks: Picks
    """All that were given, with the shifts and the errors that were used."""
    predicted: Floats
    """Each pick's time through the section, in s."""
    used: Bools
    """False for a pick that was left out."""
    shifts: Floats
    """What was added to each pick for a bad trigger, in s."""

    @property
    def residuals(self) -> Floats:
        """Picked less calculated, in s."""
        return self.picks.times - self.predicted

    @property
    def rms(self) -> float:
        """The root mean square of the residuals that were used, in s."""
        return float(np.sqrt(np.mean(self.residuals[self.used] ** 2)))


def median_error(picks: Picks) -> float:
    """Return the typical error in s with which picks were fitted, for the history."""
    return float(np.median(np.asarray(picks.errors)))
