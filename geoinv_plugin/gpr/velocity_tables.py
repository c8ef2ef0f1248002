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
    """From pairs of a layer's top and its velocity, such as ``0:0.12 1.5:0.07``."""
    pairs = re.split(r"[\s;]+|,\s+", re.sub(r"\s*:\s*", ":", text.strip()))
    # A comma separates pairs, unless it is the decimal mark.
    pairs = [part for pair in pairs if pair for part in (pair.split(",") if pair.count(":") > 1 else [pair])]
    rows = [[number(word.replace(",", ".")) for word in pair.split(":")] for pair in pairs]
    if not rows or any(len(row) != 2 or np.isnan(row).any() for row in rows):
        raise InputError(
            f"VELOCITY_LAYERS is {quoted(text)}; give each layer's top in m and its velocity in m/ns, "
            "such as 0:0.12 1.5:0.07."
        )
    with about("VELOCITY_LAYERS"):
        return gpr.knots_of_layers(*np.transpose(rows))


def knots_of_table(table: Layer, log: Log) -> Knots:
    """The rows of several soundings are averaged."""
    name, columns = table.name, {field.lower(): cells for field, cells in table.fields.items()}
    if not {"time_ns", "v_rms"} <= set(columns):
        raise InputError(f"{name} lacks the field time_ns or v_rms; give the OUTPUT of gprvelocity.")
    files: dict[Any, dict[float, float]] = {}
    for row, cells in enumerate(zip(columns["time_ns"], columns["v_rms"])):
        # A CSV's cells come as text.
        time, speed = (number(str(cell).replace(",", ".")) for cell in cells)
        if np.isfinite([time, speed]).all():
            files.setdefault(columns["file"][row] if "file" in columns else "", {})[time] = speed
        elif all(cell not in (None, "") for cell in cells):
            raise InputError(f"{name}, row {row + 1}: time_ns or v_rms is no number; correct it.")
    if not files:
        raise InputError(f"{name} holds no velocity; give VELOCITY, or a table with rows.")
    times = np.unique([time for rows in files.values() for time in rows])
    with about(name):
        curves = [gpr.velocities_at(sorted(rows.items()), times)[0] for rows in files.values()]
    if len(files) > 1:
        log.note(f"The velocities are the mean of the {len(files)} soundings in {name}.")
    return list(zip(times.tolist(), np.mean(curves, axis=0).tolist()))
