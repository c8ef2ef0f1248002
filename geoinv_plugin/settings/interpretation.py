"""What a user has decided and drawn on a section. It lies in a GeoPackage beside it, which no run replaces.

Its table ``targets`` has 3D points with ``status``, ``line``, ``method``, ``distance``, ``depth`` and any
other field of a target. Moving a target rejects it and adds another. Its tables ``horizons`` and ``outlines``
have 3D lines and polygons with ``name``, ``line`` and ``vertices``: JSON rows of distance and depth below the
ground, in m, by which they follow a survey that is placed anew.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

TARGETS, HORIZONS, OUTLINES = "targets", "horizons", "outlines"
ACCEPTED, REJECTED, ADDED = "accepted", "rejected", "added"
SUFFIX = "_interpretation.gpkg"
_SAME = 0.2  # Of its depth: how far a target may move between two runs.


def interpretation_of(section: Path) -> Path:
    return section.with_name(section.stem + SUFFIX)


def decided(found: Sequence[tuple[float, float]], decisions: Sequence[tuple[float, float]]) -> dict[int, int]:
    """For each target that a decision is about, that decision's index. Both are distances and depths in m."""
    pairs = sorted(
        (math.dist(target, decision), number, other)
        for number, target in enumerate(found)
        for other, decision in enumerate(decisions)
        if math.dist(target, decision) <= _SAME * abs(decision[1]) + 0.01
    )
    matched: dict[int, int] = {}
    for _, number, other in pairs:
        if number not in matched and other not in matched.values():
            matched[number] = other
    return matched
