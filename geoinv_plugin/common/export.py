"""A section for another program, or as a picture."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..core.geometry import Image
from ..core.messages import InputError, Log
from ..formats import exports
from ..formats.dxf import CadDrawing
from ..settings import suffixes
from .cad import MOST_CELLS, draw_fence
from .fence import fence_of
from .legend import band_stops

_WRITERS = {".csv": exports.write_csv, ".xyz": exports.write_xyz, ".vtk": exports.write_vtk}
_PRINT_DPI = 200  # Sharp across a page of a report.


def export_image(path: Path, image: Image, name: str, crs: str, velocity: float | None, log: Log) -> None:
    """Write the first band in the format that the extension names. A radargram's ``velocity`` is in m/ns."""
    suffix = path.suffix.lower()
    if suffix in _WRITERS:
        _WRITERS[suffix](path, fence_of(image, velocity, log), log)
    elif suffix in (".png", ".pdf"):
        from .figures import band_figure

        figure, _ = band_figure(image, image.bands[0], name)
        figure.savefig(path, dpi=_PRINT_DPI)
    elif suffix in suffixes.SEGY:
        exports.write_segy(path, image, crs, log)
    elif suffix == ".dxf":
        drawing = CadDrawing()
        fence = fence_of(replace(image, bands=image.bands[:1]), velocity, log)
        draw_fence(drawing, fence, band_stops(image.kind, *image.bands[0]), Path(name).stem, MOST_CELLS)
        drawing.save(path)
    else:
        raise InputError(
            f"{path.name} names no format; end it in .csv, .vtk, .sgy, .png, .pdf, .dxf or .xyz."
        )
