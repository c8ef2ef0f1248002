"""The job of geoinv:linktargets."""

from __future__ import annotations

from ...common.axes import axes_layers, crossings_layer
from ...core import linking
from ...core.messages import Log
from ...settings.site import LinkTargets
from ...site.targets import open_targets


def run(given: LinkTargets, log: Log) -> None:
    crossings, crs = open_targets(given.targets, log)
    found = linking.link_targets(crossings, given.max_gap, given.min_targets, log)
    linked, word = sum(len(axis.rows) for axis in found), "axis" if len(found) == 1 else "axes"
    log.note(f"{linked} of {len(crossings.points)} targets lie on {len(found)} {word}.")
    axes, footprints = axes_layers(found, crs)
    given.output.value = axes
    given.footprints.value = footprints
    given.crossings.value = crossings_layer(found, crs)
    given.n_axes.value = len(found)
    if given.report:
        from ...site.axes_report import link_report

        link_report(given, crossings, found, log)
