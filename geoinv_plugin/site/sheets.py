"""The drawing of each of a site's sheets, and the table from which QGIS's atlas prints them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from ..common.crs import reproject
from ..common.legend import Stop
from ..common.section import read_faded_band
from ..formats.slices import read_slices
from ..settings.site_record import SiteArea, SiteLayer, SiteRecord, SiteSurvey
from .decisions import Folders, Row
from .drawings.section import section_scale, section_sheet
from .drawings.slices import slices_note, slices_scale, slices_sheet
from .inventory import checksum
from .overlays import Marked

_NO_POSITION = "No position: this survey is not placed on any plan."


def sheet_rows(
    record: SiteRecord, area: SiteArea, sections: Sequence[Marked], folders: Folders
) -> Iterator[Row]:
    """A drawing is named by what it shows, so a later run draws only those that have changed."""

    def row(
        survey: SiteSurvey, layer: SiteLayer, key: object, draw: Callable[[], bytes], scale: object, note: str
    ) -> Row:
        record.others.append(file := f"drawings/{checksum(survey.stamp, survey.picks, layer, key)}.svg")
        if not folders.find(file).exists():
            (folders.staged / file).parent.mkdir(exist_ok=True)
            (folders.staged / file).write_bytes(draw())
        where = f"{area.name}: " * (area.placed and sum(one.placed for one in record.areas) > 1)
        return {
            "shape": None,
            "title": layer.name,
            "survey": where + survey.title,
            "scale": str(scale),
            "note": f"{_NO_POSITION * (not survey.placed)} {note}".strip(),
            "drawing": file,
            "layer": layer.file,
        }

    for survey in record.surveys_of(area):
        for layer in survey.of_role("slices"):
            if maps := read_slices(folders.find(layer.file)):
                draw = partial(slices_sheet, maps, _stops(layer))
                yield row(survey, layer, None, draw, slices_scale(maps), slices_note(maps, survey.placed))
        for one in (one for one in sections if one.survey is survey):
            key = [(*mark[:1], mark.path.round(6).tolist(), *mark[2:]) for mark in one.marks]
            scale = section_scale(one.folded.upright)
            yield row(survey, one.layer, key, partial(_draw, one, folders), scale, _note(one, area))


def _stops(layer: SiteLayer) -> list[Stop]:
    return [Stop(*stop) for stop in layer.style["stops"]]


def _draw(one: Marked, folders: Folders) -> bytes:
    section = read_faded_band(folders.find(one.layer.file))
    return section_sheet(replace(one.folded.upright, section=section), _stops(one.layer), one.marks)


def _note(one: Marked, area: SiteArea) -> str:
    upright, notes = one.folded.upright, []
    if one.survey.placed:
        section = upright.section
        ends = section.ground[[0, -1], 0]
        places = reproject(section.line.locate(ends), section.crs, section.crs and area.crs)
        texts = (
            f"east {east:.2f}, north {north:.2f} (at {x:.1f} m)" for x, (east, north) in zip(ends, places)
        )
        notes.append("It runs from {} to {}.".format(*texts))
    if upright.velocity:
        notes.append(f"The depth axis is for {upright.velocity:.3f} m/ns.")
        offset = upright.section.properties.get("antenna_offset")
        if offset and any(mark.part == "target" for mark in one.marks):
            notes.append(f"Labels also allow for the {offset:.2g} m between the antennas.")
    return " ".join(notes)
