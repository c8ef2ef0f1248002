"""Many surveys as one, in east, north and elevation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..geometry import SurveyLine
from ..messages import InputError, Log
from ._arrays import REMOTE
from ._survey import Survey

_LARGEST_STEP = 5  # Electrode spacings. A survey at elevation 0, this far from another, has no elevations.


def join_surveys(surveys: Sequence[Survey], lines: Sequence[SurveyLine], log: Log) -> Survey:
    """Return a survey of all the electrodes and readings in order, each placed by its line on its terrain."""
    _check_elevations(surveys)
    units = {survey.ip_unit for survey in surveys} - {""}
    if len(units) > 1:
        log.warn("Some surveys have chargeabilities and others phases, so IP is left out.")
    ip_unit = units.pop() if len(units) == 1 else ""

    electrodes = []
    abmn = []
    count = 0
    for survey, line in zip(surveys, lines):
        plan = line.locate(*survey.electrodes[:, :2].T)
        electrodes.append(np.column_stack([plan, survey.electrodes[:, 2]]))
        abmn.append(np.where(survey.abmn == REMOTE, REMOTE, survey.abmn + count))
        count += len(survey.electrodes)
    names = ["k", "resistance", "burial", "remote", "error", "voltage"]
    if ip_unit:
        names += ["ip", "ip_error"]
    return Survey(
        np.vstack(electrodes),
        np.vstack(abmn),
        fault=[fault for survey in surveys for fault in survey.fault],
        k_kind="unknown" if all(survey.k_kind == "unknown" for survey in surveys) else "flat",
        ip_unit=ip_unit,
        **{name: _joined_field(surveys, name) for name in names},
    )


def _check_elevations(surveys: Sequence[Survey]) -> None:
    """Refuse to join a survey without elevations to a survey that lies far above or below 0."""
    heights = np.array([np.median(survey.ground[:, 1]) for survey in surveys])
    without_elevations = np.array([not survey.ground[:, 1].any() for survey in surveys])
    farthest = np.abs(heights).argmax()
    if without_elevations.any() and abs(heights[farthest]) > _LARGEST_STEP * surveys[0].spacing:
        raise InputError(
            f"Survey {without_elevations.argmax() + 1} has no elevations, and survey {farthest + 1} "
            f"lies at {heights[farthest]:.0f} m; give a DEM, or elevations for them all."
        )


def _joined_field(surveys: Sequence[Survey], name: str) -> Any:
    """Return a field of all the surveys, with NaN where a survey lacks it, or None if they all do."""
    if all(getattr(survey, name) is None for survey in surveys):
        return None
    parts = []
    for survey in surveys:
        values = getattr(survey, name)
        parts.append(np.full(len(survey.k), np.nan) if values is None else values)
    return np.concatenate(parts)
