"""Electrodes that have far more outliers among their readings than chance would give them.

A model can take up much of an electrode's fault. So an electrode is first flagged, on weak evidence. It is
then tested against a fit without its readings, and stays out or is restored.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ._arrays import REMOTE
from ._survey import Survey

# Shares of an electrode's readings that are outliers. If it fails only as a current electrode, or only as a
# potential electrode, it spoils half of them.
_SHARE_TO_FLAG = 0.35  # Against a fit that includes it.
_SHARE_TO_CONFIRM = 0.45  # Against a fit without it.
_CERTAIN_SHARE = 0.9  # Enough against any fit, and whatever its neighbours do.

_FALSE_ALARM = 0.01  # The chance of flagging any electrode of a survey whose outliers fall at random.
# Outliers cluster over sharp bodies, so even on a clean line this share of them is expected.
_LEAST_OUTLIER_RATE = 0.02
# Where readings go wrong all along the line, some electrodes merely have the weakest ones. So an electrode's
# share of outliers must be a multiple of that of the other readings.
_TIMES_OTHERS = 2  # While other bad electrodes are still among them.
_TIMES_REMAINDER = 3  # Once all the bad electrodes are taken out.
_NEIGHBOURHOOD = 3.2  # Electrode spacings: the three on each side, where a fault distorts the model.
# A few electrodes can spoil the whole of a short line's fit, so that no reading stands out. The readings
# above this percentile of the misfits then count as outliers.
_HOPELESS_PERCENTILE = 80
# Readings with these faults are in no fit, but count as outliers of their electrodes.
_CONTACT_FAULTS = ("no value", "zero value", "negative apparent resistivity", "impossible value")


class BadElectrodes:
    """The electrodes whose readings are left out, from fit to fit. Masks are over the valid readings."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._abmn = survey.abmn[survey.valid]
        self._restored: set[int] = set()
        self.flagged: list[int] = []

    @property
    def flagged_readings(self) -> Bools:
        """The readings that use a flagged electrode."""
        return self.readings_using(self.flagged)

    def readings_using(self, electrodes: list[int] | Ints) -> Bools:
        """Return which readings use any of these electrodes."""
        return np.asarray(np.isin(self._abmn, electrodes).any(axis=1))

    def update(self, excess: Floats, testable: Bools, hopeless: bool, last_rounds: bool) -> Bools:
        """Flag and restore electrodes after a fit. Return the readings near those, where it was distorted.

        ``excess`` is each reading's residual over its outlier limit. Only ``testable`` readings count.
        """
        limit = 1.0
        if hopeless and not self.flagged:
            limit = min(1.0, float(np.percentile(excess, _HOPELESS_PERCENTILE)))
        least_shares = self._least_shares(hopeless, last_rounds)
        shares = _failing_electrodes(self._survey, excess > limit, testable, least_shares)

        confirmed: list[int] = []
        newly_flagged: list[int] = []
        # A model that takes up an electrode's fault spoils the readings of its neighbours, and a model that
        # has seen neither is loose there. Beside a worse electrode, only a certain share counts.
        for electrode, share in shares.items():
            certain = share >= _CERTAIN_SHARE
            if electrode in self.flagged:
                worse = [other for other in shares if shares[other] > share]
                if certain or electrode not in self._neighbours(worse):
                    confirmed.append(electrode)
            elif certain or electrode not in self._neighbours(newly_flagged):
                newly_flagged.append(electrode)
        restored = [electrode for electrode in self.flagged if electrode not in confirmed]
        self._restored.update(restored)
        self.flagged = sorted(confirmed + newly_flagged)
        return self.readings_using(self._neighbours(newly_flagged + restored))

    def _least_shares(self, hopeless: bool, last_rounds: bool) -> Floats:
        """Return the share of outliers from which each electrode is left out of the next fit.

        In the ``last_rounds`` no fit is left to test an electrode that is flagged on weak evidence.
        """
        shares = np.full(len(self._survey.electrodes), _CERTAIN_SHARE if last_rounds else _SHARE_TO_FLAG)
        shares[list(self._restored)] = _CERTAIN_SHARE
        shares[self.flagged] = _CERTAIN_SHARE if hopeless else _SHARE_TO_CONFIRM
        return shares

    def _neighbours(self, electrodes: list[int]) -> Ints:
        """Return these electrodes and all that are near them."""
        positions = self._survey.electrodes
        distances = np.linalg.norm(positions[:, None] - positions[electrodes], axis=2)
        return np.flatnonzero((distances < _NEIGHBOURHOOD * self._survey.spacing).any(axis=1))


def _failing_electrodes(
    survey: Survey, outliers: Bools, testable: Bools, least_shares: Floats
) -> dict[int, float]:
    """Return the fewest electrodes that explain the ``outliers``, each with its share of failed readings.

    The clearest is taken out first, with all its readings, so that these do not also count against the three
    other electrodes of each.
    """
    failed = np.isin(survey.fault, _CONTACT_FAULTS)
    counted = failed.copy()
    failed[survey.valid] = outliers
    counted[survey.valid] = testable
    abmn = survey.abmn[counted]
    failed = failed[counted]

    least_evidence = np.log(len(least_shares) / _FALSE_ALARM)
    failing: dict[int, float] = {}
    while True:
        shares, evidence = _shares_and_evidence(abmn, failed, least_shares)
        if evidence.max() < least_evidence:
            break
        clearest = int(evidence.argmax())
        failing[clearest] = float(shares[clearest])
        remaining = (abmn != clearest).all(axis=1)
        abmn = abmn[remaining]
        failed = failed[remaining]
    return {
        electrode: share for electrode, share in failing.items() if share > _TIMES_REMAINDER * failed.mean()
    }


def _shares_and_evidence(abmn: Ints, failed: Bools, least_shares: Floats) -> tuple[Floats, Floats]:
    """Return each electrode's share of ``failed`` readings, and the evidence that it is above the others'.

    The evidence is the logarithm of the binomial likelihood ratio. It is 0 if the share is too small to
    count, or if the electrode serves in most of the readings.
    """
    uses = _sum_by_electrode(abmn, np.ones(len(failed)), len(least_shares))
    failures = _sum_by_electrode(abmn, failed, len(least_shares))
    other_readings = len(failed) - uses
    # Laplace's rule of succession keeps the rate between 0 and 1.
    other_rate = np.maximum((failed.sum() - failures + 1) / (other_readings + 2), _LEAST_OUTLIER_RATE)
    shares = np.clip(failures / np.maximum(uses, 1), 1e-9, 1 - 1e-9)
    evidence = failures * np.log(shares / other_rate)
    evidence += (uses - failures) * np.log((1 - shares) / (1 - other_rate))
    evidence[shares < np.maximum(least_shares, _TIMES_OTHERS * other_rate)] = 0
    evidence[other_readings < uses] = 0
    return shares, evidence


def _sum_by_electrode(abmn: Ints, values: Floats | Bools, count: int) -> Floats:
    """Return, for each of ``count`` electrodes, the sum of ``values`` over the readings that use it."""
    real = abmn != REMOTE
    return np.bincount(abmn[real], np.broadcast_to(values[:, None], abmn.shape)[real], count).astype(float)
