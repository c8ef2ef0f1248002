"""The places where a template fits and the classifier sees an apex."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....settings.gpr_groups import LIKELY as LIKELY
from ....settings.gpr_groups import POSSIBLE as POSSIBLE
from ._classifier import classify
from ._echoes import Echoes
from ._evidence import gather_evidence

_LEAST_MATCH = 0.2  # What noise gives the narrowest templates.


class ApexCandidate(NamedTuple):
    x: float
    time: float
    half_width: float
    """Of its best template."""
    buried: float
    through_air: float
    """The probabilities of either."""
    in_row: bool = False
    """Whether it is one of several side by side, whose limbs run through each other."""


def find_candidates(echoes: Echoes, edges: bool, least: float) -> list[ApexCandidate]:
    """Those with a probability of ``least`` or more, and what may have come through the air."""
    from scipy.ndimage import maximum_filter
    from scipy.special import expit

    seen = gather_evidence(echoes, edges)
    here, buried, in_air = (expit(odds) for odds in classify(seen.planes))
    fits = maximum_filter(seen.matches.correlation.max(axis=0), 3) > _LEAST_MATCH
    apexes = (here == maximum_filter(here, 5)) & (buried >= least)
    apexes |= (in_air == maximum_filter(in_air, (13, 7))) & (in_air > 0.15) & ~maximum_filter(apexes, 5)
    found = []
    for i, j in np.argwhere(apexes & fits & (seen.matches.half_width > 0)):
        along, down = slice(max(i - 1, 0), i + 2), slice(max(j - 1, 0), j + 2)
        weight = (here if buried[i, j] > in_air[i, j] else in_air)[along, down] + 1e-12
        x = np.average(seen.x[along], weights=weight.sum(axis=1))
        time = np.average(seen.times[down], weights=weight.sum(axis=0))
        width = float(seen.matches.half_width[i, j])
        found.append(ApexCandidate(float(x), float(time), width, float(buried[i, j]), float(in_air[i, j])))
    return [_among(candidate, found, echoes) for candidate in found]


def _among(candidate: ApexCandidate, found: list[ApexCandidate], echoes: Echoes) -> ApexCandidate:
    """A wide template also fits a whole row of crests, so the members of a row start from a narrow one."""
    row = [
        other.half_width
        for other in found
        if (other is candidate or other.buried >= LIKELY)
        and abs(other.x - candidate.x) < 6 * echoes.wavelength
        and abs(other.time - candidate.time) < echoes.period
    ]
    if len(row) < 3:
        return candidate
    return candidate._replace(
        half_width=min(candidate.half_width, 1.2 * float(np.percentile(row, 30))), in_row=True
    )
