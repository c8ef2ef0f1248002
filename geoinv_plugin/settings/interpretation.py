"""What a user has decided and drawn on a section. It lies in a GeoPackage that no run replaces.

Its table ``targets`` has 3D points with ``status``, ``line``, ``method``, ``distance``, ``depth`` and any
other field of a target. Moving a target rejects it and adds another. Its tables ``horizons`` and ``outlines``
have 3D lines and polygons with ``name``, ``line`` and ``vertices``: JSON rows of distance and depth below the
ground, in m, by which they follow a survey that is placed anew.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from .site_record import SiteRecord, site_of

SUFFIX = "_interpretation.gpkg"

# The tables.
TARGETS = "targets"
HORIZONS = "horizons"
OUTLINES = "outlines"

# A target's status.
ACCEPTED = "accepted"
REJECTED = "rejected"
ADDED = "added"

# How far a target may move between two runs, as a share of its depth. More would keep a decision through
# larger changes of the settings, but might hand it to a neighbour.
_SHIFT_PER_DEPTH = 0.2
_SHIFT_AT_SURFACE = 0.01  # m. It is added, so that a target at no depth can match too.


def interpretation_of(section: Path) -> Path:
    """Return the path of a section's GeoPackage: among the user's work in a site, or else beside it."""
    if site := site_of(section):
        file = section.absolute().relative_to(site).as_posix()
        for layer in SiteRecord.read(site).layers():
            if layer.file == file and layer.work:
                return site / layer.work
    return section.with_name(section.stem + SUFFIX)


def decided(found: Sequence[tuple[float, float]], decisions: Sequence[tuple[float, float]]) -> dict[int, int]:
    """Match the targets that a run found with the user's decisions, one to one and nearest first.

    Both are distances along the line and depths, in m. Return each decision's index by its target's index.
    """
    pairs = []
    for target_index, target in enumerate(found):
        for decision_index, decision in enumerate(decisions):
            shift = math.dist(target, decision)
            depth = abs(decision[1])
            if shift <= _SHIFT_PER_DEPTH * depth + _SHIFT_AT_SURFACE:
                pairs.append((shift, target_index, decision_index))
    matches: dict[int, int] = {}
    for _, target_index, decision_index in sorted(pairs):
        if target_index not in matches and decision_index not in matches.values():
            matches[target_index] = decision_index
    return matches
