"""The job of geoinv:sectionscale."""

from __future__ import annotations

from ...core.messages import Log
from ...formats.section import read_header, stored_pixels_to_map
from ...layers.scales import Folded, contours_layer, scale_layer
from ...layers.upright import Upright, with_opacity
from ...settings.sections import SectionScale
from ...surveys.sections import line_name


def run(given: SectionScale, log: Log) -> None:
    path = given.source.section.path
    section, to_map = read_header(path), stored_pixels_to_map(path)
    given.output.give(scale_layer(Folded(Upright.of(section, given.velocity), to_map), line_name(section)))
    if given.contours:
        given.contours.give(contours_layer(Folded(Upright(with_opacity(path, given.source.band)), to_map)))
