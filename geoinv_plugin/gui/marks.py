"""What is drawn over a section: the project's targets, and a hyperbola that is set by hand."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsExpression, QgsFeatureRequest, QgsProject, QgsVectorLayer

from ..settings.interpretation import ADDED, SUFFIX, decided
from .drawing import MEASURES, Row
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
    fields: Any = None
    status: str = ""
    decision: Row | None = None


def targets_on(section: SectionFile, decisions: Sequence[Row]) -> list[Target]:
    """From every layer of points that names the section's line, as the ``decisions`` leave them."""
    found = list({(one.x, one.y): one for one in _found(section) if math.isfinite(one.x + one.y)}.values())
    decided_on = [
        _target(row.fields, section)._replace(status=row.fields.get("status") or ADDED, decision=row)
        for row in decisions
    ]
    decided_on = [one for one in decided_on if math.isfinite(one.x + one.y)]
    matched = decided(*([(one.x, one.depth) for one in own] for own in (found, decided_on)))
    return [one for at, one in enumerate(found) if at not in matched] + decided_on


def _found(section: SectionFile) -> Iterator[Target]:
    on_line = QgsFeatureRequest().setFilterExpression(
        QgsExpression.createFieldEqualityExpression("line", section.line_name)
    )
    own = Path(section.path).as_posix()
    for layer in QgsProject.instance().mapLayers().values():
        names = layer.fields().names() if isinstance(layer, QgsVectorLayer) else []
        # Weaker candidates would pass for targets here, and the user's decisions are read from their file.
        if (
            not {"line", "method", "distance", "depth"} <= {*names}
            or "through_air" in names
            or SUFFIX in layer.source()
        ):
            continue
        for feature in layer.getFeatures(on_line):
            fields = dict(zip(names, feature.attributes()))
            # In a site, two lines may have one name.
            if fields.get("status") != ADDED and (
                "/surveys/" not in own or own.endswith(str(fields.get("section") or ""))
            ):
                yield _target(fields, section)


def _target(feature: dict[str, Any], section: SectionFile) -> Target:
    fields = {
        **{name: number(feature, name) for name in MEASURES},
        "method": str(feature.get("method") or ""),
    }
    return _placed(fields, section)._replace(fields=fields)


def _placed(fields: dict[str, Any], section: SectionFile) -> Target:
    names = ("distance", "depth", "time_ns", "velocity", "centre", "aperture")
    x, depth, time, velocity, centre, reach = (fields[name] for name in names)
    if section.kind != "radargram":
        return Target(x, float(section.ground_at(x)) - depth, depth)
    if not velocity > 0:
        return Target(x, time if math.isfinite(time) else float(section.y_at(x, depth)), depth)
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
