"""Reading traces through segyio, from the file itself or from a mended copy."""

from __future__ import annotations

import struct
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import segyio
from numpy.typing import NDArray
from segyio import BinField, SegySampleFormat, TraceField

from ...core.arrays import Floats, Ints
from ...core.messages import InputError
from ._layout import (
    FILE_HEADER_BYTES,
    TEXT_BLOCK_BYTES,
    TRACE_HEADER_BYTES,
    FileBytes,
    SegyHeader,
    TraceLayout,
)

# The fields of a trace header that GeoInv uses, and their types.
_FIELDS = {
    TraceField.FieldRecord: "i4",
    TraceField.TraceIdentificationCode: "i2",
    TraceField.ReceiverGroupElevation: "i4",
    TraceField.SourceSurfaceElevation: "i4",
    TraceField.SourceDepth: "i4",
    TraceField.ElevationScalar: "i2",
    TraceField.SourceGroupScalar: "i2",
    TraceField.SourceX: "i4",
    TraceField.SourceY: "i4",
    TraceField.GroupX: "i4",
    TraceField.GroupY: "i4",
    TraceField.CoordinateUnits: "i2",
    TraceField.DelayRecordingTime: "i2",
    TraceField.TRACE_SAMPLE_INTERVAL: "i2",
    TraceField.CDP_X: "i4",
    TraceField.CDP_Y: "i4",
    TraceField.ScalarTraceHeader: "i2",
}

# segyio does not decode integers of three bytes, so the copy holds them in four.
_SIGNED_3_BYTES = 7
_UNSIGNED_3_BYTES = 15
_WIDER_FORMAT = {
    _SIGNED_3_BYTES: SegySampleFormat.SIGNED_INTEGER_4_BYTE,
    _UNSIGNED_3_BYTES: SegySampleFormat.UNSIGNED_INTEGER_4_BYTE,
}

_IBM_EXPONENTS_IN_FLOAT32 = (0x22, 0x60)  # As stored. Between them, every IBM float is a normal float32.
_BLOCK_SAMPLES = 2**16  # IBM floats are checked in blocks that stay in the processor's cache.


def read_traces(
    path: Path, data: FileBytes, header: SegyHeader | None, layout: TraceLayout
) -> tuple[NDArray[Any], dict[int, Ints]]:
    """Return the samples in their stored type, one row per trace, and the trace headers' fields."""
    if _suits_segyio(data, header, layout):
        # segyio cannot open every path that Python can. What it refuses, it gets as a copy.
        with suppress(OSError, UnicodeError, RuntimeError):
            return _read_with_segyio(path, layout.order, data, layout, is_su=header is None)
    try:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "mended.sgy")
            order = _write_mended(copy, data, layout)
            return _read_with_segyio(copy, order, data, layout, is_su=False)
    except (OSError, UnicodeError, RuntimeError) as error:
        raise InputError(
            f"{path.name} must be read from a mended copy, which failed ({error}); "
            "make room in the folder for temporary files, or set TMPDIR to another."
        ) from error


def _has_plain_traces(layout: TraceLayout) -> bool:
    """Return whether the traces have one length, one header each, and a format that segyio decodes."""
    return (
        not layout.lengths_vary
        and layout.header_bytes == TRACE_HEADER_BYTES
        and layout.sample_format not in _WIDER_FORMAT
    )


def _suits_segyio(data: FileBytes, header: SegyHeader | None, layout: TraceLayout) -> bool:
    """Return whether segyio would find this same layout. It trusts the header, so it must not see junk."""
    if not _has_plain_traces(layout) or layout.end != len(data):
        return False
    if header is None:
        return layout.longest < 2**15  # segyio takes the length in an SU file as signed.
    text_blocks = header.word("h", BinField.ExtendedHeaders)
    return (
        text_blocks >= 0
        and layout.starts[0] == FILE_HEADER_BYTES + TEXT_BLOCK_BYTES * text_blocks
        and layout.longest == header.word("H", BinField.Samples)
        and not header.word("I", BinField.ExtSamples)
    )


def _read_with_segyio(
    path: Path, order: str, original: FileBytes, layout: TraceLayout, is_su: bool
) -> tuple[NDArray[Any], dict[int, Ints]]:
    """Read a file that suits segyio. ``layout`` is that of the ``original``, of which it may be a copy."""
    open_file = segyio.su.open if is_su else segyio.open
    with open_file(str(path), ignore_geometry=True, endian="big" if order == ">" else "little") as file:
        if file.mmap():
            words = {field: file.attributes(field)[:].astype(np.int64) for field in _FIELDS}
        else:
            # Without a map, segyio would seek to each field of each trace, which is several times slower.
            words = {field: layout.words(original, kind, field) for field, kind in _FIELDS.items()}
        samples = file.trace.raw[:]
    if layout.sample_format == SegySampleFormat.IBM_FLOAT_4_BYTE:
        _correct_ibm_floats(samples, path, order)
    return samples, words


def _write_mended(copy: Path, data: FileBytes, layout: TraceLayout) -> str:
    """Write the whole traces under a clean header. Return the copy's byte order."""
    is_long = layout.longest >= 2**16
    order = ">" if is_long else layout.order  # segyio reads the length of long traces only as big-endian.
    header = bytearray(FILE_HEADER_BYTES)
    sample_format = _WIDER_FORMAT.get(layout.sample_format, layout.sample_format)
    struct.pack_into(order + "H", header, BinField.Format - 1, sample_format)
    if is_long:
        struct.pack_into(order + "I", header, BinField.ExtSamples - 1, layout.longest)
    else:
        struct.pack_into(order + "H", header, BinField.Samples - 1, layout.longest)
    with copy.open("wb") as file:
        file.write(header)
        if _has_plain_traces(layout) and order == layout.order:
            with memoryview(data)[layout.starts[0] : layout.end] as traces:
                file.write(traces)
        else:
            file.writelines(_mended_traces(data, layout, order))
    return order


def _mended_traces(data: FileBytes, layout: TraceLayout, order: str) -> Iterator[bytes]:
    """Yield each trace with one header, in a format that segyio decodes, and padded to the longest."""
    widen = layout.sample_format in _WIDER_FORMAT
    sample_bytes = 4 if widen else layout.sample_bytes
    padded_bytes = layout.longest * sample_bytes
    for start, length in zip(layout.starts.tolist(), layout.lengths.tolist()):
        trace_header = data[start : start + TRACE_HEADER_BYTES]
        first_sample = start + layout.header_bytes
        samples = data[first_sample : first_sample + length * layout.sample_bytes]
        if widen:
            samples = _widened(samples, layout)
        if order != layout.order:
            trace_header = _with_swapped_fields(trace_header)
            samples = np.frombuffer(samples, f"u{sample_bytes}").byteswap().tobytes()
        yield trace_header + samples.ljust(padded_bytes, b"\0")


def _with_swapped_fields(trace_header: bytes) -> bytes:
    """Return a trace header with the fields that GeoInv uses in the other byte order."""
    swapped = bytearray(trace_header)
    for field, kind in _FIELDS.items():
        place = slice(field - 1, field - 1 + np.dtype(kind).itemsize)
        swapped[place] = trace_header[place][::-1]
    return bytes(swapped)


def _widened(samples: bytes, layout: TraceLayout) -> bytes:
    """Return integers of three bytes as the same integers in four."""
    wide = np.zeros((len(samples) // 3, 4), dtype=np.uint8)
    high_bytes = slice(0, 3) if layout.order == ">" else slice(1, 4)
    wide[:, high_bytes] = np.frombuffer(samples, np.uint8).reshape(-1, 3)
    integers = wide.view(layout.order + ("i4" if layout.sample_format == _SIGNED_3_BYTES else "u4"))
    integers >>= 8  # The shift carries the sign down with it.
    return integers.tobytes()


def _correct_ibm_floats(samples: Floats, path: Path, order: str) -> None:
    """Decode again the IBM floats that segyio gets wrong: those not normalised, and those beyond float32."""
    count, length = samples.shape
    record = np.dtype([("header", f"V{TRACE_HEADER_BYTES}"), ("words", order + "u4", (length,))])
    traces_per_block = max(1, _BLOCK_SAMPLES // length)
    lowest, highest = _IBM_EXPONENTS_IN_FLOAT32
    with path.open("rb") as file:
        file.seek(path.stat().st_size - count * record.itemsize)
        for first in range(0, count, traces_per_block):
            block = samples[first : first + traces_per_block]
            words = np.frombuffer(file.read(len(block) * record.itemsize), record)["words"].astype(np.uint32)
            exponents = words >> 24 & 0x7F
            starts_with_zero = words & 0xF00000 == 0
            wrong = (words != 0) & (starts_with_zero | (exponents < lowest) | (exponents > highest))
            if wrong.any():
                block[wrong] = _from_ibm(words[wrong])


def _from_ibm(words: NDArray[np.uint32]) -> Floats:
    """Decode IBM floats: a sign bit, a power of 16 in excess of 64, and a fraction of 24 bits."""
    powers_of_two = 4 * ((words >> 24 & 0x7F).astype(np.int16) - 64) - 24
    with np.errstate(over="ignore"):
        sizes = np.ldexp((words & 0xFFFFFF).astype(np.float32), powers_of_two)
    return np.where(words >> 31, -sizes, sizes)
