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


def natural_order(name: str) -> list[tuple[int, str]]:
    """A key that puts LINE2 before LINE10."""
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in re.split(r"(\d+)", name.lower())]


def damaged(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path.name}: {cause}, so it is damaged or of another format; copy it again from the instrument."
    )


def check_size(path: Path) -> None:
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path.name} is over {MOST_BYTES // 10**9} GB; split it into shorter lines.")


def warn_of_cut(path: Path, count: int, spare: int, declared: float | None, log: Log) -> None:
    if spare:
        log.warn(f"{path.name} is cut off in trace {count + 1}; its {count} whole traces were kept.")
    elif declared and declared != count:
        log.warn(f"{path.name} holds {count} traces but its header says {declared:g}; all were read.")


def as_amplitudes(samples: NDArray[Any], path: Path, log: Log, zero: float = 0) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):
        traces = np.ascontiguousarray(samples, dtype=np.float32)
    if not -1e30 < traces.min() <= traces.max() < 1e30:
        wrong = ~(np.abs(traces) < 1e30)
        log.warn(f"{path.name} has {wrong.sum()} samples that are no numbers, which were set to 0.")
        traces = np.where(wrong, np.float32(0), traces)
    if zero:
        traces -= zero
    return traces
