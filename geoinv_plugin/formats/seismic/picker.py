"""A trained picker as a JSON file."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from ...core.messages import InputError
from ...core.seismic import Picker
from ..text import Text

FORMAT = 1
_KIND = "geoinv first-break picker"


def write_picker(path: Path | str, picker: Picker, history: list[dict[str, Any]]) -> None:
    values = {name: np.asarray(value).tolist() for name, value in picker._asdict().items()}
    Path(path).write_text(
        json.dumps({"kind": _KIND, "format": FORMAT, **values, "history": history}), encoding="utf-8"
    )


def read_picker(path: Path | str) -> Picker:
    """Read a file of ``write_picker``, and refuse any other or a damaged one."""
    text = Text.read(Path(path))
    try:
        stored = json.loads("\n".join(text.lines))
        if stored["kind"] == _KIND and stored["format"] > FORMAT:
            raise InputError(f"{text.name} is from a later GeoInv; update the plugin.")
        hidden, output, curve = (np.array(stored[name], dtype=float) for name in Picker._fields[:3])
        scalars = [float(stored[name]) for name in Picker._fields[3:]]
        picker = Picker(hidden, output, curve.reshape(-1, 2), *scalars)
        if stored["kind"] == _KIND and picker.is_whole():
            return picker
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError(
        f"{text.name} is no trained picker, or is damaged; give the file that seismictrain wrote."
    )
