"""SEG-Y up to revision 2, and SU, in either byte order, for any method.

segyio reads the samples and the trace headers. It wants to be told the byte order, and takes only whole
traces of one length under a correct header. So ``_layout`` first finds where the traces lie, and
``_reading`` hands segyio a mended copy of any other file. Those two import segyio, and are loaded on demand.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.messages import Log
from ..files import as_amplitudes, check_size, warn_of_cut
from ..positions import FOOT

if TYPE_CHECKING:
    from ._layout import TraceLayout

_FEET = 2  # The file header's code for its measurement system.


class Segy(NamedTuple):
    """The traces of a file, and what its headers say of them."""

    traces: Floats
    words: dict[int, Ints]
    """Each trace's header values, by their ``segyio.TraceField``."""
    order: str
    """The byte order: ``>`` for big-endian and ``<`` for little-endian."""
    interval: int
    """The file header's sample interval, in µs by the standard. It is 0 if the header has none."""
    exact_interval: float
    """Revision 2's sample interval, which overrides all others. It is 0 if the header has none."""
    metres: float
    """The length of the file's unit, in m."""


def read_segy(path: Path, log: Log) -> Segy:
    """Read a SEG-Y or SU file. A file that is cut off keeps its whole traces, and short traces are padded."""
    from segyio import BinField

    from ._layout import file_bytes, find_layout
    from ._reading import read_traces

    check_size(path)
    with file_bytes(path) as data:
        header, layout = find_layout(path, data)
        warn_of_cut(path, len(layout.starts), layout.spare_bytes, None, log)
        samples, words = read_traces(path, data, header, layout)
    traces = as_amplitudes(samples, path, log, _zero_level(samples, layout))
    if layout.lengths_vary:
        _level_padding(traces, layout.lengths)
        log.warn(
            f"{path.name} has traces of {layout.lengths.min()} to {layout.longest} samples; "
            "the shorter ones were padded at their end with their median value."
        )
    if header is None:
        return Segy(traces, words, layout.order, 0, 0.0, 1.0)
    metres = FOOT if header.word("h", BinField.MeasurementSystem) == _FEET else 1.0
    interval = header.word("H", BinField.Interval)
    return Segy(traces, words, layout.order, interval, header.exact_interval, metres)


def _zero_level(samples: NDArray[Any], layout: TraceLayout) -> float:
    """Return the stored value that stands for no signal: mid-range for unsigned samples, or else 0."""
    if samples.dtype.kind != "u":
        return 0
    middle = 2.0 ** (8 * layout.sample_bytes - 1)
    # Some programs put no offset on unsigned samples.
    has_offset = abs(np.median(samples[0, : layout.lengths[0]]) - middle) < middle / 2
    return middle if has_offset else 0


def _level_padding(traces: Floats, lengths: Ints) -> None:
    """Set each trace's padding to its median. After an offset, a step to zero would look like an arrival."""
    for trace, length in zip(traces, lengths):
        if length < len(trace):
            trace[length:] = np.median(trace[:length])
