"""What is drawn over a section: the project's targets, and a hyperbola that is set by hand."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsExpression, QgsFeatureRequest, QgsProject, QgsVectorLayer

from .fields import number
from .section_file import SectionFile

_LIGHT = 0.2998  # m/ns


class Hyperbola(NamedTuple):
    x: float
    time: float
    """Of the apex, in ns on the radargram's axis."""
    velocity: float
    """m/ns"""
    centre: float
    """The depth in m from which it seems to come."""

    def times(self, x: Any) -> Any:
        return self.time + 2 * (np.hypot(x - self.x, self.centre) - self.centre) / self.velocity

    @classmethod
    def of_point(cls, x: float, time: float, velocity: float, section: SectionFile) -> Hyperbola:
        return cls(x, time, velocity, max(time - section.time_zero_at(x), 0) * velocity / 2)

    def through(self, x: float, time: float, section: SectionFile) -> Hyperbola:
        """With the same apex, and a limb through this point if any ground can give that."""
        zero = section.time_zero_at(self.x)
        fall = (time - zero) ** 2 - (self.time - zero) ** 2
        if time <= self.time or fall <= 0 or x == self.x:
            return self
        return self.of_point(self.x, self.time, min(2 * abs(x - self.x) / math.sqrt(fall), _LIGHT), section)


class Target(NamedTuple):
    x: float
    y: float
    depth: float
    hyperbola: Hyperbola | None = None
    reach: float = 0.0
    """m to either side over which its hyperbola was fitted."""


def targets_on(section: SectionFile) -> list[Target]:
    """From every layer of points that names the section's line."""
    found: dict[tuple[float, float], Target] = {}
    on_line = QgsFeatureRequest().setFilterExpression(
        QgsExpression.createFieldEqualityExpression("line", section.line_name)
    )
    for layer in QgsProject.instance().mapLayers().values():
        names = set(layer.fields().names()) if isinstance(layer, QgsVectorLayer) else set()
        # Weaker candidates would pass for targets here.
        if {"line", "method", "distance", "depth"} <= names and "through_air" not in names:
            targets = (_target(feature, section) for feature in layer.getFeatures(on_line))
            found.update(
                {(target.x, target.y): target for target in targets if math.isfinite(target.x + target.y)}
            )
    return list(found.values())


def _target(feature: Any, section: SectionFile) -> Target:
    names = ("distance", "depth", "time_ns", "velocity", "centre", "aperture")
    x, depth, time, velocity, centre, reach = (number(feature, name) for name in names)
    if section.kind != "radargram":
        return Target(x, float(section.ground_at(x)) - depth, depth)
    if not velocity > 0:
        return Target(x, time, depth)
    if section.facts.get("time_zero") is not None:
        # The target may have been found before or after processing moved the time axis.
        expected = (
            section.time_zero_at(x)
            + math.hypot(2 * depth, section.facts.get("antenna_offset") or 0) / velocity
        )
        time = (
            time if abs(time - expected) < 500 / (section.facts.get("antenna_frequency") or 250) else expected
        )
    centre = centre if centre > 0 else depth
    return Target(x, time, depth, Hyperbola(x, time, velocity, centre), reach if reach > 0 else centre)
