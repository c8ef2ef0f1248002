"""A section for another program, or as a picture."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..core.geometry import Section
from ..core.messages import InputError, Log
from ..formats import exports
from ..formats.dxf import Drawing
from .cad import MOST_CELLS, draw_fence
from .legend import band_stops
from .section import fence_of, line_name

FORMATS = (".csv", ".vtk", ".sgy", ".segy", ".png", ".pdf", ".dxf", ".xyz")


def export_section(target: Path, section: Section, velocity: float | None, log: Log) -> None:
    """Its first band, in the format that the extension names. ``velocity`` is a radargram's, in m/ns."""
    kind = target.suffix.lower()
    if kind not in FORMATS:
        raise InputError(
            f"{target.name} names no format; end it in .csv, .vtk, .sgy, .png, .pdf, .dxf or .xyz."
        )
    if kind in (".png", ".pdf"):
        from .figures import band_figure

        band_figure(section, section.bands[0], line_name(section))[0].savefig(target, dpi=200)
    elif kind in (".sgy", ".segy"):
        exports.write_segy(target, section, log)
    elif kind == ".dxf":
        stops, drawing = band_stops(section.kind, *section.bands[0]), Drawing()
        fence = fence_of(replace(section, bands=section.bands[:1]), velocity, log)
        draw_fence(drawing, fence, stops, Path(line_name(section)).stem, MOST_CELLS)
        drawing.save(target)
    else:
        write = {".csv": exports.write_csv, ".xyz": exports.write_xyz, ".vtk": exports.write_vtk}[kind]
        write(target, fence_of(section, velocity, log), log)
