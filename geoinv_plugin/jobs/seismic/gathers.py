"""The pick editor's job."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...core.messages import Log
from ...seismic.shots import open_shots
from ...settings.seismic import Gathers


def run(given: Gathers, log: Log) -> None:
    headers = []
    for index, shot in enumerate(open_shots(given.shots, log)):
        np.save(Path(given.output.path, f"{index}.npy"), shot.traces.astype(np.float32))
        arrays = {
            name: getattr(shot, name).tolist() for name in ("numbers", "starts", "sources", "receivers")
        }
        headers.append({"name": shot.name, "dt": shot.dt, **arrays})
    given.headers.value = headers
