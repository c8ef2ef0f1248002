"""The drawing of each of a site's sheets, and the table from which QGIS's atlas prints them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ..common.crs import reproject
from ..common.legend import Stop
from ..common.section import read_faded_band
from ..core.messages import Log
from ..formats.slices import SlicesFile, read_slices
from ..settings.site_record import SiteArea, SiteLayer, SiteRecord, SiteSurvey
from .chain import guarded
from .drawings.section import section_scale, section_sheet
from .drawings.slices import slices_note, slices_scale, slices_sheet
from .folder import checksum
from .overlays import Marked
from .results import Folders
from .rows import Row

_NO_POSITION = "No position: this survey is not placed on any plan."


def sheet_rows(
    record: SiteRecord, area: SiteArea, sections: Sequence[Marked], folders: Folders, log: Log
) -> list[Row]:
    """Draw an area's sheets. A drawing is named by what it shows, so only a changed one is redrawn."""

    def row(
        survey: SiteSurvey, layer: SiteLayer, key: object, draw: Callable[[], bytes], scale: object, note: str
    ) -> Row:
        file = f"drawings/{checksum(survey.stamp, layer, key)}.svg"
        if not folders.has(file) or not survey.stamp:
            drawing = draw()
            folders.new(file).write_bytes(drawing)
        record.others.append(file)
        has_other_plans = area.placed and sum(other.placed for other in record.areas) > 1
        where = f"{area.name}: " if has_other_plans else ""
        return {
            "shape": None,
            "title": layer.name,
            "survey": where + survey.title,
            "scale": str(scale),
            "note": note if survey.placed else f"{_NO_POSITION} {note}".strip(),
            "drawing": file,
            "layer": layer.file,
        }

    rows = []
    for survey in record.surveys_of(area):
        for layer in survey.of_role("slices"):
            with guarded(f"The sheet of {layer.name}", log):
                maps = read_slices(folders.find(layer.file))
                if maps is None:
                    continue
                draw = partial(slices_sheet, maps, _stops(layer))
                note = f"{slices_note(maps, survey.placed)} {_velocity_note(maps)}".strip()
                rows.append(row(survey, layer, None, draw, slices_scale(maps), note))
        for marked in (marked for marked in sections if marked.survey is survey):
            with guarded(f"The sheet of {marked.layer.name}", log):
                key = [(mark[0], mark.path.round(6).tolist(), *mark[2:]) for mark in marked.marks]
                scale = section_scale(marked.folded.upright)
                draw = partial(_draw, marked, folders)
                rows.append(row(survey, marked.layer, key, draw, scale, _note(marked, area)))
    return rows


def _velocity_note(maps: SlicesFile) -> str:
    """Return how time slices got their depths. Other slices need no such note."""
    used = maps.history[-1].get("parameters", {})
    if not used.get("VELOCITY"):
        return ""
    migrated = "migrated" if used.get("MIGRATION") else "not migrated"
    return f"The slices are {migrated}, and their depths are for {used['VELOCITY']:.3f} m/ns."


def _stops(layer: SiteLayer) -> list[Stop]:
    return [Stop(*stop) for stop in layer.style["stops"]]


def _draw(marked: Marked, folders: Folders) -> bytes:
    section = read_faded_band(folders.find(marked.layer.file))
    return section_sheet(replace(marked.folded.upright, section=section), _stops(marked.layer), marked.marks)


def _note(marked: Marked, area: SiteArea) -> str:
    upright, notes = marked.folded.upright, []
    if marked.survey.placed:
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
        if offset and any(mark.part == "target" for mark in marked.marks):
            notes.append(f"Labels also allow for the {offset:.2g} m between the antennas.")
    return " ".join(notes)
