"""Velocities by time, from a table of gprvelocity's or from the user's words."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..core import gpr
from ..core.gpr.velocity import Knots
from ..core.messages import InputError, Log, about
from ..formats.text import number, quoted
from ..settings.values import Layer


def knots_of_text(text: str) -> Knots:
    """Read pairs of a layer's top in m and its velocity in m/ns, such as ``0:0.12 1.5:0.07``."""
    pairs: list[str] = []
    for word in re.split(r"[\s;]+|,\s+", re.sub(r"\s*:\s*", ":", text.strip())):
        if word.count(":") > 1:  # Then its commas separate pairs. Otherwise they are decimal marks.
            pairs += word.split(",")
        elif word:
            pairs.append(word)
    rows = [[number(word.replace(",", ".")) for word in pair.split(":")] for pair in pairs]
    if not rows or any(len(row) != 2 or np.isnan(row).any() for row in rows):
        raise InputError(
            f"VELOCITY_LAYERS is {quoted(text)}; give each layer's top in m and its velocity in m/ns, "
            "such as 0:0.12 1.5:0.07."
        )
    with about("VELOCITY_LAYERS"):
        return gpr.knots_of_layers(*np.transpose(rows))


def knots_of_table(table: Layer, log: Log) -> Knots:
    """Read the RMS velocities of a table. Those of several soundings are averaged."""
    if not (table.has("time_ns") and table.has("v_rms")):
        raise InputError(f"{table.name} lacks the field time_ns or v_rms; give the OUTPUT of gprvelocity.")
    soundings: dict[Any, dict[float, float]] = {}
    rows = zip(table.column("file"), table.column("time_ns"), table.column("v_rms"))
    for row, (file, *cells) in enumerate(rows, 1):
        time, velocity = (number(str(cell).replace(",", ".")) for cell in cells)  # A CSV's cells are text.
        if np.isfinite([time, velocity]).all():
            soundings.setdefault(file, {})[time] = velocity
        elif all(cell not in (None, "") for cell in cells):
            raise InputError(f"{table.name}, row {row}: time_ns or v_rms is no number; correct it.")
    if not soundings:
        raise InputError(f"{table.name} holds no velocity; give VELOCITY, or a table with rows.")
    times = np.unique([time for sounding in soundings.values() for time in sounding])
    with about(table.name):
        curves = [gpr.velocities_at(sorted(sounding.items()), times)[0] for sounding in soundings.values()]
    if len(soundings) > 1:
        log.note(f"The velocities are the mean of the {len(soundings)} soundings in {table.name}.")
    return list(zip(times.tolist(), np.mean(curves, axis=0).tolist()))
