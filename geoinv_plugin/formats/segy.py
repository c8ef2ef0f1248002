"""Opening SEG-Y and SU of either byte order, for any method."""

from __future__ import annotations

import shutil
import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..core.messages import InputError, Log
from .files import check_size, warn_of_cut

_SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 5: 4, 6: 8, 8: 1}


def _su_layout(header: bytes, size: int) -> tuple[str, int]:
    """The byte order in which whole traces fill the file, or else with the shorter interval; the samples."""
    words = {order: struct.unpack_from(order + "2H", header, 114) for order in "><"}
    order = min(words, key=lambda order: (size % (240 + 4 * words[order][0]) > 0, words[order][1]))
    return order, words[order][0]


@contextmanager
def open_segy(path: Path, log: Log) -> Iterator[Any]:
    """The file in segyio, as plain traces. One that is cut off keeps its whole traces."""
    import segyio

    def unreadable(cause: str) -> InputError:
        return InputError(f"{path.name}: {cause}, so it is damaged or no SEG-Y; export or copy it again.")

    check_size(path)
    with path.open("rb") as file:
        header = file.read(3600).ljust(3600, b"\0")
    if path.suffix.lower() == ".su":
        order, samples = _su_layout(header, path.stat().st_size)
        start, code, opener = 0, 5, segyio.su.open
    else:
        orders = [
            order for order in "><" if struct.unpack_from(order + "H", header, 3224)[0] in _SAMPLE_BYTES
        ]
        if not orders:
            raise unreadable("its header names no known sample format")
        order, opener = orders[0], segyio.open
        samples, _, code = struct.unpack_from(order + "3H", header, 3220)
        start = 3600 + 3200 * max(0, struct.unpack_from(order + "h", header, 3504)[0])
    size = path.stat().st_size
    count, spare = divmod(size - start, 240 + samples * _SAMPLE_BYTES[code])
    if count < 1 or not samples:
        raise unreadable("it has no whole trace")
    with tempfile.TemporaryDirectory() as folder:
        whole = path
        # segyio refuses a partial trace, and on some systems a name beyond ASCII.
        if spare or not str(path).isascii():
            whole = Path(shutil.copyfile(path, Path(folder, "whole.sgy")))
            with whole.open("r+b") as copy:
                copy.truncate(size - spare)
        warn_of_cut(path, count, spare, None, log)
        try:
            with opener(
                str(whole), ignore_geometry=True, endian="big" if order == ">" else "little"
            ) as opened:
                yield opened
        except (RuntimeError, IndexError) as error:
            raise unreadable("its headers do not match its size") from error
