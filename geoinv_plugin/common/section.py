"""Finished sections: giving one its place, saving it, and opening one of its bands."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.geometry import Fence, Section
from ..core.messages import InputError, Log
from ..formats.section import read_blocks, read_header, write_section
from ..settings.shared import FoldOut
from .placing import Placement


def placed(section: Section, placement: Placement, history: list[dict[str, Any]], log: Log) -> Section:
    first, last = section.ground[[0, -1], 0]
    chord = float(np.hypot(*np.diff(placement.line.locate([first, last]), axis=0)[0]))
    if chord < 0.98 * (last - first):
        log.note(
            f"The line bends, so the map draws its {last - first:.1f} m along a straight line between its "
            f"ends, which are {chord:.1f} m apart."
        )
    return replace(section, line=placement.line, crs=placement.crs, history=history)


def save_section(path: Path | str, section: Section, fold_out: FoldOut) -> Section:
    """Write it, and give it back with the record of how it lies on the map."""
    if section.kind == "radargram":
        section = replace(section, properties={**section.properties, **vars(fold_out)})
    elif section.history and "parameters" in (last := section.history[-1]):
        step = {**last, "parameters": {**last["parameters"], **fold_out.recorded()}}
        section = replace(section, history=[*section.history[:-1], step])
    write_section(path, section, fold_out.offset, fold_out.exaggeration)
    return section


def load_band(path: str, band: int) -> Section:
    """The section with one band alone, which counts from 1."""
    header = read_header(path)
    check_band(path, header, band)
    values = np.hstack([block[0] for _, block in read_blocks(path, [band])])
    if not np.isfinite(values).any():
        raise InputError(f"Band {band} of {Path(path).name} has no values; choose another.")
    return replace(header, bands=[header.bands[band - 1]._replace(values=values)])


def check_band(path: str, section: Section, band: int) -> None:
    if not 1 <= band <= len(section.bands):
        raise InputError(f"{Path(path).name} has no band {band}; give 1 to {len(section.bands)}.")


def line_name(section: Section) -> str:
    source = section.history[0] if section.history else {}
    name = source.get("line") or source.get("source") or "section"
    return str(name[0] if isinstance(name, list) else name)


def fence_of(section: Section, velocity: float | None, log: Log) -> Fence:
    """``velocity`` in m/ns turns a radargram's times into depths."""
    if section.kind != "radargram":
        return Fence(section)
    from ..core.gpr import LIGHT, USUAL_VELOCITY

    if (velocity := velocity or section.properties.get("velocity")) is None:
        velocity = USUAL_VELOCITY
        log.warn(f"The radargram has no velocity, so depths assume {velocity} m/ns; give VELOCITY.")
    if velocity > LIGHT:
        raise InputError(f"A velocity of {velocity:g} m/ns is faster than light; give it in m/ns.")
    if section.properties.get("time_zero") is None:
        log.warn("The radargram has no time zero, so depths count from its first sample; process it first.")
    return Fence(section, velocity)
