"""The job of geoinv:sectionscale."""

from __future__ import annotations

from ...common.section import line_name
from ...common.sections.scales import Folded, contours_layer, scale_layer
from ...common.upright import Upright, with_opacity
from ...core.messages import Log
from ...formats.section import read_header, stored_pixels_to_map
from ...settings.sections import SectionScale


def run(given: SectionScale, log: Log) -> None:
    path = given.source.section.path
    section, to_map = read_header(path), stored_pixels_to_map(path)
    given.output.value = scale_layer(Folded(Upright.of(section, given.velocity), to_map), line_name(section))
    if given.contours:
        given.contours.value = contours_layer(Folded(Upright(with_opacity(path, given.source.band)), to_map))
