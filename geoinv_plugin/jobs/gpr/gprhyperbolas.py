"""The job of geoinv:gprhyperbolas."""

from __future__ import annotations

import numpy as np

from ...core.messages import Log
from ...gpr.map_layers import curves_layer, targets_layer
from ...gpr.targets import search_site, site_targets
from ...settings.gpr import GprHyperbolas


def run(given: GprHyperbolas, log: Log) -> None:
    lines, spacing = search_site(given, log)
    targets, weaker = site_targets(lines, given.search, log)
    in_air = [one.through_air for found in weaker for one in found]
    if in_air:
        log.note(
            f"CANDIDATES has the weaker hyperbolas ({in_air.count(False)}), "
            f"and the echoes through the air ({in_air.count(True)})."
        )
    velocities = [target.velocity for found in targets for target in found]
    if velocities and given.search.velocity is None:
        log.note(
            f"The velocity is about {np.median(velocities):.3f} m/ns; give VELOCITY if it is known, "
            "for the radii."
        )
    given.output.value = targets_layer(lines, targets, spacing)
    given.candidates.value = targets_layer(lines, weaker, spacing, "candidates")
    given.curves.value = curves_layer(lines, targets)
    given.n_targets.value = len(velocities)
    given.n_lines.value = len(lines)
    given.n_candidates.value = len(in_air)
    if given.report:
        from ...gpr.reports import hyperbolas_report

        hyperbolas_report(given, lines, targets, weaker, log)
