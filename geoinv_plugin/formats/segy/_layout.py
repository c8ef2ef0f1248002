"""Where the traces of a SEG-Y or SU file lie. Headers can be wrong, so the traces themselves decide."""

from __future__ import annotations

import mmap
import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Union

import numpy as np
from numpy.typing import NDArray
from segyio import BinField, SegySampleFormat, TraceField

from ...core.arrays import Ints
from ...core.messages import InputError
from ..files import MOST_PADDED_SAMPLES_PER_BYTE

FileBytes = Union[bytes, mmap.mmap]

FILE_HEADER_BYTES = 3600
TEXT_BLOCK_BYTES = 3200
TRACE_HEADER_BYTES = 240

# The size of a sample, by the code of its format. Code 4, fixed point with gain, is obsolete.
_SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 5: 4, 6: 8, 7: 3, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 15: 3, 16: 1}

# Revision 2's fields that segyio has no name for, by their first byte counted from 1.
_EXACT_INTERVAL = 3273
_FURTHER_TRACE_HEADERS = 3507
_FIRST_TRACE_OFFSET = 3521
_TRAILER_BLOCKS = 3529

_BELIEVABLE_INTERVALS = (1e-9, 1e9)  # µs. Junk that is read as a double mostly lies far outside.


class SegyHeader(NamedTuple):
    """The text header and the binary header with which a SEG-Y file starts."""

    content: bytes
    order: str

    def word(self, kind: str, byte: int) -> Any:
        """Return the value at ``byte``, counted from 1. ``kind`` is its type's letter in ``struct``."""
        return struct.unpack_from(self.order + kind, self.content, byte - 1)[0]

    @property
    def revision(self) -> int:
        """The major revision. Programs disagree on which of two bytes holds it."""
        return self.word("B", BinField.SEGYRevision) or self.word("B", BinField.SEGYRevisionMinor)

    @property
    def exact_interval(self) -> float:
        """Revision 2's sample interval in µs, or 0 if there is none."""
        interval = self.word("d", _EXACT_INTERVAL)
        shortest, longest = _BELIEVABLE_INTERVALS
        return interval if self.revision == 2 and shortest < interval < longest else 0.0


class _StatedLayout(NamedTuple):
    """One way to understand what a header says of its traces."""

    order: str
    sample_format: int
    samples: int
    """The length of every trace. It is 0 if only the trace headers give it."""
    first_byte: int
    header_bytes: int = TRACE_HEADER_BYTES
    trailer_bytes: int = 0


class TraceLayout(NamedTuple):
    """The place and the length of each whole trace in a file."""

    order: str
    sample_format: int
    header_bytes: int
    """The size of all the headers before a trace's samples."""
    starts: Ints
    """The offset of each trace's header."""
    lengths: Ints
    """Each trace's number of samples."""
    spare_bytes: int
    """What is left after the last whole trace."""

    @property
    def sample_bytes(self) -> int:
        return _SAMPLE_BYTES[self.sample_format]

    @property
    def longest(self) -> int:
        return int(self.lengths.max())

    @property
    def end(self) -> int:
        """The offset just after the last whole trace."""
        return int(self.starts[-1] + self.header_bytes + self.lengths[-1] * self.sample_bytes)

    @property
    def lengths_vary(self) -> bool:
        return bool(np.ptp(self.lengths))

    def words(self, data: FileBytes, kind: str, field: int) -> Ints:
        """Return a field of each trace's header. ``kind`` is its numpy type, such as ``u2``."""
        dtype = np.dtype(self.order + kind)
        if not len(self.starts):
            return np.empty(0, dtype=np.int64)
        at_every_byte: NDArray[Any] = np.ndarray(len(data) - dtype.itemsize + 1, dtype, data, strides=(1,))
        return at_every_byte[self.starts + field - 1].astype(np.int64)


@contextmanager
def file_bytes(path: Path) -> Iterator[FileBytes]:
    """Give a file's bytes, of which only those that are looked at are read."""
    with path.open("rb") as file, ExitStack() as stack:
        data: FileBytes
        try:
            data = stack.enter_context(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        except (OSError, ValueError):  # The file is empty, or its drive cannot map it.
            data = file.read()
        yield data


def find_layout(path: Path, data: FileBytes) -> tuple[SegyHeader | None, TraceLayout]:
    """Return a file's header, or None for SU, and the layout of its traces. Refuse a file that has none."""
    if path.suffix.lower() == ".su":
        header = None
        layout = _su_layout(data)
    else:
        header = _read_header(path, data)
        layout = _segy_layout(header, data)
    _check_layout(path, data, header, layout)
    return header, layout


def _unreadable(path: Path, cause: str) -> InputError:
    return InputError(f"{path.name}: {cause}, so it is damaged or no SEG-Y; export or copy it again.")


def _read_header(path: Path, data: FileBytes) -> SegyHeader:
    """Return the header in the byte order in which it names a sample format."""
    content = data[:FILE_HEADER_BYTES].ljust(FILE_HEADER_BYTES, b"\0")
    for order in "><":
        header = SegyHeader(content, order)
        if header.word("H", BinField.Format) in _SAMPLE_BYTES:
            return header
    raise _unreadable(path, "its header names no sample format that GeoInv reads")


def _trace_word(data: FileBytes, order: str, start: int, field: int) -> int:
    """Return an unsigned field of two bytes from the trace header at ``start``, or 0 beyond the file."""
    offset = start + field - 1
    return struct.unpack_from(order + "H", data, offset)[0] if offset + 2 <= len(data) else 0


def _su_layout(data: FileBytes) -> TraceLayout:
    """Take the byte order in which whole traces fill the file, or else the one with the shorter interval."""

    def misfit(layout: TraceLayout) -> tuple[bool, int]:
        return layout.spare_bytes > 0, _trace_word(data, layout.order, 0, TraceField.TRACE_SAMPLE_INTERVAL)

    floats = SegySampleFormat.IEEE_FLOAT_4_BYTE
    return min((_locate_traces(data, _StatedLayout(order, floats, 0, 0)) for order in "><"), key=misfit)


def _segy_layout(header: SegyHeader, data: FileBytes) -> TraceLayout:
    """Take the layout with or without the later revisions' fields, whichever the traces bear out.

    A file of revision 0 may have junk in those fields, or may mean them.
    """
    basic = _StatedLayout(
        header.order, header.word("H", BinField.Format), header.word("H", BinField.Samples), FILE_HEADER_BYTES
    )
    extended = _with_later_fields(basic, header, data)
    candidates = (extended, basic) if header.revision in (1, 2) else (basic, extended)
    layouts = {stated: _locate_traces(data, stated) for stated in dict.fromkeys(candidates)}

    def misfit(stated: _StatedLayout) -> tuple[bool, bool]:
        first_length = _trace_word(data, stated.order, stated.first_byte, TraceField.TRACE_SAMPLE_COUNT)
        has_header = stated.first_byte + TRACE_HEADER_BYTES <= len(data)
        confirmed = has_header and stated.samples > 0 and first_length == stated.samples % 2**16
        return not confirmed, layouts[stated].spare_bytes > 0

    return layouts[min(layouts, key=misfit)]


def _with_later_fields(basic: _StatedLayout, header: SegyHeader, data: FileBytes) -> _StatedLayout:
    """Add revision 1's further text blocks, and revision 2's long traces, further headers and trailer."""
    blocks = header.word("h", BinField.ExtendedHeaders)
    if blocks == -1:  # There are as many as it takes, and the last one says so.
        end = max(
            data.find("((SEG: EndText))".encode(code), FILE_HEADER_BYTES) for code in ("ascii", "cp037")
        )
        blocks = (end - FILE_HEADER_BYTES) // TEXT_BLOCK_BYTES + 1
    first_byte = FILE_HEADER_BYTES + TEXT_BLOCK_BYTES * max(blocks, 0)
    if header.revision != 2:
        return basic._replace(first_byte=first_byte)
    # Revision 2.1 cut this field to its first two bytes.
    kind = "H" if header.word("B", BinField.SEGYRevisionMinor) else "I"
    return basic._replace(
        samples=header.word("I", BinField.ExtSamples) or basic.samples,
        first_byte=header.word("Q", _FIRST_TRACE_OFFSET) or first_byte,
        header_bytes=TRACE_HEADER_BYTES * (1 + header.word(kind, _FURTHER_TRACE_HEADERS)),
        trailer_bytes=TEXT_BLOCK_BYTES * max(header.word("i", _TRAILER_BLOCKS), 0),
    )


def _locate_traces(data: FileBytes, stated: _StatedLayout) -> TraceLayout:
    """Find the traces, which are all of the stated length unless their own headers fit the file better.

    The flag for a fixed length cannot tell: it is 0 in most old files, whatever their trace headers hold.
    """
    if not stated.samples:
        first_length = _trace_word(data, stated.order, stated.first_byte, TraceField.TRACE_SAMPLE_COUNT)
        stated = stated._replace(samples=first_length)
    fixed = _fixed_layout(data, stated)
    lengths = fixed.words(data, "u2", TraceField.TRACE_SAMPLE_COUNT)
    all_agree = np.isin(lengths, (0, stated.samples % 2**16)).all()
    if not stated.samples or (all_agree and not fixed.spare_bytes):
        return fixed

    def fit(layout: TraceLayout) -> tuple[bool, int]:
        """Return whether the traces fill the file, and how many headers resemble the one before."""
        intervals = layout.words(data, "u2", TraceField.TRACE_SAMPLE_INTERVAL)
        has_length = layout.words(data, "u2", TraceField.TRACE_SAMPLE_COUNT) > 0
        return not layout.spare_bytes, int(np.sum(has_length[1:] & (np.diff(intervals) == 0)))

    return max(fixed, _varying_layout(data, stated), key=fit)


def _fixed_layout(data: FileBytes, stated: _StatedLayout) -> TraceLayout:
    stride = stated.header_bytes + stated.samples * _SAMPLE_BYTES[stated.sample_format]
    count, spare = divmod(len(data) - stated.first_byte - stated.trailer_bytes, stride)
    starts = np.empty(0, dtype=np.int64)
    if count > 0 and stated.samples:
        starts = stated.first_byte + stride * np.arange(count, dtype=np.int64)
    lengths = np.full(len(starts), stated.samples, dtype=np.int64)
    return TraceLayout(stated.order, stated.sample_format, stated.header_bytes, starts, lengths, spare)


def _varying_layout(data: FileBytes, stated: _StatedLayout) -> TraceLayout:
    """Step from each trace to the next by the length in its header, or by the stated one if that is 0."""
    starts, lengths = [], []
    start = stated.first_byte
    end = len(data) - stated.trailer_bytes
    while start < end:
        length = _trace_word(data, stated.order, start, TraceField.TRACE_SAMPLE_COUNT)
        if length in (0, stated.samples % 2**16):
            length = stated.samples
        following = start + stated.header_bytes + length * _SAMPLE_BYTES[stated.sample_format]
        if following > end:
            break
        starts.append(start)
        lengths.append(length)
        start = following
    return TraceLayout(
        stated.order,
        stated.sample_format,
        stated.header_bytes,
        np.array(starts, dtype=np.int64),
        np.array(lengths, dtype=np.int64),
        abs(end - start),
    )


def _check_layout(path: Path, data: FileBytes, header: SegyHeader | None, layout: TraceLayout) -> None:
    """Refuse a layout that has no traces, or that would take samples for headers."""
    if not len(layout.starts):
        raise _unreadable(path, "it has no whole trace")
    intervals = layout.words(data, "u2", TraceField.TRACE_SAMPLE_INTERVAL)
    if layout.lengths_vary:
        if np.ptp(intervals):
            raise InputError(
                f"{path.name} has traces that differ in both length and sample interval, or is damaged; "
                "export its traces again with one interval."
            )
        if layout.longest * len(layout.starts) > MOST_PADDED_SAMPLES_PER_BYTE * len(data):
            raise _unreadable(path, "its traces differ too much in length")
        return
    lengths = layout.words(data, "u2", TraceField.TRACE_SAMPLE_COUNT)
    # If even the first trace's header holds junk, the others cannot show where the traces lie.
    if header is None or lengths[0] == layout.longest or intervals[0] == header.word("H", BinField.Interval):
        is_blank = (lengths == 0) & (intervals == 0)
        is_no_header = (lengths != lengths[0]) & (intervals != intervals[0]) & ~is_blank
        if is_no_header.mean() > 1 / 2:
            raise _unreadable(path, "its traces do not have the lengths that its headers give")
