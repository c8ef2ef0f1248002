"""Opening SEG-Y of either byte order, for any method."""

from __future__ import annotations

import shutil
import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..core.messages import InputError, Log

_SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 5: 4, 6: 8, 8: 1}


@contextmanager
def open_segy(path: Path, log: Log) -> Iterator[Any]:
    """The file in segyio, as plain traces. One that is cut off keeps its whole traces."""
    import segyio

    def unreadable(cause: str) -> InputError:
        return InputError(f"{path.name}: {cause}, so it is damaged or no SEG-Y; export or copy it again.")

    with path.open("rb") as file:
        header = file.read(3600).ljust(3600, b"\0")
    order = next(
        (order for order in "><" if struct.unpack_from(order + "H", header, 3224)[0] in _SAMPLE_BYTES), None
    )
    if order is None:
        raise unreadable("its header names no known sample format")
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
        if spare:
            log.warn(f"{path.name} is cut off in trace {count + 1}; its {count} whole traces were kept.")
        try:
            with segyio.open(
                str(whole), ignore_geometry=True, endian="big" if order == ">" else "little"
            ) as opened:
                yield opened
        except (RuntimeError, IndexError) as error:
            raise unreadable("its headers do not match its size") from error
