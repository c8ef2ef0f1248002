"""What the readers of binary files share."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from ..core.messages import InputError, Log

MOST_BYTES = 4_000_000_000
"""The size of the largest binary file. Its traces are all held in memory."""
MOST_PADDED_SAMPLES_PER_BYTE = 10
"""How far padding may enlarge a file's traces. One damaged length could otherwise fill the memory."""
_LARGEST_AMPLITUDE = 1e30  # No instrument records more, and sums of larger values overflow float32.


def natural_order(name: str) -> list[tuple[int, str]]:
    """Return a sorting key that puts LINE2 before LINE10."""
    parts = re.split(r"(\d+)", name.lower())
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in parts]


def damaged(path: Path, cause: str) -> InputError:
    """Return the error for a file that is not what its format prescribes."""
    return InputError(
        f"{path.name}: {cause}, so it is damaged or of another format; copy it again from the instrument."
    )


def check_size(path: Path) -> None:
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path.name} is over {MOST_BYTES // 10**9} GB; split it into shorter lines.")


def warn_of_cut(path: Path, count: int, spare: int, declared: float | None, log: Log) -> None:
    """Warn if ``spare`` bytes follow a file's ``count`` whole traces, or if its header declares others."""
    if spare:
        log.warn(f"{path.name} is cut off in trace {count + 1}; its {count} whole traces were kept.")
    elif declared and declared != count:
        log.warn(f"{path.name} holds {count} traces but its header says {declared:g}; all were read.")


def as_amplitudes(samples: NDArray[Any], path: Path, log: Log, zero: float = 0) -> Floats:
    """Return stored samples as float32, less their ``zero`` level. Samples that are no numbers become 0."""
    with np.errstate(invalid="ignore", over="ignore"):
        traces = np.ascontiguousarray(samples, dtype=np.float32)
    if not -_LARGEST_AMPLITUDE < traces.min() <= traces.max() < _LARGEST_AMPLITUDE:
        wrong = ~(np.abs(traces) < _LARGEST_AMPLITUDE)
        log.warn(f"{path.name} has {wrong.sum()} samples that are no numbers, which were set to 0.")
        traces = np.where(wrong, np.float32(0), traces)
    if zero:
        traces -= zero
    return traces
