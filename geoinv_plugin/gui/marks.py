"""What is marked on a section: the project's targets, and a hyperbola that is set by hand."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsExpression, QgsFeatureRequest, QgsProject, QgsVectorLayer

from ..settings.interpretation import ADDED, SUFFIX, decided
from .fields import number
from .interpretation_file import TARGET_MEASURES, DrawnFeature
from .viewed_section import ViewedSection

_SPEED_OF_LIGHT = 0.2998  # m/ns
_USUAL_FREQUENCY = 250  # MHz. It is assumed for an antenna that states none.
_FIELDS_OF_ANY_TARGET = {"line", "method", "distance", "depth"}


class Hyperbola(NamedTuple):
    """The curve of a buried object's echo on a radargram."""

    x: float
    """The apex's distance along the line, in m."""
    time: float
    """The apex's time in ns, on the radargram's axis."""
    velocity: float
    """The ground's velocity in m/ns."""
    centre: float
    """The depth in m from which the echo seems to come. For a pipe, that is its centre."""

    def times(self, x: Any) -> Any:
        """Return the echo's time in ns at each distance along the line."""
        return self.time + 2 * (np.hypot(x - self.x, self.centre) - self.centre) / self.velocity

    @classmethod
    def of_point(cls, x: float, time: float, velocity: float, section: ViewedSection) -> Hyperbola:
        """Return the curve of a point scatterer that has its apex at ``x`` and ``time``."""
        depth = max(time - section.time_zero_at(x), 0) * velocity / 2
        return cls(x, time, velocity, depth)

    def through(self, x: float, time: float, section: ViewedSection) -> Hyperbola:
        """Return the curve with the same apex and a limb through this point, if any ground can give that."""
        time_zero = section.time_zero_at(self.x)
        squared_moveout = (time - time_zero) ** 2 - (self.time - time_zero) ** 2
        if time <= self.time or squared_moveout <= 0 or x == self.x:
            return self
        velocity = min(2 * abs(x - self.x) / math.sqrt(squared_moveout), _SPEED_OF_LIGHT)
        return self.of_point(self.x, self.time, velocity, section)


class TargetMark(NamedTuple):
    """A target as the viewer shows it, at the section's x and y."""

    x: float
    y: float
    depth: float
    """Its depth below the ground, in m."""
    hyperbola: Hyperbola | None = None
    aperture: float = 0.0
    """The distance in m to either side over which its hyperbola was fitted."""
    fields: Any = None
    status: str = ""
    """Accepted, rejected or added. It is empty until the user decides."""
    decision: DrawnFeature | None = None
    """The feature of the interpretation file that holds that status."""

    @property
    def place(self) -> tuple[float, float]:
        return self.x, self.y

    @property
    def is_placed(self) -> bool:
        return math.isfinite(self.x + self.y)


def targets_on(section: ViewedSection, decisions: Sequence[DrawnFeature]) -> list[TargetMark]:
    """Return the project's targets on a section's line. A decision takes the place of the one it is about."""
    # Two layers may hold the same target.
    by_place = {target.place: target for target in _detected_targets(section) if target.is_placed}
    detected = list(by_place.values())
    decided_targets = []
    for decision in decisions:
        target = _target_mark(decision.fields, section)
        if target.is_placed:
            status = decision.fields.get("status") or ADDED
            decided_targets.append(target._replace(status=status, decision=decision))
    replaced = decided(
        [(target.x, target.depth) for target in detected],
        [(target.x, target.depth) for target in decided_targets],
    )
    undecided = [target for index, target in enumerate(detected) if index not in replaced]
    return undecided + decided_targets


def _holds_detected_targets(layer: Any) -> bool:
    if not isinstance(layer, QgsVectorLayer):
        return False
    names = set(layer.fields().names())
    holds_weaker_candidates = "through_air" in names
    holds_decisions = SUFFIX in layer.source()  # Those are read from their file.
    return names >= _FIELDS_OF_ANY_TARGET and not holds_weaker_candidates and not holds_decisions


def _detected_targets(section: ViewedSection) -> Iterator[TargetMark]:
    """Yield the targets that name the section's line, from every layer of the project."""
    on_line = QgsFeatureRequest().setFilterExpression(
        QgsExpression.createFieldEqualityExpression("line", section.line_name)
    )
    section_path = Path(section.path).as_posix()
    is_in_site = "/surveys/" in section_path
    for layer in filter(_holds_detected_targets, QgsProject.instance().mapLayers().values()):
        names = layer.fields().names()
        for feature in layer.getFeatures(on_line):
            attributes = dict(zip(names, feature.attributes()))
            if attributes.get("status") == ADDED:
                continue
            # In a site, two lines may have one name.
            if is_in_site and not section_path.endswith(str(attributes.get("section") or "")):
                continue
            yield _target_mark(attributes, section)


def _target_mark(attributes: dict[str, Any], section: ViewedSection) -> TargetMark:
    """Place a target on a section, from the attributes of its feature."""
    fields: dict[str, Any] = {name: number(attributes, name) for name in TARGET_MEASURES}
    fields["method"] = str(attributes.get("method") or "")
    x = fields["distance"]
    depth = fields["depth"]
    if not section.is_radargram:
        return TargetMark(x, float(section.ground_at(x)) - depth, depth, fields=fields)

    time = fields["time_ns"]
    velocity = fields["velocity"]
    if not velocity > 0:
        if not math.isfinite(time):
            time = float(section.y_at(x, depth))
        return TargetMark(x, time, depth, fields=fields)

    if section.knows_time_zero:
        time = _apex_time(section, x, depth, velocity, time)
    centre = fields["centre"] if fields["centre"] > 0 else depth
    aperture = fields["aperture"] if fields["aperture"] > 0 else centre
    return TargetMark(x, time, depth, Hyperbola(x, time, velocity, centre), aperture, fields)


def _apex_time(section: ViewedSection, x: float, depth: float, velocity: float, stated_time: float) -> float:
    """Return a target's time in ns on this radargram's axis.

    The target may have been detected before processing moved the time axis. So its stated time counts only
    within half a period of the time that its depth and velocity give.
    """
    expected_time = section.time_zero_at(x) + math.hypot(2 * depth, section.antenna_offset) / velocity
    half_period = 500 / (section.properties.get("antenna_frequency") or _USUAL_FREQUENCY)  # ns, from MHz.
    return stated_time if abs(stated_time - expected_time) < half_period else expected_time
