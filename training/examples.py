"""Simulated lines as the classifier sees them, with the right answers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from geoinv import gpr
from geoinv.geoinv_plugin.core.arrays import Floats
from geoinv.geoinv_plugin.core.gpr.hyperbolas._echoes import echoes_of
from geoinv.geoinv_plugin.core.gpr.hyperbolas._evidence import gather_evidence
from geoinv.geoinv_plugin.core.messages import Log
from instrument import AIR, CLEAR, FAINT, Dice, SimulatedLine
from rays import LEAD, SAMPLES


def as_radargram(record: SimulatedLine) -> gpr.Radargram:
    """At 1,000 MHz, so that a period is 1 ns and the unit of length 0.1 m."""
    return gpr.Radargram(record.traces, 1 / SAMPLES, 0.1 * record.dx, 1000)


def marked(record: SimulatedLine) -> list[tuple[gpr.Diffraction, bool]]:
    """What a search sees, and whether each is an object. Faint objects count neither way."""
    rows = []
    for diffraction in gpr.search_line(as_radargram(record), gpr.Search(threshold=gpr.POSSIBLE), Log()):
        near = (
            np.abs(record.apexes[:, :2] - [10 * diffraction.x, diffraction.time - LEAD]) < [0.7, 1.0]
        ).all(axis=1)
        kinds = record.apexes[near, 2]
        if CLEAR in kinds or FAINT not in kinds:
            rows.append((diffraction, CLEAR in kinds))
    return rows


def example(dice: Dice, record: SimulatedLine, cells: tuple[int, int], processed: bool = False) -> Floats:
    """The evidence, then the three answers of ``LogOdds``, then 1 where those count.

    A ``processed`` line has lost its direct wave, and starts at time zero.
    """
    # A real line's period and time zero are estimates.
    period, time_zero = np.exp(0.04 + 0.12 * dice.normal()), LEAD + 0.2 * dice.normal()
    lead = LEAD
    if processed:
        traces = gpr.remove_background(record.traces)[:, int(LEAD * SAMPLES) :]
        record, time_zero, lead = replace(record, traces=traces), time_zero - LEAD, 0.0
    seen = gather_evidence(echoes_of(as_radargram(record), np.s_[:], period, time_zero, None))
    answers = np.zeros((*seen.planes.shape[:2], 4), np.float32)
    answers[..., 3] = 1
    for x, time, kind in sorted(record.apexes, key=lambda apex: apex[2] == CLEAR):
        aside = np.abs(seen.x - 0.1 * x)[:, None] / (seen.x[1] - seen.x[0])
        late = (seen.times - lead - time) / (seen.times[1] - seen.times[0])
        # A deep apex is broad.
        breadth = max(1.0, np.sqrt(max(time, 0) / 8)) * (2 if kind == AIR else 1)
        near = np.clip(1.8 - aside / breadth, 0, 1) * np.clip(2.4 - np.abs(late), 0, 1)
        if kind == CLEAR:
            answers[..., 0] = np.maximum(answers[..., 0], np.exp(-((aside / breadth) ** 2 + late**2) / 0.8))
            answers[..., 1] = np.maximum(answers[..., 1], near)
            answers[..., 3][near > 0] = 1
        elif kind == AIR:
            answers[..., 2] = np.maximum(answers[..., 2], near)
        else:
            answers[..., 3][(aside < 2 * breadth) & (np.abs(late) < 2.4)] = 0
    both = np.dstack([seen.planes, answers])[: cells[0], : cells[1]]
    return np.pad(both, ((0, cells[0] - both.shape[0]), (0, cells[1] - both.shape[1]), (0, 0))).astype(
        np.float16
    )
